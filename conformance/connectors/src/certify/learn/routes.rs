//! Which requests are the charge, the capture, the refund and the void, and what tells them apart.

use super::draft::{Keys, LearntRoute, Sample, best, fit, nearness};
use super::ids::id_in;
use super::lessons::{Lesson, Step};
use crate::wire::acquirer::matching::{is_plain, without_ids};
use crate::wire::dialect::crossing::Crossing;
use crate::wire::dialect::route::ANY;
use crate::wire::fields::leaves;
use modeoff_common::secrets::Secrets;
use modeoff_model::connector::{Route, Status};
use std::collections::BTreeSet;

const TELLING_NAMES: [&str; 9] =
    ["type", "action", "operation", "command", "op", "method", "status", "capture", "intent"];

/// A request's method and path, with `*` for whatever may be an id.
fn outline(crossing: &Crossing) -> String {
    format!("{} {}", crossing.method, without_ids(&crossing.path))
}

/// The requests that one Create Payment made for its charge: those with its amount, and those that
/// go on with what such a request began.
fn chain<'a>(step: &Step<'a>, id: Option<&str>) -> Vec<&'a Crossing> {
    let writes =
        Vec::from_iter(step.crossings.iter().copied().filter(|crossing| !crossing.only_asks()));
    let mut chain: Vec<&Crossing> = Vec::new();
    for &write in &writes {
        let goes_on = chain
            .iter()
            .any(|earlier| id.and_then(|id| id_in(earlier, id)).is_some_and(|id| write.names(&id)));
        if goes_on || write.carries(step.amount) {
            chain.push(write);
        }
    }
    if chain.is_empty() {
        chain.extend(writes.last());
    }
    chain
}

/// A connector may capture at once. The charge is then the request at which a declined card stops.
fn charges<'a>(lessons: &'a [Lesson<'a>], id: Option<&str>) -> Vec<(Route, Sample<'a>)> {
    let length_if_declined =
        lessons.iter().find(|lesson| lesson.is_denied_card()).and_then(|lesson| {
            let chain = chain(lesson.steps.first()?, id);
            chain
                .iter()
                .position(|crossing| outline(crossing) == outline(chain[chain.len() - 1]))
                .map(|last| last + 1)
        });
    let mut samples = Vec::new();
    for (lesson, step) in lessons.iter().filter_map(|lesson| Some((lesson, lesson.steps.first()?)))
    {
        let chain = chain(step, id);
        let length = length_if_declined
            .filter(|_| lesson.order.card.is_some())
            .unwrap_or(chain.len())
            .min(chain.len());
        let Some(&deciding) = chain[..length].last() else { continue };
        let own_id = |crossing: &Crossing| id_in(crossing, id?);
        for (place, &crossing) in chain.iter().enumerate() {
            let decides = place + 1 == length;
            let sample = Sample { lesson, step, crossing, decides };
            // What has an id of its own, such as an order or a check for fraud, is no charge.
            let is_same_charge = own_id(crossing).is_some() && own_id(crossing) == own_id(deciding);
            if decides || place < length && is_same_charge {
                samples.push((Route::Charge, sample));
            } else if place >= length && outline(crossing).to_lowercase().contains("captur") {
                samples.push((Route::Settle, sample));
            }
        }
    }
    samples
}

fn operations<'a>(lessons: &'a [Lesson<'a>]) -> Vec<(Route, Sample<'a>)> {
    let mut samples = Vec::new();
    for lesson in lessons {
        for step in
            lesson.steps.iter().skip(1).filter(|step| step.is_confirmed && !step.is_disturbed)
        {
            let Some(route) = step.route else { continue };
            let writes = step
                .crossings
                .iter()
                .copied()
                .filter(|crossing| !crossing.only_asks() && crossing.is_success());
            // Of equals, a capture comes before the refund of the rest, and a void after what prepares it.
            let writes: Vec<_> =
                if route == Route::Settle { writes.collect() } else { writes.rev().collect() };
            let own = best(writes, |crossing| crossing.carries(step.amount));
            samples.extend(
                own.map(|crossing| (route, Sample { lesson, step, crossing, decides: true })),
            );
        }
    }
    // A cancellation of what is already paid is a refund, and its route is learnt as that.
    let is_refund = |sample: &Sample, all: &[(Route, Sample)]| {
        all.iter().any(|(route, other)| {
            *route == Route::Refund && outline(other.crossing) == outline(sample.crossing)
        })
    };
    let all = samples.clone();
    samples.retain(|(route, sample)| {
        *route != Route::Cancel
            || sample.lesson.order.way_to_pay() == lessons[0].order.way_to_pay()
            || !is_refund(sample, &all)
    });
    samples
}

/// The path of some requests, with `*` where they differ or may hold an id or a secret.
fn path_of(samples: &[Sample], secrets: &Secrets) -> String {
    let payments = BTreeSet::from_iter(samples.iter().map(|sample| &sample.lesson.order.id)).len();
    let segment = |(place, own): (usize, &'_ str)| {
        let is_constant =
            samples.iter().all(|sample| sample.crossing.path.split('/').nth(place) == Some(own));
        let is_short = own.len() <= 4 && (payments > 1 || place == 1);
        let is_kept = is_constant && (is_plain(own) || is_short) && secrets.hide(own) == own;
        if is_kept { own.to_owned() } else { "*".into() }
    };
    Vec::from_iter(samples[0].crossing.path.split('/').enumerate().map(segment)).join("/")
}

/// A field of `own` that none of the `others` has with that value, or else has at all.
fn telling_field(
    own: &Crossing,
    alike: &[Sample],
    others: &[&Crossing],
    secrets: &Secrets,
) -> Option<(String, String)> {
    let word_at = |crossing: &Crossing, place: &str| {
        crossing.in_request(place).and_then(crate::wire::fields::word)
    };
    let is_a_word = |place: &str, word: &str| {
        let is_text =
            word.len() <= 40 && word.chars().all(|c| c.is_ascii_alphabetic() || "_-.".contains(c));
        (is_text || word.len() <= 3 && fit(place, &TELLING_NAMES) > 0) && secrets.hide(word) == word
    };
    let mut candidates = Vec::new();
    for (place, word) in own.request_fields() {
        let theirs = Vec::from_iter(others.iter().map(|other| word_at(other, &place)));
        if is_a_word(&place, &word)
            && theirs.iter().flatten().all(|other| !other.eq_ignore_ascii_case(&word))
        {
            let is_shared = theirs.iter().any(Option::is_some);
            let covers = alike
                .iter()
                .filter(|sample| word_at(sample.crossing, &place).as_ref() == Some(&word))
                .count();
            let fit = fit(&place, &TELLING_NAMES);
            candidates.push(((is_shared || fit > 0, covers, fit, nearness(&place)), place, word));
        } else if theirs.iter().all(Option::is_none) {
            let covers =
                alike.iter().filter(|sample| word_at(sample.crossing, &place).is_some()).count();
            candidates.push(((false, covers, 0, nearness(&place)), place, ANY.into()));
        }
    }
    best(candidates, |(score, ..)| *score).map(|(_, place, word)| (place, word))
}

/// Splits the samples of one route and path into those that one condition covers.
fn split<'a>(
    route: Route,
    mut samples: Vec<Sample<'a>>,
    others: &[&Crossing],
    secrets: &Secrets,
) -> Vec<LearntRoute<'a>> {
    let request = format!("{} {}", samples[0].crossing.method, path_of(&samples, secrets));
    let mut learnt = Vec::new();
    while let Some(first) = samples.first() {
        let mut keys = Keys::default();
        let cause = if route == Route::Charge {
            "Create Payment".into()
        } else {
            format!("the gateway's request to {route}")
        };
        keys.set("request", request.as_str(), format!("it followed {cause}"));
        let field = (!others.is_empty())
            .then(|| telling_field(first.crossing, &samples, others, secrets))
            .flatten();
        let is_covered = |sample: &Sample| {
            field.as_ref().is_none_or(|(place, word)| {
                let given = sample.crossing.in_request(place).and_then(crate::wire::fields::word);
                given.is_some_and(|given| word == ANY || given == *word)
            })
        };
        if let Some((place, word)) = &field {
            let when = toml::Table::from_iter([(place.clone(), word.as_str().into())]);
            keys.set("when", when, "no other kind of request to this path had it");
        }
        let (covered, rest) = samples.iter().partition(|sample| is_covered(sample));
        learnt.push(LearntRoute { route, samples: covered, keys });
        samples = rest;
    }
    learnt
}

pub(crate) fn learn<'a>(
    lessons: &'a [Lesson<'a>],
    id: Option<&str>,
    secrets: &Secrets,
) -> Vec<LearntRoute<'a>> {
    let samples = [charges(lessons, id), operations(lessons)].concat();
    let questions =
        lessons.iter().flat_map(Lesson::crossings).filter(|crossing| crossing.only_asks());
    let mut learnt = Vec::new();
    for (route, shared) in BTreeSet::from_iter(
        samples.iter().map(|(route, sample)| (*route, outline(sample.crossing))),
    ) {
        let here = samples.iter().filter(|(_, sample)| outline(sample.crossing) == shared);
        let own = Vec::from_iter(
            here.clone().filter(|(other, _)| *other == route).map(|(_, sample)| *sample),
        );
        let mut others =
            Vec::from_iter(questions.clone().filter(|crossing| outline(crossing) == shared));
        for (other, sample) in here.filter(|(other, _)| *other != route) {
            // The books need no word to tell a void from a refund, so only a plain one is looked for.
            let gives_back = |route: &Route| matches!(route, Route::Refund | Route::Cancel);
            let is_told_by_word = telling_field(own[0].crossing, &own, &[sample.crossing], secrets)
                .is_some_and(|(_, word)| word != ANY);
            if !(gives_back(&route) && gives_back(other)) || is_told_by_word {
                others.push(sample.crossing);
            }
        }
        learnt.extend(split(route, own, &others, secrets));
    }
    learnt
}

/// The requests that have the amount and only prepare a charge, as an order does. Such a one succeeds
/// for the declined card too, and the charge that is then declined names it.
pub(crate) fn preparations<'a>(
    lessons: &'a [Lesson<'a>],
    routes: &[LearntRoute],
    secrets: &Secrets,
) -> Vec<Keys> {
    let samples = || routes.iter().flat_map(|learnt| &learnt.samples);
    let is_declined = |sample: &&Sample| {
        sample.decides
            && sample.lesson.is_denied_card()
            && sample.lesson.at_first == Some(Status::Denied)
    };
    let Some(&Sample { step, crossing: charge, .. }) = samples().find(is_declined) else {
        return Vec::new();
    };
    let is_named_by_charge = |earlier: &Crossing| {
        let is_its_own = |word: &String| word.len() > 5 && !earlier.names(word);
        leaves(&earlier.answer).iter().any(|(_, word)| is_its_own(word) && charge.names(word))
    };
    let prepares = |earlier: &&&Crossing| {
        earlier.is_write()
            && earlier.is_success()
            && earlier.carries(step.amount)
            && samples().all(|sample| outline(sample.crossing) != outline(earlier))
            && is_named_by_charge(earlier)
    };
    let before = step.crossings.iter().take_while(|crossing| !std::ptr::eq(**crossing, charge));
    let table = |earlier: &&Crossing| {
        let mut alike = Vec::new();
        for (lesson, step) in
            lessons.iter().filter_map(|lesson| Some((lesson, lesson.steps.first()?)))
        {
            let on_route = step.crossings.iter().filter(|other| outline(other) == outline(earlier));
            alike.extend(on_route.map(|&crossing| Sample {
                lesson,
                step,
                crossing,
                decides: false,
            }));
        }
        let (mut keys, request) =
            (Keys::default(), format!("{} {}", earlier.method, path_of(&alike, secrets)));
        keys.set(
            "request",
            request,
            "it succeeded for the declined card too, and the charge then named it",
        );
        keys
    };
    before.filter(prepares).map(table).collect()
}
