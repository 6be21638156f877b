//! The bodies of the gateway's requests. They hold the optional fields too, since real connectors
//! refuse requests without them.

use crate::certify::config::Config;
use crate::certify::journal::Record;
use crate::certify::order::{Order, fresh_id};
use crate::certify::path::Variation;
use modeoff_model::connector::{Amount, Operation, Request};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// A name reserved for examples, so that no link leads anywhere.
const STORE: &str = "https://store.example";
/// A CPF and a CNPJ whose check digits hold, and that are plainly made up.
const DOCUMENT: &str = "01234567890";
const COMPANY_DOCUMENT: &str = "11222333000181";
const INSTALMENTS: u64 = 3;
pub const SIGNATURE: &str = "X-VTEX-signature";

/// Writes the requests of one payment.
pub struct Requests<'a> {
    pub order: &'a Order,
    pub config: &'a Config,
    pub record: &'a Record,
    /// Where the connector reaches the gateway.
    pub base_url: &'a str,
}

impl Requests<'_> {
    /// A retry is the same, but for the `connectorMetadata` returned so far.
    pub fn create(&self) -> Value {
        let Order { order_id, value, .. } = self.order;
        let instalments =
            if self.order.path.variation == Variation::Instalments { INSTALMENTS } else { 1 };
        let total = money(*value);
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
            "value": total,
            "referenceValue": total,
            "totalCartValue": total,
            "currency": self.order.currency,
            "installments": instalments,
            "installmentsInterestRate": 0,
            "installmentsValue": money(value.with_minor(value.minor / instalments)),
            "deviceFingerprint": order_id[1..9],
            "ipAddress": "203.0.113.24",
            "card": self.card(),
            "miniCart": cart(&total),
            "merchantSettings": pairs(self.config.settings()),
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

    pub fn operation(&self, request: &Request) -> Value {
        let mut body = self.about_payment(&request.id);
        (body["value"], body["sandboxMode"]) = (money(request.value), true.into());
        match request.operation {
            Operation::Settle => self.add_recipients(&mut body, request.value, "commissionAmount"),
            Operation::Refund => {
                body["settleId"] = self.latest("settleId").into();
                self.add_recipients(&mut body, request.value, "comissionAmount");
            }
            _ => {}
        }
        body
    }

    /// What an outside party posted to `inboundRequestsUrl`.
    pub fn inbound(&self, posted: &str) -> Value {
        let mut body = self.about_payment(&fresh_id());
        body["requestData"] = json!({ "body": posted });
        body
    }

    pub fn inbound_url(&self) -> String {
        self.secret_url("inbound-request/:action")
    }

    /// The latest value that the connector gave for a field, or an empty one.
    pub fn latest(&self, field: &str) -> String {
        let life = self.record.history.life(self.order.no);
        let mut said =
            life.all().rev().filter(|it| it.told().is_some() || it.answer.receipt().is_some());
        said.find_map(|it| self.record.quotes[it.no.0].text(field)).unwrap_or_default()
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
            "merchantSettings": pairs(self.config.settings()),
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
        card
    }

    /// The protocol spells the commission's field in two ways.
    fn add_recipients(&self, body: &mut Value, value: Amount, commission_field: &str) {
        if self.order.path.variation != Variation::Split {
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

fn money(amount: Amount) -> Value {
    if amount.decimals == 0 { amount.minor.into() } else { amount.units().into() }
}

fn cart(value: &Value) -> Value {
    let address = json!({
        "country": "BRA", "street": "Avenida Paulista", "number": "1000", "complement": "Sala 1",
        "neighborhood": "Bela Vista", "postalCode": "01310100", "city": "São Paulo", "state": "SP",
    });
    json!({
        "shippingValue": 0,
        "taxValue": 0,
        "buyer": {
            "id": "5d0c3b1e-7a42-4c8f-9e36-b2f1a8d4c760", "firstName": "Test", "lastName": "Shopper",
            "document": DOCUMENT, "documentType": "cpf", "email": "shopper@example.com",
            "phone": "+5511999999999", "isCorporate": false, "corporateName": null,
            "tradeName": null, "corporateDocument": null, "createdDate": "2024-01-15T12:00:00",
        },
        "shippingAddress": address,
        "billingAddress": address,
        "items": [{
            "id": "1", "name": "Test item", "price": value, "quantity": 1, "discount": 0,
            "deliveryType": "Normal", "categoryId": "1", "sellerId": "1", "taxRate": 0, "taxValue": 0,
        }],
    })
}

fn pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, String)>) -> Value {
    pairs.into_iter().map(|(name, value)| json!({ "name": name, "value": value })).collect()
}
