//! The first few violations of each rule, with the events that prove them.

use super::{Options, log::file_and_line};
use modeoff_common::files;
use modeoff_common::report::timeline::{Band, Timeline};
use modeoff_common::report::{Case, Finding, RuleRow, Severity};
use modeoff_common::text::count;
use modeoff_model::{Event, PaymentId, Step, judge::Violation};

const MOST_OF_A_RULE: usize = 9;
const MOST_OF_A_PAYMENT: usize = 1000;

#[derive(Debug)]
struct Example {
    violation: Violation,
    /// The payment's own events before it.
    earlier: Vec<Event>,
}

#[derive(Debug)]
pub(crate) struct Evidence {
    examples: Vec<Example>,
    /// The only payment to describe, if there is one.
    only: Option<PaymentId>,
}

impl Evidence {
    pub(crate) fn new(only: Option<PaymentId>) -> Evidence {
        Evidence { examples: Vec::new(), only }
    }

    /// Keeps a violation if there is room. `earlier` are events that came before it.
    pub(crate) fn gather<'a>(
        &mut self,
        violation: &Violation,
        earlier: impl Iterator<Item = &'a Event>,
    ) {
        let alike = || self.violations().filter(|known| known.rule == violation.rule);
        let is_wanted = self.only.is_none() || self.only == violation.payment;
        if is_wanted && alike().count() < MOST_OF_A_RULE && alike().all(|known| known != violation)
        {
            let own = earlier.filter(|event| event.payment() == violation.payment.as_ref());
            let own: Vec<&Event> = own.collect();
            let latest = &own[own.len().saturating_sub(MOST_OF_A_PAYMENT)..];
            let earlier = latest.iter().copied().cloned().collect();
            self.examples.push(Example { violation: violation.clone(), earlier });
        }
    }

    pub(crate) fn violations(&self) -> impl Iterator<Item = &Violation> {
        self.examples.iter().map(|example| &example.violation)
    }

    /// The events of the payments at fault, each once.
    pub(crate) fn events(&self) -> Vec<Event> {
        let is_last_of_payment = |&(index, example): &(usize, &Example)| {
            let later = &self.examples[index + 1..];
            later.iter().all(|other| other.violation.payment != example.violation.payment)
        };
        let fullest = self.examples.iter().enumerate().filter(is_last_of_payment);
        fullest.flat_map(|(_, example)| example.events()).cloned().collect()
    }

    /// The case for one rule. `bands` are the periods of the mode, if it is to be drawn.
    pub(crate) fn case(&self, row: &RuleRow, bands: Option<&[Band]>, options: &Options) -> Case {
        let mut examples: Vec<_> =
            self.examples.iter().filter(|e| e.violation.rule == row.id).collect();
        examples.sort_by_key(|example| example.violation.at);
        let finding = |Example { violation, earlier }: &Example| {
            let (file, line) = violation.index.map(file_and_line).unzip();
            let file = file
                .filter(|_| options.logs.len() > 1)
                .map(|file| files::name(&options.logs[file]));
            Finding { file, line, ..Finding::of(violation, earlier) }
        };
        let mut findings: Vec<Finding> = examples.iter().copied().map(finding).collect();
        let rest = (row.failed as usize).saturating_sub(findings.len());
        if rest > 0 {
            let message = match findings.len() {
                0 => format!("Other payments break it {}.", count(rest, "time")),
                _ => format!("It is broken {}.", count(rest, "more time")),
            };
            findings
                .push(Finding { rule: Some(row.id), ..Finding::new(Severity::Failure, message) });
        }
        let mut case =
            Case::ran(&format!("rule/{}", row.id), &[row.id], row.id.rule().statement, findings);
        if let Some(first) = examples.first().filter(|_| self.only.is_none()) {
            case.rerun =
                first.violation.payment.as_ref().map(|id| options.command_for(id.as_str()));
            case.timeline = bands.map(|bands| first.timeline(bands));
        }
        case
    }
}

impl Example {
    fn events(&self) -> impl Iterator<Item = &Event> {
        self.earlier.iter().chain(&self.violation.event)
    }

    fn timeline(&self, bands: &[Band]) -> Timeline {
        let notes = self.violation.notes.iter().map(|note| &note.event);
        let others = notes.filter(|event| !self.earlier.contains(event));
        let mut events: Vec<Event> = others.chain(self.events()).cloned().collect();
        events.sort_by_key(|event| event.at);
        let mut timeline = Timeline::of(&events, std::slice::from_ref(&self.violation));
        timeline.bands = periods_around(&events, bands);
        timeline.caption = "This draws the first violation.".into();
        timeline
    }
}

/// The periods in which any of these events fall: those of their connector, if it is known.
pub(crate) fn periods_around(events: &[Event], bands: &[Band]) -> Vec<Band> {
    let connector = events.iter().find_map(|event| match event.step()? {
        Step::Arrived(arrival) => Some(arrival.connector.as_str()),
        _ => None,
    });
    let holds_one = |band: &Band| {
        let first = events.partition_point(|event| event.at < band.from);
        events.get(first).is_some_and(|event| event.at <= band.to)
    };
    let own = bands.iter().filter(|band| connector.is_none_or(|name| name == band.connector));
    own.filter(|band| holds_one(band)).cloned().collect()
}
