//! The bodies of the gateway's requests. They hold the optional fields too, since real connectors
//! refuse requests without them.

use crate::wire::config::Config;
use crate::wire::fields::number as money;
use crate::wire::journal::Record;
use crate::wire::order::{Order, Variation, fresh_id};
use modeoff_model::connector::{Amount, Operation, Request};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// A name reserved for examples, so that no link leads anywhere.
const STORE: &str = "https://store.example";
/// A CPF and a CNPJ whose check digits hold, and that are plainly made up.
const DOCUMENT: &str = "01234567890";
const COMPANY_DOCUMENT: &str = "11222333000181";
/// Of a full cart that is paid in instalments, in hundredths of what it would cost without.
const INTEREST_PERCENT: u64 = 4;
/// 20 made-up bytes in Base64, as a wallet's cryptogram has.
const CRYPTOGRAM: &str = "AgAAAAAAAG1vZGVvZmYgdGVzdAA=";
pub(crate) const SIGNATURE: &str = "X-VTEX-signature";

/// Writes the requests of one payment.
pub(crate) struct Requests<'a> {
    pub order: &'a Order,
    pub config: &'a Config,
    pub record: &'a Record,
    /// Where the connector reaches the gateway.
    pub base_url: &'a str,
}

impl Requests<'_> {
    /// A retry is the same, but for the `connectorMetadata` returned so far.
    pub(crate) fn create(&self) -> Value {
        let Order { order_id, value, instalments, .. } = self.order;
        let has_interest = self.order.variation == Variation::FullCart && instalments.0 > 1;
        let interest = if has_interest { INTEREST_PERCENT } else { 0 };
        let without_interest =
            |amount: Amount| amount.with_minor(amount.minor * 100 / (100 + interest));
        let cart_value = without_interest(self.order.total);
        let mut body = json!({
            "reference": self.order.reference(),
            "orderId": order_id,
            "shopperInteraction": "ecommerce",
            "verificationOnly": false,
            "transactionId": self.order.transaction_id,
            "paymentId": self.order.id,
            "paymentMethod": self.order.method.name,
            "paymentMethodCustomCode": null,
            "merchantName": "modeoff",
            "value": money(*value),
            "referenceValue": money(without_interest(*value)),
            "totalCartValue": money(cart_value),
            "currency": self.order.currency,
            "installments": instalments,
            "installmentsInterestRate": money(Amount { minor: interest, decimals: 0 }),
            "installmentsValue": money(value.with_minor(value.minor / instalments.0)),
            "deviceFingerprint": order_id[1..9],
            "ipAddress": "203.0.113.24",
            "card": self.card(),
            "miniCart": cart(cart_value, self.order.variation == Variation::FullCart),
            "merchantSettings": self.merchant_settings(),
            "url": format!("{STORE}/admin/orders/{order_id}"),
            "callbackUrl": format!("{}/callback?accountName=modeoff&{SIGNATURE}={}", self.own_url(), self.order.signature),
            "returnUrl": format!("{STORE}/checkout/orders/{order_id}"),
            // VTEX's documents spell each of these two fields in two ways.
            "inboundRequestUrl": self.inbound_url(),
            "inboundRequestsUrl": self.inbound_url(),
            "sandBoxMode": true,
            "sandboxMode": true,
        });
        if self.config.secure_proxy && self.order.card.is_some() {
            body["secureProxyUrl"] = self.secret_url("proxy").into();
            body["secureProxyTokensURL"] = self.secret_url("tokens").into();
        }
        if self.order.method.split.as_deref() == Some("onAuthorize") {
            self.add_recipients(&mut body, *value, "comissionAmount");
        }
        if !self.metadata().is_empty() {
            body["connectorMetadata"] = pairs(self.metadata());
        }
        body
    }

    pub(crate) fn operation(&self, request: &Request) -> Value {
        let mut body = self.about_payment(&request.id);
        (body["value"], body["sandboxMode"]) = (money(request.value), true.into());
        match request.operation {
            Operation::Settle if self.order.method.split.as_deref() == Some("onCapture") => {
                self.add_recipients(&mut body, request.value, "commissionAmount");
            }
            Operation::Refund => {
                body["settleId"] = self.latest("settleId").into();
                if request.value < self.order.value {
                    self.add_recipients(&mut body, request.value, "comissionAmount");
                }
            }
            _ => {}
        }
        body
    }

    /// What an outside party posted to `inboundRequestsUrl`.
    pub(crate) fn inbound(&self, posted: &str) -> Value {
        let mut body = self.about_payment(&fresh_id());
        body["requestData"] = json!({ "body": posted });
        body
    }

    pub(crate) fn inbound_url(&self) -> String {
        self.secret_url("inbound-request/:action")
    }

    /// The latest value that the connector gave for a field, or an empty one.
    pub(crate) fn latest(&self, field: &str) -> String {
        let life = self.record.history.life(self.order.no);
        let mut said =
            life.all().rev().filter(|it| it.told().is_some() || it.answer.receipt().is_some());
        said.find_map(|it| self.record.quotes[it.no.0].text(field)).unwrap_or_default()
    }

    /// In the order of the manifest's `customFields`, and else of the config, as some read them by position.
    fn merchant_settings(&self) -> Value {
        let mut settings = Vec::from_iter(self.config.settings());
        let declared = &self.record.setting_names;
        settings.sort_by_key(|(name, _)| {
            declared.iter().position(|known| known == name).unwrap_or(usize::MAX)
        });
        pairs(settings)
    }

    fn metadata(&self) -> BTreeMap<&str, String> {
        let life = self.record.history.life(self.order.no);
        let answers = life.all().map(|it| &it.answer).filter(|it| it.is_success());
        answers
            .flat_map(|it| &it.metadata)
            .map(|(name, value)| (name.as_str(), value.clone()))
            .collect()
    }

    fn about_payment(&self, request_id: &str) -> Value {
        json!({
            "paymentId": self.order.id,
            "transactionId": self.order.transaction_id,
            "requestId": request_id,
            "authorizationId": self.latest("authorizationId"),
            "tid": self.latest("tid"),
            "nsu": self.latest("nsu"),
            "merchantSettings": self.merchant_settings(),
            "connectorMetadata": pairs(self.metadata()),
        })
    }

    fn own_url(&self) -> String {
        format!(
            "{}/transactions/{}/payments/{}",
            self.base_url, self.order.transaction_id, self.order.id
        )
    }

    fn secret_url(&self, route: &str) -> String {
        format!("{}/{}/{route}", self.own_url(), self.order.secret)
    }

    fn card(&self) -> Value {
        let (Some(number), cards) = (&self.order.card, &self.config.cards) else {
            let expiration = json!({ "month": null, "year": null });
            return json!({ "holder": null, "number": null, "csc": null, "expiration": expiration });
        };
        let mut card = json!({
            "bin": number[..6],
            "numberLength": number.len(),
            "cscLength": cards.csc.len(),
            "expiration": { "month": format!("{:02}", cards.expiry_month), "year": cards.expiry_year.to_string() },
            "document": DOCUMENT,
        });
        for (name, value) in [("holder", &cards.holder), ("number", number), ("csc", &cards.csc)] {
            if self.config.secure_proxy {
                card[format!("{name}Token")] = self.order.token(name).into();
            }
            if !self.config.secure_proxy
                || self.config.shows_test_cards && self.order.has_test_header
            {
                card[name] = value.as_str().into();
            }
        }
        if self.order.variation == Variation::Wallet {
            (card["holder"], card["csc"]) = (Value::Null, Value::Null);
            (card["cryptogram"], card["eci"]) = (CRYPTOGRAM.into(), "05".into());
            card["paymentOrigin"] = "Apple Pay".into();
            if let Some(fields) = card.as_object_mut() {
                fields.retain(|name, _| name != "cscToken" && name != "cscLength");
            }
        }
        card
    }

    /// The protocol spells the commission's field in two ways.
    fn add_recipients(&self, body: &mut Value, value: Amount, commission_field: &str) {
        if self.order.variation != Variation::Split {
            return;
        }
        let commission = value.percent(10);
        let recipient = |role: &str, amount| {
            let is_marketplace = role == "marketplace";
            json!({
                "id": format!("test-{role}"), "name": format!("Test {role}"), "role": role,
                "documentType": "CNPJ", "document": COMPANY_DOCUMENT, "amount": money(amount),
                "chargeProcessingFee": is_marketplace, "chargebackLiable": is_marketplace,
            })
        };
        let mut seller = recipient("seller", value.less(commission));
        seller[commission_field] = money(commission);
        body["recipients"] = json!([recipient("marketplace", commission), seller]);
    }
}

/// A full cart's items do not add up to its value, as it also has shipping, tax and a discount.
fn cart(value: Amount, is_full: bool) -> Value {
    let part = |percent| value.with_minor(if is_full { value.minor * percent / 100 } else { 0 });
    let (shipping, tax, pair) = (part(15), part(6), part(12));
    // The protocol's schema has a discount as a whole number.
    let discount = part(5).rounded(0);
    let item = |id: &str, price, quantity: u64, discount| {
        json!({
            "id": id, "name": format!("Test item {id}"), "price": money(price), "quantity": quantity,
            "discount": money(discount), "deliveryType": "Normal", "categoryId": "1", "sellerId": "1",
            "taxRate": 0, "taxValue": 0,
        })
    };
    let first = item("1", (value + discount).less(shipping + tax + pair + pair), 1, discount);
    let items = Vec::from_iter(
        [first].into_iter().chain(is_full.then(|| item("2", pair, 2, Amount::ZERO))),
    );
    let address = json!({
        "country": "BRA", "street": "Avenida Paulista", "number": "1000", "complement": "Sala 1",
        "neighborhood": "Bela Vista", "postalCode": "01310100", "city": "São Paulo", "state": "SP",
    });
    json!({
        "shippingValue": money(shipping),
        "taxValue": money(tax),
        "buyer": {
            "id": "5d0c3b1e-7a42-4c8f-9e36-b2f1a8d4c760", "firstName": "Test", "lastName": "Shopper",
            "document": DOCUMENT, "documentType": "cpf", "email": "shopper@example.com",
            "phone": "+5511999999999", "isCorporate": false, "corporateName": null,
            "tradeName": null, "corporateDocument": null, "createdDate": "2024-01-15T12:00:00",
        },
        "shippingAddress": address,
        "billingAddress": address,
        "items": items,
    })
}

fn pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, String)>) -> Value {
    pairs.into_iter().map(|(name, value)| json!({ "name": name, "value": value })).collect()
}
