//! Events as lines to read, each with the rule behind it.

use crate::report::Line;
use crate::text::count;
use modeoff_model::{Event, Map, PaymentId, RuleId, Span, Step};

/// A story stops after this many events.
pub const MOST_BEATS: usize = 200_000;
/// A shorter run of like retries is quicker to read than its summary.
const SHORTEST_FOLD: usize = 4;

/// One step of a story.
#[derive(Clone, Debug)]
pub struct Beat {
    /// What happened.
    pub event: Event,
    /// Why.
    pub rule: Option<RuleId>,
    /// Whether it is an answer that came after its call had timed out.
    pub is_lost: bool,
}

/// A line for each beat. With `folds`, a run of like retries takes one line after its first.
pub fn tell(beats: &[Beat], folds: bool) -> Vec<Line> {
    let mut finished = Map::default();
    let mut told = |beat: &Beat| {
        let id = beat.event.payment().cloned();
        let is_moot = matches!(beat.event.step(), Some(Step::Callback { .. } | Step::Replied(_)))
            && finished.contains_key(&id);
        if let Some(Step::Finished { .. }) = beat.event.step() {
            finished.insert(id, ());
        }
        line(beat, beat.rule.or(is_moot.then_some(RuleId::Rp15)))
    };
    let mut lines: Vec<Option<Line>> = beats.iter().map(|beat| Some(told(beat))).collect();
    for attempts in attempts_by_payment(beats).values() {
        for (number, attempt) in attempts.iter().enumerate().skip(1) {
            lines[attempt[0]].iter_mut().for_each(|line| line.what += &format!(", retry {number}"));
        }
        let steps = |attempt: &[usize]| -> Vec<_> {
            attempt.iter().map(|&index| beats[index].event.step()).collect()
        };
        let runs = attempts.chunk_by(|one, next| steps(one) == steps(next));
        for run in runs.filter(|run| folds && run.len() >= SHORTEST_FOLD) {
            run[1..].iter().flatten().for_each(|&index| lines[index] = None);
            let [first, second, last] = [0, 1, run.len() - 1].map(|nth| &beats[run[nth][0]]);
            let gap = Span((last.event.at - first.event.at).0 / (run.len() as u64 - 1));
            let what = format!("… {} like it", count(run.len() - 1, "more attempt"));
            let note = format!("{gap} apart, the last at {}", last.event.at);
            lines[run[1][0]] = Some(Line { what, note, ..line(second, None) });
        }
    }
    lines.into_iter().flatten().collect()
}

/// Each payment's attempts: the place of a `sent` or `postponed`, and of what follows from it.
fn attempts_by_payment(beats: &[Beat]) -> Map<&PaymentId, Vec<Vec<usize>>> {
    let mut payments: Map<_, Vec<Vec<usize>>> = Map::default();
    for (index, Beat { event, .. }) in beats.iter().enumerate() {
        let Some(id) = event.payment() else { continue };
        let attempts = payments.entry(id).or_default();
        match event.step() {
            Some(Step::Sent { .. } | Step::Postponed) => attempts.push(vec![index]),
            _ => attempts.last_mut().into_iter().for_each(|attempt| attempt.push(index)),
        }
    }
    payments
}

fn line(beat: &Beat, rule: Option<RuleId>) -> Line {
    let note = rule.map(|rule| format!("{rule} {}", rule.rule().title));
    let mut line = Line::of(&beat.event, note.unwrap_or_default());
    match beat.event.step() {
        Some(Step::Planned { authorization_rules: rules }) => {
            let interval = rules.first_retry_attempt_in_seconds.span();
            line.what = format!("planned retries: {}, {interval} apart", rules.max_enqueues);
        }
        _ if beat.is_lost => line.what += ", too late",
        _ => {}
    }
    line
}
