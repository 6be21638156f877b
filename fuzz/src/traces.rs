//! Arbitrary traces: a true one, with events dropped, moved, changed and invented.

use crate::scenarios::Bytes;
use arbitrary::{Result, Unstructured};
use modeoff_gateways::suite::generate::values::{self, nudge};
use modeoff_model::declines::Network;
use modeoff_model::plan::AuthorizationRules;
use modeoff_model::{
    Arrival, Checkout, Count, Decision, Ending, Event, Method, ModeChange, NewStatus, Seconds,
    Step, Time,
};

/// Edits the trace until the input runs out.
pub fn tamper(u: &mut Unstructured, trace: &mut Vec<Event>) -> Result<()> {
    while !u.is_empty() && !trace.is_empty() {
        let (index, other) = (u.choose_index(trace.len())?, u.choose_index(trace.len())?);
        let (at, payment) = (trace[index].at, trace[other].payment().cloned());
        let payment = payment.unwrap_or("stranger".into());
        match u.int_in_range(0..=8)? {
            0 => _ = trace.remove(index),
            1 => trace.truncate(index),
            2 => trace.swap(index, other),
            3 => trace.insert(other, trace[index].clone()),
            4 => nudge(&mut Bytes(u), &mut trace[index].at.0),
            5 => {
                let mut moved = at;
                nudge(&mut Bytes(u), &mut moved.0);
                for event in &mut trace[index..] {
                    event.at = moved + (event.at - at);
                }
                trace.sort_by_key(|event| event.at);
            }
            6 => trace[index] = Event::new(at, payment, step(u)?),
            7 => trace.insert(index, Event::new(at, payment, step(u)?)),
            _ => trace.insert(index, change_of_mode(u, at)?),
        }
    }
    Ok(())
}

fn change_of_mode(u: &mut Unstructured, at: Time) -> Result<Event> {
    Ok(Event::mode(at, values::connector(&mut Bytes(u)), *u.choose(ModeChange::ALL)?))
}

fn step(u: &mut Unstructured) -> Result<Step> {
    Ok(match u.int_in_range(0..=12)? {
        0 => Step::Sent { acquirer: None },
        1 => Step::Sent { acquirer: Some(values::acquirer(&mut Bytes(u))) },
        2 => Step::Replied(values::outcome(&mut Bytes(u))),
        3 => Step::Postponed,
        4 => Step::Finished { result: *u.choose(Ending::ALL)? },
        5 => Step::Callback { result: *u.choose(Decision::ALL)? },
        6 => {
            let method = *u.choose(Method::ALL)?;
            Step::Arrived(Arrival::new(
                values::connector(&mut Bytes(u)),
                method,
                values::delay(&mut Bytes(u)),
            ))
        }
        7 => {
            let mut checkout = Checkout::new(Method::CreditCard);
            checkout.auto_rescue = values::settings(&mut Bytes(u));
            checkout.network = Some(*u.choose(Network::ALL)?);
            checkout.card = Some("card-a".into());
            Step::CheckedOut(checkout)
        }
        8 => {
            let (retries, first, scale) = (count(u)?, Seconds(u.arbitrary()?), count(u)?.0);
            let authorization_rules = AuthorizationRules::new(retries, first, scale, scale);
            Step::Planned { authorization_rules }
        }
        9 => Step::Rejected,
        10 => Step::RescueAttempted {
            attempt_number: count(u)?,
            previous_decline_code: values::code(&mut Bytes(u)),
            new_status: *u.choose(NewStatus::ALL)?,
        },
        11 => Step::Completed { total_attempts: count(u)? },
        _ => Step::Failed { total_attempts: count(u)? },
    })
}

fn count(u: &mut Unstructured) -> Result<Count> {
    Ok(Count(if u.ratio(7, 8)? { u.int_in_range(0..=6)? } else { u.arbitrary()? }))
}
