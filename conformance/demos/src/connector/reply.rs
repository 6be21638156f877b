//! How a payment is written, in a reply or in a notification.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Call, Method, Payment, Status};
use modeoff_common::http::server::{Response, respond};
use serde_json::{Value, json};

/// Seven days, which plans 42 retries.
const DELAY_TO_CANCEL: u64 = 604_800;
const PIX_DELAY_TO_CANCEL: u64 = 1800;
/// A PNG of one pixel, standing in for a QR code.
const QR_IMAGE: &str = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

pub(crate) fn json_response(status: u16, body: &Value) -> Response {
    respond(status, "application/json", body.to_string())
}

/// The protocol's error for Create Payment.
pub(crate) fn error(status: u16, code: &str, message: &str) -> Response {
    json_response(status, &json!({ "status": "error", "code": code, "message": message }))
}

pub(crate) fn id(provider: &Provider, prefix: &str, serial: u64) -> Value {
    if provider.has(Quirk::NumericIds) {
        json!(serial)
    } else {
        json!(format!("{prefix}-{serial}"))
    }
}

pub(crate) fn code(provider: &Provider, word: &str, number: u16) -> Value {
    if provider.has(Quirk::NumericIds) { json!(number) } else { json!(word) }
}

/// What to append to a message: normally nothing, or else all that a report must not pass on.
pub(crate) fn remark(provider: &Provider, call: &Call) -> String {
    if provider.has(Fault::CardInMessage) {
        return format!(" Card: {}.", call.text("/card/number"));
    } else if provider.has(Fault::SecurityCodeInMessage) {
        return format!(" Checked {}.", call.text("/card/csc"));
    } else if !provider.has(Quirk::HostileText) {
        return String::new();
    }
    let headers = [
        "x-vtex-api-appkey",
        "x-vtex-api-apptoken",
        "x-provider-api-appkey",
        "x-provider-api-apptoken",
    ];
    format!(
        " \x1b[31m</td><script>alert(1)</script> {} ]]> & \x1b]0;demo\x07\u{9b}2J\r\n\x1b[0m",
        headers.map(|name| call.header(name)).join(" "),
    )
}

pub(crate) fn describe(provider: &Provider, payment: &Payment) -> Value {
    let (status, word, number, message) = match payment.status {
        Status::Approved => ("approved", "authorized", 0, "The payment is authorized."),
        Status::Denied => ("denied", "declined", 51, "The payment is declined."),
        Status::Undefined => ("undefined", "waiting", 9, "The payment awaits confirmation."),
    };
    let tid = id(
        provider,
        "txn",
        if provider.has(Fault::SameIdsForAllPayments) { 1 } else { payment.transaction },
    );
    let mut body = json!({ "paymentId": payment.id, "status": status, "tid": tid });
    let pending = payment.status == Status::Undefined;
    if pending && payment.method == Method::Card && provider.has(Quirk::MinimalPendingReply) {
        return body;
    }
    if let Some(authorization) = authorization_id(provider, payment) {
        body["authorizationId"] = authorization;
    }
    body["nsu"] = id(provider, "nsu", payment.transaction);
    body["acquirer"] = json!("Demo Acquirer");
    if payment.method == Method::Boleto && provider.has(Fault::LineAsBarcode) {
        (body["barCodeImageType"], body["barCodeImageNumber"]) =
            (json!("i25"), json!(format!("{:047}", payment.transaction)));
    }
    body["code"] = code(provider, word, number);
    body["message"] = json!(format!("{message}{}", payment.remark));
    body["delayToAutoSettle"] = json!(
        provider
            .choose([
                (Fault::AutoSettleInMilliseconds, 21_600_000),
                (Fault::SettlesAfterTwoWeeks, 1_209_600)
            ])
            .unwrap_or(43_200)
    );
    if provider.has(Fault::RefusesItsMaxValue) {
        body["maxValue"] = json!(1000);
    }
    body["delayToAutoSettleAfterAntifraud"] = json!(3600);
    if let Some(delay) = delay_to_cancel(provider, payment) {
        let quoted = provider.has(Quirk::DelayAsString) && delay.is_number();
        body["delayToCancel"] = if quoted { json!(delay.to_string()) } else { delay };
    }
    if provider.has(Fault::MetadataTooLong) {
        body["connectorMetadata"] = json!([{ "name": "acquirerSessionReference", "value": "1" }]);
    }
    if (pending || provider.has(Fault::ApprovesWithUrl) && payment.was_at_once(Status::Approved))
        && let Some((field, value)) = shopper_instructions(provider, payment)
    {
        body[field] = value;
    }
    body
}

fn authorization_id(provider: &Provider, payment: &Payment) -> Option<Value> {
    if payment.status == Status::Approved || provider.has(Quirk::AuthorizationIdAlways) {
        Some(id(
            provider,
            "auth",
            if provider.has(Fault::SameIdsForAllPayments) { 1 } else { payment.authorization },
        ))
    } else if provider.has(Quirk::AuthorizationIdEmpty) {
        Some(json!(""))
    } else {
        (!provider.has(Quirk::AuthorizationIdMissing)).then_some(Value::Null)
    }
}

fn delay_to_cancel(provider: &Provider, payment: &Payment) -> Option<Value> {
    if payment.method == Method::Pix {
        let flawed =
            provider.choose([(Fault::PixDelayTooLong, 86_400), (Fault::PixDelayTooShort, 600)]);
        return Some(json!(flawed.unwrap_or(PIX_DELAY_TO_CANCEL)));
    }
    let flawed = provider.choose([
        (Fault::DelayNotANumber, json!("seven days")),
        (Fault::DelayInMilliseconds, json!(DELAY_TO_CANCEL * 1000)),
        (Fault::DelayTooShort, json!(60)),
        (Fault::DelayUnderTenMinutes, json!(300)),
        // Capped, so that it stays in range however many retries come.
        (Fault::DelayShrinks, json!(DELAY_TO_CANCEL - 60 * payment.retries.min(1000))),
        (Fault::DelayChanges, json!(DELAY_TO_CANCEL * if payment.retries == 0 { 1 } else { 2 })),
    ]);
    (!provider.has(Fault::DelayAbsent)).then(|| flawed.unwrap_or(json!(DELAY_TO_CANCEL)))
}

/// The field that tells the shopper how to pay, and its value.
fn shopper_instructions(provider: &Provider, payment: &Payment) -> Option<(&'static str, Value)> {
    let is_renewed = provider.has(Fault::NewUrlOnRetry) && payment.method != Method::Pix
        || provider.has(Fault::NewQrCodeOnRetry) && payment.method == Method::Pix;
    let url = json!(format!(
        "https://pay.demo.example/{}",
        if is_renewed { provider.next_serial() } else { payment.transaction }
    ));
    match payment.method {
        Method::Boleto if !provider.has(Fault::BoletoWithoutUrl) => {
            let field = provider.choose([
                (Quirk::UrlInRedirectUrl, "redirectUrl"),
                (Quirk::UrlInBankIssueInvoiceUrl, "bankIssueInvoiceUrl"),
                (Quirk::UrlInBankIssueUrl, "bankIssueUrl"),
            ]);
            Some((field.unwrap_or("paymentUrl"), url))
        }
        Method::Redirect if !provider.has(Fault::RedirectWithoutUrl) => {
            let field =
                if provider.has(Quirk::UrlInPaymentUrl) { "paymentUrl" } else { "redirectUrl" };
            Some((field, url))
        }
        Method::Pix => {
            let payload = json!({ "code": url, "qrCodeBase64Image": QR_IMAGE, "expiresIn": 1800 - payment.retries.min(1800) }).to_string();
            Some(("paymentAppData", json!({ "appName": "demo.pix", "payload": payload })))
        }
        _ => None,
    }
}
