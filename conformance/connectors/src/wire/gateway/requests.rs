//! The bodies of the gateway's requests. They hold the optional fields too, since real connectors
//! refuse requests without them.

use super::buyer::{DOCUMENT, cart, vary};
use crate::wire::config::{Config, MERCHANT_NAMES};
use crate::wire::fields::number as money;
use crate::wire::journal::Record;
use crate::wire::order::{Order, Variation, fresh_id};
use crate::wire::split;
use modeoff_model::connector::{Amount, Operation, Request};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// A name reserved for examples, so that no link leads anywhere.
pub(super) const STORE: &str = "https://store.example";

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
        let (interest, cart_value) =
            (self.order.interest_percent(), self.order.without_interest(self.order.total));
        let merchant = MERCHANT_NAMES[usize::from(self.order.is_of_second_merchant())];
        let mut body = json!({
            "reference": self.order.reference(),
            "orderId": order_id,
            "shopperInteraction": "ecommerce",
            "verificationOnly": false,
            "transactionId": self.order.transaction_id,
            "paymentId": self.order.id,
            "paymentMethod": self.order.method.name,
            "paymentMethodCustomCode": null,
            "merchantName": merchant,
            "value": money(*value),
            "referenceValue": money(self.order.without_interest(*value)),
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
            "callbackUrl": format!("{}/callback?accountName={merchant}&{SIGNATURE}={}", self.own_url(), self.order.signature),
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
        vary(&mut body, self.order.variation, cart_value);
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

    /// What the latest reply gave a payment app.
    pub(crate) fn app_payload(&self) -> Option<Value> {
        let life = self.record.history.life(self.order.no);
        life.creates().rev().find_map(|reply| self.record.quotes[reply.no.0].app_payload())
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
        let mut settings = self.config.settings_of(self.order.is_of_second_merchant());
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

            "expiration": { "month": format!("{:02}", cards.expiry_month), "year": cards.expiry_year.to_string() },
            "document": DOCUMENT,
        });
        if self.config.secure_proxy {
            card["bin"] = number[..6].into();
            (card["numberLength"], card["cscLength"]) =
                (number.len().into(), cards.csc.len().into());
        }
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
            card["holder"] = Value::Null;
            (card["cryptogram"], card["eci"]) = (CRYPTOGRAM.into(), "05".into());
            card["paymentOrigin"] = "Apple Pay".into();
        }
        if matches!(self.order.variation, Variation::Wallet | Variation::Subscription) {
            card["csc"] = Value::Null;
            if let Some(fields) = card.as_object_mut() {
                fields.retain(|name, _| name != "cscToken" && name != "cscLength");
            }
        }
        card
    }

    /// The protocol spells the commission's field in two ways.
    fn add_recipients(&self, body: &mut Value, value: Amount, commission_field: &str) {
        if self.order.variation.is_split() {
            let is_negative = self.order.variation == Variation::NegativeShare;
            body["recipients"] =
                split::recipients(value, is_negative, &self.config.recipients, commission_field);
        }
    }
}

fn pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, String)>) -> Value {
    pairs.into_iter().map(|(name, value)| json!({ "name": name, "value": value })).collect()
}
