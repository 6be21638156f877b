//! Which lanes are drawn, and which of their marks are worth a shape of their own.

use crate::report::timeline::{Kind, Lane, Mark};
use std::collections::{BTreeMap, HashMap};

const MOST_LANES: usize = 20;
/// A mark that comes more often than this in a lane is a tick, except at its first and last.
const MOST_ALIKE: usize = 6;

pub(crate) struct ShownLane<'a> {
    pub lane: &'a Lane,
    pub shapes: Vec<&'a Mark>,
    pub ticks: Vec<&'a Mark>,
    /// Each label that is drawn as ticks, and how often it comes.
    pub repeats: BTreeMap<(Kind, &'a str), usize>,
}

/// The lanes to draw, in their own order, and the rest.
pub(crate) fn choose(lanes: &[Lane]) -> (Vec<ShownLane<'_>>, Vec<&Lane>) {
    // Lanes with the same kinds of mark tell much the same story, so the stories take turns.
    let mut turns = HashMap::new();
    let mut rank = |lane: &Lane| {
        let kinds = lane.marks.iter().fold(0u32, |kinds, mark| kinds | 1 << mark.kind as u32);
        let turn = *turns.entry(kinds).and_modify(|turn| *turn += 1).or_insert(0);
        let is_flagged = kinds >> Kind::Hazard as u32 != 0;
        (if is_flagged { turn / 4 } else { turn + 1 }, std::cmp::Reverse(kinds))
    };
    let mut order: Vec<_> = lanes.iter().map(&mut rank).zip(0..).collect();
    order.sort_unstable();
    let (drawn, rest) = order.split_at_mut(lanes.len().min(MOST_LANES));
    drawn.sort_unstable_by_key(|&(_, index)| index);
    let lane = |&(_, index): &(_, usize)| &lanes[index];
    (drawn.iter().map(lane).map(ShownLane::of).collect(), rest.iter().map(lane).collect())
}

impl<'a> ShownLane<'a> {
    fn of(lane: &'a Lane) -> ShownLane<'a> {
        let mut places: HashMap<Kind, Vec<&Mark>> = HashMap::new();
        lane.marks.iter().for_each(|mark| places.entry(mark.kind).or_default().push(mark));
        let mut row =
            ShownLane { lane, shapes: Vec::new(), ticks: Vec::new(), repeats: BTreeMap::new() };
        for marks in places.into_values() {
            let [first, second, middle @ .., last] = &marks[..] else {
                row.shapes.extend(marks);
                continue;
            };
            if marks.len() <= MOST_ALIKE {
                row.shapes.extend(marks);
                continue;
            }
            row.shapes.extend([first, second, last]);
            row.ticks.extend(middle);
            for mark in marks {
                *row.repeats.entry((mark.kind, &mark.label)).or_default() += 1;
            }
        }
        // An arrival would only blur the postponement that comes with it.
        let is_held_at =
            |at| row.shapes.iter().any(|mark| mark.at == at && mark.kind == Kind::Postponed);
        let is_hidden = |mark: &&Mark| mark.kind == Kind::Other && is_held_at(mark.at);
        row.shapes = row.shapes.iter().copied().filter(|mark| !is_hidden(mark)).collect();
        row.shapes.sort_by_key(|mark| (mark.kind, mark.at));
        row.ticks.sort_by_key(|mark| (mark.kind, mark.at));
        row
    }

    /// Whether a mark is an ending that would cover the answer that brought it about.
    pub(crate) fn covers(&self, mark: &Mark) -> bool {
        let is_answer = |other: &&Mark| matches!(other.kind, Kind::Pending | Kind::Error);
        matches!(mark.kind, Kind::Denied | Kind::Cancelled)
            && self.shapes.iter().any(|other| other.at == mark.at && is_answer(other))
    }

    /// The first violation, or else the first hazard.
    pub(crate) fn flag(&self) -> Option<&'a Mark> {
        let first = |kind| self.lane.marks.iter().find(|mark| mark.kind == kind);
        first(Kind::Offending).or(first(Kind::Hazard))
    }

    /// How the payment ended, or else the last thing that happened to it.
    pub(crate) fn outcome(&self) -> &'a str {
        let mut marks = self.lane.marks.iter().rev().filter(|mark| mark.kind < Kind::Hazard);
        let ending = marks.clone().find(|mark| mark.label.starts_with("finished"));
        ending.or(marks.next()).and_then(|mark| mark.label.split(", ").next()).unwrap_or("")
    }
}
