//! The latest events of a log: all that a finding can quote.

use super::log::Entry;
use super::settings::{Layer, Settings};
use modeoff_model::{Event, Profile, Span, judge::Record};
use std::{collections::HashSet, collections::VecDeque, sync::Arc};

/// How far back a finding looks.
pub(crate) const REACH: usize = 50_000;

/// Whole batches, so that keeping an event costs no copy.
#[derive(Debug, Default)]
pub(crate) struct Recent {
    batches: VecDeque<Arc<Vec<Entry>>>,
    events: usize,
}

impl Recent {
    pub(crate) fn push(&mut self, batch: Vec<Entry>) -> Arc<Vec<Entry>> {
        self.events += batch.len();
        let batch = Arc::new(batch);
        self.batches.push_back(batch.clone());
        while self.batches.front().is_some_and(|oldest| self.events - oldest.len() >= REACH) {
            self.events -= self.batches.pop_front().map_or(0, |oldest| oldest.len());
        }
        batch
    }

    /// The events kept, and then those of `newer`, oldest first.
    pub(crate) fn events<'a>(&'a self, newer: &'a [Entry]) -> impl Iterator<Item = &'a Event> {
        let surplus = (self.events + newer.len()).saturating_sub(REACH);
        self.batches
            .iter()
            .flat_map(|batch| batch.iter())
            .chain(newer)
            .skip(surplus)
            .map(|entry| &entry.event)
    }

    /// A change to the log or the flags under which these events break fewer rules, if there is one.
    pub(crate) fn hint(&self, settings: &Settings, layer: Layer) -> Option<String> {
        let settings = Settings { record: Record::Excerpt, ..settings.clone() };
        let found =
            Some(violations(self.events(&[]), &settings, layer)).filter(|&found| found > 0)?;
        let if_it_helps = |change: &str, left: u64| {
            (left < found).then(|| {
                format!(
                    "{change} clears {} of {found} violations that were tried again",
                    found - left
                )
            })
        };
        let overlap = self.without_copies().and_then(|events| {
            let change = "some rows are there twice, as when files overlap. Leaving out the copies";
            if_it_helps(change, violations(events.into_iter(), &settings, layer))
        });
        if overlap.is_some() {
            return overlap;
        }
        let slacks = [100, 1000, 5000]
            .map(Span)
            .into_iter()
            .filter(|&slack| slack > settings.params.leeway.latency);
        let slacks = slacks.map(|slack| {
            let mut params = settings.params.clone();
            params.leeway.latency = slack;
            (
                format!("--slack {slack}, for a real clock's delays,"),
                Settings { params, ..settings.clone() },
            )
        });
        let profiles =
            Profile::ALL.iter().filter(|&&p| layer == Layer::Gateway && p != settings.profile);
        let profiles = profiles.map(|&profile| {
            (format!("--profile {profile}"), Settings { profile, ..settings.clone() })
        });
        let mut early = settings.clone();
        early.params.retry_after_recovery = true;
        let early = ("`retry_after_recovery = true`, in a file for --params,".to_owned(), early);
        let tried = slacks
            .chain(profiles)
            .chain([early])
            .map(|(flag, settings)| (violations(self.events(&[]), &settings, layer), flag));
        let (left, flag) = tried.min_by_key(|(left, _)| *left)?;
        if_it_helps(&flag, left)
    }

    /// The events kept, without those that repeat another. `None` if none does.
    fn without_copies(&self) -> Option<Vec<&Event>> {
        let mut seen = HashSet::new();
        let (once, copies): (Vec<_>, Vec<_>) = self
            .events(&[])
            .partition(|event| seen.insert((event.at, event.subject(), event.step())));
        (!copies.is_empty()).then_some(once)
    }
}

fn violations<'a>(
    events: impl Iterator<Item = &'a Event>,
    settings: &Settings,
    layer: Layer,
) -> u64 {
    let mut judge = settings.judge(layer);
    events.for_each(|event| judge.observe(0, event));
    judge.finish().all_broken().0
}
