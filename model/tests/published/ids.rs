//! Names of payments, connectors, acquirers, codes and cards.

use modeoff_model::{CardToken, Code, PaymentId};
use serde_json::json;
use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// Short names are stored inline and long ones are not, so every length round the limit is tried.
fn texts() -> impl Iterator<Item = String> {
    (1..40).flat_map(|length| ["a", "b", "é", "\0"].map(|letter| letter.repeat(length)))
}

#[test]
fn any_text_is_kept_as_given() {
    for text in texts().chain([String::new(), " P1 ".into()]) {
        let id = PaymentId::from(text.as_str());
        assert_eq!((id.as_str(), json!(id)), (text.as_str(), json!(text)));
        assert_eq!(serde_json::from_value::<PaymentId>(json!(text)).unwrap(), id);
        assert_eq!(PaymentId::from(text), id);
    }
}

#[test]
fn different_texts_differ_and_hash_apart() {
    let ids: HashSet<_> = texts().map(PaymentId::from).collect();
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    let hashes: HashSet<_> = ids.iter().map(|id| hasher.hash_one(id)).collect();
    assert_eq!((ids.len(), hashes.len()), (156, 156));
}

#[test]
fn an_id_shows_as_its_text() {
    let id = PaymentId::from("p1");
    assert_eq!(format!("{id}|{id:>4}|{id:?}"), "p1|  p1|\"p1\"");
}

#[test]
fn a_whole_number_may_go_without_quotes() {
    assert_eq!(serde_json::from_str::<Code>("51").unwrap().as_str(), "51");
    let error = serde_json::from_value::<Code>(json!(true)).unwrap_err();
    assert_eq!(error.to_string(), "invalid type: boolean `true`, expected a string");
}

#[test]
fn the_schema_is_a_named_string() {
    let schema = schemars::schema_for!(PaymentId).to_value();
    assert_eq!([&schema["title"], &schema["type"]], ["PaymentId", "string"]);
}

#[test]
fn a_card_number_has_13_to_19_digits_and_passes_the_luhn_check() {
    for (token, expected) in [
        ("4111111111111111", true),
        ("4111 1111-1111 1111", true),
        ("5555555555554444", true),
        ("378282246310005", true),
        ("4222222222222", true),
        ("0004111111111111111", true),
        ("00004111111111111111", false),
        ("000000000000", false),
        ("4111111111111112", false),
        ("5555555555554449", false),
        ("tok_4111111111111111", false),
        ("", false),
    ] {
        assert_eq!(CardToken::from(token).looks_like_a_number(), expected, "{token}");
    }
}

/// Of a finished payment the judge keeps only this hash, which must not match another's. A table
/// picks its bucket by the lowest bits, and its tag by the highest.
#[test]
fn like_ids_get_distinct_and_scattered_fingerprints() {
    let long = "0000-4000-8000-00000000c";
    for pattern in ["#", "payment-#", &format!("#{long}"), &format!("{long}#")] {
        let id = |n: u32| PaymentId::from(pattern.replace('#', &n.to_string()));
        let hashes: Vec<_> = (0..2000).map(|n| id(n).fingerprint()).collect();
        let distinct =
            |part: fn(&u64) -> u64| HashSet::<u64>::from_iter(hashes.iter().map(part)).len();
        assert_eq!(distinct(|&hash| hash), 2000, "{pattern}");
        assert_eq!((distinct(|hash| hash % 128), distinct(|hash| hash >> 57)), (128, 128));
    }
}
