//! Cancellations, settlements and refunds, beyond the one request that homologation sends.

use crate::certify::probe::{Flow, Probe, Stop, skip};
use crate::certify::{advice, journal::Entry};
use crate::certify::{payment::Operation, requests::Order};
use std::sync::Arc;

const REPEATS: usize = 2;

pub async fn repeated_cancel(probe: &Probe<'_>) -> Flow {
    // Without cards, the gateway mostly cancels what was never paid.
    let payment = probe.begin(probe.session.offer().approved()).await?.payment.clone();
    repeat(probe, &probe.session.order(Operation::Cancel, &payment)).await
}

pub async fn repeated_settle(probe: &Probe<'_>) -> Flow {
    let payment = probe.approved_payment().await?;
    repeat(probe, &probe.session.order(Operation::Settle, &payment)).await
}

pub async fn repeated_refund(probe: &Probe<'_>) -> Flow {
    let session = probe.session;
    let payment = probe.approved_payment().await?;
    carry_out(probe, &session.order(Operation::Settle, &payment)).await?;
    // A second refund of the whole value would be refused for lack of money, and hide the fault.
    let part = (session.config.value * 25.0).round() / 100.0;
    let order = session.order_part(Operation::Refund, &payment, part);
    let first = session.insist(&order).await?;
    if first.receipt().is_some() {
        return compare_repeats(probe, &order, &first).await;
    }
    if first.answer.broken.is_some() {
        return Err(unconfirmed(probe, Operation::Refund, &first));
    }
    repeat(probe, &session.order(Operation::Refund, &payment)).await
}

pub async fn cancel_unknown(probe: &Probe<'_>) -> Flow {
    let payment = probe.open(probe.session.offer().approved())?;
    let entry = probe.session.send(&probe.session.order(Operation::Cancel, &payment)).await?;
    if entry.echoes_id() != Some(true) || entry.receipt().is_none() && !is_refusal(&entry) {
        let gist = entry.answer.gist();
        let message =
            format!("Cancelling an unknown payment got {gist}, not in the protocol's shape.");
        probe.warn(&advice::UNKNOWN_CANCEL, message, &[&entry]);
    }
    Ok(())
}

/// Fails the check for an operation that got no id.
pub fn unconfirmed(probe: &Probe, operation: Operation, entry: &Arc<Entry>) -> Stop {
    let advice = match entry.answer.http {
        Some(300..=399 | 401 | 403..=405 | 429) => advice::for_unusable(&entry.answer),
        _ => &advice::NOT_CONFIRMED,
    };
    let (noun, gist, field) = (operation.noun(), entry.answer.gist(), operation.id_field());
    probe.fail(advice, format!("The {noun} got {gist}, and no {field}."), &[entry])
}

/// Whether the connector turned an operation down in the way that the protocol provides.
fn is_refusal(entry: &Entry) -> bool {
    let answer = &entry.answer;
    let is_explained = answer.text("code").or(answer.text("message")).is_some();
    let has_shape = entry.echoes_id() == Some(true) && is_explained;
    answer.is_manual() || has_shape && matches!(answer.http, Some(200..=299 | 500 | 501))
}

/// Sends an order that must be confirmed for the check to go on.
pub async fn carry_out(probe: &Probe<'_>, order: &Order) -> Flow<Arc<Entry>> {
    let entry = probe.session.insist(order).await?;
    let noun = order.operation.noun();
    match entry.receipt() {
        Some(_) => Ok(entry),
        None if entry.answer.is_manual() => {
            Err(skip(format!("the connector leaves each {noun} to the merchant")))
        }
        None if is_refusal(&entry) => Err(skip(format!("the connector confirmed no {noun}"))),
        None => Err(unconfirmed(probe, order.operation, &entry)),
    }
}

async fn repeat(probe: &Probe<'_>, order: &Order) -> Flow {
    compare_repeats(probe, order, &carry_out(probe, order).await?).await
}

async fn compare_repeats(probe: &Probe<'_>, order: &Order, first: &Arc<Entry>) -> Flow {
    let (noun, field) = (order.operation.noun(), order.operation.id_field());
    expect_value(probe, order, first);
    for _ in 0..REPEATS {
        let again = probe.session.send(order).await?;
        if again.receipt().is_none() {
            let gist = again.answer.gist();
            let message = format!("The repeated {noun} got {gist}, and no {field}.");
            probe.warn(&advice::REPEAT_REFUSED, message, &[first, &again]);
            break;
        }
        if again.receipt() != first.receipt() {
            let message =
                format!("A {noun} that was repeated with one requestId got a second {field}.");
            return Err(probe.fail(&advice::REPEATED_OPERATION, message, &[first, &again]));
        }
        expect_value(probe, order, &again);
    }
    Ok(())
}

fn expect_value(probe: &Probe, order: &Order, entry: &Arc<Entry>) {
    let (noun, asked) = (order.operation.noun(), order.value);
    let is_right = entry.answer.number("value").is_some_and(|value| (value - asked).abs() < 0.005);
    match entry.answer.field("value") {
        _ if is_right || order.operation == Operation::Cancel => {}
        Some(value) => {
            let message = format!("A {noun} of {asked} was confirmed with the value {value}.");
            probe.fail(&advice::WRONG_VALUE, message, &[entry]);
        }
        None => {
            let message = format!("The {noun} was confirmed without a value.");
            probe.warn(&advice::WRONG_VALUE, message, &[entry]);
        }
    }
}
