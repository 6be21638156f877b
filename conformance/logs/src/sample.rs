//! As many payments as a drawing can use, spread evenly over a run of any length.

use modeoff_common::report::timeline::Timeline;
use modeoff_model::{Event, judge::Violation};

const MOST_EVENTS: usize = 50_000;

/// Every event of one payment in `2^halvings`.
#[derive(Debug, Default)]
pub(crate) struct Sample {
    events: Vec<Event>,
    halvings: u32,
}

impl Sample {
    pub(crate) fn observe(&mut self, event: &Event) {
        if is_drawn(event, self.halvings) {
            self.events.push(event.clone());
        }
        while self.events.len() > MOST_EVENTS {
            self.halvings += 1;
            self.events.retain(|event| is_drawn(event, self.halvings));
        }
    }

    /// The sample, with the events of `featured` payments whether it holds them or not.
    pub(crate) fn timeline(mut self, featured: Vec<Event>, violations: &[Violation]) -> Timeline {
        self.events.extend(featured.into_iter().filter(|event| !is_drawn(event, self.halvings)));
        self.events.sort_by_key(|event| event.at);
        let mut timeline = Timeline::of(&self.events, violations);
        if self.halvings > 0 {
            let one_in = 2u128.pow(self.halvings);
            timeline.caption = format!("This draws a sample of about 1 payment in {one_in}.");
        }
        timeline
    }
}

fn is_drawn(event: &Event, halvings: u32) -> bool {
    event.payment().is_some_and(|id| id.fingerprint().leading_zeros() >= halvings)
}
