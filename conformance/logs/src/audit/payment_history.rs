//! One payment's story, from a log. A log does not say which rule was behind a step, so this
//! names the one that calls for it.

use super::settings::Settings;
use crate::story::{self, StoryItem};
use modeoff_common::report::{Line, timeline::Band};
use modeoff_model::{
    Arrival, Ending, Event, ModeChange, Outcome, Params, Profile, RuleId, Step, Time,
};
use modeoff_model::{judge::Violation, plan::Plan};

/// What a payment's earlier events have shown.
#[derive(Default)]
struct Past<'a> {
    params: Params,
    arrival: Option<Arrival>,
    has_arrived: bool,
    has_card_rules: bool,
    attempts: usize,
    last_reply: Option<&'a Outcome>,
    /// A request that nothing has followed yet.
    request: Option<&'a Step>,
}

/// The payment's events, the periods of the mode around them, and its violations.
pub(crate) fn tell(
    events: &[Event],
    periods: &[Band],
    violations: &[Violation],
    (Settings { profile, params, .. }, end): (&Settings, Time),
    folds: bool,
) -> Vec<Line> {
    // No rule is behind a step that breaks one, nor surely behind those that follow it.
    let strays_at = violations.iter().map(|violation| violation.at).min();
    let mut past = Past { params: params.clone(), ..Past::default() };
    let mut items: Vec<StoryItem> = Vec::new();
    for event in events {
        let rule = event.step().and_then(|step| past.rule_for(step));
        let rule = rule.filter(|_| strays_at.is_none_or(|at| event.at < at));
        items.push(StoryItem { event: event.clone(), rule, is_lost: false });
    }
    let recovery = if *profile == Profile::ModeOff { RuleId::Cm10 } else { RuleId::Cm9 };
    for Band { connector, from, to } in periods {
        let changes =
            [(*from, ModeChange::Activated, RuleId::Cm4), (*to, ModeChange::Deactivated, recovery)];
        for (at, change, rule) in changes.into_iter().take(1 + usize::from(*to < end)) {
            let event = Event::mode(at, connector.as_str().into(), change);
            items.push(StoryItem { event, rule: Some(rule), is_lost: false });
        }
    }
    items.sort_by_key(|item| (item.event.at, item.event.payment().is_some()));

    let mut lines = story::tell(&items, folds);
    for violation in violations {
        let mut offence = Line::offence(violation);
        offence.note = format!("{}: {}", violation.rule, offence.note);
        let is_it = |line: &Line| line.at == offence.at && line.what.starts_with(&offence.what);
        match lines.iter().rposition(is_it) {
            Some(place) => lines[place] = offence,
            None => lines.insert(lines.partition_point(|line| line.at <= offence.at), offence),
        }
    }
    lines
}

impl<'a> Past<'a> {
    fn rule_for(&mut self, step: &'a Step) -> Option<RuleId> {
        let request = match step {
            Step::RetryRequested | Step::CancelRequested => self.request.replace(step),
            Step::Sent { .. } | Step::Postponed | Step::Finished { .. } => self.request.take(),
            _ => None,
        };
        match (request, step) {
            (Some(Step::RetryRequested), Step::Sent { .. }) => return Some(RuleId::Rp18),
            (Some(Step::CancelRequested), Step::Finished { result: Ending::Cancelled }) => {
                return Some(RuleId::Rp19);
            }
            _ => {}
        }
        match step {
            Step::Arrived(arrival) => {
                (self.has_arrived, self.arrival) = (true, Some(arrival.clone()))
            }
            Step::CheckedOut(checkout) => {
                self.has_arrived = true;
                self.has_card_rules = checkout.network.unwrap_or_default().has_card_rules();
            }
            Step::Sent { .. } | Step::Postponed => self.attempts += 1,
            Step::Replied(outcome) => {
                self.last_reply = Some(outcome);
                if let (Some(arrival), Outcome::Undefined { delay_to_cancel, .. }) =
                    (&mut self.arrival, outcome)
                {
                    arrival.delay_to_cancel = delay_to_cancel.or(arrival.delay_to_cancel);
                }
            }
            _ => {}
        }
        match &self.arrival {
            Some(arrival) => self.at_gateway(arrival, step),
            None => self.in_rescue(step).filter(|_| self.has_arrived),
        }
    }

    fn at_gateway(&self, arrival: &Arrival, step: &Step) -> Option<RuleId> {
        let plan = Plan::new(arrival.method, arrival.delay_to_cancel, &self.params);
        let had_error = self.last_reply.is_some_and(Outcome::is_qualifying_error);
        let is_first = self.attempts == 1;
        Some(match step {
            Step::Sent { .. } if is_first => RuleId::Cm8,
            Step::Sent { .. } => plan.rule,
            Step::Postponed if is_first => RuleId::Cm7,
            Step::Postponed => RuleId::Rp9,
            Step::Planned { .. } => RuleId::Rp16,
            Step::Replied(Outcome::Timeout) => RuleId::Cm3,
            Step::Replied(_) if had_error => RuleId::Cm1,
            Step::Finished { result: Ending::Failed } if had_error => RuleId::Rp10,
            Step::Finished { result: Ending::Failed } => RuleId::Rp12,
            Step::Finished { result: Ending::Cancelled } => {
                let has_retries_left = (self.attempts as u64) <= plan.fewest_retries.0;
                if had_error && has_retries_left { RuleId::Rp11 } else { RuleId::Rp14 }
            }
            Step::Finished { .. } => RuleId::Rp13,
            _ => return None,
        })
    }

    fn in_rescue(&self, step: &Step) -> Option<RuleId> {
        Some(match (step, self.last_reply) {
            (Step::Sent { .. }, None) => RuleId::Ar9,
            (Step::Sent { .. }, Some(Outcome::RoutingFailure)) => RuleId::Ar7,
            (Step::Sent { .. }, Some(Outcome::Denied { .. })) if self.has_card_rules => RuleId::Dc3,
            (Step::Sent { .. }, _) => RuleId::Ar1,
            (Step::RescueAttempted { .. }, _) => RuleId::Ar11,
            (Step::Completed { .. } | Step::Failed { .. }, _) => RuleId::Ar12,
            _ => return None,
        })
    }
}
