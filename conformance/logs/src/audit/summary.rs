//! Turns what an audit found into a report.

use super::{Options, log::Remarks, log::plain_key, payment_history};
use super::{
    evidence::periods_around,
    in_progress::{Findings, Silence},
    overview::Overview,
    settings::Layer,
};
use modeoff_common::report::timeline::{Band, Timeline};
use modeoff_common::report::{Report, RuleRow, Waivers};
use modeoff_common::text::{count, quote};
use modeoff_model::judge::{Unjudged, Verdict, Violation};
use modeoff_model::{Ending, Event, RuleId, Step, rules::Part, wire::Field};
use std::collections::BTreeMap;

pub(crate) fn fill(
    report: &mut Report,
    options: &Options,
    verdict: &Verdict,
    findings: Findings,
    mut overview: Overview,
    remarks: &Remarks,
) {
    let (start, end) = findings.period.unwrap_or_default();
    let (layer, events) = (findings.layer(), overview.observer.events());
    report.field("kind", layer.name());
    report.fact("Log", format!("{}, from {start} to {end}", layer.name()));
    settings(report, options, &findings);

    let row = |&rule| RuleRow::new(rule, verdict.exercised(rule).0, verdict.broken(rule).0);
    report.rules = RuleId::ALL
        .iter()
        .map(row)
        .filter(|row| row.exercised + row.failed > 0 && !options.figures.waived.contains(&row.id))
        .collect();
    let bands: Vec<Band> = overview.observer.periods.bands(end).collect();
    let drawn = options.draws.then_some(&bands[..]);
    let case = |row| findings.evidence.case(row, drawn, options);
    report.cases = report.rules.iter().map(case).collect();

    overview.observer.report(end, layer == Layer::Gateway, report);
    if layer == Layer::Rescue {
        charges(report, verdict);
        if !remarks.has_read(Field::Card) {
            let note = "no payment has a `card`, so no two are taken to share one; --map card=KEY says where its token is";
            report.fact("Note", note);
        }
    }
    let mut waivers = Waivers::default();
    waivers.add(verdict);
    waivers.describe(&options.figures.waived, report);
    cautions(report, &overview, start == end);
    let unjudged = unjudged(report, verdict);
    let violations: u64 = report.rules.iter().map(|row| row.failed).sum();
    report.field("violations", violations);
    if violations > 0 {
        hints(report, options, &findings, remarks);
    }
    let lost = remarks.lost();
    let lost = if lost > 0 { format!(", {} lost", count(lost, "row")) } else { String::new() };
    report.tally = Some(format!(
        "{}, {}, {}, {unjudged} not judged{lost}",
        count(events, "event"),
        count(violations as usize, "violation"),
        count(overview.observer.hazards.total(), "hazard"),
    ));
    illustrate(report, options, findings, overview, &bands);
}

fn settings(report: &mut Report, options: &Options, findings: &Findings) {
    if findings.layer() == Layer::Gateway {
        report.fact("Profile", options.profile);
        if options.table.is_some() || options.account.is_some() {
            report.fact("Note", "--table and --account apply only to a rescue log");
        }
    } else if let Some(table) = options.table {
        report.fact("Table", table);
    }
    modeoff_common::params::record(&options.figures.params, report);
}

/// Signs that the log was read as written, but not as meant.
fn cautions(report: &mut Report, Overview { observer, .. }: &Overview, is_one_moment: bool) {
    if is_one_moment && observer.events() > 1 && report.stopped.is_none() {
        let caution = "every event has the same time, so no wait could be measured; see that `at` is the event's own time";
        report.cautions.push(caution.into());
    }
    let mut spellings = BTreeMap::new();
    let mut names = observer.periods.connectors().map(|id| id.as_str());
    let twins = names.find_map(|name| Some((spellings.insert(plain_key(name), name)?, name)));
    if let Some((first, second)) = twins {
        let flag = quote(&format!("connector:{0}={0}", first.trim()));
        report.cautions.push(format!(
            "{first:?} and {second:?} are judged as two connectors; if they are one, give --map {flag}"
        ));
    }
}

fn charges(report: &mut Report, verdict: &Verdict) {
    let attempts = verdict.chargeable_attempts;
    report.fact("Attempts that a network could charge for", attempts);
    report.field("chargeableAttempts", attempts);
}

fn unjudged(report: &mut Report, verdict: &Verdict) -> u64 {
    let counts = Unjudged::ALL.iter().map(|&reason| (reason, verdict.unjudged(reason).0));
    let counts: BTreeMap<_, _> = counts.filter(|&(_, n)| n > 0).collect();
    for (reason, &n) in &counts {
        let (noun, why) = match reason {
            Unjudged::EarlierPayment => ("event", "of payments that arrived before the log began"),
            Unjudged::UnseenErrors => ("event", "that errors outside the log could explain"),
            Unjudged::StillOpen => ("payment", "still open when the log ended"),
            Unjudged::LateAnswer => ("answer", "to calls that had ended"),
            Unjudged::UnknownAcquirers => ("choice", "of acquirer; --account lists the eligible"),
            Unjudged::EarlierDeclines => ("refusal", "that earlier declines could explain"),
            Unjudged::Operations => {
                ("event", "of settlements, refunds and cancellations, which only `check` judges")
            }
            _ => ("payment", "with more readings than the judge follows"),
        };
        report.fact("Not judged", format!("{} {why}", count(n as usize, noun)));
    }
    report.field("notJudged", &counts);
    counts.values().sum()
}

fn is_early(violation: &Violation) -> bool {
    violation.rule.part() == Some(Part::Retry)
        && violation.rule != RuleId::Rp15
        && violation.due.is_none_or(|due| violation.at < due)
}

fn is_early_retry(violation: &Violation) -> bool {
    is_early(violation)
        && matches!(violation.event.as_ref().and_then(Event::step), Some(Step::Sent { .. }))
}

fn is_early_cancellation(violation: &Violation) -> bool {
    is_early(violation)
        && violation.event.as_ref().and_then(Event::step)
            == Some(&Step::Finished { result: Ending::Cancelled })
}

/// What the log as a whole lacks, if that could account for its violations.
fn lacks(findings: &Findings, remarks: &Remarks) -> Vec<String> {
    let violations = || findings.evidence.violations();
    let Silence { start, length: silence, next_longest } = findings.silence;
    let has_gap = silence.0 > next_longest.0.saturating_mul(3)
        && violations().count() > 2
        && violations().all(|violation| violation.at >= start);
    let gap = has_gap.then(|| {
        format!("nothing is logged for {silence} after {start}, and no rule is broken before that. If a rotated file is missing, add it, or audit each side of the gap by itself")
    });
    let needs_delay = !remarks.has_read(Field::DelayToCancel)
        && violations().any(|violation| is_early(violation) || violation.rule == RuleId::Rp4);
    let delay = needs_delay.then(|| {
        "no event has a `delayToCancel`, so each payment is held to the plan for none (RP-4). If connectors give one, log it with `arrived` or `replied`".into()
    });
    gap.into_iter().chain(delay).collect()
}

fn hints(report: &mut Report, options: &Options, findings: &Findings, remarks: &Remarks) {
    for lack in lacks(findings, remarks) {
        report.fact("Hint", lack);
    }
    let broke =
        |rules: &[RuleId]| report.rules.iter().any(|row| row.failed > 0 && rules.contains(&row.id));
    let hints = [
        (
            findings.evidence.violations().any(is_early_retry),
            "if the connector asked for an early retry by callback, log that as `retry_requested` (RP-18)",
        ),
        (
            findings.evidence.violations().any(is_early_cancellation),
            "if the store or the shopper cancelled, log that as `cancel_requested` (RP-19)",
        ),
        (
            options.account.is_none() && broke(&[RuleId::Ar4, RuleId::Ar5, RuleId::Ar8]),
            "if the account has method profiles (AR-10), give them with --account",
        ),
        (
            options.table.is_none() && broke(&[RuleId::Ar3]),
            "if the decline codes are a card network's, name it with --table",
        ),
    ];
    let hints = hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint));
    findings.hint.as_deref().into_iter().chain(hints).for_each(|hint| report.fact("Hint", hint));
}

/// Adds the story and the drawing, if they are wanted.
fn illustrate(
    report: &mut Report,
    options: &Options,
    findings: Findings,
    overview: Overview,
    bands: &[Band],
) {
    let end = findings.period.unwrap_or_default().1;
    let violations: Vec<Violation> = findings.evidence.violations().cloned().collect();
    if let Some(sample) = overview.sample {
        let mut timeline = sample.timeline(findings.evidence.events(), &violations);
        overview.observer.annotate(end, &mut timeline);
        report.timeline = Some(timeline);
    }
    let Some((id, events)) = findings.followed else { return };
    if events.is_empty() && report.stopped.is_none() {
        report.errors.push(format!("{}: has no payment {id:?}", report.target));
    }
    let (periods, folds) = (periods_around(&events, bands), !options.verbose);
    report.story =
        payment_history::tell(&events, &periods, &violations, (&findings.settings, end), folds);
    let mut timeline = Timeline::of(&events, &violations);
    overview.observer.annotate(end, &mut timeline);
    report.timeline = Some(Timeline { bands: periods, ..timeline });
}
