//! The flags that say which implementation to examine. `check` and `fuzz` share them.

use super::demo::{self, Demo};
use super::link::Transport;
use crate::net::client::Endpoint;
use crate::net::server::LOOPBACK;
use crate::text::{Secrets, quote};
use anyhow::{Context, Result, ensure};
use hyper::HeaderMap;
use hyper::header::{HeaderName, HeaderValue};
use std::path::PathBuf;
use std::time::Duration;

/// The flags.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "The implementation")]
#[command(group = clap::ArgGroup::new("target").required(true))]
pub struct Target {
    /// POST each message to this URL
    #[arg(long, value_name = "URL", group = "target")]
    pub http: Option<String>,
    /// Start this command, with no shell, and send each message as a line
    #[arg(long, value_name = "COMMAND", group = "target")]
    pub exec: Option<String>,
    /// Load this shared library in a child process
    #[arg(long, value_name = "LIBRARY", group = "target")]
    pub ffi: Option<PathBuf>,
    /// Use the bundled gateway, perhaps with a fault from `modeoff rules --faults`
    #[arg(long, value_name = "FAULT", group = "target")]
    pub demo: Option<Option<String>>,
    /// Add 'Name: value' to each HTTP request. The value appears in no report
    #[arg(long, value_name = "HEADER", conflicts_with_all = ["exec", "ffi"])]
    pub header: Vec<String>,
    /// Also trust the certificate authority in this PEM file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["exec", "ffi", "demo"])]
    pub ca: Option<PathBuf>,
    /// Run this many processes or connections side by side
    #[arg(long, short, value_name = "N", default_value = "1")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    pub jobs: u16,
    /// The time limit on each case, in seconds or with a unit
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = time_limit)]
    pub timeout: Duration,
}

/// What the flags come to.
pub(super) struct Resolved {
    pub transport: Transport,
    pub name: String,
    /// The flags again, without their secrets.
    pub flags: String,
    pub secrets: Secrets,
    pub demo: Option<Demo>,
}

impl Target {
    pub(super) fn resolve(&self) -> Result<Resolved> {
        let (mut secrets, mut demo) = (Secrets::default(), None);
        let headers = self.headers(&mut secrets)?;
        let (transport, name, mut flags) = if let Some(url) = &self.http {
            let endpoint = Endpoint::new(url, self.ca.as_deref()).context("--http")?;
            let pairs = endpoint.query().into_iter().flat_map(|query| query.split('&'));
            pairs.for_each(|pair| secrets.add(pair.split_once('=').map_or(pair, |it| it.1)));
            let flags = format!("--http {}", quote(url.split('?').next().unwrap_or(url)));
            (Transport::Http(endpoint.clone(), headers), endpoint.name(), flags)
        } else if let Some(command) = &self.exec {
            let words = shlex::split(command).context("--exec: a quote is not closed")?;
            ensure!(!words.is_empty(), "--exec: the command is empty");
            let transport = Transport::Process(words.into_iter().map(Into::into).collect());
            (transport, command.clone(), format!("--exec {}", quote(command)))
        } else if let Some(library) = &self.ffi {
            let name = library.display().to_string();
            std::fs::metadata(library).with_context(|| format!("{name}: cannot read"))?;
            let host = std::env::current_exe().context("cannot find the modeoff binary")?;
            let command = vec![host.into(), "ffi-host".into(), "--".into(), library.into()];
            (Transport::Process(command), name.clone(), format!("--ffi {}", quote(&name)))
        } else {
            let fault = self.demo.iter().flatten().next().map(|name| demo::fault(name));
            let fault = fault.transpose()?;
            let url = demo.insert(Demo::start(fault, LOOPBACK)?).url();
            let with = fault.map(|fault| format!(", with a fault. {}", fault.mistake));
            let name = format!("the demo gateway{}", with.unwrap_or_default());
            let flags = fault.map_or("--demo".into(), |fault| format!("--demo {}", fault.name));
            (Transport::Http(Endpoint::new(&url, None)?, headers), name, flags)
        };
        flags.extend(self.ca.iter().map(|ca| format!(" --ca {}", quote(&ca.to_string_lossy()))));
        Ok(Resolved { transport, name, flags, secrets, demo })
    }

    fn headers(&self, secrets: &mut Secrets) -> Result<HeaderMap> {
        let mut headers = HeaderMap::new();
        for (number, header) in (1..).zip(&self.header) {
            // The header is not repeated, since it may hold a secret.
            let invalid = || format!("--header number {number} is not of the form 'Name: value'");
            let (name, value) = header.split_once(':').with_context(invalid)?;
            let name = HeaderName::try_from(name.trim()).ok().with_context(invalid)?;
            let parsed = HeaderValue::try_from(value.trim()).ok().with_context(invalid)?;
            // A server may quote the token without its scheme.
            value.split_whitespace().last().into_iter().for_each(|token| secrets.add(token));
            secrets.add(value.trim());
            headers.append(name, parsed);
        }
        Ok(headers)
    }
}

/// Reads a flag's time limit, in seconds or with a unit.
pub fn time_limit(text: &str) -> Result<Duration, &'static str> {
    let bare = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let sensible = Duration::from_millis(1)..=Duration::from_secs(86_400);
    let limit = bare.or_else(|| humantime::parse_duration(text).ok());
    limit.filter(|it| sensible.contains(it)).ok_or("expected a time from 1ms to 24h, such as 30s")
}
