//! Which cases run, and which failures are known. `check` and `certify` share all of it.

mod known;
mod pattern;
mod shard;

pub use known::KnownFailures;
pub use shard::Shard;

use crate::report::Report;
use crate::{files, text};
use anyhow::{Result, bail};
use modeoff_model::RuleId;
use pattern::Pattern;
use std::path::PathBuf;

/// A case, as a pattern sees it: its id and its rules.
pub type Label<'a> = (&'a str, &'a [RuleId]);

/// The flags.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Choosing cases")]
pub struct Filters {
    /// Run only the cases that match an id, a glob or a rule id. May be repeated
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Skip the cases that match, and report them as skipped. May be repeated
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    pub skip: Vec<String>,
    /// Expect the cases listed in this file to fail. One that passes fails the run
    #[arg(long, value_name = "FILE")]
    pub known_failures: Option<PathBuf>,
    /// Create or update a known-failures file from this run
    #[arg(long, value_name = "FILE")]
    pub write_known_failures: Option<PathBuf>,
}

/// What to do with one case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// Run it.
    Run,
    /// Report it as skipped, for this reason.
    Skip(String),
    /// Leave it out of the report.
    Leave,
}

/// The flags, checked against every case that there is.
pub struct Selection<'a> {
    filters: &'a Filters,
    all: &'a [Label<'a>],
    only: Vec<Pattern>,
    skip: Vec<Pattern>,
    known: KnownFailures,
    to_update: KnownFailures,
}

impl Filters {
    /// Reads the files that the flags name. A filter that matches no case is an error.
    pub fn select<'a>(&'a self, all: &'a [Label<'a>]) -> Result<Selection<'a>> {
        let read = |path: &PathBuf| files::read(path, KnownFailures::parse);
        self.write_known_failures.iter().try_for_each(|path| files::check_writable(path))?;
        let existing = self.write_known_failures.as_ref().filter(|path| path.is_file());
        Ok(Selection {
            filters: self,
            all,
            only: patterns("--only", &self.only, all)?,
            skip: patterns("--skip", &self.skip, all)?,
            known: self.known_failures.as_ref().map(read).transpose()?.unwrap_or_default(),
            to_update: existing.map(read).transpose()?.unwrap_or_default(),
        })
    }
}

impl Selection<'_> {
    /// What to do with a case.
    pub fn choose(&self, case: Label) -> Choice {
        if !self.only.is_empty() && !self.only.iter().any(|pattern| pattern.matches(case)) {
            return Choice::Leave;
        }
        match self.skip.iter().find(|pattern| pattern.matches(case)) {
            Some(pattern) => Choice::Skip(format!("--skip {pattern}")),
            None => Choice::Run,
        }
    }

    /// Records the filters in a finished report, applies the known failures, and updates the list.
    pub fn settle(&self, report: &mut Report) {
        if !self.only.is_empty() {
            report.fact("Selected", format!("only {}", text::list(&self.only)));
        }
        if let Some(path) = &self.filters.write_known_failures {
            let written = files::write_atomically(path, &self.to_update.updated(report, self.all));
            match written {
                Ok(()) => report.fact("Known failures", format!("written to {}", path.display())),
                Err(error) => report.errors.push(format!("{error:#}")),
            }
        }
        if let Some(path) = &self.filters.known_failures {
            self.known.apply(&files::name(path), report, self.all);
        }
    }
}

fn patterns(flag: &str, texts: &[String], all: &[Label]) -> Result<Vec<Pattern>> {
    let checked = |text: &String| match Pattern::parse(text) {
        Ok(pattern) if all.iter().any(|&case| pattern.matches(case)) => Ok(pattern),
        Ok(_) => bail!("{flag} {text:?} matches no case{}", nearest(text, all)),
        Err(error) => bail!("{flag}: {error}"),
    };
    texts.iter().map(checked).collect()
}

fn nearest(typed: &str, all: &[Label]) -> String {
    text::suggestion(typed, all.iter().map(|&(id, _)| id))
}
