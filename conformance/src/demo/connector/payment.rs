//! A payment, and the outcome that its method and card call for.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Call, Method, Payment, Status};
use super::reply;

pub const NO_FUNDS_CARD: &str = "4000000000009995";

impl Payment {
    pub fn open(provider: &Provider, call: &Call, method: Method) -> Payment {
        let paid_later = |never| (!provider.has(never)).then_some(Status::Approved);
        let (status, eventual) = match method {
            Method::Card => card_outcome(provider, call.text("/card/number")),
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
        }
    }
}

/// The status of the first reply, and that of the callback if one is to follow.
fn card_outcome(provider: &Provider, number: &str) -> (Status, Option<Status>) {
    use Status::{Approved, Denied, Undefined};
    if provider.has(Quirk::OwnTestCards) {
        return match number {
            "4111111111111111" => (Approved, None),
            "4000000000003220" => (Undefined, Some(Approved)),
            "4000000000003063" => (Undefined, Some(Denied)),
            // Its denied card, 4000000000000002, fares like any card that it does not know.
            _ => (Denied, None),
        };
    }
    match number {
        "4444333322221111" if provider.has(Fault::DeniesApprovedCard) => (Denied, None),
        "4444333322221112" if provider.has(Fault::ApprovesDeniedCard) => (Approved, None),
        "4222222222222224" if provider.has(Fault::ApprovesAsyncCardAtOnce) => (Approved, None),
        "4222222222222225" if provider.has(Fault::ApprovesAsyncDeniedCard) => {
            (Undefined, Some(Approved))
        }
        "4444333322221112" | NO_FUNDS_CARD => (Denied, None),
        "4222222222222224" => (Undefined, Some(Approved)),
        "4222222222222225" => (Undefined, Some(Denied)),
        _ => (Approved, None),
    }
}
