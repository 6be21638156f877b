//! Where an answer has its status and its decline code, and what each status means.

use super::draft::{Draft, Keys, Sample, best, fit, nearness};
use super::echoes::Echoes;
use super::lessons::Lesson;
use crate::wire::acquirer::Description;
use crate::wire::dialect::keys::AcquirerKeys;
use crate::wire::fields::{at, children, leaves, word};
use modeoff_common::text::list;
use modeoff_model::connector::{Route, Standing, Status};
use modeoff_model::declines::Network;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) const NAMES: [&str; 10] = [
    "status",
    "state",
    "resultcode",
    "result",
    "estado",
    "situa",
    "outcome",
    "responsecode",
    "approved",
    "success",
];
const NAMES_OF_CODES: [&str; 7] =
    ["decline", "refusal", "returncode", "return_code", "code", "reason", "detail"];
/// Words whose meaning is plain. They count for more than what a connector made of them.
const PLAIN_WORDS: [(Standing, &[&str]); 6] = [
    (Standing::Declined, &["declin", "denied", "refused", "rejected", "recusad", "negad"]),
    (
        Standing::Held,
        &[
            "authoriz",
            "authoris",
            "requires_capture",
            "pending_capture",
            "held",
            "hold",
            "reserved",
        ],
    ),
    (
        Standing::Pending,
        &["pending", "received", "processing", "in_process", "waiting", "review", "submitted"],
    ),
    (Standing::Captured, &["captured", "settled", "paid"]),
    (Standing::Undone, &["void", "cancel", "refunded", "reversed"]),
    (Standing::Open, &["created", "open", "requires_action", "generated"]),
];
const NEGATIONS: [&str; 5] = ["not_", "not ", "unauth", "unpaid", "fail"];
const COMMON_FAILURES: [&str; 4] = ["error", "failed", "failure", "rejected"];

/// Each status word, with its meaning and what that was learnt from.
pub(crate) type Words = BTreeMap<String, (Standing, &'static str)>;

pub(crate) fn word_at(answer: &Value, pointer: &str) -> Option<String> {
    at(answer, pointer).and_then(word).filter(|word| is_short(word))
}

pub(crate) fn is_short(word: &str) -> bool {
    word.len() <= 40 && word.matches(' ').count() < 2
}

pub(crate) fn plain_meaning(word: &str) -> Option<Standing> {
    let word = word.to_lowercase();
    let is_plain = |(_, parts): &&(Standing, &[&str])| parts.iter().any(|part| word.contains(part));
    PLAIN_WORDS
        .iter()
        .find(is_plain)
        .map(|(standing, _)| *standing)
        .filter(|_| !NEGATIONS.iter().any(|part| word.contains(part)))
}

/// The answers to the charges of one way to pay, by what became of them.
struct Answers<'a> {
    accepted: Vec<&'a Value>,
    declined: Option<&'a Value>,
    /// Those for the other ways to pay.
    others: Vec<&'a Value>,
}

impl<'a> Answers<'a> {
    fn of(draft: &Draft<'a>) -> Answers<'a> {
        let charges = draft.routes.iter().filter(|learnt| learnt.route == Route::Charge);
        let mut deciding = Vec::from_iter(
            charges.flat_map(|learnt| &learnt.samples).filter(|sample| sample.decides),
        );
        deciding.sort_by_key(|sample| sample.lesson.order.no);
        let first_way = deciding
            .iter()
            .find(|sample| sample.crossing.is_success())
            .map(|sample| sample.lesson.order.way_to_pay());
        let mut answers = Answers { accepted: Vec::new(), declined: None, others: Vec::new() };
        for Sample { lesson, crossing, .. } in deciding {
            if lesson.is_denied_card() {
                answers.declined = Some(&crossing.answer);
            } else if Some(lesson.order.way_to_pay()) != first_way {
                answers.others.push(&crossing.answer);
            } else if crossing.is_success() && lesson.at_first != Some(Status::Denied) {
                answers.accepted.push(&crossing.answer);
            }
        }
        answers
    }

    /// The field that is the same on every approval, and differs on a decline or while pending.
    fn status(&self, echoes: &Echoes) -> Option<String> {
        let is_constant = |(pointer, word): &(String, String)| {
            !echoes.has(pointer)
                && self
                    .accepted
                    .iter()
                    .all(|answer| word_at(answer, pointer).as_ref() == Some(word))
        };
        let candidates = leaves(self.accepted.first()?).into_iter().filter(is_constant).filter_map(
            |(pointer, word)| {
                let differs =
                    |answer: &Value| word_at(answer, &pointer).is_some_and(|other| other != word);
                let (on_decline, while_pending) = (
                    self.declined.is_some_and(differs),
                    self.others.iter().any(|answer| differs(answer)),
                );
                let fit = fit(&pointer, &NAMES);
                let is_flag = ["true", "false"].contains(&word.as_str());
                // A code of zeros is an approval's place holder among the codes of declines.
                let is_code = word.len() > 1 && word.bytes().all(|digit| digit == b'0');
                let score = (
                    on_decline && fit > 0,
                    !is_flag,
                    plain_meaning(&word) == Some(Standing::Held),
                    fit,
                    while_pending,
                    nearness(&pointer),
                );
                // What is the same for a declined card tells nothing, whatever its name.
                let is_same_on_decline = self
                    .declined
                    .is_some_and(|answer| word_at(answer, &pointer) == Some(word.clone()));
                let is_telling = fit > 0 && (!is_same_on_decline || while_pending)
                    || on_decline && while_pending && fit_for_a_status(&pointer);
                (!is_code && is_telling).then_some((score, pointer))
            },
        );
        best(candidates, |(score, _)| *score).map(|(_, pointer)| pointer)
    }

    fn decline_code(&self, status: Option<&str>, echoes: &Echoes) -> Option<(String, String)> {
        let is_own = |(pointer, word): &(String, String)| {
            !echoes.has(pointer)
                && Some(pointer.as_str()) != status
                && is_short(word)
                && fit(pointer, &NAMES_OF_CODES) > 0
                && !pointer.to_lowercase().contains("auth")
                && self
                    .accepted
                    .iter()
                    .all(|answer| word_at(answer, pointer).as_ref() != Some(word))
                && self
                    .accepted
                    .windows(2)
                    .all(|pair| word_at(pair[0], pointer) == word_at(pair[1], pointer))
        };
        let candidates = leaves(self.declined?).into_iter().filter(is_own);
        best(candidates, |(pointer, word)| {
            (
                table_of(word).is_some(),
                !word.contains(' '),
                fit(pointer, &NAMES_OF_CODES),
                nearness(pointer),
            )
        })
    }
}

/// The card's own fields differ from card to card too.
fn fit_for_a_status(pointer: &str) -> bool {
    fit(pointer, &["last", "bin", "card", "brand", "method", "type", "message", "amount", "value"])
        == 0
}

/// A card network's code has two characters, and is taken for Visa's if it is one that every network has.
fn table_of(code: &str) -> Option<Network> {
    if ["05", "51", "54", "14", "57"].contains(&code) {
        Some(Network::Visa)
    } else {
        (code == "card_declined" || code.contains('_') && Network::Stripe.code(code).is_some())
            .then_some(Network::Stripe)
    }
}

/// Where the answers on a route have their status, if that is not the usual place.
fn own_status(samples: &[Sample], usual: &str, echoes: &Echoes) -> Option<Option<String>> {
    let answer = &samples.iter().find(|sample| sample.crossing.is_success())?.crossing.answer;
    if word_at(answer, usual).is_some() {
        return None;
    }
    let candidates = leaves(answer).into_iter().filter(|(pointer, word)| {
        is_short(word)
            && fit(pointer, &NAMES[..7]) > 0
            && !echoes.has(pointer)
            && !echoes.was_always_sent(word)
    });
    Some(
        best(candidates, |(pointer, _)| (fit(pointer, &NAMES), nearness(pointer)))
            .map(|(pointer, _)| pointer),
    )
}

/// What the answer to a request means, by what was asked and what the gateway was told.
fn meaning(
    route: Route,
    sample: &Sample,
    word: &str,
    is_captured_later: bool,
) -> (Standing, &'static str) {
    let is_denied =
        sample.lesson.at_first == Some(Status::Denied) || sample.lesson.is_denied_card();
    let plain = plain_meaning(word);
    match route {
        Route::Charge if !sample.decides => {
            (Standing::Open, "the answer to a first step of the charge")
        }
        Route::Charge if is_denied && plain.is_none() || plain == Some(Standing::Declined) => {
            (Standing::Declined, "the answer for the declined card")
        }
        _ if plain == Some(Standing::Pending) => {
            (Standing::Pending, "it says that the result comes later")
        }
        Route::Charge
            if plain == Some(Standing::Open)
                && sample.lesson.at_first == Some(Status::Undefined) =>
        {
            (Standing::Open, "it says that nothing is paid yet")
        }
        Route::Charge if plain == Some(Standing::Captured) => (Standing::Captured, "it says so"),
        Route::Charge if sample.lesson.at_first == Some(Status::Undefined) && plain.is_none() => {
            (Standing::Pending, "the answer for a payment that stayed pending")
        }
        Route::Charge if is_captured_later || plain == Some(Standing::Held) => {
            (Standing::Held, "the answer for an approved card, before its capture")
        }
        Route::Charge => {
            (Standing::Captured, "the answer for an approved payment that no capture followed")
        }
        _ if plain == Some(Standing::Declined) => (Standing::Refused, "it says so"),
        Route::Settle => (Standing::Captured, "the answer to a capture"),
        _ => (Standing::Undone, "the answer to a void or a refund"),
    }
}

/// The statuses that look-ups gave for a charge, in their order.
pub(super) fn looked_up(lesson: &Lesson, id: &str, status: &str) -> Vec<String> {
    let charge = lesson.charge_id(id);
    let mut values = Vec::from_iter(
        lesson
            .crossings()
            .filter(|crossing| crossing.is_success())
            .map(|crossing| &crossing.answer)
            .chain(lesson.descriptions.iter().map(Description::body)),
    );
    let mut next = 0;
    while let Some(value) = values.get(next) {
        values.splice(next + 1..next + 1, children(value));
        next += 1;
    }
    let is_charge = |value: &&Value| charge.is_some() && word_at(value, id) == charge;
    values.into_iter().filter(is_charge).filter_map(|value| word_at(value, status)).collect()
}

fn learn_words(draft: &mut Draft, lessons: &[Lesson], usual: &str, echoes: &Echoes) -> Words {
    let captures = draft.routes.iter().filter(|learnt| learnt.route == Route::Settle);
    let ways_with_capture = BTreeSet::from_iter(
        captures.flat_map(|learnt| &learnt.samples).map(|sample| sample.lesson.order.way_to_pay()),
    );
    let (mut samples, mut pointers) = (Vec::new(), vec![usual.to_owned()]);
    for learnt in &mut draft.routes {
        let pointer = match own_status(&learnt.samples, usual, echoes) {
            None => Some(usual.to_owned()),
            Some(Some(own)) => {
                learnt.keys.set("status", own.as_str(), "the answers on this route have it here");
                pointers.push(own.clone());
                Some(own)
            }
            Some(None) => {
                learnt.keys.set(
                    "status",
                    toml::value::Array::new(),
                    "the answers on this route have none",
                );
                None
            }
        };
        let word = |sample: &Sample| {
            word_at(&sample.crossing.answer, pointer.as_ref()?)
                .filter(|_| sample.crossing.is_success() || sample.lesson.is_denied_card())
        };
        samples.extend(
            learnt.samples.iter().filter_map(|sample| Some((learnt.route, *sample, word(sample)?))),
        );
    }
    // The first meaning of a word stands, so the plainest payments come first.
    samples.sort_by_key(|(route, sample, _)| (*route, !sample.decides, sample.lesson.order.no));
    let mut words = Words::new();
    for (route, sample, word) in &samples {
        let is_http_status = !sample.crossing.is_success()
            && sample.crossing.http.is_some_and(|http| http.to_string() == *word);
        if is_http_status {
            continue;
        }
        let is_captured_later = ways_with_capture.contains(&sample.lesson.order.way_to_pay());
        let own = meaning(*route, sample, word, is_captured_later);
        let first = words.entry(word.clone()).or_insert(own);
        let both = [first.0, own.0];
        if *route == Route::Charge
            && both.contains(&Standing::Held)
            && both.contains(&Standing::Captured)
        {
            *first = (
                Standing::Accepted,
                "the answer for an approval, whether a capture follows or not",
            );
        }
    }
    for lesson in lessons {
        let results =
            draft.usual.text("id").map(|id| looked_up(lesson, id, usual)).unwrap_or_default();
        let was_operated = lesson.steps.iter().skip(1).any(|step| step.route.is_some());
        for word in results {
            let standing = match (plain_meaning(&word), lesson.at_last) {
                (Some(plain), _) => plain,
                (_, Some(Status::Denied)) if !was_operated => Standing::Declined,
                (_, Some(Status::Approved)) => Standing::Accepted,
                _ => continue,
            };
            words.entry(word).or_insert((
                standing,
                "a look-up or a webhook, for a payment that was decided later",
            ));
        }
        let repeats =
            lesson.steps.iter().filter(|step| step.is_disturbed).flat_map(|step| &step.crossings);
        for crossing in repeats.filter(|crossing| crossing.is_success() && crossing.is_write()) {
            if let Some(word) =
                pointers.iter().find_map(|pointer| word_at(&crossing.answer, pointer))
            {
                let standing = plain_meaning(&word).unwrap_or(Standing::Refused);
                words.entry(word).or_insert((
                    standing,
                    "the answer to an operation that had been carried out already",
                ));
            }
        }
    }
    words
}

pub(crate) fn learn(draft: &mut Draft, lessons: &[Lesson], echoes: &Echoes, given: &AcquirerKeys) {
    let answers = Answers::of(draft);
    let status = answers.status(echoes);
    // The words of another field would say nothing of the one that is given.
    let is_as_given =
        |pointer: &&String| given.status.as_ref().is_none_or(|places| places.0.contains(pointer));
    if let Some(pointer) = status.as_ref().filter(is_as_given) {
        let why = if answers.declined.is_some_and(|answer| at(answer, pointer).is_some()) {
            "it differs between an approved and a declined card"
        } else {
            "it is the same on every approval, and is named like a status"
        };
        draft.usual.set("status", pointer.as_str(), why);
        let mut words = learn_words(draft, lessons, pointer, echoes);
        for (word, standing) in given.statuses.all() {
            words.retain(|learnt, _| !learnt.eq_ignore_ascii_case(&word));
            words.insert(word, (standing, "as given"));
        }
        if given.preset.is_none() {
            write_words(draft, &mut words);
            super::ways::learn(draft, pointer, &words);
        }
    } else {
        draft.left_out.push("status: no field told an approval from a decline, so a charge that is only pending will look approved".into());
    }
    let Some((pointer, code)) = answers.decline_code(status.as_deref(), echoes) else {
        draft.left_out.push("decline_code: no answer to the declined card had a code, so other codes will not be tried. [cards] can name a card that the sandbox declines".into());
        return;
    };
    draft.usual.set(
        "decline_code",
        pointer.as_str(),
        format!("it held {code} for the declined card"),
    );
    if let Some(of_approval) = answers.accepted.first().and_then(|answer| word_at(answer, &pointer))
    {
        draft.usual.set("approval_codes", vec![of_approval], "what an approval has in that place");
    }
    match table_of(&code) { Some(table) => {
            draft.usual.set("table", table.as_str(), format!("ASSUMED from the code {code}: `modeoff decline --help` lists the tables"));
            draft.assumed.push(("table", format!("that the decline codes are those of the table {table}, since the sandbox declined with {code}")));
        }
        None => draft.left_out.push(format!("table: {code} is no card network's code, so it is not known which declines may be tried again. [acquirer.decline_codes] can list them")),
    }
}

fn write_words(draft: &mut Draft, words: &mut Words) {
    let is_in_words = words.keys().any(|word| word.len() > 5 && word.contains(char::is_alphabetic));
    for common in COMMON_FAILURES.iter().filter(|_| is_in_words) {
        if !words.keys().any(|word| word.eq_ignore_ascii_case(common)) {
            words.insert(common.to_string(), (Standing::Refused, "common words for a failure"));
        }
    }
    draft.statuses = keys_of(words);
    if !words.values().any(|(standing, _)| standing.is_undecided()) {
        draft.left_out.push("statuses.pending: no payment was pending at the acquirer. A run that meets a status which is not listed will stop, and name it".into());
    }
}

/// The words of each standing, as `[acquirer.statuses]` lists them.
pub(crate) fn keys_of(words: &Words) -> Keys {
    let mut keys = Keys::default();
    for &standing in Standing::ALL {
        let own = Vec::from_iter(words.iter().filter(|(_, (meaning, _))| *meaning == standing));
        let reasons = BTreeSet::from_iter(own.iter().map(|(_, (_, reason))| *reason));
        if !own.is_empty() {
            let listed = Vec::from_iter(own.iter().map(|(word, _)| word.as_str()));
            keys.set(standing.as_str(), listed, list(reasons));
        }
    }
    keys
}
