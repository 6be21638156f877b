//! What a connector said, read as leniently as real connectors need.

use super::payment::Status;
use crate::support::{files::text_of, text::Secrets};
use modeoff_model::{Outcome, Seconds};
use serde_json::{Map, Value};

/// The places where connectors put the shopper's URL.
pub const URL_FIELDS: [&str; 4] =
    ["paymentUrl", "redirectUrl", "bankIssueInvoiceUrl", "bankIssueUrl"];
/// The fields that evidence quotes, in this order, before the URL.
const QUOTED: [&str; 8] = [
    "status",
    "authorizationId",
    "tid",
    "cancellationId",
    "settleId",
    "refundId",
    "value",
    "delayToCancel",
];
const ALSO_READ: [&str; 5] = ["paymentId", "nsu", "code", "message", "connectorMetadata"];
/// Of a body or a field, no more is kept, so that a run's memory is bounded.
const KEPT_BYTES: usize = 16 * 1024;
const EXCERPT: usize = 240;

/// An answer, the body of a callback, or the lack of either.
#[derive(Default)]
pub struct Answer {
    /// The HTTP status, unless the call broke.
    pub http: Option<u16>,
    /// How the call broke, for the gateway and in words.
    pub broken: Option<(Outcome, String)>,
    /// The fields that checks read, if the body is a JSON object. Nulls are left out.
    fields: Option<Map<String, Value>>,
    pub has_app_data: bool,
    pub has_qr_code: bool,
    start: Vec<u8>,
}

/// A body as JSON, in spite of a byte-order mark or a legacy code page.
pub fn json(body: &[u8]) -> Option<Value> {
    serde_json::from_str(text_of(body).trim_start_matches('\u{feff}')).ok()
}

/// An object's field in any letter case, unless it is null.
pub fn member<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let fields = object.as_object()?;
    let alike = || fields.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
    fields.get(name).or_else(|| Some(alike()?.1)).filter(|value| !value.is_null())
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) if !text.trim().is_empty() => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

fn holds_qr_code(app_data: &Value) -> Option<bool> {
    let payload = member(app_data, "payload")?;
    let payload = payload.as_str().map_or(Some(payload.clone()), |it| json(it.as_bytes()))?;
    let is_given = |name: &&str| member(&payload, name).and_then(text).is_some();
    Some(["code", "qrCodeBase64Image"].iter().all(is_given))
}

impl Answer {
    pub fn new(http: u16, body: &[u8]) -> Answer {
        let object = json(body).filter(Value::is_object);
        let keep = |object: &Value, name: &str| {
            let value = member(object, name)?;
            let fits = body.len() <= KEPT_BYTES || value.to_string().len() <= KEPT_BYTES;
            Some((name.to_owned(), if fits { value.clone() } else { "(too long)".into() }))
        };
        let names = QUOTED.iter().chain(&URL_FIELDS).chain(&ALSO_READ);
        let app_data = object.as_ref().and_then(|object| member(object, "paymentAppData"));
        Answer {
            http: Some(http),
            broken: None,
            fields: object.as_ref().map(|it| names.filter_map(|name| keep(it, name)).collect()),
            has_app_data: app_data.is_some(),
            has_qr_code: app_data.and_then(holds_qr_code) == Some(true),
            start: body[..body.len().min(KEPT_BYTES)].to_vec(),
        }
    }

    pub fn broken(outcome: Outcome, why: impl Into<String>) -> Answer {
        Answer { broken: Some((outcome, why.into())), ..Answer::default() }
    }

    pub fn is_success(&self) -> bool {
        matches!(self.http, Some(200..=299))
    }

    pub fn is_object(&self) -> bool {
        self.fields.is_some()
    }

    pub fn field(&self, name: &str) -> Option<&Value> {
        self.fields.as_ref()?.get(name)
    }

    /// A string or a number. Missing, null and empty are all `None`.
    pub fn text(&self, name: &str) -> Option<String> {
        text(self.field(name)?)
    }

    /// A number, or digits in a string.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.text(name)?.trim().parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// The payment's status. A denial counts with a 4xx too, unless that is a qualifying error.
    pub fn status(&self) -> Option<Status> {
        let status = Status::parse(self.field("status")?.as_str()?)?;
        let is_refusal = matches!(self.http, Some(400..=499)) && !self.is_qualifying_error();
        (self.is_success() || is_refusal && status == Status::Denied).then_some(status)
    }

    /// `delayToCancel`, if it is a whole number of seconds.
    pub fn delay(&self) -> Option<Seconds> {
        let is_whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
        self.number("delayToCancel").filter(is_whole).map(|number| Seconds(number as u64))
    }

    pub fn url(&self) -> Option<String> {
        URL_FIELDS.iter().find_map(|field| self.text(field))
    }

    /// What the connector asks to be given back with later requests.
    pub fn metadata(&self) -> impl Iterator<Item = (&str, String)> {
        let pairs = self.field("connectorMetadata").and_then(Value::as_array);
        pairs.into_iter().flatten().filter_map(|pair| {
            Some((member(pair, "name")?.as_str()?, text(member(pair, "value")?)?))
        })
    }

    /// Whether the connector leaves an operation to the merchant.
    pub fn is_manual(&self) -> bool {
        let is_manual = |code: String| ["cancel-manually", "refund-manually"].contains(&&*code);
        (self.is_success() || self.http == Some(501)) && self.text("code").is_some_and(is_manual)
    }

    /// The error that the gateway would see, if any.
    pub fn error(&self) -> Option<Outcome> {
        let status = self.http.filter(|status| *status >= 400);
        let broken = self.broken.as_ref().map(|(outcome, _)| outcome.clone());
        broken.or(status.map(|status| Outcome::HttpError { status }))
    }

    pub fn is_qualifying_error(&self) -> bool {
        self.error().is_some_and(|error| error.is_qualifying_error())
    }

    /// What came, to follow "got".
    pub fn gist(&self) -> String {
        match (&self.broken, self.http.unwrap_or_default(), self.field("status")) {
            (Some((_, why)), ..) => format!("no usable answer ({why})"),
            (_, http @ 300..=399, _) => format!("HTTP {http}, a redirect that is never followed"),
            (_, http, _) if !self.is_success() => format!("HTTP {http}"),
            (_, http, _) if !self.is_object() => format!("HTTP {http} without a JSON object"),
            (.., Some(status)) => format!("status {status}"),
            (_, http, None) => format!("HTTP {http}"),
        }
    }

    /// The fields that matter, or else the start of the body.
    pub fn quote_body(&self, secrets: &Secrets) -> String {
        let mut names: Vec<&str> = QUOTED.into_iter().chain(URL_FIELDS).collect();
        names.retain(|name| self.field(name).is_some());
        if names.is_empty() || !self.is_success() {
            let excerpt = secrets.excerpt(&self.start, EXCERPT);
            return excerpt.split_whitespace().collect::<Vec<_>>().join(" ");
        }
        let is_plain = self.status().is_some_and(|status| status != Status::Denied);
        names.extend(["code", "message"].iter().filter(|_| !is_plain));
        let quote = |name: &&str| {
            let value = self.field(name)?.to_string();
            Some(format!("{name}: {}", secrets.excerpt(value.as_bytes(), EXCERPT / 2)))
        };
        crate::support::text::list(names.iter().filter_map(quote))
    }

    pub fn quote(&self, secrets: &Secrets) -> String {
        match (&self.broken, self.http) {
            (Some((_, why)), _) => why.clone(),
            (_, http) => format!("{} {}", http.unwrap_or_default(), self.quote_body(secrets)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delay_is_a_whole_number_of_seconds_however_it_is_written() {
        let delay = |json: &str| {
            Answer::new(200, format!(r#"{{"delayToCancel": {json}}}"#).as_bytes()).delay()
        };
        for good in ["600", "600.0", "6e2", "\"600\""] {
            assert_eq!(delay(good), Some(Seconds(600)), "{good}");
        }
        for bad in ["-600", "600.5", "\"10m\"", "\"inf\"", "true", "[600]", "null"] {
            assert_eq!(delay(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_status_counts_only_with_a_fitting_http_status() {
        let status = |http, word: &str| {
            Answer::new(http, format!("\u{feff}{{\"Status\": \"{word}\"}}").as_bytes()).status()
        };
        assert_eq!(status(201, "approved"), Some(Status::Approved));
        assert_eq!(status(402, "denied"), Some(Status::Denied));
        for (http, word) in [(402, "approved"), (408, "denied"), (500, "denied"), (200, "paid")] {
            assert_eq!(status(http, word), None, "{http} {word}");
        }
    }
}
