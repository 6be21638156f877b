//! Events as lines to read, each with the rule behind it.

use modeoff_common::report::Line;
use modeoff_common::text::count;
use modeoff_model::{Event, Map, PaymentId, RuleId, Span, Step};

/// A story stops after this many events.
pub(crate) const MOST_ITEMS: usize = 200_000;
/// A shorter run of like retries is quicker to read than its summary.
const SHORTEST_FOLD: usize = 4;

#[derive(Clone, Debug)]
pub struct StoryItem {
    pub event: Event,
    pub rule: Option<RuleId>,
    /// Whether it is an answer that came after its call had timed out.
    pub is_lost: bool,
}

/// A line for each item. With `folds`, a run of like retries takes one line after its first.
pub(crate) fn tell(items: &[StoryItem], folds: bool) -> Vec<Line> {
    let mut finished = Map::default();
    let mut told = |item: &StoryItem| {
        let id = item.event.payment().cloned();
        let is_moot = matches!(item.event.step(), Some(Step::Callback { .. } | Step::Replied(_)))
            && finished.contains_key(&id);
        if let Some(Step::Finished { .. }) = item.event.step() {
            finished.insert(id, ());
        }
        line(item, item.rule.or(is_moot.then_some(RuleId::Rp15)))
    };
    let mut lines: Vec<Option<Line>> = items.iter().map(|item| Some(told(item))).collect();
    for attempts in attempts_by_payment(items).values() {
        for (number, attempt) in attempts.iter().enumerate().skip(1) {
            lines[attempt[0]].iter_mut().for_each(|line| line.what += &format!(", retry {number}"));
        }
        let steps = |attempt: &[usize]| -> Vec<_> {
            attempt.iter().map(|&index| items[index].event.step()).collect()
        };
        let runs = attempts.chunk_by(|one, next| steps(one) == steps(next));
        for run in runs.filter(|run| folds && run.len() >= SHORTEST_FOLD) {
            run[1..].iter().flatten().for_each(|&index| lines[index] = None);
            let [first, second, last] = [0, 1, run.len() - 1].map(|nth| &items[run[nth][0]]);
            let gap = Span((last.event.at - first.event.at).0 / (run.len() as u64 - 1));
            let what = format!("… {} like it", count(run.len() - 1, "more attempt"));
            let note = format!("{gap} apart, the last at {}", last.event.at);
            lines[run[1][0]] = Some(Line { what, note, ..line(second, None) });
        }
    }
    lines.into_iter().flatten().collect()
}

/// Each payment's attempts: the place of a `sent` or `postponed`, and of what follows from it.
fn attempts_by_payment(items: &[StoryItem]) -> Map<&PaymentId, Vec<Vec<usize>>> {
    let mut payments: Map<_, Vec<Vec<usize>>> = Map::default();
    for (index, StoryItem { event, .. }) in items.iter().enumerate() {
        let Some(id) = event.payment() else { continue };
        let attempts = payments.entry(id).or_default();
        match event.step() {
            Some(Step::Sent { .. } | Step::Postponed) => attempts.push(vec![index]),
            _ => attempts.last_mut().into_iter().for_each(|attempt| attempt.push(index)),
        }
    }
    payments
}

fn line(item: &StoryItem, rule: Option<RuleId>) -> Line {
    let note = rule.map(|rule| format!("{rule} {}", rule.rule().title));
    let mut line = Line::of(&item.event, note.unwrap_or_default());
    match item.event.step() {
        Some(Step::Planned { authorization_rules: rules }) => {
            let interval = rules.first_retry_attempt_in_seconds.span();
            line.what = format!("planned retries: {}, {interval} apart", rules.max_enqueues);
        }
        _ if item.is_lost => line.what += ", too late",
        _ => {}
    }
    line
}
