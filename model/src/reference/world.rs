//! Plays the outside world of a scenario to a step machine.

use super::store::Store;
use super::{Driver, Effect, Gateway, Machine, Rescue};
use crate::scenario::Script;
use crate::table::Map;
use crate::validate::invalid;
use crate::{
    Event, Fact, Invalid, Outcome, Params, PaymentId, Reply, RuleId, Scenario, Span, Step, Time,
    limits,
};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The reference's trace for a scenario, without the optional events.
///
/// # Errors
///
/// If the scenario is invalid, or asks for more than [`limits::EVENTS`] events.
pub fn run(scenario: &Scenario, params: &Params) -> Result<Vec<Event>, Invalid> {
    let logs_plans = matches!(scenario, Scenario::Gateway(gateway) if gateway.log_plans);
    let mut trace = Vec::new();
    play(scenario, params, |Effect { event, .. }| match event.step() {
        None => {}
        Some(Step::Planned { .. }) if !logs_plans => {}
        Some(_) => trace.push(event),
    })?;
    Ok(trace)
}

/// Plays a scenario, and hands over every event as it happens, with the rule behind it.
///
/// # Errors
///
/// As for [`run`].
pub fn play(
    scenario: &Scenario,
    params: &Params,
    record: impl FnMut(Effect),
) -> Result<(), Invalid> {
    play_at_most(limits::EVENTS, scenario, params, || false, record)
}

/// [`play`], with another limit on events, for a caller that does not keep them. It ends early once
/// `must_stop`.
#[doc(hidden)]
pub fn play_at_most(
    limit: usize,
    scenario: &Scenario,
    params: &Params,
    must_stop: impl Fn() -> bool,
    mut record: impl FnMut(Effect),
) -> Result<(), Invalid> {
    scenario.validate()?;
    match scenario {
        Scenario::Gateway(gateway) => {
            let timeout = params.timeout(gateway.profile);
            let (world, machine) = (
                World::new(scenario, Some(timeout)),
                Gateway::new(gateway.profile, params.clone()),
            );
            let Some(mut operations) = Store::new(gateway, timeout) else {
                return world.drive(machine, limit, must_stop, record);
            };
            let mut events = 0;
            let mut within_limit = |effect| {
                events += 1;
                record(effect);
                events <= limit
            };
            world.drive(machine, limit, must_stop, |effect| {
                operations.follow(effect, &mut within_limit)
            })?;
            operations.play_before(gateway.until + Span(1), &mut within_limit);
            if events > limit {
                return invalid(
                    "until",
                    format!("the run passes the limit of {limit} events; end it sooner"),
                );
            }
            Ok(())
        }
        Scenario::Rescue(rescue) => World::new(scenario, None).drive(
            Rescue::new(rescue.account(), params.clone()),
            limit,
            must_stop,
            record,
        ),
    }
}

/// The reference's order within one millisecond. Timers come just before arrivals.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Reply,
    /// Or a request.
    Callback,
    Arrival,
}

/// An input that is yet to come: the `nth` reply or callback of the payment at `index`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cue {
    at: Time,
    turn: Turn,
    index: usize,
    nth: usize,
}

impl Cue {
    /// The timers before this time come before the cue.
    fn end_of_timers(self) -> Time {
        if self.turn == Turn::Arrival { self.at + Span(1) } else { self.at }
    }
}

struct World<'a> {
    scripts: Vec<Script<'a>>,
    until: Time,
    timeout: Option<Span>,
    /// Arrivals and callbacks, latest first.
    fixed: Vec<Cue>,
    replies: BinaryHeap<Reverse<Cue>>,
    /// Each open payment's index, and how many calls it has had. A map of all the payments would
    /// outgrow the processor's cache.
    calls: Map<&'a PaymentId, (usize, usize)>,
}

impl<'a> World<'a> {
    fn new(scenario: &'a Scenario, timeout: Option<Span>) -> World<'a> {
        let scripts = scenario.scripts();
        let mut fixed = Vec::with_capacity(scripts.len());
        for (index, script) in scripts.iter().enumerate() {
            fixed.push(Cue { at: script.at(), turn: Turn::Arrival, index, nth: 0 });
            let callbacks = script.later_inputs().enumerate();
            fixed.extend(callbacks.map(|(nth, (at, _))| Cue {
                at,
                turn: Turn::Callback,
                index,
                nth,
            }));
        }
        fixed.sort_unstable_by_key(|&cue| Reverse(cue));
        World {
            scripts,
            until: scenario.until(),
            timeout,
            fixed,
            replies: BinaryHeap::new(),
            calls: Map::default(),
        }
    }

    fn drive(
        mut self,
        machine: impl Machine,
        limit: usize,
        must_stop: impl Fn() -> bool,
        mut record: impl FnMut(Effect),
    ) -> Result<(), Invalid> {
        let (mut driver, mut events) = (Driver::new(machine), 0);
        while !must_stop() {
            let cue = self.next_cue();
            let end = cue.map_or(self.until + Span(1), Cue::end_of_timers);
            let effect = match (driver.next_before(end), cue) {
                (Some(effect), _) => {
                    self.answer(&effect.event);
                    effect
                }
                (None, Some(cue)) => {
                    let input = self.take(cue);
                    driver.give(&input.event);
                    input
                }
                (None, None) => break,
            };
            let at = effect.event.at;
            record(effect);
            events += 1;
            if events > limit {
                let cause =
                    format!("the run passes the limit of {limit} events at {at}; end it sooner");
                return invalid("until", cause);
            }
        }
        Ok(())
    }

    fn next_cue(&self) -> Option<Cue> {
        let cues = [self.replies.peek().map(|reply| &reply.0), self.fixed.last()];
        cues.into_iter().flatten().min().copied().filter(|cue| cue.at <= self.until)
    }

    /// Takes the next cue from its queue, and gives its input.
    fn take(&mut self, cue: Cue) -> Effect {
        match cue.turn {
            Turn::Reply => _ = self.replies.pop(),
            Turn::Callback | Turn::Arrival => _ = self.fixed.pop(),
        }
        let script = self.scripts[cue.index];
        let (step, rule) = match cue.turn {
            Turn::Arrival => {
                self.calls.insert(script.id(), (cue.index, 0));
                (script.arrival(), None)
            }
            Turn::Callback => (script.later_input(cue.nth), None),
            Turn::Reply => match script.reply(cue.nth).expect("only a scripted reply is queued") {
                reply if self.time_out(reply).is_some() => {
                    (Step::Replied(Outcome::Timeout), Some(RuleId::Cm3))
                }
                Reply { outcome, .. } => {
                    let counts = self.timeout.is_some() && outcome.is_qualifying_error();
                    (Step::Replied(outcome.clone()), counts.then_some(RuleId::Cm1))
                }
            },
        };
        Effect { event: Event::new(cue.at, script.id().clone(), step), rule }
    }

    /// Queues the scripted reply to a call, and forgets a payment that has ended.
    fn answer(&mut self, event: &Event) {
        let Fact::Payment { payment, step } = &event.fact else { return };
        match step {
            Step::Sent { .. } => {}
            Step::Finished { .. }
            | Step::Completed { .. }
            | Step::Failed { .. }
            | Step::Rejected => {
                self.calls.remove(payment);
                return;
            }
            _ => return,
        }
        let Some((index, calls)) = self.calls.get_mut(payment) else { return };
        let (index, nth) = (*index, std::mem::replace(calls, *calls + 1));
        if let Some(reply) = self.scripts[index].reply(nth) {
            let at = event.at + self.time_out(reply).unwrap_or(reply.after);
            self.replies.push(Reverse(Cue { at, turn: Turn::Reply, index, nth }));
        }
    }

    /// CM-3: when the gateway gives up on this reply, if it does. One at the limit is taken.
    fn time_out(&self, reply: &Reply) -> Option<Span> {
        self.timeout.filter(|&limit| reply.outcome == Outcome::Timeout || reply.after > limit)
    }
}
