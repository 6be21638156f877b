//! What expires at a real acquirer as the gateway's time passes, though a sandbox stays in real time:
//! idempotency keys and tokens.

use super::{Proxy, tampering};
use crate::wire::dialect::Dialect;
use crate::wire::dialect::crossing::{Crossing, digest, is_key_header, name_of};
use crate::wire::fields::{self, leaves};
use bytes::Bytes;
use hyper::{HeaderMap, Request};
use modeoff_common::{lock, text::sha256};
use modeoff_model::connector::{PaymentNo, judge::ERRORS_IN_A_ROW};
use modeoff_model::{Code, Span, Time};
use serde_json::Value;
use std::collections::HashMap;

/// This many letters at the end of a key are changed, so that it keeps its length and its form.
const CHANGED_LETTERS: usize = 8;
const LONGEST_TOKEN_LIFE: u64 = 100 * 365 * 86_400;

#[derive(Default)]
pub(super) struct Ages {
    /// By its digest: since when a key is kept, and how often it has been forgotten.
    keys: HashMap<String, (Time, u32)>,
    tokens: HashMap<String, Token>,
}

struct Token {
    /// When it expires for the gateway, and on the connector's clock.
    expiry: Time,
    own_expiry: Time,
    /// How often each payment was refused while the connector's clock said that it was good.
    early_refusals: HashMap<Option<PaymentNo>, usize>,
}

fn another_key(key: &str, generation: u32) -> String {
    let new_letters = sha256(format!("{key} {generation}"));
    let mut new_letters = new_letters.chars().take(CHANGED_LETTERS);
    let change = |old: char| {
        old.is_ascii_alphanumeric().then(|| new_letters.next()).flatten().unwrap_or(old)
    };
    Vec::from_iter(key.chars().rev().map(change)).into_iter().rev().collect()
}

impl Proxy {
    /// The key that stands for one that the acquirer has forgotten, if it has.
    fn successor(&self, key: &str, life: Span) -> Option<String> {
        let (now, ages) = (self.journal.gateway_time(), &mut lock(&self.state).ages);
        let (since, generation) = ages.keys.entry(digest(key.as_bytes())).or_insert((now, 0));
        if now - *since > life {
            (*since, *generation) = (now, *generation + 1);
        }
        (*generation > 0).then(|| another_key(key, *generation))
    }

    /// Replaces a key that is too old, so that the sandbox takes the request as new. `None` if it has none such.
    pub(super) fn expire_key(
        &self,
        request: &mut Request<Bytes>,
        crossing: &Crossing,
        dialect: &Dialect,
    ) -> Option<()> {
        let life = dialect.key_life();
        if let Some((_, key)) =
            request.headers_mut().iter_mut().find(|(name, _)| is_key_header(name.as_str()))
        {
            *key = self.successor(key.to_str().ok()?, life)?.parse().ok()?;
            return Some(());
        }
        let place = dialect.place_of_key(crossing).filter(|_| crossing.is_write())?;
        let key = self.successor(&fields::text(crossing.in_request(&place)?)?, life)?;
        tampering::put(request, crossing, &place, &key)
    }

    /// Notes the token in an answer that says when it expires.
    pub(super) fn note_token(&self, answer: &Value) {
        let fields = leaves(answer);
        let named = |names: &[&str]| {
            let is_it = |(place, _): &&(String, String)| {
                names.contains(&name_of(place).replace('_', "").as_str())
            };
            fields.iter().find(is_it).map(|(_, value)| value)
        };
        let Some(seconds) = named(&["expiresin"])
            .and_then(|text| text.parse::<u64>().ok())
            .filter(|&seconds| seconds > 0)
        else {
            return;
        };
        let Some(token) = named(&["accesstoken"]).or(named(&["token"])) else { return };
        let life = Span::seconds(seconds.min(LONGEST_TOKEN_LIFE));
        let (expiry, own_expiry) = (self.journal.gateway_time() + life, self.journal.now() + life);
        lock(&self.state)
            .ages
            .tokens
            .insert(token.clone(), Token { expiry, own_expiry, early_refusals: HashMap::new() });
    }

    /// A digest of the request's token, if that has expired. A connector whose clock has not moved
    /// may rightly renew by that clock alone, so it is refused only a few times.
    pub(super) fn expired_token(
        &self,
        headers: &HeaderMap,
        payment: Option<PaymentNo>,
    ) -> Option<Code> {
        let tokens = &mut lock(&self.state).ages.tokens;
        let mut words =
            headers.values().filter_map(|value| value.to_str().ok()?.split_whitespace().last());
        let word = words.find(|word| tokens.contains_key(*word))?;
        let token =
            tokens.get_mut(word).filter(|token| self.journal.gateway_time() > token.expiry)?;
        let refusals = token.early_refusals.entry(payment).or_default();
        *refusals += usize::from(self.journal.now() <= token.own_expiry);
        (*refusals <= ERRORS_IN_A_ROW).then(|| digest(word.as_bytes())[..6].into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forgotten_key_is_replaced_by_one_of_its_form() {
        let key = "0b9c1f52-7d3e-4a86-9c41-5e2f8a7d6b30";
        let [first, second] = [1, 2].map(|generation| another_key(key, generation));
        assert!(first != key && first != second && first == another_key(key, 1));
        assert_eq!((first.len(), &first[..28]), (key.len(), &key[..28]));
        assert_eq!(another_key("a-1", 1).find('-'), Some(1));
    }
}
