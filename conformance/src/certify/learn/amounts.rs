//! Where a request has its amount, its currency and its instalments, and in which unit.

use super::draft::{Draft, LearntRoute, Sample, best, fit, nearness};
use crate::wire::dialect::crossing::{Crossing, IN_ANSWER};
use crate::wire::dialect::keys::{AcquirerKeys, Unit};
use crate::wire::fields;
use crate::wire::order::Variation;
use iso_currency::Currency;
use modeoff_model::connector::{Amount, Route};
use std::collections::BTreeMap;

const NAMES: [&str; 6] = ["amount", "total", "value", "valor", "monto", "price"];
/// A field within one of these has a part of the amount, which may happen to be all of it.
const PARTS: [&str; 7] = ["item", "line", "product", "instal", "metadata", "split", "original"];
const NAMES_OF_INSTALMENTS: [&str; 5] = ["instal", "parcel", "cuota", "count", "part"];

/// The amount is a field's number times 10 to the power of minus this.
type Shift = u8;

/// How a field has an amount, if it does. Besides whole and minor units, a connector may be out by 100.
fn shift_of(word: &str, amount: Amount) -> Option<Shift> {
    let given = fields::amount(&word.into())?;
    let is_near = |one: Amount, other: Amount| {
        one.less(other).max(other.less(one)) <= amount.with_minor(1) && !one.is_zero()
    };
    [0, 2, 4].into_iter().find(|&shift| is_near(given.shifted(shift), amount))
}

/// Whether a request has an amount in any field.
pub fn carries(crossing: &Crossing, amount: Amount) -> bool {
    crossing.request_fields().iter().any(|(_, word)| shift_of(word, amount).is_some())
}

fn fields_of(crossing: &Crossing) -> impl Iterator<Item = (String, String)> {
    let in_answer = fields::leaves(&crossing.answer)
        .into_iter()
        .map(|(pointer, word)| (format!("{IN_ANSWER}{pointer}"), word));
    crossing.request_fields().into_iter().chain(in_answer)
}

/// The place that has the amount most often, with its shift and an example.
fn find(learnt: &LearntRoute) -> Option<(String, Shift, String)> {
    let in_usual_currency =
        |sample: &&Sample| sample.lesson.order.variation != Variation::WholeCurrency;
    let mut votes: BTreeMap<(String, Shift), (usize, String)> = BTreeMap::new();
    for sample in learnt.samples.iter().filter(in_usual_currency) {
        for (place, word) in fields_of(sample.crossing) {
            // An operation's answer has the charge's totals, which say nothing of what was sent.
            let is_usable = learnt.route == Route::Charge || !place.starts_with(IN_ANSWER);
            if let Some(shift) = shift_of(&word, sample.step.amount).filter(|_| is_usable) {
                votes
                    .entry((place, shift))
                    .or_insert((0, format!("{word} for {}", sample.step.amount)))
                    .0 += 1;
            }
        }
    }
    let most = votes.values().map(|(votes, _)| *votes).max()?;
    // A connector that is wrong in one payment must not hide the field in which it is wrong.
    let likely = votes.into_iter().filter(|(_, (votes, _))| 2 * votes > most);
    let ((place, shift), (_, example)) = best(likely, |((place, _), (votes, _))| {
        let is_whole = !PARTS.iter().any(|part| place.to_lowercase().contains(part));
        (is_whole, !place.starts_with(IN_ANSWER), *votes, fit(place, &NAMES), nearness(place))
    })?;
    Some((place, shift, example))
}

fn unit_name(shift: Shift) -> &'static str {
    if shift == 0 { "major" } else { "minor" }
}

pub fn learn(draft: &mut Draft, given: &AcquirerKeys) {
    let found = Vec::from_iter(draft.routes.iter().map(find));
    let is_charge = |place: &usize| draft.routes[*place].route == Route::Charge;
    let main = best(
        (0..found.len()).filter(is_charge).filter(|&place| found[place].is_some()),
        |&place| draft.routes[place].samples.len(),
    );
    let Some((main, (usual, shift, example))) =
        main.and_then(|place| Some((place, found[place].clone()?)))
    else {
        draft.left_out.push(
            "amount: no field of a charge held the payment's value, so no amounts will be compared"
                .into(),
        );
        return;
    };
    draft.usual.set("amount", usual.as_str(), format!("it held {example}"));
    let unit = given
        .unit
        .map_or(unit_name(shift), |unit| if unit == Unit::Minor { "minor" } else { "major" });
    if given.unit.is_some() {
        draft.usual.set("unit", unit, "as given");
    } else {
        draft.usual.set(
            "unit",
            unit,
            format!("ASSUMED from {example}: check it in your acquirer's manual"),
        );
        let meaning = if shift == 0 { "whole units" } else { "minor units, such as cents" };
        draft.assumed.push(format!(
            "that the acquirer takes amounts in {meaning}, since the connector sent {example}. \
             A connector that is wrong in every amount teaches a wrong unit, so check this in the acquirer's manual"
        ));
    }
    for (learnt, found) in draft.routes.iter_mut().zip(found) {
        match found {
            // Its unit is taken to be the charge's. One that differs is more likely the connector's mistake.
            Some((place, _, example)) if place != usual => {
                learnt.keys.set("amount", place, format!("it held {example}"))
            }
            None if learnt.route == Route::Charge
                && learnt.samples.iter().any(|sample| {
                    sample.decides
                        && !sample.lesson.steps[0]
                            .crossings
                            .iter()
                            .any(|crossing| carries(crossing, sample.step.amount))
                }) =>
            {
                learnt.keys.set(
                    "amount",
                    toml::value::Array::new(),
                    "these requests had no amount",
                );
            }
            None if matches!(learnt.route, Route::Settle | Route::Refund) => {
                draft.assumed.push(format!("that a request to {} is for all that is left unless it has {usual}, since none held the amount that was asked for", learnt.route));
            }
            _ => {}
        }
    }
    learn_decimals(draft, main, &usual, shift);
    learn_currency(draft);
    learn_instalments(draft);
}

fn charges<'a>(draft: &Draft<'a>) -> Vec<Sample<'a>> {
    let routes = draft.routes.iter().filter(|learnt| learnt.route == Route::Charge);
    routes.flat_map(|learnt| learnt.samples.iter().copied()).collect()
}

/// Some acquirers want two decimals even for a currency that has none.
fn learn_decimals(draft: &mut Draft, main: usize, place: &str, usual_shift: Shift) {
    for Sample { lesson, step, crossing, .. } in draft.routes[main].samples.clone() {
        let given = crossing.in_request(place).and_then(fields::text).unwrap_or_default();
        if step.amount.decimals == 0 && usual_shift == 2 && shift_of(&given, step.amount) == Some(2)
        {
            let (currency, example) =
                (&lesson.order.currency, format!("{given} for {}", step.amount));
            let decimals = toml::Table::from_iter([(currency.clone(), 2.into())]);
            draft.usual.set(
                "decimals",
                decimals,
                format!(
                    "ASSUMED from {example}: delete this line unless your acquirer's manual says so"
                ),
            );
            draft.assumed.push(format!(
                "that the acquirer wants {currency} with two decimals, though it has none, since the connector sent {example}. \
                 Few do, and with any other this charges a hundred times too much"
            ));
            return;
        }
    }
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
