//! Where a request has its amount, its currency and its instalments.

use super::draft::{Draft, LearntRoute, Sample, best, fit, nearness};
use crate::wire::dialect::accounting::is_amount;
use crate::wire::dialect::crossing::{Crossing, IN_ANSWER};
use crate::wire::fields;

use iso_currency::Currency;
use modeoff_model::connector::Route;
use std::collections::BTreeMap;

const NAMES: [&str; 6] = ["amount", "total", "value", "valor", "monto", "price"];
/// A field within one of these has a part of the amount, which may happen to be all of it.
const PARTS: [&str; 7] = ["item", "line", "product", "instal", "metadata", "split", "original"];
const NAMES_OF_INSTALMENTS: [&str; 5] = ["instal", "parcel", "cuota", "count", "part"];

fn fields_of(crossing: &Crossing) -> impl Iterator<Item = (String, String)> {
    let in_answer = fields::leaves(&crossing.answer)
        .into_iter()
        .map(|(pointer, word)| (format!("{IN_ANSWER}{pointer}"), word));
    crossing.request_fields().into_iter().chain(in_answer)
}

/// The place that has the amount most often, with an example.
fn find(learnt: &LearntRoute) -> Option<(String, String)> {
    let mut votes: BTreeMap<String, (usize, String)> = BTreeMap::new();
    for sample in &learnt.samples {
        for (place, word) in fields_of(sample.crossing) {
            // An operation's answer has the charge's totals, which say nothing of what was sent.
            let is_usable = learnt.route == Route::Charge || !place.starts_with(IN_ANSWER);
            if is_usable && is_amount(&word, sample.step.amount) {
                votes
                    .entry(place)
                    .or_insert((0, format!("{word} for {}", sample.step.amount)))
                    .0 += 1;
            }
        }
    }
    let most = votes.values().map(|(votes, _)| *votes).max()?;
    // A connector that is wrong in one payment must not hide the field in which it is wrong.
    let likely = votes.into_iter().filter(|(_, (votes, _))| 2 * votes > most);
    let (place, (_, example)) = best(likely, |(place, (votes, _))| {
        let is_whole = !PARTS.iter().any(|part| place.to_lowercase().contains(part));
        (is_whole, !place.starts_with(IN_ANSWER), *votes, fit(place, &NAMES), nearness(place))
    })?;
    Some((place, example))
}

pub(crate) fn learn(draft: &mut Draft) {
    let found = Vec::from_iter(draft.routes.iter().map(find));
    let is_charge = |place: &usize| draft.routes[*place].route == Route::Charge;
    let main = best(
        (0..found.len()).filter(is_charge).filter(|&place| found[place].is_some()),
        |&place| draft.routes[place].samples.len(),
    );
    let Some((usual, example)) = main.and_then(|place| found[place].clone()) else {
        draft.left_out.push(
            "amount: no field of a charge held the payment's value, so no amounts will be compared"
                .into(),
        );
        return;
    };
    draft.usual.set("amount", usual.as_str(), format!("it held {example}"));
    for (learnt, found) in draft.routes.iter_mut().zip(found) {
        match found {
            // Its unit is taken to be the charge's. One that differs is more likely the connector's mistake.
            Some((place, example)) if place != usual => {
                learnt.keys.set("amount", place, format!("it held {example}"))
            }
            None if learnt.route == Route::Charge
                && learnt.samples.iter().any(|sample| {
                    sample.decides
                        && !sample.lesson.steps[0]
                            .crossings
                            .iter()
                            .any(|crossing| crossing.carries(sample.step.amount))
                }) =>
            {
                learnt.keys.set(
                    "amount",
                    toml::value::Array::new(),
                    "these requests had no amount",
                );
            }
            None if matches!(learnt.route, Route::Settle | Route::Refund) => {
                draft.assumed.push((learnt.route.as_str(), format!("that a request to {} is for all that is left unless it has {usual}, since none held the amount that was asked for", learnt.route)));
            }
            _ => {}
        }
    }

    learn_currency(draft);
    learn_instalments(draft);
}

fn charges<'a>(draft: &Draft<'a>) -> Vec<Sample<'a>> {
    let routes = draft.routes.iter().filter(|learnt| learnt.route == Route::Charge);
    routes.flat_map(|learnt| learnt.samples.iter().copied()).collect()
}

fn learn_currency(draft: &mut Draft) {
    let mut votes: BTreeMap<String, usize> = BTreeMap::new();
    for sample in charges(draft) {
        for (place, word) in sample.crossing.request_fields() {
            let numbered = word.parse().ok().and_then(Currency::from_numeric);
            let is_named_so = fit(&place, &["currency", "moeda", "moneda"]) > 0;
            let is_own = word.eq_ignore_ascii_case(&sample.lesson.order.currency);
            let is_any = numbered.or(Currency::from_code(&word.to_uppercase())).is_some();
            if is_own || is_named_so && is_any {
                *votes.entry(place).or_default() += 1;
            }
        }
    }
    match best(votes, |(place, votes)| (*votes, nearness(place))) {
        Some((place, _)) => draft.usual.set("currency", place, "it held the code of a currency"),
        None => draft.left_out.push(
            "currency: no field of a charge held one, so currencies will not be compared".into(),
        ),
    }
}

fn learn_instalments(draft: &mut Draft) {
    let charges = charges(draft);
    let (several, single): (Vec<&Sample>, Vec<&Sample>) =
        charges.iter().partition(|sample| sample.lesson.order.instalments.0 > 1);
    let number_at = |sample: &Sample, place: &str| {
        sample
            .crossing
            .in_request(place)
            .and_then(fields::amount)
            .map(|number| number.rounded(0).minor)
    };
    let mut candidates = Vec::new();
    for sample in &several {
        let has_them = |place: &String| {
            number_at(sample, place) == Some(sample.lesson.order.instalments.0)
                && single
                    .iter()
                    .all(|other| number_at(other, place).is_none_or(|number| number <= 1))
        };
        candidates.extend(
            sample.crossing.request_fields().into_iter().map(|(place, _)| place).filter(has_them),
        );
    }
    match best(candidates, |place| fit(place, &NAMES_OF_INSTALMENTS)) {
        Some(place) => draft.usual.set("instalments", place, "it held the number of instalments"),
        None if several.is_empty() => {}
        None => draft.left_out.push(
            "instalments: no field held them. If the acquirer has such a field, the connector drops them, and that will not be seen".into(),
        ),
    }
}
