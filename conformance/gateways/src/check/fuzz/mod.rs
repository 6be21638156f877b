//! The search for faults beyond the fixed vectors.

pub mod failure;
mod tally;

use crate::check::adapter::{Adapter, Target};
use crate::check::{assess::diagnose, run::write_params};
use crate::suite::generate::nth_scenario;
use anyhow::{Result, ensure};
use modeoff_common::report::{Report, selection::Shard};
use modeoff_common::text::{count, quote};
use modeoff_common::{interrupt, progress};
use std::time::{Duration, Instant};
use std::{ops::ControlFlow, path::PathBuf};
use tally::Tally;

/// Each crash costs a restart and each hang a whole timeout, and more of them would add nothing.
const MOST_MISHAPS: u64 = 10;

pub struct Search {
    pub seed: u64,
    pub cases: u64,
    pub shard: Option<Shard>,
    pub save: PathBuf,
    pub shrink_time: Duration,
    /// Where to save the figures that are measured.
    pub write_params: Option<PathBuf>,
}

pub fn examine(target: &Target, search: &Search, draws: bool) -> Result<Report> {
    ensure!(search.indexes().next().is_some(), "no case is selected: the shard is empty");
    let mut adapter = Adapter::open(target)?;
    let mut report = adapter.report("fuzz");
    report.fact("Seed", search.seed);
    report.field("seed", search.seed);
    search.shard.into_iter().for_each(|shard| report.fact("Shard", shard));

    let mut tally = search.play(&mut adapter, &mut report);
    search.shrink(&mut adapter, &mut tally, &mut report);
    tally.merge_lookalikes();
    search.save(&adapter.flags, &mut tally, &mut report);
    let measures_all = search.write_params.is_some();
    let measured = diagnose(
        &tally.failures(),
        &tally.scope,
        measures_all,
        &mut adapter.until_it_fails(),
        &mut report,
    );
    search.write_params.iter().for_each(|path| write_params(path, &measured, &mut report));
    drop(adapter);
    tally.finish(&mut report, draws);
    Ok(report)
}

impl Search {
    fn indexes(&self) -> impl Iterator<Item = u64> + Send {
        (0..self.cases).filter(|&index| self.shard.is_none_or(|shard| shard.holds(index)))
    }

    fn play(&self, adapter: &mut Adapter, report: &mut Report) -> Tally {
        let (scope, due) = (adapter.scope().clone(), self.indexes().count() as u64);
        let (mut tally, bar) = (Tally::new(scope.clone()), progress::bar(due));
        let work = self.indexes().map(|index| (index, nth_scenario(self.seed, index, &scope)));
        let stopped = adapter.play_all(work, |index, scenario, trace| {
            tally.judge(index, scenario, trace);
            bar.inc(1);
            match tally.mishaps() < MOST_MISHAPS {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        let left = (due - tally.played) as usize;
        if left > 0 {
            let reason = stopped.unwrap_or(format!("{MOST_MISHAPS} scenarios got no trace"));
            report.stopped = Some(format!("{reason}, with {} left", count(left, "scenario")));
        }
        tally
    }

    fn shrink(&self, adapter: &mut Adapter, tally: &mut Tally, report: &mut Report) {
        let (scope, bar) = (adapter.scope().clone(), progress::bar(tally.found.len() as u64));
        bar.set_message("shrinking");
        for found in &mut tally.found {
            let deadline = Instant::now() + self.shrink_time;
            found.failure.shrink(&scope, |scenario| {
                let may_go_on = !interrupt::requested() && Instant::now() < deadline;
                may_go_on.then(|| adapter.play(scenario)).filter(|_| !interrupt::requested())
            });
            bar.inc(1);
        }
        if interrupt::requested() && !tally.found.is_empty() {
            report.stopped.get_or_insert(format!("{} while shrinking", interrupt::REASON));
        }
    }

    fn save(&self, flags: &str, tally: &mut Tally, report: &mut Report) {
        for found in &mut tally.found {
            match found.failure.save(&self.save, &tally.scope) {
                Ok(path) => {
                    let path = path.to_string_lossy().into_owned();
                    found.rerun = Some(format!("modeoff check {flags} --vectors {}", quote(&path)));
                    found.file = Some(path);
                }
                Err(error) => report.errors.push(format!("{error:#}")),
            }
        }
    }
}
