//! A webhook as a stranger could send it: one of a paid payment, with other ids and no secret.

use crate::wire::acquirer::matching::{is_plain, names_credential};
use crate::wire::dialect::crossing::BODY_BYTES;
use crate::wire::fields::json;
use bytes::Bytes;
use hyper::Request;
use hyper::header::CONTENT_ENCODING;
use modeoff_common::http::coding;

const EVENT_IDS: [&str; 3] = ["id", "event_id", "eventId"];

/// `swaps` has each of the paid payment's ids with the other's. `None` if it names none of them.
pub(crate) fn forge(
    genuine: &Request<Bytes>,
    swaps: &[(String, String)],
) -> Option<Request<Bytes>> {
    let swap = |text: &str| {
        let known = swaps.iter().filter(|(old, new)| !old.is_empty() && !new.is_empty());
        known.fold(text.to_owned(), |text, (old, new)| replace_whole(&text, old, new))
    };
    let body = coding::decode(genuine.headers(), genuine.body(), BODY_BYTES).ok()?;
    let (body, target) =
        (std::str::from_utf8(&body).ok()?, genuine.uri().path_and_query()?.as_str());
    let (mut new_body, new_target) = (swap(body), swap(target));
    if new_body == body && new_target == target {
        return None;
    }
    // A connector would drop an event whose id it has seen, and never show that it trusts the rest.
    let event = json(new_body.as_bytes()).unwrap_or_default();
    let is_payments = |id: &str| swaps.iter().any(|(_, new)| new == id);
    for id in EVENT_IDS.iter().filter_map(|name| event.get(name)) {
        let id = id.as_str().map_or_else(|| id.to_string(), String::from);
        if !is_payments(&id) {
            new_body = replace_whole(&new_body, &id, &format!("{id}0"));
        }
    }
    for (name, value) in event.as_object().into_iter().flatten() {
        if let Some(secret) = value
            .as_str()
            .filter(|text| names_credential(&name.to_lowercase()) && !is_payments(text))
        {
            new_body = replace_whole(&new_body, secret, "forged");
        }
    }
    let mut forged = genuine.clone().map(|_| Bytes::from(new_body));
    *forged.uri_mut() = without_secrets(&new_target, is_payments).parse().ok()?;
    forged.headers_mut().remove(CONTENT_ENCODING);
    for name in genuine.headers().keys().filter(|name| names_credential(name.as_str())) {
        forged.headers_mut().remove(name);
    }
    Some(forged)
}

/// Replaces `old` where it is not part of a longer id or number.
pub(crate) fn replace_whole(text: &str, old: &str, new: &str) -> String {
    let (mut result, mut rest_from) = (String::new(), 0);
    for (at, _) in text.match_indices(old).filter(|_| !old.is_empty()) {
        let is_part = text[..at].ends_with(char::is_alphanumeric)
            || text[at + old.len()..].starts_with(char::is_alphanumeric);
        if !is_part {
            result.extend([&text[rest_from..at], new]);
            rest_from = at + old.len();
        }
    }
    result + &text[rest_from..]
}

/// A webhook's address may hold its secret, in the path or in the query.
fn without_secrets(target: &str, is_payments: impl Fn(&str) -> bool) -> String {
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let segment = |segment| {
        if is_plain(segment) || is_payments(segment) || segment.len() < 8 {
            segment
        } else {
            "forged"
        }
    };
    let path = Vec::from_iter(path.split('/').map(segment)).join("/");
    let is_public =
        |pair: &&str| !names_credential(&pair.split('=').next().unwrap_or_default().to_lowercase());
    let query = Vec::from_iter(query.split('&').filter(is_public)).join("&");
    if query.is_empty() { path } else { format!("{path}?{query}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forgery_has_the_other_ids_a_new_event_id_and_no_secret() {
        let genuine = Request::post("/hooks/9f8e7d6c5b4a?token=s3cret&data.id=77")
            .header("authorization", "Basic abc")
            .header("x-signature", "v1=0a1b")
            .body(Bytes::from(
                r#"{"id": "evt_5", "secret": "abc", "data": {"id": 77, "amount": 7700}}"#,
            ))
            .unwrap();
        let forged = forge(&genuine, &[("77".into(), "81".into())]).unwrap();
        assert_eq!(forged.uri(), "/hooks/forged?data.id=81");
        assert_eq!(
            forged.body(),
            r#"{"id": "evt_50", "secret": "forged", "data": {"id": 81, "amount": 7700}}"#
        );
        assert_eq!(Vec::from_iter(forged.headers().keys()), ["x-signature"]);
        assert!(forge(&genuine, &[("99".into(), "81".into())]).is_none());
    }
}
