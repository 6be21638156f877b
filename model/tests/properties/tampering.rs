//! The judge notices one event that is doubled, moved or altered. `omissions` drops one.

use crate::case::Case;
use crate::generate::{self, Figures};
use crate::runner::for_all;
use modeoff_model::{Ending, Event, Fact, NewStatus, Outcome, Profile, Scenario, Step};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

/// Replaces one event at a time with what `tamper` gives. `None` passes over the event.
fn is_noticed(tamper: fn(&Case, &Event) -> Option<Vec<Event>>) {
    let cases = (generate::either(Figures::Published), vec(any::<Index>(), 20));
    for_all(300, cases, |(case, picks)| {
        let trace = case.trace();
        for index in picks.iter().map(|pick| pick.index(trace.len())) {
            let Some(events) = tamper(&case, &trace[index]) else { continue };
            let mut forged = [&trace[..index], &events, &trace[index + 1..]].concat();
            forged.sort_by_key(|event| event.at);
            assert!(!case.check(&forged).conforms(), "event {index} became {events:?}");
        }
    });
}

#[test]
fn a_doubled_event() {
    is_noticed(|case, event| {
        let may_repeat = match (&case.scenario, event.step()?) {
            (_, Step::Planned { .. }) => true,
            // CM-12: it could be the extra retry.
            (Scenario::Gateway(it), Step::Sent { .. } | Step::Postponed) => {
                it.profile == Profile::ModeOff
            }
            _ => false,
        };
        (!may_repeat).then(|| vec![event.clone(), event.clone()])
    });
}

/// TR-2, TR-3. The other steps have leeway.
#[test]
fn an_input_or_a_prompt_step_that_is_a_millisecond_late() {
    is_noticed(|_, event| {
        let mut late = event.clone();
        late.at.0 += 1;
        match event.step()? {
            Step::Sent { .. } | Step::Postponed | Step::Failed { .. } => None,
            Step::Planned { .. } | Step::Finished { result: Ending::Cancelled } => None,
            _ => Some(vec![late]),
        }
    });
}

#[test]
fn an_altered_field() {
    is_noticed(|_, event| {
        let mut altered = event.clone();
        let Fact::Payment { step, .. } = &mut altered.fact else { return None };
        match step {
            Step::Arrived(arrival) => arrival.connector = "initech".into(),
            Step::CheckedOut(checkout) => checkout.on_session ^= true,
            Step::Replied(outcome) => *outcome = Outcome::denied("unscripted"),
            Step::Sent { acquirer: Some(acquirer) } => *acquirer = "unlisted".into(),
            Step::Planned { authorization_rules } => authorization_rules.max_enqueues.0 += 1,
            Step::Finished { result: result @ Ending::Approved } => *result = Ending::Denied,
            Step::Finished { result } => *result = Ending::Approved,
            Step::RescueAttempted { attempt_number, new_status: NewStatus::Completed, .. } => {
                attempt_number.0 -= 1
            }
            Step::RescueAttempted { new_status, .. } => *new_status = NewStatus::Completed,
            Step::Completed { total_attempts } | Step::Failed { total_attempts } => {
                total_attempts.0 += 1
            }
            _ => return None,
        }
        Some(vec![altered])
    });
}
