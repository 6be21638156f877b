//! The ids that a payment has at the acquirer besides its charge's, such as an order's or the
//! connector's own reference. A connector may find a webhook's payment by any of them.

use super::matching::{is_plain, names_credential};
use crate::wire::dialect::crossing::{Crossing, IN_ANSWER, name_of};
use crate::wire::fields::leaves;
use modeoff_model::connector::PaymentNo;
use std::collections::{BTreeMap, HashMap};

/// Ids are given out by a payment's first requests.
const MOST_REQUESTS: usize = 5;
const MOST_IDS: usize = 100;
const LENGTHS: std::ops::RangeInclusive<usize> = 5..=200;

#[derive(Default)]
pub(crate) struct OtherIds(HashMap<PaymentNo, Known>);

#[derive(Default)]
struct Known {
    requests: usize,
    /// By the request's name and the field's place.
    ids: BTreeMap<String, String>,
}

/// A secret that guards one payment's webhooks is not an id, and a stranger would not have it.
fn is_id((place, value): &(String, String)) -> bool {
    let name = name_of(place);
    let is_named_so =
        name.ends_with("id") || ["ref", "order", "receipt", "nsu"].iter().any(|n| name.contains(n));
    is_named_so && !names_credential(&name) && LENGTHS.contains(&value.len()) && !is_plain(value)
}

impl OtherIds {
    /// `name` is the request's method and route.
    pub(crate) fn note(&mut self, payment: PaymentNo, name: &str, crossing: &Crossing) {
        let known = self.0.entry(payment).or_default();
        if !crossing.is_write() || !crossing.is_success() || known.requests >= MOST_REQUESTS {
            return;
        }
        known.requests += 1;
        let in_answer = |(place, value)| (format!("{IN_ANSWER}{place}"), value);
        let answer = leaves(&crossing.answer).into_iter().map(in_answer);
        let fields = crossing.request_fields().into_iter().chain(answer);
        for (place, id) in fields.filter(is_id).take(MOST_IDS) {
            known.ids.entry(format!("{name} {place}")).or_insert(id);
        }
    }

    /// Each id of one payment, with the id that the other has in the same place, where they differ.
    pub(crate) fn pairs(&self, one: PaymentNo, other: PaymentNo) -> Vec<(String, String)> {
        let Some((one, other)) = self.0.get(&one).zip(self.0.get(&other)) else { return vec![] };
        let pair = |(place, id): (&String, &String)| {
            Some((id.clone(), other.ids.get(place).filter(|theirs| *theirs != id)?.clone()))
        };
        one.ids.iter().filter_map(pair).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn ids_from_earlier_steps_are_paired_and_statuses_and_secrets_are_not() {
        let mut ids = OtherIds::default();
        for (no, status) in [(0, "authorized"), (1, "pending")] {
            let crossing = Crossing {
                method: "POST".into(),
                body: json!({"receipt": format!("own-{no}"), "merchantId": "m-12345"}),
                http: Some(200),
                answer: json!({
                    "id": format!("order_{no}"),
                    "order_status": status,
                    "order_secret": format!("s3cret-{no}"),
                }),
                ..Crossing::default()
            };
            ids.note(PaymentNo(no), "POST /v1/orders", &crossing);
        }
        let right = [("own-0", "own-1"), ("order_0", "order_1")];
        let right = right.map(|(old, new)| (old.to_owned(), new.to_owned()));
        assert_eq!(ids.pairs(PaymentNo(0), PaymentNo(1)), right);
    }
}
