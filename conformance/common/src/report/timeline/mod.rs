//! What a timeline shows: a lane for each payment, and a band for each period of the mode.

mod outages;
mod periods;

pub use periods::ModePeriods;

use super::Line;
use modeoff_model::{
    Decision, Ending, Event, Method, Outcome, Params, Profile, Step, Time, judge::Violation,
};
use std::collections::HashMap;

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// The lanes, in order of first event.
    pub lanes: Vec<Lane>,
    pub bands: Vec<Band>,
    /// When each connector, or the acquirer, was down.
    pub outages: Vec<Band>,
    /// What a reader should know about the drawing.
    pub caption: String,
}

#[derive(Clone, Debug, Default)]
pub struct Lane {
    pub name: String,
    /// It stands in for a name that is too long to read.
    pub method: Option<Method>,
    pub marks: Vec<Mark>,
    /// When the lane's first offending event would have been right, if that is a stretch of time.
    pub tolerated: Option<(Time, Time)>,
}

#[derive(Clone, Debug)]
pub struct Mark {
    pub at: Time,
    pub kind: Kind,
    pub label: String,
}

/// How an event is drawn. Where marks fall together, a later kind is drawn over an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// An arrival, or anything without a shape of its own.
    Other,
    Sent,
    /// An answer that settles nothing.
    Pending,
    Postponed,
    Error,
    /// A decline, or an end without payment.
    Denied,
    Approved,
    Cancelled,
    /// Where something that breaks no rule harms an order.
    Hazard,
    /// The event that breaks a rule, or the place of a missing one.
    Offending,
}

/// One period of a connector's mode, or of an outage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Band {
    pub connector: String,
    pub from: Time,
    pub to: Time,
}

impl Timeline {
    /// A trace, with its violations marked.
    pub fn of(trace: &[Event], violations: &[Violation]) -> Timeline {
        let mut timeline = Timeline { outages: outages::of(trace), ..Timeline::default() };
        let marks = trace.iter().filter_map(|event| {
            let mark =
                Mark { at: event.at, kind: kind(event.step()?), label: event.fact.to_string() };
            Some((event.subject().to_owned(), mark))
        });
        let offences = violations.iter().map(|violation| {
            let Line { at, subject, what, note, .. } = Line::offence(violation);
            let label = format!("{}: {what}; {note}", violation.rule);
            (subject, Mark { at, kind: Kind::Offending, label })
        });
        timeline.extend(marks.chain(offences));
        let methods = trace.iter().filter_map(|event| match event.step()? {
            Step::Arrived(arrival) => Some((event.subject(), arrival.method)),
            Step::CheckedOut(checkout) => Some((event.subject(), checkout.method)),
            _ => None,
        });
        let methods: HashMap<&str, Method> = methods.collect();
        for lane in &mut timeline.lanes {
            lane.method = methods.get(lane.name.as_str()).copied();
            let is_own = |it: &&Violation| it.payment.iter().any(|id| id.as_str() == lane.name);
            let first = violations.iter().filter(is_own).min_by_key(|it| it.at);
            lane.tolerated = first.and_then(|it| it.earliest.zip(it.due));
        }
        timeline
    }

    /// Adds the mode that a trace's errors call for.
    pub fn add_mode(&mut self, trace: &[Event], profile: Profile, params: &Params) {
        self.bands = bands(trace, profile, params);
    }

    /// Adds marks, each to the lane with the given name.
    pub fn extend(&mut self, marks: impl IntoIterator<Item = (String, Mark)>) {
        let names = self.lanes.iter().map(|lane| lane.name.clone());
        let mut places: HashMap<String, usize> = names.zip(0..).collect();
        for (name, mark) in marks {
            let place = *places.entry(name).or_insert_with_key(|name| {
                self.lanes.push(Lane { name: name.clone(), ..Lane::default() });
                self.lanes.len() - 1
            });
            self.lanes[place].marks.push(mark);
        }
        self.lanes.iter_mut().for_each(|lane| lane.marks.sort_by_key(|mark| mark.at));
    }

    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let lanes = self.lanes.iter_mut().flat_map(|lane| {
            lane.marks.iter_mut().map(|mark| &mut mark.label).chain([&mut lane.name])
        });
        lanes.chain(self.bands.iter_mut().chain(&mut self.outages).map(|band| &mut band.connector))
    }
}

fn kind(step: &Step) -> Kind {
    match step {
        Step::Sent { .. } => Kind::Sent,
        Step::Postponed => Kind::Postponed,
        Step::Replied(Outcome::Undefined { .. }) | Step::RetryRequested => Kind::Pending,
        Step::Finished { result: Ending::Cancelled } => Kind::Cancelled,
        Step::Replied(Outcome::Approved)
        | Step::Callback { result: Decision::Approved }
        | Step::Finished { result: Ending::Approved }
        | Step::Completed { .. } => Kind::Approved,
        Step::Replied(Outcome::Denied { .. })
        | Step::Callback { .. }
        | Step::Finished { .. }
        | Step::Failed { .. }
        | Step::Rejected => Kind::Denied,
        Step::Replied(_) => Kind::Error,
        _ => Kind::Other,
    }
}

/// When the errors in a trace call for the mode. The last period may outlast the trace.
fn bands(trace: &[Event], profile: Profile, params: &Params) -> Vec<Band> {
    let (mut periods, mut connectors) = (ModePeriods::new(profile, params.clone()), HashMap::new());
    for event in trace {
        match (event.step(), connectors.get(&event.payment())) {
            (Some(Step::Arrived(arrival)), None) => {
                connectors.insert(event.payment(), periods.index(&arrival.connector));
            }
            (Some(Step::Replied(outcome)), Some(&connector)) if outcome.is_qualifying_error() => {
                periods.count_error(connector, event.at)
            }
            _ => {}
        }
    }
    periods.bands(Time(u64::MAX)).collect()
}
