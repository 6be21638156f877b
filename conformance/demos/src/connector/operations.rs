//! Cancellations, settlements and refunds, each carried out once for a `requestId`.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Call, Payment, Status};
use super::{moving, reply};
use crate::acquirer::api::Verb;
use modeoff_common::http::server::Response;
use modeoff_model::connector::Amount;
use serde_json::{Value, json};
use std::{sync::Arc, time::Duration};

const WEBHOOK_DELAY: Duration = Duration::from_millis(2500);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Cancel,
    Settle,
    Refund,
}

/// An action's names in the protocol, and the faults that it can have.
pub(crate) struct Operation {
    action: Action,
    route: &'static str,
    at_acquirer: Verb,
    id_field: &'static str,
    no_route: Fault,
    no_id: Fault,
    new_id_on_repeat: Fault,
    wrong_value: Option<Fault>,
}

static OPERATIONS: [Operation; 3] = [
    Operation {
        action: Action::Cancel,
        route: "cancellations",
        at_acquirer: Verb::Void,
        id_field: "cancellationId",
        no_route: Fault::NoCancelRoute,
        no_id: Fault::CancelsWithoutId,
        new_id_on_repeat: Fault::NewIdOnRepeatedCancel,
        wrong_value: None,
    },
    Operation {
        action: Action::Settle,
        route: "settlements",
        at_acquirer: Verb::Capture,
        id_field: "settleId",
        no_route: Fault::NoSettleRoute,
        no_id: Fault::SettlesWithoutId,
        new_id_on_repeat: Fault::NewIdOnRepeatedSettle,
        wrong_value: Some(Fault::WrongSettleValue),
    },
    Operation {
        action: Action::Refund,
        route: "refunds",
        at_acquirer: Verb::Refund,
        id_field: "refundId",
        no_route: Fault::NoRefundRoute,
        no_id: Fault::RefundsWithoutId,
        new_id_on_repeat: Fault::NewIdOnRepeatedRefund,
        wrong_value: Some(Fault::WrongRefundValue),
    },
];

impl Operation {
    /// The operation that is served at this last segment of a path.
    pub(crate) fn at(provider: &Provider, route: &str) -> Option<&'static Operation> {
        OPERATIONS.iter().find(|it| it.route == route && !provider.has(it.no_route))
    }
}

struct Refusal {
    status: u16,
    code: &'static str,
    message: &'static str,
}

pub(crate) async fn handle(
    provider: &Arc<Provider>,
    call: &Call,
    id: &str,
    operation: &Operation,
) -> Response {
    let cancels = operation.action == Action::Cancel;
    if call.text("/requestId").is_empty() || !cancels && call.cents().is_none() {
        return reply::error(400, "invalid-request", "The requestId or the value is not valid.");
    }
    if cancels
        && provider.has(Fault::UnknownCancelGets404)
        && !provider.ledger().payments.contains_key(id)
    {
        return reply::json_response(404, &json!({ "error": "no such payment" }));
    }
    if provider.has(Quirk::PaidInClp)
        && call.body["value"].as_f64().is_some_and(|it| it.fract() != 0.0)
    {
        return reply::error(400, "invalid-request", "CLP has no decimals.");
    }
    let echo = if provider.has(Fault::OtherRequestId) { id } else { call.text("/requestId") };
    let mut body = json!({ "paymentId": id, "requestId": echo });
    let (status, receipt, code, message, value) = match perform_once(provider, call, id, operation)
        .await
    {
        Ok(serial) => {
            let in_cents = operation.wrong_value.is_some_and(|fault| provider.has(fault));
            let value = match () {
                () if in_cents => json!(call.cents()),
                () if provider.has(Fault::FixedRefundValue)
                    && operation.action == Action::Refund =>
                {
                    json!(1)
                }
                () if provider.has(Fault::SettlesLess) && operation.action == Action::Settle => {
                    json!((call.cents().unwrap_or_default() * 9 / 10) as f64 / 100.0)
                }
                () => call.body["value"].clone(),
            };
            let serial =
                if provider.has(Fault::SameSettleIdForAll) && operation.action == Action::Settle {
                    1
                } else {
                    serial
                };
            let receipt = reply::id(provider, operation.route, serial);
            (200, receipt, reply::code(provider, "done", 0), "The request was carried out.", value)
        }
        Err(Refusal { status, code, message }) => {
            (status, Value::Null, json!(code), message, json!(0))
        }
    };
    if !provider.has(operation.no_id) {
        body[operation.id_field] = receipt;
    }
    if !cancels {
        body["value"] = value;
    }
    body["code"] = code;
    body["message"] = json!(format!("{message}{}", reply::remark(provider, call)));
    reply::json_response(status, &body)
}

/// Gives the serial number of the operation's receipt.
async fn perform_once(
    provider: &Arc<Provider>,
    call: &Call,
    id: &str,
    operation: &Operation,
) -> Result<u64, Refusal> {
    if let Some(refusal) = left_to_merchant(provider, operation.action) {
        return Err(refusal);
    }
    if let Some(refusal) = awaits_webhook(provider, call) {
        return Err(refusal);
    }
    let (request_id, cents) = (call.text("/requestId"), call.cents().unwrap_or_default());
    let is_repeat = provider
        .ledger()
        .receipts
        .contains_key(&(format!("{id}/{}", operation.route), request_id.to_owned()));
    let is_for_a_part =
        provider.ledger().payments.get(id).is_some_and(|payment| cents < payment.unsettled_cents);
    if provider.has(Fault::RefusesSmallerSettlement)
        && operation.action == Action::Settle
        && is_for_a_part
        && !is_repeat
    {
        return Err(Refusal {
            status: 400,
            code: "whole-only",
            message: "Only the whole value can be settled.",
        });
    }
    let is_large = provider.ledger().payments.get(id).is_some_and(|payment| payment.items > 100);
    if provider.has(Fault::StuckOnLargeCart) && operation.action == Action::Settle && is_large {
        return Err(Refusal {
            status: 400,
            code: "too-large",
            message: "The order has too many items.",
        });
    }
    let amount = Amount { minor: cents as u64, decimals: 2 };
    if !is_repeat && !moving::operate(provider, id, operation.at_acquirer, request_id, amount).await
    {
        return Err(Refusal {
            status: 500,
            code: "unavailable",
            message: "The acquirer is not answering.",
        });
    }
    let mut ledger = provider.ledger();
    let key = (format!("{id}/{}", operation.route), call.text("/requestId").to_owned());
    if let Some(&serial) = ledger.receipts.get(&key) {
        let renumbered = provider.has(operation.new_id_on_repeat);
        return Ok(if renumbered { provider.next_serial() } else { serial });
    }
    let result = match (operation.action, ledger.payments.get_mut(id)) {
        (Action::Cancel, Some(payment)) => cancel(provider, payment, cents),
        (Action::Settle, Some(payment)) => settle(provider, payment, cents),
        (Action::Refund, Some(payment)) => refund(provider, payment, cents),
        // The gateway also cancels payments that it postponed and never sent. Nothing was charged.
        (Action::Cancel, None) => Ok(()),
        (_, None) => Err("There is no such payment."),
    };
    result.map_err(|message| Refusal { status: 500, code: "refused", message })?;
    let mut serial = provider.next_serial();
    if let Some(payment) =
        ledger.payments.get_mut(id).filter(|_| operation.action == Action::Refund)
    {
        let first = *payment.first_refund.get_or_insert(serial);
        serial = if provider.has(Fault::SameIdForSecondRefund) { first } else { serial };
    }
    ledger.receipts.insert(key, serial);
    Ok(serial)
}

/// "Not yet", until the acquirer's webhook would have come.
fn awaits_webhook(provider: &Provider, call: &Call) -> Option<Refusal> {
    let status = provider
        .choose([(Fault::ConfirmsLateAfter500, 500), (Fault::ConfirmsLateAfterNull, 200)])?;
    let asked = *provider
        .ledger()
        .first_asked
        .entry(call.text("/requestId").into())
        .or_insert(provider.clock.now());
    (provider.clock.now() - asked < WEBHOOK_DELAY).then_some(Refusal {
        status,
        code: "waiting",
        message: "The acquirer has not confirmed yet.",
    })
}

fn left_to_merchant(provider: &Provider, action: Action) -> Option<Refusal> {
    let (code, with_200, with_501) = match action {
        Action::Cancel => ("cancel-manually", Quirk::CancelManually200, Quirk::CancelManually501),
        Action::Refund => ("refund-manually", Quirk::RefundManually200, Quirk::RefundManually501),
        Action::Settle => return None,
    };
    let status = provider.choose([(with_200, 200), (with_501, 501)])?;
    Some(Refusal { status, code, message: "The merchant must do this in the provider's panel." })
}

fn cancel(provider: &Provider, payment: &mut Payment, cents: i64) -> Result<(), &'static str> {
    if cents > payment.unsettled_cents {
        return Err("The payment is settled, and can only be refunded.");
    }
    if payment.status == Status::Undefined && provider.has(Fault::RefusesToCancelPending) {
        return Err("There is no authorization to cancel.");
    }
    payment.unsettled_cents -= cents;
    // What a cancellation of a part leaves can still be settled.
    payment.cancelled = payment.unsettled_cents == 0 || payment.status != Status::Approved;
    Ok(())
}

fn settle(provider: &Provider, payment: &mut Payment, cents: i64) -> Result<(), &'static str> {
    if payment.cancelled
        && !provider.has(Quirk::SettlesCancelledPayment)
        && !provider.has(Fault::SettlesAndCancels)
    {
        return Err("The payment is cancelled.");
    }
    if !payment.cancelled && payment.status != Status::Approved {
        return Err("The payment is not approved.");
    }
    if cents > payment.unsettled_cents && !payment.cancelled {
        return Err("The value is more than is left to settle.");
    }
    payment.unsettled_cents -= cents;
    payment.refundable_cents += cents;
    payment.is_settled = true;
    Ok(())
}

fn refund(provider: &Provider, payment: &mut Payment, cents: i64) -> Result<(), &'static str> {
    if payment.first_refund.is_some() && provider.has(Fault::RefusesSecondRefund) {
        return Err("The payment has been refunded already.");
    }
    if cents > payment.refundable_cents {
        return Err("The value is more than is left to refund.");
    }
    payment.refundable_cents -= cents;
    Ok(())
}
