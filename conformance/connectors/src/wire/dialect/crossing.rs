//! A request to the acquirer and its answer, with their fields laid open.

use crate::wire::fields;
use bytes::Bytes;
use hyper::{HeaderMap, Request, Response};
use modeoff_common::http::coding;
use modeoff_common::secrets::{HIDDEN, Secrets, names_secret};
use modeoff_common::text::sha256;
use serde_json::Value;

pub(crate) const BODY_BYTES: usize = 8 << 20;
/// A place that starts with this is in the answer, and not in the request.
pub(crate) const IN_ANSWER: &str = "answer ";
const SHOWN_CHARACTERS: usize = 300;
/// A field with one of these in its name may be part of a card.
const OF_CARDS: [&str; 6] = ["number", "pan", "cv", "csc", "security", "card"];

#[derive(Clone, Debug, Default)]
pub struct Crossing {
    pub method: String,
    pub path: String,
    pub query: Value,
    /// Null unless it is JSON or a form.
    pub body: Value,
    /// Whether it has a body that is neither.
    pub is_body_unread: bool,
    /// A digest of the header that makes the request idempotent.
    pub key: Option<String>,
    /// The answer's HTTP status, once there is one.
    pub http: Option<u16>,
    pub answer: Value,
    /// Why the answer has no fields, if it has a body.
    pub undecodable: Option<Undecodable>,
}

#[derive(Clone, Debug)]
pub enum Undecodable {
    /// Its compression cannot be undone, for this reason.
    Coding(String),
    NoJsonOrForm,
}

pub(crate) fn fields_of(headers: &HeaderMap, body: &Bytes) -> Result<Value, Undecodable> {
    let plain = coding::decode(headers, body, BODY_BYTES);
    let plain = plain.map_err(|error| Undecodable::Coding(error.to_string()))?;
    fields::parse(&plain).ok_or(Undecodable::NoJsonOrForm)
}

/// The last part of a place, in lower case.
pub(crate) fn name_of(place: &str) -> String {
    place.rsplit(['/', '?']).next().unwrap_or_default().to_lowercase()
}

pub(crate) fn is_key_header(name: &str) -> bool {
    name.contains("idempoten") || name == "paypal-request-id"
}

impl Crossing {
    pub fn of(request: &Request<Bytes>) -> Crossing {
        let key = request.headers().iter().find(|(name, _)| is_key_header(name.as_str()));
        let body = fields_of(request.headers(), request.body());
        Crossing {
            is_body_unread: body.is_err(),
            method: request.method().to_string(),
            path: request.uri().path().into(),
            query: fields::form(request.uri().query().unwrap_or_default().as_bytes()),
            body: fields::unwrap_base64(body.unwrap_or_default()),
            key: key.map(|(_, key)| digest(key.as_bytes())),
            ..Crossing::default()
        }
    }

    pub(crate) fn take_answer(&mut self, response: &Response<Bytes>) {
        self.http = Some(response.status().as_u16());
        match fields_of(response.headers(), response.body()) {
            Ok(answer) => self.answer = answer,
            Err(why) => self.undecodable = Some(why),
        }
    }

    pub(crate) fn is_success(&self) -> bool {
        matches!(self.http, Some(200..=299))
    }

    pub(crate) fn is_write(&self) -> bool {
        !matches!(self.method.as_str(), "GET" | "HEAD" | "OPTIONS" | "TRACE")
    }

    /// The field at a place such as `/amount/value`, `?amount` or `answer /amount`.
    pub(crate) fn in_request(&self, place: &str) -> Option<&Value> {
        if let Some(pointer) = place.strip_prefix(IN_ANSWER) {
            fields::at(&self.answer, pointer)
        } else if let Some(name) = place.strip_prefix('?') {
            fields::at(&self.query, &format!("/{name}"))
        } else {
            fields::at(&self.body, place)
        }
    }

    /// Each field of the request, with its place.
    pub(crate) fn request_fields(&self) -> Vec<(String, String)> {
        let in_query = |(pointer, word): (String, String)| (pointer.replacen('/', "?", 1), word);
        fields::leaves(&self.query)
            .into_iter()
            .map(in_query)
            .chain(fields::leaves(&self.body))
            .collect()
    }

    /// Whether the request has an id in its path, its query or its body.
    pub(crate) fn names(&self, id: &str) -> bool {
        self.path.split('/').skip(2).any(|segment| segment == id)
            || self.request_fields().iter().any(|(_, word)| word == id)
    }

    /// Both sides in a line, fit to show. `name` is its method and path.
    pub(crate) fn show(&self, name: &str, secrets: &Secrets) -> String {
        let show = |fields: Vec<(String, String)>| {
            let field = |(place, word): &(String, String)| {
                let name = name_of(place);
                let is_private = place.split(['/', '?']).any(names_secret)
                    || OF_CARDS.iter().any(|part| name.contains(part));
                format!("{place}={}", if is_private { HIDDEN } else { word })
            };
            // What is near the top is mostly what matters.
            let mut fields = fields;
            fields.sort_by_key(|(place, _)| place.matches('/').count());
            let all = Vec::from_iter(fields.iter().map(field)).join(" ");
            secrets.excerpt(all.as_bytes(), SHOWN_CHARACTERS)
        };
        let (request, answer) = (show(self.request_fields()), show(fields::leaves(&self.answer)));
        match self.http {
            Some(http) => format!("{name} {{{request}}} got {http} {{{answer}}}"),
            None => format!("{name} {{{request}}}"),
        }
    }
}

pub(crate) fn digest(key: &[u8]) -> String {
    sha256(key)[..16].to_owned()
}
