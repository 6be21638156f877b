//! Matches a request or a webhook to its payment, by what is in it and never by a guess.

use crate::wire::dialect::crossing::BODY_BYTES;
use crate::wire::{fields, journal::Record};
use bytes::Bytes;
use hyper::{HeaderMap, Request};
use modeoff_common::{
    http::coding,
    secrets::{names_secret, names_signature},
};
use modeoff_model::connector::PaymentNo;
use std::collections::{BTreeSet, HashMap};

/// A shorter id could be an amount, so it counts only in the path or under the name of an id.
const SHORTEST_ID_ANYWHERE: usize = 6;

/// The ids that the acquirer has given to each payment.
#[derive(Default)]
pub(crate) struct Ids {
    by_payment: HashMap<PaymentNo, Vec<String>>,
    by_first_word: HashMap<String, Vec<(String, PaymentNo)>>,
    /// The route whose answer first had each.
    pub routes: HashMap<String, String>,
}

impl Ids {
    pub(crate) fn add(&mut self, id: String, payment: PaymentNo) {
        if !self.of(payment).contains(&id) {
            self.by_payment.entry(payment).or_default().push(id.clone());
            let word = words(&id).next().unwrap_or_default().into();
            self.by_first_word.entry(word).or_default().push((id, payment));
        }
    }

    /// Those that a text could have, with their payments.
    fn near(&self, text: &str) -> Vec<&(String, PaymentNo)> {
        let words = BTreeSet::from_iter(words(text)).into_iter();
        words.filter_map(|word| self.by_first_word.get(word)).flatten().collect()
    }

    pub(crate) fn of(&self, payment: PaymentNo) -> &[String] {
        self.by_payment.get(&payment).map_or(&[], Vec::as_slice)
    }
}

fn is_part(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '-')
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter| !is_part(letter)).filter(|word| !word.is_empty())
}

/// All of a request that may name a payment.
pub(crate) struct Text {
    path: String,
    whole: String,
}

impl Text {
    pub(crate) fn of(request: &Request<Bytes>) -> Text {
        let body =
            coding::decode(request.headers(), request.body(), BODY_BYTES).unwrap_or_default();
        let values = request.headers().values().map(|value| value.as_bytes());
        let parts = Vec::from_iter(values.chain([&body[..]]).map(String::from_utf8_lossy));
        let unwrapped = fields::json(&body).map(fields::unwrap_base64).unwrap_or_default();
        Text {
            path: request.uri().path().into(),
            whole: format!("{} {} {unwrapped}", request.uri(), parts.join(" ")),
        }
    }

    pub(super) fn of_answer(answer: &serde_json::Value) -> Text {
        Text { path: String::new(), whole: answer.to_string() }
    }

    /// Whether it has one of the acquirer's ids as a word of its own.
    pub(crate) fn names(&self, id: &str) -> bool {
        let is_named_at = |at: usize| {
            let before = &self.whole[..at];
            let name = before.trim_end_matches(['"', ':', '=', ' ']);
            let has_name_of_id = name.len() < before.len()
                && ["id", "Id", "ID"].iter().any(|end| name.ends_with(end));
            !before.ends_with(is_part)
                && !self.whole[at + id.len()..].starts_with(is_part)
                && (id.len() >= SHORTEST_ID_ANYWHERE || has_name_of_id)
        };
        // The path's first segment may be the API's version.
        self.path.split('/').skip(2).any(|segment| segment == id)
            || self.whole.match_indices(id).any(|(at, _)| is_named_at(at))
    }

    /// The payment that it names by the gateway's ids or by `ids`, which the acquirer gave.
    pub(crate) fn payment(&self, record: &Record, ids: &Ids) -> Option<PaymentNo> {
        // An id may be written as a GUID, in either case.
        let text = self.whole.to_uppercase().replace('-', "");
        let runs = text.as_bytes().split(|byte| !byte.is_ascii_hexdigit());
        let first = record.orders.first();
        let lengths = first.map_or([1; 2], |order| [order.id.len(), order.reference().len()]);
        let names = runs.flat_map(|run| lengths.into_iter().flat_map(|length| run.windows(length)));
        let named = names.filter_map(|name| record.by_name.get(name)).flatten();
        let of_order = Vec::from_iter(
            BTreeSet::from_iter(named).into_iter().rev().map(|no| &record.orders[no.0]),
        );
        let by_own_id = Vec::from_iter(
            of_order.iter().filter(|order| text.contains(&order.id)).map(|order| order.no),
        );
        if !by_own_id.is_empty() {
            return the_only(by_own_id);
        }
        let by_acquirer = || {
            // The cards of one order share an id if the second was taken for a repeat of the first.
            let near = ids.near(&self.whole);
            let named = near.iter().filter(|(id, _)| self.names(id)).map(|(_, payment)| *payment);
            let order_of =
                |no: PaymentNo| record.orders.get(no.0).map(|order| &order.order_id).ok_or(no);
            the_only(named.clone().map(order_of)).and(named.max())
        };

        let Some(latest) = of_order.first() else { return by_acquirer() };
        the_only(of_order.iter().map(|order| &order.order_id))?;
        // The cards of one order are sent one after the other, so a request with no charge's id is the later's.
        let is_of_order = |payment: &PaymentNo| of_order.iter().any(|order| order.no == *payment);
        Some(if of_order.len() > 1 {
            by_acquirer().filter(is_of_order).unwrap_or(latest.no)
        } else {
            latest.no
        })
    }
}

fn the_only<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values = values.into_iter();
    values.next().filter(|first| values.all(|other| other == *first))
}

/// Whether a header or a field with this name holds a secret that is the same on each request.
pub(crate) fn names_credential(name: &str) -> bool {
    names_secret(name) && !names_signature(name)
}

pub(crate) fn credentials(headers: &HeaderMap) -> impl Iterator<Item = String> {
    let values = headers.iter().filter(|(name, _)| names_credential(name.as_str()));
    values.filter_map(|(_, value)| value.to_str().ok()?.split_whitespace().last().map(String::from))
}

/// Whether a segment of a path is a plain word or a version, and so neither an id nor a secret.
pub(crate) fn is_plain(segment: &str) -> bool {
    let is_version = segment.len() <= 4
        && segment.starts_with(['v', 'V'])
        && segment[1..].bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || b"_-.".contains(&byte);
    // A random id may happen to have no digit, but then it has many capitals among its small letters.
    let capitals = segment.bytes().filter(u8::is_ascii_uppercase).count();
    let is_random =
        capitals > 2 && capitals * 5 > segment.len() && segment.contains(char::is_lowercase);
    is_version || segment.len() <= 24 && segment.bytes().all(is_letter) && !is_random
}

/// A path with `*` for each segment that is not plain. The first may be a version such as `1`.
pub(crate) fn without_ids(path: &str) -> String {
    without_these_ids(path, &[])
}

/// The same, where some ids are known, which may look like words.
pub(crate) fn without_these_ids(path: &str, ids: &[String]) -> String {
    let shown = |(place, segment): (usize, &'_ str)| {
        let is_word = is_plain(segment) && ids.iter().all(|id| id != segment);
        if is_word || place == 1 && segment.len() <= 3 { segment.to_owned() } else { "*".into() }
    };
    Vec::from_iter(path.split('/').take(12).enumerate().map(shown)).join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_without_a_digit_is_no_word() {
        assert_eq!(
            without_ids("/v1/paymentIntents/pi_clTTMIsIKfbSiQ/VOID"),
            "/v1/paymentIntents/*/VOID"
        );
        assert_eq!(
            without_these_ids("/v1/intents/pi_WqxhuaBpxbguSi", &["pi_WqxhuaBpxbguSi".into()]),
            "/v1/intents/*"
        );
    }

    #[test]
    fn an_id_counts_only_whole_and_a_short_one_only_where_ids_stand() {
        let mut ids = Ids::default();
        for (no, id) in ["7", "ch_0001", "ch_00012", "tx:00.13"].into_iter().enumerate() {
            ids.add(id.into(), PaymentNo(no));
        }
        let named = |path: &str, body: &'static str| {
            let text = Text::of(&Request::post(path).body(body.into()).unwrap());
            text.payment(&Record::default(), &ids).map(|no| no.0)
        };
        assert_eq!(named("/charges/7/void", ""), Some(0));
        assert_eq!(named("/refunds", r#"{"amount":7,"charge":"ch_00012"}"#), Some(2));
        assert_eq!(named("/refunds", "amount=7"), None);
        assert_eq!(named("/refunds", "of=tx:00.13"), Some(3));
        assert_eq!(named("/refunds", r#"{"amount":1,"refTransId":"7"}"#), Some(0));
        assert_eq!(named("/7/sales", ""), None);
        assert_eq!(named("/charges/7/void", "charge=ch_0001"), None);
    }

    #[test]
    fn a_header_holds_a_credential_by_its_name() {
        let mut request = Request::post("/charges").header("Authorization", "Bearer a");
        for (name, value) in [("X-Access-Code", "b"), ("X-Senha", "c"), ("Idempotency-Key", "d")] {
            request = request.header(name, value);
        }
        assert_eq!(Vec::from_iter(credentials(request.headers_ref().unwrap())), ["a", "b", "c"]);
    }
}
