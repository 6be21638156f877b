//! What in a request could tell the acquirer which of two merchants asks.

use super::matching::names_credential;
use crate::wire::config::MERCHANT_NAMES;
use crate::wire::dialect::crossing::{Crossing, digest, name_of};
use crate::wire::fields::leaves;
use base64::prelude::{BASE64_STANDARD, Engine};
use hyper::HeaderMap;
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};

/// A header or a field with one of these in its name may name an account.
const WORDS: [&str; 12] = [
    "merchant",
    "account",
    "seller",
    "store",
    "client",
    "affiliat",
    "destination",
    "behalf",
    "terminal",
    "login",
    "recipient",
    "collector",
];
/// A shorter setting, such as `true`, could stand anywhere by chance.
const SHORTEST_SETTING: usize = 6;

pub(super) struct Accounts {
    /// For each merchant, the credentials and the settings that only it has.
    own_values: [Vec<String>; 2],
    /// For each token that was given out, who had signed in.
    holders: HashMap<String, Whose>,
}

#[derive(Clone, Default)]
pub(super) struct Whose {
    pub marks: BTreeSet<String>,
    /// For each merchant, whether it has one of its own values.
    pub has_value_of: [bool; 2],
}

impl Accounts {
    pub(super) fn new(own_values: [Vec<String>; 2]) -> Accounts {
        Accounts { own_values, holders: HashMap::new() }
    }

    pub(super) fn whose(&self, headers: &HeaderMap, crossing: &Crossing) -> Whose {
        let in_headers = headers.iter().flat_map(|(name, value)| {
            pieces(&String::from_utf8_lossy(value.as_bytes()))
                .into_iter()
                .map(|piece| (name.to_string(), piece))
        });
        // In a path, an account's id follows a word for it.
        let segments = Vec::from_iter(crossing.path.split('/'));
        let in_path = segments.windows(2).map(|pair| (pair[0].to_owned(), pair[1].to_owned()));
        let fields =
            crossing.request_fields().into_iter().filter(|(place, _)| !place.contains("metadata"));
        let mut whose = Whose::default();
        for (place, word) in in_headers.chain(in_path).chain(fields) {
            let is_own = self.own_values.each_ref().map(|values| values.contains(&word));
            let has_value_of = match self.holders.get(&word) {
                Some(holder) => {
                    whose.marks.extend(holder.marks.clone());
                    holder.has_value_of
                }
                None => {
                    let is_mark = names_account(&place, &word)
                        || is_own.contains(&true) && word.len() >= SHORTEST_SETTING;
                    whose.marks.extend(is_mark.then(|| digest(word.as_bytes())));
                    is_own.map(|is_own| is_own && word.len() >= SHORTEST_SETTING)
                }
            };
            whose.has_value_of =
                [0, 1].map(|merchant| whose.has_value_of[merchant] || has_value_of[merchant]);
        }
        whose
    }

    /// A token stands for whoever signed in for it.
    pub(super) fn note_sign_in(&mut self, whose: &Whose, answer: &Value) {
        for (_, token) in
            leaves(answer).into_iter().filter(|(place, _)| name_of(place).ends_with("token"))
        {
            self.holders.insert(token, whose.clone());
        }
    }
}

fn names_account(place: &str, word: &str) -> bool {
    let (name, place) = (name_of(place), place.to_lowercase());
    // The store's name, as on a statement, sends no money anywhere.
    let is_a_label = word.to_lowercase().contains(MERCHANT_NAMES[0])
        && !name.ends_with("id")
        && !name.contains("account");
    !is_a_label && (names_credential(&name) || WORDS.iter().any(|part| place.contains(part)))
}

/// A header's value and its words, and what they have in Base64 or between the dots of a JWT.
fn pieces(value: &str) -> Vec<String> {
    let mut pieces = vec![value.to_owned()];
    for word in value.split([' ', ',', '"']).filter(|word| !word.is_empty()) {
        let decoded =
            BASE64_STANDARD.decode(word).ok().and_then(|bytes| String::from_utf8(bytes).ok());
        pieces.extend(decoded.iter().flat_map(|pair| pair.split(':')).map(String::from));
        pieces.extend([word].into_iter().chain(word.split(['.', ':', '='])).map(String::from));
    }
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_token_is_its_holders_and_a_stores_name_is_no_account() {
        let mut accounts =
            Accounts::new([vec!["first-secret".into()], vec!["second-secret".into()]]);
        let whose = |accounts: &Accounts, authorization: &str, body| {
            let headers = HeaderMap::from_iter([(
                hyper::header::AUTHORIZATION,
                authorization.parse().unwrap(),
            )]);
            accounts.whose(&headers, &Crossing { body, ..Crossing::default() })
        };
        let sign_in = whose(
            &accounts,
            &format!("Basic {}", BASE64_STANDARD.encode("id:first-secret")),
            json!({}),
        );
        accounts.note_sign_in(&sign_in, &json!({ "access_token": "t1" }));
        let [one, other] =
            MERCHANT_NAMES.map(|name| whose(&accounts, "t1", json!({ "merchantName": name })));
        assert_eq!((one.has_value_of, &one.marks), ([true, false], &other.marks));
        assert_ne!(one.marks, whose(&accounts, "t1", json!({ "merchantAccount": "B" })).marks);
    }
}
