//! Takes a log's events through the judge: as they are read, once they are sorted, or both.

use super::in_progress::{Audit, Findings, Ties};
use super::log::{Entry, Runs, Sorter};
use super::{Options, settings::Settings};
use crate::support::interrupt;
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_model::{RuleId, judge::Verdict};
use std::sync::mpsc::{SyncSender, sync_channel};

/// The events that go to the judge at a time, unless more share one time.
const BATCH: usize = 2048;
const MOST_TIED: usize = 100_000;
/// After Ctrl-C, no more events than this are judged.
const AFTER_INTERRUPT: usize = 200_000;

pub struct Passes<'a> {
    pub settings: &'a Settings,
    pub options: &'a Options,
}

pub struct Pass {
    /// Why it stopped early, if it did.
    pub judged: Result<()>,
    pub verdict: Verdict,
    pub findings: Findings,
}

impl Passes<'_> {
    /// Judges what `read` sends, on another thread. Most logs are in order, and need no more.
    pub fn while_reading<T>(
        &self,
        read: impl FnOnce(SyncSender<Vec<Entry>>) -> T,
    ) -> Result<(T, Pass)> {
        let (sender, entries) = sync_channel::<Vec<Entry>>(8);
        let ties = Ties { is_newest_first: false, orders_ties: true };
        std::thread::scope(|threads| {
            let judging = threads.spawn(|| self.pass(batches(entries.into_iter().flatten()), ties));
            let read = read(sender);
            Ok((read, judging.join().map_err(|_| anyhow!("the judge stopped"))?))
        })
    }

    /// The order of events with one time is not sure, so a log that fails with them put in order
    /// is also judged with them as written. The kinder reading stands.
    pub fn kindest(&self, events: Sorter, early: Pass) -> Result<Pass> {
        let (is_newest_first, early) =
            (events.is_newest_first(), events.is_in_order().then_some(early));
        let runs = events.finish()?;
        let sorted = |orders_ties| self.of_sorted(&runs, Ties { is_newest_first, orders_ties });
        let ordered = early.map_or_else(|| sorted(true), Ok)?;
        if ordered.judged.is_err() || ordered.verdict.conforms() {
            return Ok(ordered);
        }
        let is_kinder = |it: &Pass| it.judged.is_ok() && it.violations() < ordered.violations();
        Ok(sorted(false).ok().filter(is_kinder).unwrap_or(ordered))
    }

    /// Another thread merges the sorted runs, while this one judges.
    fn of_sorted(&self, runs: &Runs, ties: Ties) -> Result<Pass> {
        let (mut sorted, (sender, merged)) = (runs.merge()?, sync_channel(4));
        let merge = move || {
            let mut error = None;
            let entries =
                std::iter::from_fn(|| sorted.next_entry().map_err(|it| error = Some(it)).ok()?);
            _ = batches(entries.fuse()).try_for_each(|batch| sender.send(batch));
            error.map_or(Ok(()), Err).context("cannot read the sorted log back")
        };
        std::thread::scope(|threads| {
            let merging = threads.spawn(merge);
            let pass = self.pass(merged.into_iter(), ties);
            let merged = merging.join().map_err(|_| anyhow!("the reader stopped"))?;
            Ok(Pass { judged: pass.judged.and(merged), ..pass })
        })
    }

    fn pass(&self, mut batches: impl Iterator<Item = Vec<Entry>>, ties: Ties) -> Pass {
        let Passes { settings, options } = *self;
        let only = options.payment.as_deref().map(Into::into);
        let mut audit = Audit::new(settings.clone(), options.table, only, options.draws);
        let mut left = AFTER_INTERRUPT;
        let judged = batches.try_for_each(|batch| {
            left = left.saturating_sub(if interrupt::requested() { batch.len() } else { 0 });
            audit.take(batch, ties, |place| options.name_place(place))?;
            ensure!(left > 0, interrupt::REASON);
            Ok(())
        });
        let (verdict, findings) = audit.finish();
        Pass { judged, verdict, findings }
    }
}

impl Pass {
    fn violations(&self) -> u64 {
        RuleId::ALL.iter().map(|&rule| self.verdict.broken(rule).0).sum()
    }
}

/// Events with one time stay in one batch.
fn batches(entries: impl Iterator<Item = Entry>) -> impl Iterator<Item = Vec<Entry>> {
    let mut entries = entries.peekable();
    std::iter::from_fn(move || {
        let mut batch = Vec::with_capacity(BATCH + BATCH / 8);
        batch.extend(entries.by_ref().take(BATCH));
        let now = batch.last().map(|last: &Entry| last.event.at)?;
        let tied = std::iter::from_fn(|| entries.next_if(|next| next.event.at == now));
        batch.extend(tied.take(MOST_TIED));
        Some(batch)
    })
}
