//! A request and its answer in full, for someone to read. Only `serve` keeps them.

use super::fields;
use bytes::Bytes;
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH, HOST, TRANSFER_ENCODING};
use hyper::{HeaderMap, Request};
use modeoff_common::cards::hide_security_code;
use modeoff_common::http::coding;
use modeoff_common::{
    secrets::{HIDDEN, Secrets, is_harmless_header, names_secret},
    text::quote,
};
use serde::Serialize;
use serde_json::Value;

/// A larger body is left out whole, so that no cut can split a secret.
const BODY_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct Transcript {
    method: String,
    url: String,
    request: Part,
    answer: Option<(u16, Part)>,
}

#[derive(Clone)]
struct Part {
    headers: Vec<(String, String)>,
    body: String,
}

/// A transcript without its secrets.
#[derive(Serialize)]
pub(crate) struct Shown {
    request: ShownPart,
    answer: Option<ShownPart>,
    pub curl: String,
}

#[derive(Serialize)]
struct ShownPart {
    /// The method and the URL, or the status.
    line: String,
    headers: Vec<(String, String)>,
    body: String,
}

/// The card of the payment that a transcript belongs to.
pub(crate) struct Card<'a> {
    pub number: Option<&'a str>,
    pub security_code: &'a str,
}

impl Part {
    fn new(headers: &HeaderMap, body: &Bytes) -> Part {
        let body = match coding::decode(headers, body, BODY_BYTES) {
            Ok(body) if body.len() <= BODY_BYTES => String::from_utf8_lossy(&body).into_owned(),
            _ => format!("(not shown: it cannot be decoded, or has over {} MiB)", BODY_BYTES >> 20),
        };
        let headers = headers.iter().map(|(name, value)| {
            (name.to_string(), String::from_utf8_lossy(value.as_bytes()).into_owned())
        });
        Part { headers: headers.collect(), body }
    }

    fn size(&self) -> usize {
        let pair = size_of::<(String, String)>();
        let headers = self.headers.iter().map(|(name, value)| pair + name.len() + value.len());
        self.body.len() + headers.sum::<usize>()
    }

    fn show(&self, line: String, card: &Card, secrets: &Secrets) -> ShownPart {
        let header = |(name, value): &(String, String)| {
            (
                name.clone(),
                if is_harmless_header(name) { secrets.hide(value) } else { HIDDEN.into() },
            )
        };
        let body = hide_security_code(&self.body, card.security_code, HIDDEN);
        let headers = self.headers.iter().map(header).collect();
        ShownPart { line, headers, body: secrets.hide(&body) }
    }
}

/// Adds each value in a field with the name of a credential, such as `access_token`.
fn add_named_secrets(value: &Value, secrets: &mut Secrets) {
    for (place, text) in fields::leaves(value) {
        // The Secure Proxy's tokens only stand for a secret.
        if place.split('/').any(names_secret) && !text.starts_with("#vtex#") && !is_flag(&text) {
            secrets.add(&text);
        }
    }
}

fn is_flag(text: &str) -> bool {
    ["true", "false"].contains(&text)
}

impl Transcript {
    /// `origin` is the scheme and the authority that the request was sent to.
    pub fn new(origin: &str, request: &Request<Bytes>) -> Transcript {
        let path = request.uri().path_and_query().map_or("/", |path| path.as_str());
        Transcript {
            method: request.method().to_string(),
            url: format!("{origin}{path}"),
            request: Part::new(request.headers(), request.body()),
            answer: None,
        }
    }

    pub(crate) fn add_answer(&mut self, status: u16, headers: &HeaderMap, body: &Bytes) {
        self.answer = Some((status, Part::new(headers, body)));
    }

    pub(crate) fn size(&self) -> usize {
        let answer = self.answer.as_ref().map_or(0, |(_, part)| part.size());
        self.url.len() + self.request.size() + answer
    }

    pub(crate) fn answer_body(&self) -> Option<&str> {
        self.answer.as_ref().map(|(_, part)| part.body.as_str())
    }

    /// `is_the_gateways` says that the request has the merchant's credentials.
    pub(crate) fn show(&self, card: &Card, secrets: &Secrets, is_the_gateways: bool) -> Shown {
        let mut secrets = secrets.clone();
        let query = self.url.split_once('?').map(|(_, query)| query);
        for text in query.into_iter().chain([self.request.body.as_str()]).chain(self.answer_body())
        {
            add_named_secrets(&fields::parse(text.as_bytes()).unwrap_or_default(), &mut secrets);
        }
        let url = secrets.hide(&self.url);
        let request = self.request.show(format!("{} {url}", self.method), card, &secrets);
        let answer = self.answer.as_ref();
        Shown {
            curl: self.curl(&url, &request, card, &secrets, is_the_gateways),
            request,
            answer: answer.map(|(status, part)| part.show(status.to_string(), card, &secrets)),
        }
    }

    /// The credentials and the card are left to variables of the shell.
    fn curl(
        &self,
        url: &str,
        shown: &ShownPart,
        card: &Card,
        secrets: &Secrets,
        is_the_gateways: bool,
    ) -> String {
        let mut lines = vec![format!("curl --request {} {}", quote(&self.method), quote(url))];
        for (name, value) in &shown.headers {
            let own = [("-appkey", "MODEOFF_APP_KEY"), ("-apptoken", "MODEOFF_APP_TOKEN")];
            let variable = own.iter().find(|(end, _)| is_the_gateways && name.ends_with(end));
            if let Some((_, variable)) = variable {
                lines.push(format!("--header \"{name}: ${variable}\""));
            } else if ![HOST, CONTENT_LENGTH, CONTENT_ENCODING, TRANSFER_ENCODING]
                .iter()
                .any(|set_by_curl| set_by_curl == name.as_str())
            {
                lines.push(format!("--header {}", quote(&format!("{name}: {value}"))));
            }
        }
        // No shell word can hold a NUL, so one can mark where a variable stands.
        let mut body = self.request.body.replace('\0', "");
        if let Some(number) = card.number {
            body = body.replace(number, "\0CARD\0");
        }
        let body = secrets.hide(&hide_security_code(&body, card.security_code, "\0CSC\0"));
        let spell = |(place, piece): (usize, &str)| match place % 2 {
            0 => quote(piece),
            _ => format!("\"${piece}\""),
        };
        if !body.is_empty() {
            let word = String::from_iter(body.split('\0').enumerate().map(spell));
            lines.push(format!("--data-raw {word}"));
        }
        lines.join(" \\\n  ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_and_the_card_are_hidden_and_the_idempotency_key_is_not() {
        let body = r#"{"number":"4111111111111111","csc":"737","note":"it's $(x)"}"#;
        let request = Request::post(
            "/charges?api_key=query-secret&pwd=pwd-secret&chave=chave-secret&auth=auth-secret",
        )
        .header("X-Api-Signature", "signature-secret")
        .header("X-Merchant", "unknown-secret")
        .header("Authorization", "Bearer header-secret")
        .header("Idempotency-Key", "charge-7");
        let mut transcript = Transcript::new("http://a", &request.body(body.into()).unwrap());
        transcript.add_answer(200, &HeaderMap::new(), &r#"{"access_token":"body-secret","auth":{"seed":"inner-secret"},"authorizationId":"A-123"}"#.into());
        let card = Card { number: Some("4111111111111111"), security_code: "737" };
        let shown = transcript.show(&card, &Secrets::default(), false);
        let all = serde_json::to_string(&shown).unwrap();
        for secret in ["-secret", "4111111111111111", "737"] {
            assert!(!all.contains(secret), "{secret} is in {all}");
        }
        assert!(all.contains("charge-7") && all.contains("A-123"));
        let words = shlex::split(&shown.curl.replace("\\\n", "")).unwrap();
        assert_eq!(words.last().unwrap(), r#"{"number":"$CARD","csc":"$CSC","note":"it's $(x)"}"#);
    }
}
