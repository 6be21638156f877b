//! Turns what a hearing found into a report.

use super::evidence::spells_around;
use super::hearing::Minutes;
use super::terms::Layer;
use super::{Args, biography};
use crate::report::timeline::{Band, Timeline};
use crate::report::{Report, RuleRow};
use crate::text::count;
use modeoff_model::judge::{Unjudged, Verdict, Violation};
use modeoff_model::{RuleId, Span};

/// A log that starts here is more likely in Unix seconds than 12 to 46 days into a simulation.
const UNIX_SECONDS: std::ops::Range<u64> = 1_000_000_000..4_000_000_000;

pub fn fill(report: &mut Report, args: &Args, verdict: &Verdict, mut minutes: Minutes) {
    let (start, end) = minutes.period.unwrap_or_default();
    let (layer, events) = (minutes.layer(), minutes.observer.events());
    report.field("kind", layer.name());
    report.fact("Log", format!("{}, from {start} to {end}", layer.name()));
    terms(report, args, &minutes);

    let row = |&rule| RuleRow::new(rule, verdict.exercised(rule).0, verdict.broken(rule).0);
    report.rules =
        RuleId::ALL.iter().map(row).filter(|row| row.exercised + row.failed > 0).collect();
    let bands: Vec<Band> = minutes.observer.spells.bands(end).collect();
    let drawn = args.outputs.html.as_ref().map(|_| &bands[..]);
    let case = |row| minutes.evidence.case(row, drawn, |id| args.command_for(id));
    report.cases = report.rules.iter().map(case).collect();

    minutes.observer.report(end, layer == Layer::Gateway, report);
    if layer == Layer::Rescue {
        charges(report, verdict);
    }
    let unjudged = unjudged(report, verdict);
    let violations: u64 = report.rules.iter().map(|row| row.failed).sum();
    report.field("violations", violations);
    if violations > 0 {
        hints(report, args, &minutes);
    }
    report.tally = Some(format!(
        "{}, {}, {}, {unjudged} not judged",
        count(events, "event"),
        count(violations as usize, "violation"),
        count(minutes.observer.hazards.total(), "hazard"),
    ));
    illustrate(report, args, minutes, &bands);
}

fn terms(report: &mut Report, args: &Args, minutes: &Minutes) {
    if minutes.layer() == Layer::Gateway {
        report.fact("Profile", args.profile);
        if args.table.is_some() || args.account.is_some() {
            report.fact("Note", "--table and --account apply only to a rescue log");
        }
    } else if let Some(table) = args.table {
        report.fact("Table", table);
    }
    if args.slack > Span::ZERO {
        report.fact("Slack", args.slack);
    }
}

fn charges(report: &mut Report, verdict: &Verdict) {
    let attempts = verdict.chargeable_attempts;
    report.fact("Attempts that a network could charge for", attempts);
    report.field("chargeableAttempts", attempts);
}

fn unjudged(report: &mut Report, verdict: &Verdict) -> u64 {
    let counts = Unjudged::ALL.iter().map(|&reason| (reason, verdict.unjudged(reason).0));
    let counts: std::collections::BTreeMap<_, _> = counts.filter(|&(_, n)| n > 0).collect();
    for (reason, &n) in &counts {
        let (noun, why) = match reason {
            Unjudged::EarlierPayment => ("event", "of payments that arrived before the log began"),
            Unjudged::UnseenErrors => ("event", "that errors outside the log could explain"),
            Unjudged::StillOpen => ("payment", "still open when the log ended"),
            Unjudged::LateAnswer => ("answer", "to calls that had ended"),
            Unjudged::UnknownAcquirers => ("choice", "of acquirer; --account lists the eligible"),
            Unjudged::EarlierDeclines => ("refusal", "that earlier declines could explain"),
            _ => ("payment", "with more readings than the judge follows"),
        };
        report.fact("Not judged", format!("{} {why}", count(n as usize, noun)));
    }
    report.field("notJudged", &counts);
    counts.values().sum()
}

fn hints(report: &mut Report, args: &Args, minutes: &Minutes) {
    let broke =
        |rules: &[RuleId]| report.rules.iter().any(|row| row.failed > 0 && rules.contains(&row.id));
    let hints = [
        (
            minutes.period.is_some_and(|(start, _)| UNIX_SECONDS.contains(&start.0)),
            "the times look like Unix seconds, but are read as milliseconds",
        ),
        (
            args.account.is_none() && broke(&[RuleId::Ar4, RuleId::Ar5, RuleId::Ar8]),
            "if the account has method profiles (AR-10), give them with --account",
        ),
        (
            args.table.is_none() && broke(&[RuleId::Ar3]),
            "if the decline codes are a card network's, name it with --table",
        ),
    ];
    let hints = hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint));
    minutes.hint.as_deref().into_iter().chain(hints).for_each(|hint| report.fact("Hint", hint));
}

/// Adds the story and the drawing, if they are wanted.
fn illustrate(report: &mut Report, args: &Args, minutes: Minutes, bands: &[Band]) {
    let end = minutes.period.unwrap_or_default().1;
    let violations: Vec<Violation> = minutes.evidence.violations().cloned().collect();
    if let Some(sample) = minutes.sample {
        let mut timeline = sample.timeline(minutes.evidence.events(), &violations);
        minutes.observer.annotate(end, &mut timeline);
        report.timeline = Some(timeline);
    }
    let Some((id, events)) = minutes.followed else { return };
    if events.is_empty() && report.stopped.is_none() {
        report.errors.push(format!("{}: has no payment {id:?}", report.target));
    }
    let (spells, folds) = (spells_around(&events, bands), !args.outputs.verbose);
    report.story = biography::tell(&events, &spells, &violations, (args.profile, end), folds);
    let mut timeline = Timeline::of(&events, None, &violations);
    minutes.observer.annotate(end, &mut timeline);
    report.timeline = Some(Timeline { bands: spells, ..timeline });
}
