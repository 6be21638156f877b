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

use crate::suite::{Feature, Scope, Vector};
use anyhow::{Context, Result, anyhow, ensure};
use channel::{Channel, Silence};
use link::Link;
use modeoff_common::interrupt;
use modeoff_common::report::Report;
use modeoff_common::{secrets::Secrets, text::list};
use modeoff_model::{Event, Scenario};
use protocol::Description;
use std::sync::{Arc, Mutex, mpsc};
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
    can_restart: bool,
    /// Only in live mode.
    pub live_notes: Option<Arc<Mutex<live::Notes>>>,
    _demo: Option<demo::Demo>,
}

impl Adapter {
    /// Reaches the target and asks what it implements. From here on, Ctrl-C only asks for a stop.
    pub fn open(target: &Target) -> Result<Adapter> {
        interrupt::listen();
        let Resolved { transports, replicas, name, flags, secrets, demo } = target.resolve()?;
        ensure!(
            target.jobs <= 1 || !target.is_live(),
            "--jobs: a live gateway has one clock; start several, and give each a --shard"
        );
        let link = |_| Link::new(transports[0].clone(), secrets.clone(), target.timeout);
        let mut links = (0..target.jobs.max(1)).map(link).collect::<Result<Vec<_>>>()?;
        if let Some(replicas) = &replicas {
            let started = links[0].block_on(async {
                tokio::select! {
                    started = replicas.start() => started,
                    () = interrupt::wait() => Err(anyhow!(interrupt::REASON)),
                }
            });
            started.map_err(|error| anyhow!(secrets.hide(&format!("{error:#}"))))?;
        }
        let mut description = (links[0].describe())
            .and_then(|answer| protocol::description(&answer, &secrets))
            .with_context(|| format!("{name}: `describe` failed"))?;
        (description.scope.params, description.scope.waived) =
            (target.figures.params.clone(), target.figures.waived.clone());
        let (can_restart, mut live_notes) = (replicas.is_some(), None);
        if target.is_live() {
            description.leave_out_rescue_unless_live();
            let mut clock = None;
            if description.scope.declares(Feature::RealTimers) {
                description.allow_for_real_timers();
                let moved = links[0].block_on(live::put_on_clock(replicas.as_ref()));
                clock = Some(moved.map_err(|error| anyhow!(secrets.hide(&format!("{error:#}"))))?);
            }
            let scope = &description.scope;
            ensure!(
                transports.len() == 1 || scope.declares(Feature::Resume),
                "--replicas: the gateway must declare the feature resume, which the other replicas get in place of reset"
            );
            let channels = transports
                .into_iter()
                .map(|transport| Channel::new(transport, secrets.clone()))
                .collect();
            let settings = live::Settings::new(
                scope,
                target.timeout,
                replicas.map(|replicas| Arc::new(replicas) as _),
                clock,
            );
            let notes = Arc::clone(live_notes.insert(Arc::default()));
            links[0].live = Some(links[0].block_on(live::Harness::start(
                channels,
                settings,
                target.keeps_messages,
                notes,
            ))?);
        } else {
            description.scope.features.retain(|feature| Feature::OF_ADAPTERS.contains(feature));
        }
        Ok(Adapter {
            flags,
            description,
            name,
            secrets,
            links,
            can_restart,
            live_notes,
            _demo: demo,
        })
    }

    /// Why it cannot play a case, if it cannot.
    pub(crate) fn lacks(&self, vector: &Vector) -> Option<String> {
        let restarts = matches!(&vector.scenario, Scenario::Gateway(gateway) if !gateway.live.restarts.is_empty());
        let needs_run = (restarts && !self.can_restart)
            .then(|| "it needs --run, so that modeoff can kill the gateway".into());
        vector.needs.unmet(self.scope()).or(needs_run)
    }

    /// A live gateway with operations gets a value for every payment, and is held to it in every case.
    pub fn fit(&self, vector: &Vector) -> Vector {
        let mut vector = vector.clone();
        if let Scenario::Gateway(gateway) = &mut vector.scenario
            && self.live_notes.is_some()
            && self.scope().declares(Feature::Operations)
        {
            live::give_values(gateway);
        }
        vector
    }

    /// Plays a scenario in live mode, and gives every answer a chance to change.
    pub(crate) fn play_patiently(&mut self, scenario: &Scenario) -> Option<Vec<Event>> {
        self.links[0].live.as_mut()?.settings.is_patient = true;
        let trace = self.play(scenario).ok();
        self.links[0].live.as_mut()?.settings.is_patient = false;
        trace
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
        if !scope.feature_names().is_empty() {
            declared += &format!("; features {}", list(scope.feature_names()));
        }
        report.fact(
            if self.live_notes.is_some() { "Service" } else { "Adapter" },
            format!("{} ({declared})", name.as_deref().unwrap_or("no name")),
        );
        ignored.iter().for_each(|word| report.fact("Ignored", word));
        if self.live_notes.is_some() && !scope.declares(Feature::RealTimers) {
            report.fact(
                "Not tried",
                "its own scheduler and timeouts, which need --run and the feature realTimers",
            );
        }
        modeoff_common::params::record(&scope.params, &mut report);
        report
    }

    /// Plays one scenario. An error is the adapter's failure, unless a stop has been asked for.
    pub fn play(&mut self, scenario: &Scenario) -> Result<Vec<Event>> {
        self.links[0].play(scenario)?.trace(&self.secrets)
    }

    /// Plays scenarios one by one, and none after the first that gets no trace.
    pub(crate) fn until_it_fails(&mut self) -> impl FnMut(&Scenario) -> Option<Vec<Event>> {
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
    pub(crate) fn play_all<K: Send, S: Borrow<Scenario> + Send>(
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
