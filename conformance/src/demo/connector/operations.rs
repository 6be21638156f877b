//! Cancellations, settlements and refunds, each carried out once for a `requestId`.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Call, Payment, Status};
use super::reply;
use crate::support::http::server::Response;
use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Cancel,
    Settle,
    Refund,
}

/// An action's names in the protocol, and the faults that it can have.
pub struct Operation {
    action: Action,
    route: &'static str,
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
        id_field: "cancellationId",
        no_route: Fault::NoCancelRoute,
        no_id: Fault::CancelsWithoutId,
        new_id_on_repeat: Fault::NewIdOnRepeatedCancel,
        wrong_value: None,
    },
    Operation {
        action: Action::Settle,
        route: "settlements",
        id_field: "settleId",
        no_route: Fault::NoSettleRoute,
        no_id: Fault::SettlesWithoutId,
        new_id_on_repeat: Fault::NewIdOnRepeatedSettle,
        wrong_value: Some(Fault::WrongSettleValue),
    },
    Operation {
        action: Action::Refund,
        route: "refunds",
        id_field: "refundId",
        no_route: Fault::NoRefundRoute,
        no_id: Fault::RefundsWithoutId,
        new_id_on_repeat: Fault::NewIdOnRepeatedRefund,
        wrong_value: Some(Fault::WrongRefundValue),
    },
];

impl Operation {
    /// The operation that is served at this last segment of a path.
    pub fn at(provider: &Provider, route: &str) -> Option<&'static Operation> {
        OPERATIONS.iter().find(|it| it.route == route && !provider.has(it.no_route))
    }
}

struct Refusal {
    status: u16,
    code: &'static str,
    message: &'static str,
}

pub fn handle(provider: &Provider, call: &Call, id: &str, operation: &Operation) -> Response {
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
    let mut body = json!({ "paymentId": id, "requestId": call.text("/requestId") });
    let (status, receipt, code, message, value) = match perform_once(provider, call, id, operation)
    {
        Ok(serial) => {
            let in_cents = operation.wrong_value.is_some_and(|fault| provider.has(fault));
            let value = if in_cents { json!(call.cents()) } else { call.body["value"].clone() };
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
fn perform_once(
    provider: &Provider,
    call: &Call,
    id: &str,
    operation: &Operation,
) -> Result<u64, Refusal> {
    if let Some(refusal) = left_to_merchant(provider, operation.action) {
        return Err(refusal);
    }
    let mut ledger = provider.ledger();
    let key = (format!("{id}/{}", operation.route), call.text("/requestId").to_owned());
    if let Some(&serial) = ledger.receipts.get(&key) {
        let renumbered = provider.has(operation.new_id_on_repeat);
        return Ok(if renumbered { provider.next_serial() } else { serial });
    }
    let cents = call.cents().unwrap_or_default();
    let result = match (operation.action, ledger.payments.get_mut(id)) {
        (Action::Cancel, Some(payment)) => cancel(payment),
        (Action::Settle, Some(payment)) => settle(provider, payment, cents),
        (Action::Refund, Some(payment)) => refund(payment, cents),
        // The gateway also cancels payments that it postponed and never sent. Nothing was charged.
        (Action::Cancel, None) => Ok(()),
        (_, None) => Err("There is no such payment."),
    };
    result.map_err(|message| Refusal { status: 500, code: "refused", message })?;
    let serial = provider.next_serial();
    ledger.receipts.insert(key, serial);
    Ok(serial)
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

fn cancel(payment: &mut Payment) -> Result<(), &'static str> {
    if payment.refundable_cents > 0 {
        return Err("The payment is settled, and can only be refunded.");
    }
    payment.cancelled = true;
    Ok(())
}

fn settle(provider: &Provider, payment: &mut Payment, cents: i64) -> Result<(), &'static str> {
    if payment.cancelled && !provider.has(Fault::SettlesCancelledPayment) {
        return Err("The payment is cancelled.");
    }
    if !payment.cancelled && payment.status != Status::Approved {
        return Err("The payment is not approved.");
    }
    if cents > payment.unsettled_cents {
        return Err("The value is more than is left to settle.");
    }
    payment.unsettled_cents -= cents;
    payment.refundable_cents += cents;
    Ok(())
}

fn refund(payment: &mut Payment, cents: i64) -> Result<(), &'static str> {
    if cents > payment.refundable_cents {
        return Err("The value is more than is left to refund.");
    }
    payment.refundable_cents -= cents;
    Ok(())
}
