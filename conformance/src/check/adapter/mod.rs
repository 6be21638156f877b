//! The implementation under test, behind whichever transport reaches it.

mod channel;
pub mod demo;
pub mod ffi;
mod link;
mod live;
mod process;
pub mod protocol;
mod target;

pub use target::{Place, Target};

use crate::report::Report;
use crate::suite::Scope;
use crate::support::interrupt;
use crate::support::text::{Secrets, list};
use anyhow::{Context, Result, ensure};
use channel::Silence;
use link::Link;
use modeoff_model::{Event, Scenario, rules::Part};
use protocol::Description;
use std::sync::{Mutex, mpsc};
use std::{borrow::Borrow, ops::ControlFlow};
use target::Resolved;

/// After this many cases in a row without an answer, the rest would only waste time.
const MOST_SILENCES: usize = 5;
/// Answers that may wait to be judged.
const BACKLOG: usize = 8;

/// An adapter that has described itself.
pub struct Adapter {
    /// The flags that reach it again, without their secrets.
    pub flags: String,
    description: Description,
    name: String,
    secrets: Secrets,
    links: Vec<Link>,
    _demo: Option<demo::Demo>,
}

impl Adapter {
    /// Reaches the target and asks what it implements. From here on, Ctrl-C only asks for a stop.
    pub fn open(target: &Target) -> Result<Adapter> {
        interrupt::listen();
        let Resolved { transport, name, flags, secrets, demo } = target.resolve()?;
        let link = |_| Link::new(transport.clone(), secrets.clone(), target.timeout);
        let mut links = (0..target.jobs.max(1)).map(link).collect::<Result<Vec<_>>>()?;
        let mut description = (links[0].describe())
            .and_then(|answer| protocol::description(&answer, &secrets))
            .with_context(|| format!("{name}: `describe` failed"))?;
        description.scope.params = target.figures.params;
        if let Place::Live(_) = target.place {
            ensure!(
                target.jobs <= 1,
                "--jobs: a live gateway has one clock; start several, and give each a --shard"
            );
            let Description { scope, ignored, .. } = &mut description;
            ignored.extend(
                scope
                    .parts
                    .contains(&Part::Rescue)
                    .then(|| "part rescue, which needs an adapter".into()),
            );
            scope.parts.retain(|&part| part != Part::Rescue);
            ensure!(
                !scope.parts.is_empty(),
                "{name}: live mode needs part breaker or retry; a rescue engine needs an adapter"
            );
            links[0].go_live(scope.params.leeway.latency)?;
        }
        Ok(Adapter { flags, description, name, secrets, links, _demo: demo })
    }

    pub fn scope(&self) -> &Scope {
        &self.description.scope
    }

    pub fn report(&self, command: &'static str) -> Report {
        let Description { name, scope, ignored } = &self.description;
        let mut report = Report::new(command, &self.name);
        report.secrets = self.secrets.clone();
        let mut declared = format!("parts {}", list(&scope.parts));
        declared += &format!("; profiles {}", list(&scope.profiles));
        if !scope.networks.is_empty() {
            declared += &format!("; networks {}", list(&scope.networks));
        }
        report.fact("Adapter", format!("{} ({declared})", name.as_deref().unwrap_or("no name")));
        ignored.iter().for_each(|word| report.fact("Ignored", word));
        crate::suite::params::record(&scope.params, &mut report);
        report
    }

    /// Plays one scenario. An error is the adapter's failure, unless a stop has been asked for.
    pub fn play(&mut self, scenario: &Scenario) -> Result<Vec<Event>> {
        self.links[0].play(scenario)?.trace(&self.secrets)
    }

    /// Plays scenarios one by one, and none after the first that gets no trace.
    pub fn until_it_fails(&mut self) -> impl FnMut(&Scenario) -> Option<Vec<Event>> {
        let mut has_failed = false;
        move |scenario| {
            let trace = (!has_failed && !interrupt::requested())
                .then(|| self.play(scenario).ok())
                .flatten();
            has_failed = trace.is_none();
            trace
        }
    }

    /// Plays each scenario, side by side, and gives `take` the results in no fixed order, until it
    /// breaks off. Returns the reason if the run had to stop by itself.
    pub fn play_all<K: Send, S: Borrow<Scenario> + Send>(
        &mut self,
        work: impl Iterator<Item = (K, S)> + Send,
        mut take: impl FnMut(K, S, Result<Vec<Event>>) -> ControlFlow<()>,
    ) -> Option<String> {
        let work = Mutex::new(work);
        let next = || work.lock().ok().filter(|_| !interrupt::requested())?.next();
        let (sender, answers) = mpsc::sync_channel(BACKLOG);
        let secrets = &self.secrets;
        std::thread::scope(|threads| {
            for link in &mut self.links {
                let sender = sender.clone();
                threads.spawn(move || {
                    while let Some((key, scenario)) = next() {
                        let answer = link.play(scenario.borrow());
                        let was_cut_off = answer.is_err() && interrupt::requested();
                        if was_cut_off || sender.send((key, scenario, answer)).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            // Answers are read here, so that no adapter waits for the judge.
            let mut silences = 0;
            for (key, scenario, answer) in answers {
                let is_silence = answer.as_ref().is_err_and(|error| error.is::<Silence>());
                silences = if is_silence { silences + 1 } else { 0 };
                let trace = answer.and_then(|played| played.trace(secrets));
                if take(key, scenario, trace).is_break() {
                    return None;
                }
                if silences == MOST_SILENCES {
                    return Some(format!("{MOST_SILENCES} cases in a row got no answer in time"));
                }
            }
            interrupt::requested().then(|| interrupt::REASON.to_owned())
        })
    }
}
