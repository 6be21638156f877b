//! Which implementation to examine.

use super::channel::Transport;
use super::demo::{self, Demo};
use super::link::START_UP;
use anyhow::{Context, Result, ensure};
use hyper::HeaderMap;
use hyper::header::{HeaderName, HeaderValue};
use modeoff_common::command::{Command, Readiness, Replicas};
use modeoff_common::http::tls::Access;
use modeoff_common::http::{client::Endpoint, server::LOOPBACK};
use modeoff_common::params::Figures;
use modeoff_common::subject::Subject;
use modeoff_common::{
    secrets::Secrets,
    text::{count, quote},
};
use std::{path::PathBuf, time::Duration};

pub struct Target {
    pub place: Place,
    /// Each as `Name: value`.
    pub headers: Vec<String>,
    pub access: Access,
    pub jobs: u16,
    pub timeout: Duration,
    pub figures: Figures,
    /// Whether a failed case is to show its messages, in live mode.
    pub keeps_messages: bool,
}

pub enum Place {
    Http(String),
    /// The test route of a gateway that runs as it is.
    Live(String),
    /// The same, of a gateway that `modeoff` starts.
    Run(Command),
    Exec(String),
    Ffi(PathBuf),
    /// The bundled gateway, with the fault of this name if any.
    Demo(Option<String>),
}

pub(super) struct Resolved {
    /// One for each replica.
    pub transports: Vec<Transport>,
    /// They have yet to be started.
    pub replicas: Option<Replicas>,
    pub name: String,
    /// The flags that name it, without their secrets.
    pub flags: String,
    pub secrets: Secrets,
    pub demo: Option<Demo>,
}

impl Target {
    pub(crate) fn is_live(&self) -> bool {
        matches!(self.place, Place::Live(_) | Place::Run(_))
    }

    pub(super) fn resolve(&self) -> Result<Resolved> {
        let (mut secrets, mut demo, mut replicas) = (Secrets::default(), None, None);
        let headers = self.headers(&mut secrets)?;
        let over_http = |endpoint: &Endpoint| {
            let mut endpoint = endpoint.clone();
            endpoint.spellings = self
                .headers
                .iter()
                .filter_map(|header| Some(header.split_once(':')?.0.trim().to_owned()))
                .collect();
            Transport::Http(endpoint.into(), headers.clone())
        };
        let (transport, name, mut flags) = match &self.place {
            Place::Http(url) | Place::Live(url) => {
                let flag = if let Place::Live(_) = self.place { "--live" } else { "--http" };
                let subject = Subject::at(url, &self.access).context(flag)?;
                subject.add_secrets(&mut secrets);
                (
                    over_http(&subject.endpoints[0]),
                    subject.name,
                    format!("{flag} {}", subject.flags),
                )
            }
            Place::Run(command) => {
                let readiness = Readiness {
                    path: "",
                    body: Some(super::protocol::DESCRIBE),
                    within: self.timeout.saturating_mul(START_UP),
                    setting: "a longer --timeout",
                };
                let first =
                    &replicas.insert(command.prepare(&self.access, None, readiness)?).endpoints[0];
                first.add_secrets(&mut secrets);

                let name = format!(
                    "{} of `{}`",
                    count(command.replicas.into(), "replica"),
                    secrets.hide_command(&command.line)
                );
                let url = quote(command.url.split('?').next().unwrap_or_default());
                (over_http(first), name, format!("--live {url} {}", command.flags(&mut secrets)))
            }
            Place::Exec(command) => {
                let words = shlex::split(command).context("--exec: a quote is not closed")?;
                ensure!(!words.is_empty(), "--exec: the command is empty");
                let transport = Transport::Process(words.into_iter().map(Into::into).collect());
                let shown = secrets.hide_command(command);
                let flags = format!("--exec {}", quote(&shown));
                (transport, shown, flags)
            }
            Place::Ffi(library) => {
                let name = library.display().to_string();
                std::fs::metadata(library).with_context(|| format!("{name}: cannot read"))?;
                let host = std::env::current_exe().context("cannot find the modeoff binary")?;
                let command = vec![host.into(), "ffi-host".into(), "--".into(), library.into()];
                (Transport::Process(command), name.clone(), format!("--ffi {}", quote(&name)))
            }
            Place::Demo(name) => {
                let fault = name.as_deref().map(demo::fault).transpose()?;
                let url =
                    demo.insert(Demo::start(fault, self.figures.params.clone(), LOOPBACK)?).url();
                let with = fault.map(|fault| format!(", with a fault. {}", fault.mistake));
                let name = format!("the demo gateway{}", with.unwrap_or_default());
                let flags = fault.map_or("--demo".into(), |fault| format!("--demo {}", fault.name));
                (over_http(&Endpoint::new(&url, &Access::default())?), name, flags)
            }
        };
        flags += &(self.access.flags() + &self.figures.flags());
        let others = replicas.iter().flat_map(|replicas| &replicas.endpoints[1..]).map(over_http);
        let transports = [transport].into_iter().chain(others).collect();
        Ok(Resolved { transports, replicas, name, flags, secrets, demo })
    }

    fn headers(&self, secrets: &mut Secrets) -> Result<HeaderMap> {
        let mut headers = HeaderMap::new();
        for (number, header) in (1..).zip(&self.headers) {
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
