//! Which cases run, and which failures are known. `check` and `certify` share all of it.

mod known;
mod pattern;
mod shard;

pub use known::KnownFailures;
pub use shard::Shard;

use crate::report::{Label, Report};
use crate::{files, text};
use anyhow::{Result, bail};
use pattern::Pattern;
use std::path::PathBuf;

/// Patterns of cases, and files of known failures.
#[derive(Clone, Debug, Default)]
pub struct Filters {
    pub only: Vec<String>,
    pub skip: Vec<String>,
    pub known_failures: Option<PathBuf>,
    pub write_known_failures: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    Run,
    /// Report it as skipped, for this reason.
    Skip(String),
    Leave,
}

/// The filters, checked against every case that there is.
pub struct Selection<'a> {
    filters: &'a Filters,
    all: &'a [Label<'a>],
    only: Vec<Pattern>,
    skip: Vec<Pattern>,
    known: KnownFailures,
    to_update: KnownFailures,
}

impl Filters {
    /// Reads the files that they name. A filter that matches no case is an error.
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
        report.allow_for_own_trouble();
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
