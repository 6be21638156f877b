//! A payment, and the outcome that its method and card call for.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Call, Method, Payment, Status};
use super::reply;

pub(crate) const NO_FUNDS_CARD: &str = "4000000000009995";

impl Payment {
    pub(crate) fn open(provider: &Provider, call: &Call, method: Method, card: &str) -> Payment {
        let paid_later = |never| (!provider.has(never)).then_some(Status::Approved);
        let (status, eventual) = match method {
            _ if provider.has(Fault::DeniesEveryPayment) => (Status::Denied, None),
            Method::Other => (Status::Undefined, Some(Status::Approved)),
            Method::Redirect
                if provider.has(Fault::ApprovesWithUrl)
                    && call.text("/paymentMethod") == "DemoInstant" =>
            {
                (Status::Approved, None)
            }
            Method::Card => card_outcome(provider, card),
            _ if provider.waits_for_shopper() => (Status::Undefined, None),
            Method::Boleto => (Status::Undefined, paid_later(Fault::BoletoNeverPaid)),
            Method::Redirect => (Status::Undefined, paid_later(Fault::RedirectNeverPaid)),
            Method::Pix => (Status::Undefined, None),
        };
        Payment {
            id: call.text("/paymentId").to_owned(),
            method,
            status,
            eventual,
            cancelled: false,
            authorization: provider.next_serial(),
            transaction: provider.next_serial(),
            retries: 0,
            callback_url: call.text("/callbackUrl").to_owned(),
            remark: reply::remark(provider, call),
            unsettled_cents: call.cents().unwrap_or_default(),
            refundable_cents: 0,
            is_settled: false,
            items: call.body["miniCart"]["items"].as_array().map_or(0, Vec::len),
            first_refund: None,
        }
    }
}

/// The status of the first reply, and that of the callback if one is to follow.
/// The last four digits tell the test cards apart.
fn card_outcome(provider: &Provider, number: &str) -> (Status, Option<Status>) {
    use Status::{Approved, Denied, Undefined};
    if provider.has(Quirk::OwnTestCards) {
        return match number.get(number.len().saturating_sub(4)..).unwrap_or_default() {
            "1111" => (Approved, None),
            "3220" => (Undefined, Some(Approved)),
            "3063" => (Undefined, Some(Denied)),
            // Its denied card, 4000000000000002, fares like any card that it does not know.
            _ => (Denied, None),
        };
    }
    match number.get(number.len().saturating_sub(4)..).unwrap_or_default() {
        "1111" if provider.has(Fault::DeniesApprovedCard) => (Denied, None),
        "1112" if provider.has(Fault::ApprovesDeniedCard) => (Approved, None),
        "2224" if provider.has(Fault::ApprovesAsyncCardAtOnce) => (Approved, None),
        "2225" if provider.has(Fault::ApprovesAsyncDeniedCard) => (Undefined, Some(Approved)),
        "1112" | "9995" => (Denied, None),
        "2224" => (Undefined, Some(Approved)),
        "2225" => (Undefined, Some(Denied)),
        _ => (Approved, None),
    }
}
