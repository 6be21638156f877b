//! Takes a log's events through the judge: as they are read, once they are sorted, or both.

use super::in_progress::{Audit, Findings};
use super::log::{Entry, Runs, Sorter};
use super::ties::{Guess, Ties};
use super::{Options, overview::Overview, settings::Settings};
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_common::{cards::mask_cards, interrupt, text::sha256};
use modeoff_model::{PaymentId, Span, judge::Verdict};
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};

/// The sorted events that go to the judge at a time.
const BATCH: usize = 1024;
const MOST_QUEUED: usize = 48;
const MOST_TIED: usize = 100_000;
/// After Ctrl-C, no more events than this are judged.
const AFTER_INTERRUPT: usize = 200_000;

pub(crate) struct Passes<'a> {
    pub settings: &'a Settings,
    pub options: &'a Options,
    /// The payment whose story is wanted.
    pub only: Option<PaymentId>,
}

pub(crate) struct Pass {
    /// Why it stopped early, if it did.
    pub judged: Result<()>,
    pub verdict: Verdict,
    pub findings: Findings,
    pub overview: Overview,
    /// Whether causes were moved to the time of effects that came just before them.
    pub allows_for_clocks: bool,
    ties: Ties,
}

impl Passes<'_> {
    /// Judges what `read` sends, on another thread. Most logs are in order, and need no more.
    pub(crate) fn while_reading<T>(
        &self,
        read: impl FnOnce(SyncSender<Vec<Entry>>) -> T,
    ) -> Result<(T, Pass)> {
        keep_freed_memory();
        let (sender, entries) = sync_channel(MOST_QUEUED);
        std::thread::scope(|threads| {
            let judging =
                threads.spawn(|| self.pass(with_ties_whole(entries.into_iter()), Ties::default()));
            let read = read(sender);
            Ok((read, judging.join().map_err(|_| anyhow!("the judge stopped"))??))
        })
    }

    /// The order of events with one time is not sure, so a log that fails with them put in order
    /// is also judged with them as written, and with other guesses. The kindest reading stands.
    pub(crate) fn kindest(mut self, events: Sorter, early: Pass) -> Result<Pass> {
        let (is_newest_first, mut early) =
            (events.is_newest_first(), events.is_in_order().then_some(early));
        let runs = events.finish()?;
        if let Some(id) =
            self.only.as_ref().and_then(|given| payment_with_alias(given.as_str(), &runs))
        {
            (self.only, early) = (Some(id), None);
        }
        let in_order = |ties, slack| self.of_sorted(&runs, is_newest_first, ties, slack);
        let mut ordered = early.map_or_else(|| in_order(Ties::default(), None), Ok)?;
        if ordered.judged.is_err() || ordered.verdict.conforms() {
            return Ok(ordered);
        }
        if let Some(slack) = Some(self.settings.params.leeway.latency).filter(|slack| slack.0 > 0) {
            let moved = in_order(Ties::default(), Some(slack))?;
            if moved.judged.is_ok() && moved.verdict.conforms() {
                return Ok(moved);
            } else if moved.judged.is_ok()
                && moved.verdict.all_broken() < ordered.verdict.all_broken()
            {
                ordered = moved;
            }
        }
        let slack = ordered.allows_for_clocks.then_some(self.settings.params.leeway.latency);
        let sorted = |ties| in_order(ties, slack);
        let is_kinder =
            |it: &Pass| it.judged.is_ok() && it.verdict.all_broken() < ordered.verdict.all_broken();
        Ok(match sorted(Ties::as_written()).ok().filter(is_kinder) {
            Some(written) if written.verdict.conforms() => written,
            written => try_guesses(&ordered, sorted).or(written).unwrap_or(ordered),
        })
    }

    /// Another thread merges the sorted runs, while this one judges.
    fn of_sorted(
        &self,
        runs: &Runs,
        is_newest_first: bool,
        ties: Ties,
        slack: Option<Span>,
    ) -> Result<Pass> {
        let (sender, merged) = sync_channel(MOST_QUEUED);
        let send = move |sorted: &mut dyn Iterator<Item = Entry>| {
            let batches = std::iter::from_fn(|| {
                let mut batch = Vec::with_capacity(BATCH + BATCH / 8);
                batch.extend(sorted.take(BATCH));
                (!batch.is_empty()).then_some(batch)
            });
            let batches: Box<dyn Iterator<Item = Vec<Entry>>> = match slack {
                Some(slack) => Box::new(super::skew::pull_causes_forward(batches, slack)),
                None => Box::new(batches),
            };
            for mut batch in with_ties_whole(batches) {
                if is_newest_first {
                    for ties in batch.chunk_by_mut(|one, next| one.event.at == next.event.at) {
                        ties.reverse();
                    }
                }
                if sender.send(batch).is_err() {
                    return;
                }
            }
        };
        let merge = move || runs.merge(send).context("cannot read the sorted log back");
        std::thread::scope(|threads| {
            let merging = threads.spawn(merge);
            let pass = self.pass(merged.into_iter(), ties)?;
            let merged = merging.join().map_err(|_| anyhow!("the reader stopped"))?;
            Ok(Pass { judged: pass.judged.and(merged), allows_for_clocks: slack.is_some(), ..pass })
        })
    }

    /// This thread judges, and another takes the overview.
    fn pass(&self, mut batches: impl Iterator<Item = Vec<Entry>>, mut ties: Ties) -> Result<Pass> {
        let (settings, options, only) = (self.settings, self.options, self.only.clone());
        let mut audit = Audit::new(settings.clone(), options.table, only.clone());
        let mut left = AFTER_INTERRUPT;
        std::thread::scope(|threads| {
            let (sender, taken) = sync_channel::<Arc<Vec<Entry>>>(MOST_QUEUED);
            // It is made on its own thread: beside the audit, the two would fight over a cache line.
            let observing = threads.spawn(|| {
                let mut overview = Overview::new(settings, only, options.draws);
                taken.into_iter().for_each(|batch| overview.observe(&batch));
                overview
            });
            let judged = batches.try_for_each(|batch| {
                left = left.saturating_sub(if interrupt::requested() { batch.len() } else { 0 });
                let (taken, end) = audit.take(batch, &mut ties, |place| options.name_place(place));
                _ = sender.send(taken);
                end?;
                ensure!(left > 0, interrupt::REASON);
                Ok(())
            });
            drop((sender, batches));
            let (verdict, findings) = audit.finish();
            let overview = observing.join().map_err(|_| anyhow!("the observer stopped"))?;
            Ok(Pass { judged, verdict, findings, overview, allows_for_clocks: false, ties })
        })
    }
}

const ALIAS: &str = "ending-";

/// What stands for an id in a command, if reports mask it because it looks like a card number.
pub(crate) fn alias(id: &str) -> Option<String> {
    let masked = mask_cards(id);
    let digits = masked.rsplit_once("****").filter(|_| masked != id)?.1.get(..4)?;
    Some(format!("{ALIAS}{digits}-{}", &sha256(id)[..4]))
}

fn payment_with_alias(given: &str, runs: &Runs) -> Option<PaymentId> {
    let find = |sorted: &mut dyn Iterator<Item = Entry>| {
        let mut ids = sorted.filter_map(|entry| entry.event.payment().cloned());
        ids.find(|id| alias(id.as_str()).as_deref() == Some(given))
    };
    given.starts_with(ALIAS).then(|| runs.merge(find))?.ok()?
}

/// Until it has seen a larger block freed, glibc gives each freed batch back to the system, and the
/// next one pays for new pages. See `M_MMAP_THRESHOLD` in mallopt(3).
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(2 << 20)));
}

impl Pass {
    fn next_ties(&self, guess: Guess) -> Option<Ties> {
        let at_fault = self.verdict.violations.iter().map(|violation| violation.payment.as_ref());
        self.ties.clone().guessing(guess, at_fault)
    }
}

/// A pass that conforms, if guesses for the payments at fault give one. Each keeps the guess that clears it.
fn try_guesses(first: &Pass, judge: impl Fn(Ties) -> Result<Pass>) -> Option<Pass> {
    let mut latest = None;
    for guess in Guess::all() {
        let ties = latest.as_ref().unwrap_or(first).next_ties(guess)?;
        let pass = judge(ties).ok().filter(|pass| pass.judged.is_ok())?;
        if pass.verdict.conforms() {
            return Some(pass);
        }
        latest = Some(pass);
    }
    None
}

/// Moves events to the batch before, so that those with one time are in one batch.
fn with_ties_whole(batches: impl Iterator<Item = Vec<Entry>>) -> impl Iterator<Item = Vec<Entry>> {
    let mut batches = batches.filter(|batch| !batch.is_empty()).peekable();
    std::iter::from_fn(move || {
        let mut batch = batches.next()?;
        let (now, most) = (batch.last()?.event.at, batch.len() + MOST_TIED);
        while let Some(next) = batches.peek_mut().filter(|_| batch.len() < most) {
            batch.extend(next.drain(..next.partition_point(|entry| entry.event.at == now)));
            if batches.next_if(Vec::is_empty).is_none() {
                break;
            }
        }
        Some(batch)
    })
}
