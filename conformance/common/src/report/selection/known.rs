//! The known-failures file: a pattern on each line, and `#` before a comment.

use super::{Label, Pattern, nearest};
use crate::report::{Case, Report, Status};
use crate::text::{plain, shorten};
use anyhow::{Context, Result};

const HEADING: &str = "# Cases that are known to fail: an id or a glob on each line.\n\
    # One that passes fails the run, so remove its line once it is mended.\n";

/// A known-failures file, line by line, so that an update keeps its comments.
#[derive(Debug, Default)]
pub struct KnownFailures(Vec<(String, Option<Pattern>)>);

impl KnownFailures {
    pub fn parse(text: &str) -> Result<KnownFailures> {
        let parse_line = |(line, number): (&str, usize)| {
            // A spreadsheet leaves quotes and separators around a lone column.
            let is_padding = |c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';');
            let entry = line.split('#').next().unwrap_or_default().trim_matches(is_padding);
            let pattern = (!entry.is_empty()).then(|| Pattern::parse(entry)).transpose();
            Ok((line.to_owned(), pattern.with_context(|| format!("line {number}"))?))
        };
        text.lines().zip(1..).map(parse_line).collect::<Result<_>>().map(KnownFailures)
    }

    /// Excuses the listed failures, and objects to each line that is out of date.
    pub(super) fn apply(&self, file: &str, report: &mut Report, all: &[Label]) {
        for ((_, pattern), number) in self.0.iter().zip(1..) {
            let Some(pattern) = pattern else { continue };
            let place = format!("{file}, line {number}");
            if !all.iter().any(|&case| pattern.matches(case)) {
                let hint = nearest(&pattern.to_string(), all);
                report.problems.push(format!("{place}: \"{pattern}\" matches no case{hint}"));
            }
            for case in report.cases.iter_mut().filter(|case| pattern.matches(case.label())) {
                match case.status {
                    Status::Failed => case.status = Status::KnownFailure,
                    Status::Passed | Status::Warned => report
                        .problems
                        .push(format!("{place}: {} is a known failure, but passes", case.id)),
                    Status::KnownFailure | Status::Skipped => {}
                }
            }
        }
    }

    /// The file without the lines that are out of date, and with every new failure.
    pub(super) fn updated(&self, report: &Report, all: &[Label]) -> String {
        let still_holds = |pattern: &Pattern| {
            all.iter().any(|&case| pattern.matches(case))
                && !report.cases.iter().any(|case| case.passed() && pattern.matches(case.label()))
        };
        let kept: Vec<_> = self.0.iter().filter(|(_, p)| p.iter().all(still_holds)).collect();
        let is_listed =
            |case: &Case| kept.iter().flat_map(|(_, p)| p).any(|p| p.matches(case.label()));
        let failed = report.cases.iter().filter(|case| case.status == Status::Failed);
        let new = failed.filter(|case| !is_listed(case)).map(|case| {
            let why = report.secrets.hide(&case.headline());
            format!("{}  # {}\n", plain(&case.id), plain(&shorten(&why, 160)))
        });
        let heading = self.0.is_empty().then(|| HEADING.to_owned());
        let old = kept.iter().map(|(line, _)| format!("{line}\n"));
        heading.into_iter().chain(old).chain(new).collect()
    }
}
