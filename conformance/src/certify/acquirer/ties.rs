//! Ties a request to its payment, by what is in it and never by a guess.

use super::{BODY_BYTES, Proxy};
use crate::support::http::coding;
use crate::support::{lock, text::sha256};
use bytes::Bytes;
use hyper::{HeaderMap, Request};
use modeoff_model::connector::{AcquirerCall, PaymentNo, Reached, Route};

/// A shorter id could be an amount, so it counts only as a segment of the path.
const SHORTEST_ID_IN_BODY: usize = 6;
const KEY_MARK: &str = "key ";

impl Proxy {
    pub(super) fn tie(&self, request: &Request<Bytes>) -> Option<PaymentNo> {
        // An id may be written as a GUID, in either case.
        let text = whole_text(request).to_uppercase().replace('-', "");
        let mut named: Vec<PaymentNo> = self.journal.read(|record| {
            let named = record.orders.iter().filter(|it| {
                [&it.id, &it.transaction_id, it.reference()].iter().any(|id| text.contains(*id))
            });
            named.map(|it| it.no).collect()
        });
        let state = lock(&self.state);
        if named.is_empty() {
            named.extend(named_id(request, &state.ids).map(|(_, payment)| *payment));
        }
        match named[..] {
            [only] => Some(only),
            _ => state.alone,
        }
    }

    /// Later requests may name a payment by its charge's id alone.
    pub(super) fn learn(&self, payment: PaymentNo, call: &AcquirerCall) {
        let is_charge = call.route == Some(Route::Charge) && call.reached != Reached::Refused;
        let id = call.identity.clone().filter(|it| is_charge && !it.starts_with(KEY_MARK));
        let mut state = lock(&self.state);
        let new = id.map(|id| (id, payment)).filter(|it| !state.ids.contains(it));
        state.ids.extend(new);
    }
}

fn whole_text(request: &Request<Bytes>) -> String {
    let body = coding::decode(request.headers(), request.body(), BODY_BYTES).unwrap_or_default();
    let values = request.headers().values().map(|it| it.as_bytes());
    let parts = values.chain([&body[..]]).map(String::from_utf8_lossy);
    format!("{} {}", request.uri(), parts.collect::<Vec<_>>().join(" "))
}

/// The acquirer's id that a request names, if that is one payment's alone.
pub(super) fn named_id<'a>(
    request: &Request<Bytes>,
    ids: &'a [(String, PaymentNo)],
) -> Option<&'a (String, PaymentNo)> {
    let (text, path) = (whole_text(request), request.uri().path());
    let is_word_at = |at: usize, length: usize| {
        let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-');
        !text[..at].ends_with(is_part) && !text[at + length..].starts_with(is_part)
    };
    let is_named = |(id, _): &&(String, PaymentNo)| {
        path.split('/').any(|segment| segment == id)
            || id.len() >= SHORTEST_ID_IN_BODY
                && text.match_indices(id).any(|(at, _)| is_word_at(at, id.len()))
    };
    let mut named = ids.iter().filter(is_named);
    named.next().filter(|first| named.all(|other| other.1 == first.1))
}

/// What tells a request from its repeat where the answer has no id.
pub(super) fn idempotency_key(request: &Request<Bytes>) -> Option<String> {
    let (_, key) =
        request.headers().iter().find(|(name, _)| name.as_str().contains("idempoten"))?;
    Some(format!("{KEY_MARK}{}", sha256(key)))
}

pub(super) fn credentials(headers: &HeaderMap) -> impl Iterator<Item = String> {
    let is_secret = |name: &str| {
        ["auth", "key", "token", "secret"].iter().any(|it| name.contains(it))
            && !name.contains("idempoten")
    };
    let values = headers.iter().filter(move |(name, _)| is_secret(name.as_str()));
    values.filter_map(|(_, value)| value.to_str().ok()?.split_whitespace().last().map(String::from))
}

/// A path with `*` for each segment that is no plain word or version, and so may be an id or a secret.
pub(super) fn without_ids(path: &str) -> String {
    let is_version = |it: &str| {
        it.len() <= 4
            && it.starts_with(['v', 'V'])
            && it[1..].bytes().all(|it| it.is_ascii_digit() || it == b'.')
    };
    let is_word = |it: &str| {
        it.len() <= 24 && it.bytes().all(|it| it.is_ascii_alphabetic() || b"_-.".contains(&it))
    };
    path.split('/')
        .take(12)
        .map(|it| if is_word(it) || is_version(it) { it } else { "*" })
        .collect::<Vec<_>>()
        .join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_counts_only_whole_and_a_short_one_only_in_the_path() {
        let ids = [("7", 0), ("ch_0001", 1), ("ch_00012", 2)]
            .map(|(id, no)| (id.to_owned(), PaymentNo(no)));
        let named = |path: &str, body: &'static str| {
            named_id(&Request::post(path).body(body.into()).unwrap(), &ids).map(|(_, no)| no.0)
        };
        assert_eq!(named("/charges/7/void", ""), Some(0));
        assert_eq!(named("/refunds", r#"{"amount":7,"charge":"ch_00012"}"#), Some(2));
        assert_eq!(named("/refunds", "amount=7"), None);
        assert_eq!(named("/charges/7/void", "charge=ch_0001"), None);
    }
}
