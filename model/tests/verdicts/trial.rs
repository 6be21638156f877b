//! Puts a trace before the judge, and writes out all that it finds.

use crate::notation::{events, span};
use modeoff_model::judge::{self, Judge, Record, Unjudged, Verdict, Violation};
use modeoff_model::rules::Part;
use modeoff_model::{Account, Count, Event, Params, Profile, RuleId, Scenario};
use std::fmt::Display;

/// Unless a `given` line says otherwise, the whole log of a gateway under `contingency`.
#[derive(Default)]
pub(crate) struct Trial {
    profile: Profile,
    params: Params,
    account: Option<Account>,
    scenario: Option<Scenario>,
    is_excerpt: bool,
    is_breaker_alone: bool,
    trace: Vec<Event>,
}

impl Trial {
    pub(crate) fn new(lines: &str) -> Trial {
        let mut trial = Trial::default();
        for line in lines.split(['\n', ';']).map(str::trim).filter(|line| !line.is_empty()) {
            let is_rescue =
                trial.account.is_some() || matches!(trial.scenario, Some(Scenario::Rescue(_)));
            match line.strip_prefix("given") {
                Some(settings) => settings.split_whitespace().for_each(|it| trial.set(it)),
                None => trial.trace.extend(events(line, is_rescue)),
            }
        }
        trial
    }

    fn set(&mut self, setting: &str) {
        match setting.split_once('=').unwrap_or((setting, "")) {
            ("excerpt", _) => self.is_excerpt = true,
            ("breaker-alone", _) => self.is_breaker_alone = true,
            ("latency", text) => self.params.leeway.latency = span(text),
            ("card-memory", text) => self.params.card_memory = span(text),
            ("account", json) => self.account = Some(serde_json::from_str(json).expect(json)),
            ("scenario", json) => self.scenario = Some(serde_json::from_str(json).expect(json)),
            (profile, _) => self.profile = profile.parse().unwrap(),
        }
    }

    pub(crate) fn verdict(&self) -> Verdict {
        let Trial { profile, params, trace, .. } = self;
        let record = if self.is_excerpt { Record::Excerpt } else { Record::Whole };
        let mut judge = match (&self.scenario, self.account.clone()) {
            (Some(scenario), _) if self.is_breaker_alone => {
                return judge::check_parts(scenario, trace, params, &[Part::Breaker]);
            }
            (Some(scenario), _) => return judge::check(scenario, trace, params),
            (None, Some(account)) => Judge::rescue(account, params, record),
            (None, None) => Judge::gateway(*profile, params, record),
        };
        trace.iter().enumerate().for_each(|(index, event)| judge.observe(index, event));
        judge.finish()
    }
}

pub(crate) fn broken_rules(verdict: &Verdict) -> String {
    match verdict.conforms() {
        true => "conforms".to_owned(),
        false => list(verdict.violations.iter().map(|violation| violation.rule)),
    }
}

pub(crate) fn details(verdict: &Verdict) -> String {
    let mut lines: Vec<_> = verdict.violations.iter().flat_map(describe).collect();
    let counts = [
        ("broken", tally(RuleId::ALL, |rule| verdict.broken(rule))),
        ("exercised", tally(RuleId::ALL, |rule| verdict.exercised(rule))),
        ("unjudged", tally(Unjudged::ALL, |reason| verdict.unjudged(reason))),
        ("chargeable", tally(&["attempts"], |_| verdict.chargeable_attempts)),
    ];
    let counts = counts.iter().filter(|(_, tally)| !tally.is_empty());
    lines.push(counts.map(|(name, it)| format!("{name} {it}")).collect::<Vec<_>>().join("; "));
    lines.iter().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect()
}

fn describe(violation: &Violation) -> Vec<String> {
    let Violation { at, index, message, expected, also, notes, event, payment, .. } = violation;
    assert_eq!(event.is_some(), index.is_some(), "{message}");
    assert!(event.iter().all(|it| it.at == *at && it.payment() == payment.as_ref()), "{message}");
    let place = index.map_or(format!("due at {at}"), |index| format!("event {index}"));
    let head = [message.clone(), format!("  {place}; expected {expected}; also [{}]", list(also))];
    let notes =
        notes.iter().map(|it| format!("  {} {}: {}", it.event.at, it.event.subject(), it.text));
    head.into_iter().chain(notes).collect()
}

fn tally<T: Copy + Display>(keys: &[T], count: impl Fn(T) -> Count) -> String {
    list(keys.iter().filter_map(|&key| match count(key) {
        Count(0) => None,
        Count(1) => Some(key.to_string()),
        count => Some(format!("{key}×{count}")),
    }))
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}
