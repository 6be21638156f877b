//! The bodies of the gateway's requests. They hold the optional fields too, since real connectors
//! refuse requests without them.

use super::payment::{Operation, Payment, fresh_id};
use super::{config::Config, journal::Entry};
use serde_json::{Value, json};
use std::{collections::BTreeMap, sync::Arc};

/// A name reserved for examples, so that no link leads anywhere.
const STORE: &str = "https://store.example";
/// A CPF whose check digits hold, and that is plainly made up.
const DOCUMENT: &str = "01234567890";

/// An operation's request. Sending it again repeats its `requestId`.
pub struct Order {
    pub operation: Operation,
    pub payment: Arc<Payment>,
    pub value: f64,
    pub body: Value,
}

pub fn create_payment(payment: &Payment, config: &Config, callback_url: &str) -> Value {
    let order = &payment.order_id;
    let inbound = format!("{STORE}/payments/{}/inbound-request/:action", payment.id);
    json!({
        "reference": order[order.len() - 9..],
        "orderId": order,
        "shopperInteraction": "ecommerce",
        "verificationOnly": false,
        "transactionId": payment.transaction_id,
        "paymentId": payment.id,
        "paymentMethod": payment.method,
        "paymentMethodCustomCode": null,
        "merchantName": "modeoff",
        "value": config.value,
        "referenceValue": config.value,
        "totalCartValue": config.value,
        "currency": config.currency,
        "installments": 1,
        "installmentsInterestRate": 0,
        "installmentsValue": config.value,
        "deviceFingerprint": order[1..9],
        "ipAddress": "203.0.113.24",
        "card": card(payment, config),
        "miniCart": cart(config.value),
        "merchantSettings": pairs(config.settings()),
        "url": format!("{STORE}/admin/orders/{order}"),
        "callbackUrl": callback_url,
        "returnUrl": format!("{STORE}/checkout/orders/{order}"),
        // VTEX's documents spell each of these two fields in two ways.
        "inboundRequestUrl": inbound,
        "inboundRequestsUrl": inbound,
        "sandBoxMode": true,
        "sandboxMode": true,
    })
}

fn card(payment: &Payment, Config { cards, .. }: &Config) -> Value {
    let Some(number) = &payment.card else {
        let expiration = json!({ "month": null, "year": null });
        return json!({ "holder": null, "number": null, "csc": null, "expiration": expiration });
    };
    json!({
        "holder": cards.holder,
        "number": number,
        "csc": cards.csc,
        "bin": number[..6],
        "numberLength": number.len(),
        "cscLength": cards.csc.len(),
        "expiration": {
            "month": format!("{:02}", cards.expiry_month),
            "year": cards.expiry_year.to_string(),
        },
        "document": DOCUMENT,
    })
}

fn cart(value: f64) -> Value {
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

impl Order {
    /// A request with a new `requestId`. It hands back the latest ids and metadata in `history`.
    pub fn new(
        operation: Operation,
        payment: &Arc<Payment>,
        value: f64,
        history: &[Arc<Entry>],
        config: &Config,
    ) -> Order {
        let answers = || history.iter().map(|entry| &entry.answer).filter(|it| it.is_success());
        let latest = |field| answers().rev().find_map(|it| it.text(field)).unwrap_or_default();
        let metadata: BTreeMap<_, _> = answers().flat_map(|it| it.metadata()).collect();
        let mut body = json!({
            "paymentId": payment.id,
            "transactionId": payment.transaction_id,
            "requestId": fresh_id(),
            "value": value,
            "authorizationId": latest("authorizationId"),
            "tid": latest("tid"),
            "nsu": latest("nsu"),
            "sandboxMode": true,
            "merchantSettings": pairs(config.settings()),
            "connectorMetadata": pairs(metadata),
        });
        if operation == Operation::Refund {
            body["settleId"] = latest("settleId").into();
        }
        Order { operation, payment: Arc::clone(payment), value, body }
    }
}

fn pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, String)>) -> Value {
    pairs.into_iter().map(|(name, value)| json!({ "name": name, "value": value })).collect()
}
