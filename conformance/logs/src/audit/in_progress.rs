//! Takes a log's events in order, and shows each to the judge.

use super::settings::{Layer, Settings};
use super::{evidence::Evidence, log::Entry, recent::Recent, ties::Ties};
use crate::story::MOST_ITEMS;
use anyhow::{Context, Result, bail};
use modeoff_common::limits::{LOG_CONNECTORS, LOG_OPEN_PAYMENTS, LOG_PAYMENTS};
use modeoff_model::declines::Network;
use modeoff_model::judge::{Judge, Size, Verdict};
use modeoff_model::{Event, Fact, PaymentId, Span, Step, Time};
use std::sync::Arc;

/// What an audit gathers as it judges, besides the verdict.
pub(crate) struct Findings {
    pub settings: Settings,
    /// The layer, and the place that showed it.
    pub layer: Option<(Layer, usize)>,
    /// The times of the first event and of the last.
    pub period: Option<(Time, Time)>,
    pub silence: Silence,
    pub evidence: Evidence,
    /// The payment whose story is wanted, and its events.
    pub followed: Option<(PaymentId, Vec<Event>)>,
    pub hint: Option<String>,
}

/// The longest time without an event.
#[derive(Clone, Copy, Default)]
pub(crate) struct Silence {
    pub start: Time,
    pub length: Span,
    pub next_longest: Span,
}

pub(crate) struct Audit {
    findings: Findings,
    table: Option<Network>,
    judge: Judge,
    /// Until an event shows the layer, a rescue judge listens beside the gateway's.
    second_judge: Option<Judge>,
    violations_seen: usize,
    recent: Recent,
}

impl Findings {
    pub(crate) fn layer(&self) -> Layer {
        self.layer.map_or(Layer::Gateway, |(layer, _)| layer)
    }
}

impl Audit {
    pub(crate) fn new(settings: Settings, table: Option<Network>, only: Option<PaymentId>) -> Self {
        let [judge, second_judge] = [Layer::Gateway, Layer::Rescue].map(|layer| {
            let mut judge = settings.judge(layer);
            only.iter().for_each(|id| judge.follow(id.clone()));
            judge
        });
        let findings = Findings {
            layer: None,
            period: None,
            silence: Default::default(),
            evidence: Evidence::new(only.clone()),
            followed: only.map(|id| (id, Vec::new())),
            hint: None,
            settings,
        };
        let (second_judge, recent) = (Some(second_judge), Recent::default());
        Audit { findings, table, judge, second_judge, violations_seen: 0, recent }
    }

    /// Takes events in order of time, up to the first that cannot be judged. Gives those that were
    /// judged, in the order in which they were.
    pub(crate) fn take(
        &mut self,
        mut batch: Vec<Entry>,
        ties: &mut Ties,
        name: impl Fn(usize) -> String,
    ) -> (Arc<Vec<Entry>>, Result<()>) {
        let (was_clean, mut tie_end) = (self.violations_seen == 0, 0);
        for index in 0..batch.len() {
            if index == tie_end {
                let now = batch[index].event.at;
                tie_end += batch[index..].iter().take_while(|entry| entry.event.at == now).count();
                ties.order(&mut batch[index..tie_end], &mut self.judge);
            }
            if let Err(error) = self.admit(&mut batch[index], &name) {
                let place = name(batch[index].place);
                batch.truncate(index);
                return (self.recent.push(batch), Err(error).context(place));
            }
            self.observe(&batch[index], &batch[..index]);
        }
        let batch = self.recent.push(batch);
        if was_clean && self.violations_seen > 0 {
            self.findings.hint = self.recent.hint(&self.findings.settings, self.findings.layer());
        }
        (batch, Ok(()))
    }

    pub(crate) fn finish(self) -> (Verdict, Findings) {
        let Audit { mut findings, judge, recent, .. } = self;
        let verdict = judge.finish();
        // What never happened is only found now.
        for violation in verdict.violations.iter().filter(|violation| violation.event.is_none()) {
            match &findings.followed {
                Some((_, events)) => findings.evidence.gather(violation, events.iter()),
                None => findings.evidence.gather(violation, recent.events(&[])),
            }
        }
        if !verdict.conforms() {
            findings.hint =
                recent.hint(&findings.settings, findings.layer()).or(findings.hint.take());
        }
        (verdict, findings)
    }

    #[inline]
    fn admit(
        &mut self,
        Entry { place, event }: &mut Entry,
        name: impl Fn(usize) -> String,
    ) -> Result<()> {
        let (now, first) = (event.at, self.findings.period.map_or(event.at, |(first, _)| first));
        match (Layer::of(event), self.findings.layer) {
            (Some(layer), None) => self.choose(layer, *place),
            (Some(layer), Some((known, shown))) if layer != known => bail!(
                "\"{}\" belongs in a {} log, but {} in a {} log. Only a gateway's `arrived` has a \
             `connector`; if yours has another name, give --map connector=KEY. If a rescue log has \
             one, give --map connector=",
                event.fact,
                layer.name(),
                name(shown),
                known.name()
            ),
            _ => {}
        }
        if let Fact::Payment { step: Step::CheckedOut(checkout), .. } = &mut event.fact {
            checkout.network = checkout.network.or(self.table);
        }
        let (_, last) = self.findings.period.replace((first, now)).unwrap_or((now, now));
        let (gap, silence) = (now - last, &mut self.findings.silence);
        silence.next_longest = gap.min(silence.length).max(silence.next_longest);
        if gap > silence.length {
            (silence.start, silence.length) = (last, gap);
        }
        self.check_limits()
    }

    #[inline]
    fn check_limits(&self) -> Result<()> {
        let Size { finished, open, connectors } = self.judge.size();
        let (limit, what) = match () {
            _ if finished + open > LOG_PAYMENTS => (LOG_PAYMENTS, "payments"),
            _ if open > LOG_OPEN_PAYMENTS => (LOG_OPEN_PAYMENTS, "payments open at once"),
            _ if connectors > LOG_CONNECTORS => (LOG_CONNECTORS, "connectors"),
            _ => return Ok(()),
        };
        bail!("the log has passed the limit of {limit} {what}")
    }

    #[cold]
    fn choose(&mut self, layer: Layer, place: usize) {
        self.findings.layer = Some((layer, place));
        if let (Layer::Rescue, Some(judge)) = (layer, self.second_judge.take()) {
            self.violations_seen = judge.violations().len();
            self.judge = judge;
        }
    }

    #[inline]
    fn observe(&mut self, Entry { place, event }: &Entry, before: &[Entry]) {
        let Findings { evidence, followed, .. } = &mut self.findings;
        self.judge.observe(*place, event);
        self.second_judge.iter_mut().for_each(|judge| judge.observe(*place, event));
        for violation in &self.judge.violations()[self.violations_seen..] {
            self.violations_seen += 1;
            match followed {
                Some((_, events)) => evidence.gather(violation, events.iter()),
                None => evidence.gather(violation, self.recent.events(before)),
            }
        }
        if let Some((id, events)) = followed
            && event.payment() == Some(id)
            && events.len() < MOST_ITEMS
        {
            events.push(event.clone());
        }
    }
}
