//! The check that a schedule belongs to, and the schedule in words.

use crate::certify::path::{Path, Step, Step::*};
use crate::wire::gate::{Deviation, Effect, Meanwhile};
use modeoff_model::connector::{Delivery, Fault as Trouble};
use modeoff_model::{Count, Span};

pub(crate) const CONTROL: &str = "acquirer/control";

fn is_operation(step: &Step) -> bool {
    matches!(step, Settle(_) | Refund(_) | Cancel(_) | Repeat)
}

/// It goes by the first deviation. `None` for a workload that has none.
pub(crate) fn family(path: &Path) -> Option<&'static str> {
    if path.takes_days {
        return None;
    } else if path.kills() {
        return Some("acquirer/restarts");
    } else if path.blow().is_some() {
        return Some("acquirer/dependencies");
    }
    path.steps.iter().enumerate().find_map(|(place, step)| {
        let request = path.steps[place..].iter().find(|step| step.is_request());
        Some(match step {
            At(Deviation { effect, .. }) => of_effect(effect, request?),
            Fault(Trouble::Webhooks(delivery)) => match delivery {
                Delivery::Twice | Delivery::Together | Delivery::Again => {
                    "acquirer/repeated-webhook"
                }
                Delivery::Early | Delivery::OutOfOrder => "acquirer/webhook-order",
                Delivery::Forged => "acquirer/forged-webhook",
                _ => "acquirer/webhook",
            },
            Fault(fault) => of_effect(&Effect::All(fault.clone()), request?),
            Repeat => "acquirer/operations",
            Copies | HangUp(_) => "acquirer/repeats",
            Create if place > 0 && path.steps[place - 1] == Create => "acquirer/repeats",
            _ => return None,
        })
    })
}

fn of_effect(effect: &Effect, request: &Step) -> &'static str {
    let (Effect::Once(fault) | Effect::Route(fault) | Effect::All(fault)) = effect else {
        return if is_operation(request) { "acquirer/operations" } else { "acquirer/repeats" };
    };
    match fault {
        _ if *request == CreateOnce => "acquirer/cancel-after-lost-answer",
        Trouble::LoseAnswer if is_operation(request) => "acquirer/operations",
        _ if is_operation(request) => "acquirer/failed-operations",
        Trouble::LoseAnswer | Trouble::AnswerError => "acquirer/lost-answer",
        Trouble::LoseAnswers => "acquirer/all-answers-lost",
        Trouble::AnswerLate => "acquirer/late-answer",
        Trouble::Reword(_) => "acquirer/statuses",
        Trouble::Decline(..) => "acquirer/declines",
        _ => "acquirer/outage",
    }
}

/// Such as "pay, while the answer to POST /charges is lost; settle 80%".
pub(crate) fn story(path: &Path) -> String {
    let (mut parts, mut aimed) = (Vec::new(), Vec::new());
    for step in &path.steps {
        let part = match step {
            At(deviation) => {
                aimed.push(befalls(deviation));
                continue;
            }
            Create | CreateOnce if parts.iter().any(|part: &String| part.starts_with("pay")) => {
                "retry".into()
            }
            Create | CreateOnce => "pay".into(),
            Copies => "pay with five copies at once".into(),
            HangUp(_) => "pay, and hang up".into(),
            Plan(_) | PlanUntilFinal => "retry as the plan says".into(),
            Settle(percent) => format!("settle {percent}%"),
            Refund(percent) => format!("refund {percent}% of what is left"),
            Cancel(_) | CancelPending => "cancel".into(),
            Repeat => "repeat that".into(),
            SettleMost => "settle its maxValue".into(),
            SettleIfApproved => "settle".into(),
            DecideLate => "pay, with a result that comes late".into(),
            AwaitRefusal => "wait for a callback".into(),
            Shopper(_) => "let the shopper act".into(),
            Hours(hours) => format!("let {} pass", Span::hours((*hours).into())),
            SecondCard => "pay and settle with a second card".into(),
            AwaitResult | AwaitCallback | AwaitWebhook => "wait for the result".into(),
            RefuseCallbacks => "refuse each callback".into(),
            Restart => "kill the connector".into(),
            Cut => "cut its database off for a moment".into(),
            Fault(Trouble::Webhooks(delivery)) => {
                format!("deliver webhooks {}", delivery.as_str().replace('-', " "))
            }
            Fault(Trouble::KillAfterWebhook) => {
                "kill the connector once it has acknowledged a webhook".into()
            }
            Fault(fault) => format!("from now on a call {}", suffers(fault)),
            Unauthorized(_) | Recover | EndFault => continue,
        };
        parts.push(if aimed.is_empty() || !step.is_request() {
            part
        } else {
            format!("{part}, while {}", std::mem::take(&mut aimed).join(", and then "))
        });
    }
    parts.join("; ")
}

fn befalls(Deviation { call, after, effect, .. }: &Deviation) -> String {
    let call = if *after == 0 {
        call.clone()
    } else {
        format!("the {} {call}", Count(*after as u64 + 1).ordinal())
    };
    match effect {
        Effect::Once(fault) => format!("{call} {}", suffers(fault)),
        Effect::Route(fault @ Trouble::ArriveLate) => format!("{call} {}", suffers(fault)),
        Effect::Route(fault) => format!("{call} {}, as do its repeats", suffers(fault)),
        Effect::All(fault) => format!("{call} {}, as does each call after it", suffers(fault)),
        Effect::Park(other) => format!("{call} is held back and {}", happens(*other)),
        Effect::ParkAnswer(other) => {
            format!("the answer to {call} is held back and {}", happens(*other))
        }
    }
}

fn suffers(fault: &Trouble) -> String {
    match fault {
        Trouble::Unavailable => "gets 503",
        Trouble::Unauthorized => "gets 401",
        Trouble::RateLimited => "gets 429",
        Trouble::Reset => "never arrives",
        Trouble::Silent => "gets no answer",
        Trouble::AnswerLate => "is answered too late",
        Trouble::AnswerError => "is carried out and gets 500",
        Trouble::Refuse => "is refused",
        Trouble::ArriveLate => "breaks off, and reaches the acquirer only after the cancellation",
        Trouble::Spoil => "is spoilt so that the sandbox refuses it",
        Trouble::Reword(word) => return format!("is answered with the status {word}"),
        Trouble::Decline(code, _) => return format!("is declined with {code}"),
        _ => "is carried out and loses its answer",
    }
    .into()
}

fn happens(meanwhile: Meanwhile) -> &'static str {
    match meanwhile {
        Meanwhile::Copy => "the gateway sends a copy",
        Meanwhile::Create => "the gateway retries the payment",
        Meanwhile::Settle => "the gateway settles",
        Meanwhile::Refund => "the gateway asks for another refund",
        Meanwhile::Cancel => "the gateway cancels",
        Meanwhile::HangUp => "the gateway hangs up",
        Meanwhile::Kill => "the connector is killed",
        Meanwhile::Cut => "the connector's database is cut off",
    }
}
