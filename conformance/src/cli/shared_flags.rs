//! The flags that choose an implementation, and those that choose cases.

use super::values::time_limit;
use crate::check::adapter::{Place, Target};
use crate::report::selection::Filters;
use std::{path::PathBuf, time::Duration};

#[derive(clap::Args)]
#[command(next_help_heading = "The implementation")]
#[command(group = clap::ArgGroup::new("target").required(true))]
pub struct TargetFlags {
    /// POST each message to this URL
    #[arg(long, value_name = "URL", group = "target")]
    http: Option<String>,
    /// Start this command, with no shell, and send each message as a line
    #[arg(long, value_name = "COMMAND", group = "target")]
    exec: Option<String>,
    /// Load this shared library in a child process
    #[arg(long, value_name = "LIBRARY", group = "target")]
    ffi: Option<PathBuf>,
    /// Use the bundled gateway, perhaps with a fault from `modeoff rules --faults`
    #[arg(long, value_name = "FAULT", group = "target")]
    demo: Option<Option<String>>,
    /// Add 'Name: value' to each HTTP request. The value appears in no report
    #[arg(long, value_name = "HEADER", conflicts_with_all = ["exec", "ffi"])]
    header: Vec<String>,
    /// Also trust the certificate authority in this PEM file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["exec", "ffi", "demo"])]
    ca: Option<PathBuf>,
    /// Run this many processes or connections side by side
    #[arg(long, short, value_name = "N", default_value = "1")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    jobs: u16,
    /// The time limit on each case, in seconds or with a unit
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = time_limit)]
    timeout: Duration,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Choosing cases")]
pub struct FilterFlags {
    /// Run only the cases that match an id, a glob or a rule id. May be repeated
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    only: Vec<String>,
    /// Skip the cases that match, and report them as skipped. May be repeated
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    skip: Vec<String>,
    /// Expect the cases listed in this file to fail. One that passes fails the run
    #[arg(long, value_name = "FILE")]
    known_failures: Option<PathBuf>,
    /// Create or update a known-failures file from this run
    #[arg(long, value_name = "FILE")]
    write_known_failures: Option<PathBuf>,
}

impl From<TargetFlags> for Target {
    fn from(flags: TargetFlags) -> Target {
        let TargetFlags { http, exec, ffi, demo, header, ca, jobs, timeout } = flags;
        let place = http.map(Place::Http).or(exec.map(Place::Exec)).or(ffi.map(Place::Ffi));
        Target {
            place: place.unwrap_or(Place::Demo(demo.flatten())),
            headers: header,
            ca,
            jobs,
            timeout,
        }
    }
}

impl From<FilterFlags> for Filters {
    fn from(FilterFlags { only, skip, known_failures, write_known_failures }: FilterFlags) -> Self {
        Filters { only, skip, known_failures, write_known_failures }
    }
}
