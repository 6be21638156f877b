//! Live mode: `modeoff` is the shop, the clock and the connector of a gateway that runs as it is, or
//! the acquirers of a rescue engine.

mod calls;
mod endings;
mod messages;
mod routes;
mod run;
mod script;
mod stub;
mod timers;

pub(crate) use script::give_values;
pub(crate) use timers::put_on_clock;

use super::channel::{Channel, Silence};
use crate::suite::{Feature, Scope};
use anyhow::{Context, Result, anyhow};
use endings::Endings;
use modeoff_common::http::client::Unanswered;
use modeoff_common::report::Exchange;
use modeoff_common::subject::Process;
use modeoff_common::{Clock, interrupt, lock};
use modeoff_model::{Event, Params, Scenario, rules::Part};
use routes::Routes;
use run::{Experience, Run};
use script::Script;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::{cell::Cell, time::Duration};
use stub::Stub;
use tokio::time::{Instant, sleep_until, timeout};

/// How long a gateway has to take in the end of the calls that a case leaves open.
const WIND_DOWN: Duration = Duration::from_millis(250);
/// How long after a broken connection the end of its process may become known.
const LAST_NEWS: Duration = Duration::from_millis(300);

/// Time never goes back between cases, and many programs cannot count past the year 2262.
const OLDEST_CLOCK: Duration = Duration::from_secs(50 * 365 * 86_400);

pub(crate) struct Harness {
    stub: Stub,
    routes: Routes,
    pub settings: Settings,
    experience: Experience,
    notes: Arc<Mutex<Notes>>,
}

pub(crate) struct Settings {
    /// The real time that may pass with no new event.
    limit: Duration,
    params: Params,
    has_plans: bool,
    has_operations: bool,
    has_calendar: bool,
    process: Option<Arc<dyn Process>>,
    /// The clock of its process, if it has its real timers.
    clock: Option<Arc<Clock>>,
    /// Whether every answer is given a chance to change.
    pub is_patient: bool,
}

/// What a trace does not show.
#[derive(Default)]
pub struct Notes {
    /// The messages of each case, oldest first, if they are wanted.
    pub messages: VecDeque<Vec<Exchange>>,
    /// The first time that the test route changed its answer, in words.
    pub change_of_mind: Option<String>,
}

/// Tells when a case has gone on for too long with no new event.
struct Watchdog {
    limit: Duration,
    /// `None` while it is paused.
    last_progress: Cell<Option<Instant>>,
}

impl Watchdog {
    fn note_progress(&self) {
        self.last_progress.set(Some(Instant::now()));
    }

    async fn while_paused<T>(&self, work: impl Future<Output = T>) -> T {
        self.last_progress.set(None);
        let result = work.await;
        self.note_progress();
        result
    }

    async fn expiry(&self) {
        let deadline = || self.last_progress.get().unwrap_or_else(Instant::now) + self.limit;
        while Instant::now() < deadline() {
            sleep_until(deadline()).await;
        }
    }
}

impl Settings {
    pub(crate) fn new(
        scope: &Scope,
        limit: Duration,
        process: Option<Arc<dyn Process>>,
        clock: Option<Arc<Clock>>,
    ) -> Settings {
        let (params, has_plans) = (scope.params.clone(), scope.parts.contains(&Part::Retry));
        let [has_operations, has_calendar] =
            [Feature::Operations, Feature::Calendar].map(|feature| scope.declares(feature));
        Settings {
            limit,
            params,
            has_plans,
            has_operations,
            has_calendar,
            process,
            clock,
            is_patient: false,
        }
    }

    /// Kills the gateway, and starts it again.
    async fn restart(&self) -> Result<()> {
        let restart = self.process.as_ref().context("a restart needs --run")?.restart();
        with_timers_running(self.clock.as_deref(), restart).await
    }
}

async fn with_timers_running<T>(clock: Option<&Clock>, work: impl Future<Output = T>) -> T {
    match clock {
        Some(clock) => clock.with_timers_running(work).await,
        None => work.await,
    }
}

impl Harness {
    /// There is a channel for each replica.
    pub(crate) async fn start(
        channels: Vec<Channel>,
        settings: Settings,
        keeps_messages: bool,
        notes: Arc<Mutex<Notes>>,
    ) -> Result<Harness> {
        let (stub, routes) = (
            Stub::start(settings.has_operations).await?,
            Routes::new(channels, keeps_messages, settings.clock.clone()),
        );
        Ok(Harness { stub, routes, experience: Experience::new(settings.limit), settings, notes })
    }

    pub(crate) async fn play(&mut self, scenario: &Scenario) -> Result<Vec<Event>> {
        if let Some(clock) = self.settings.clock.as_ref().filter(|clock| clock.age() > OLDEST_CLOCK)
        {
            clock.rewind();
            self.settings.restart().await?;
            self.routes.disconnect();
        }
        let mut scenario = scenario.clone();
        if let (Scenario::Gateway(gateway), true) = (&mut scenario, self.settings.has_operations) {
            give_values(gateway);
        }
        let mut played = self.play_once(&scenario).await;
        // The gateway may have closed the connection before the message came, so the case starts again.
        if played.as_ref().is_err_and(|error| error.is::<Unanswered>())
            && self.ending().await.is_none()
            && self.routes.stop_keeping_connections()
        {
            played = self.play_once(&scenario).await;
        }
        lock(&self.notes).messages.extend(self.routes.messages.clone());
        match played {
            Err(error) if self.routes.asking.is_some() => Err(self.revive(error).await),
            played => played,
        }
    }

    /// How its process has ended, if it is ours and has.
    async fn ending(&self) -> Option<String> {
        timeout(LAST_NEWS, self.settings.process.as_ref()?.failure()).await.ok()
    }

    /// Starts a gateway again that has crashed, so that the other cases can run.
    async fn revive(&self, error: anyhow::Error) -> anyhow::Error {
        let Some(ending) = self.ending().await else { return error };
        match self.settings.restart().await {
            Ok(()) => anyhow!("{error:#}: {ending}"),
            Err(failure) => anyhow!(Silence(format!(
                "{error:#}: {ending}. It could not be started again: {failure:#}"
            ))),
        }
    }

    async fn play_once(&mut self, scenario: &Scenario) -> Result<Vec<Event>> {
        self.stub.start_case();
        self.routes.messages.iter_mut().for_each(Vec::clear);
        let script = Script::new(scenario, &self.stub, self.settings.has_calendar)?;
        let watchdog =
            Watchdog { limit: self.settings.limit, last_progress: Some(Instant::now()).into() };
        let Harness { stub, routes, settings, experience, .. } = self;
        let endings = Endings::new(scenario, settings);
        let mut run = Run::new(&script, settings, stub, routes, &watchdog, endings, experience);
        run.stops = settings.clock.as_ref().map(|_| timers::Stops::new(scenario, settings));
        let played = tokio::select! {
            played = run.play() => Some(played),
            () = watchdog.expiry() => None,
            () = interrupt::wait() => Some(Err(anyhow!(interrupt::REASON))),
        };
        let played = played.unwrap_or_else(|| {
            let limit = humantime::format_duration(watchdog.limit);
            Err(anyhow!(Silence(format!(
                "the gateway made no progress within {limit} (see --timeout): {}",
                run.awaited()
            ))))
        });
        // Otherwise their `replied` events could turn up in the next case.
        let has_wound_down = !run.is_asking()
            && timeout(WIND_DOWN, run.end_calls()).await.is_ok_and(|ended| ended.is_ok());
        if let Some(change) = run.change_of_mind.take() {
            lock(&self.notes).change_of_mind.get_or_insert(change);
        }
        let trace = run.into_trace();
        if !has_wound_down {
            self.routes.disconnect();
        }
        played.map(|()| trace)
    }
}
