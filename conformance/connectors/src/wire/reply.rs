//! What a connector said, read as leniently as real connectors need.

use super::fields::{self, json, member, text};
use super::transcript::Transcript;
use modeoff_common::cards::{places_of, security_codes_in};
use modeoff_common::{secrets::Secrets, text::list};
use modeoff_model::connector::{Answer, Body, Break, CardPart, Given, Operation, Status};
use serde_json::{Map, Value};

/// The places where connectors put the shopper's URL.
const URL_FIELDS: [&str; 4] = ["paymentUrl", "redirectUrl", "bankIssueInvoiceUrl", "bankIssueUrl"];
/// The fields that evidence always quotes, in this order, before the URL.
const QUOTED: [&str; 7] =
    ["status", "authorizationId", "tid", "cancellationId", "settleId", "refundId", "value"];
const ALSO_KEPT: [&str; 10] = [
    "paymentId",
    "requestId",
    "nsu",
    "code",
    "message",
    "delayToCancel",
    "delayToAutoSettle",
    "delayToAutoSettleAfterAntifraud",
    "identificationNumber",
    "paymentAppData",
];
/// Of a body or a field, no more is kept, so that a run's memory is bounded.
const KEPT_BYTES: usize = 16 * 1024;
const EXCERPT: usize = 240;

/// An answer for the judge, with what is needed to quote it.
#[derive(Clone, Default)]
pub struct Reply {
    pub answer: Answer,
    pub quote: Quote,
}

#[derive(Clone, Default)]
pub struct Quote {
    /// Our own words for what came, such as how a call broke.
    pub remark: Option<String>,
    pub transcript: Option<Box<Transcript>>,
    fields: Map<String, Value>,
    start: Vec<u8>,
}

pub(crate) fn payload(app_data: &Value) -> Option<Value> {
    let payload = member(app_data, "payload")?;
    Some(payload.as_str().and_then(|it| json(it.as_bytes())).unwrap_or(payload.clone()))
}

/// What a payment app would have the shopper pay with: a code, or else all text that is no time.
fn payable(payload: &Value) -> String {
    let is_time = |key: &str| {
        ["time", "date", "expir", "At"]
            .iter()
            .any(|it| key.contains(it) || key.to_lowercase().contains(it))
    };
    match payload {
        Value::Object(fields) => member(payload, "code").and_then(text).unwrap_or_else(|| {
            fields
                .iter()
                .filter(|(key, _)| !is_time(key))
                .map(|(_, value)| payable(value))
                .collect()
        }),
        Value::Array(items) => items.iter().map(payable).collect(),
        other => other.as_str().unwrap_or_default().to_owned(),
    }
}

/// A number, or digits in a string, if `read` takes it.
pub(crate) fn number<T>(value: Option<&Value>, read: impl Fn(f64) -> Option<T>) -> Given<T> {
    let Some(value) = value else { return Given::Absent };
    let number =
        text(value).and_then(|it| it.trim().parse().ok()).filter(|it: &f64| it.is_finite());
    number.and_then(read).map_or(Given::Unreadable, Given::Is)
}

pub(crate) fn whole(number: f64) -> Option<u64> {
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}

/// The card's number, however it is grouped, or its security code after a word that says so.
pub(crate) fn card_part_in(text: &str, number: &str, code: &str) -> Option<CardPart> {
    if text.contains(&number[..4]) && text.replace([' ', '-', '.'], "").contains(number) {
        Some(CardPart::Number)
    } else {
        security_codes_in(text, code).next().map(|_| CardPart::SecurityCode)
    }
}

impl Reply {
    pub(crate) fn with(mut self, transcript: Option<Box<Transcript>>) -> Reply {
        self.quote.transcript = transcript;
        self
    }

    /// Completes its transcript, if it has one.
    pub(crate) fn add_answer(
        &mut self,
        status: u16,
        headers: &hyper::HeaderMap,
        body: &bytes::Bytes,
    ) {
        if let Some(transcript) = &mut self.quote.transcript {
            transcript.add_answer(status, headers, body);
        }
    }

    /// `operation` is the one that it answers, if any.
    pub fn new(http: u16, body: &[u8], operation: Option<Operation>) -> Reply {
        let object = json(body).filter(Value::is_object).unwrap_or_default();
        let field = |name: &str| member(&object, name);
        let word = |name: &str| {
            field(name)
                .and_then(text)
                .map(|it| modeoff_common::text::shorten(&it, KEPT_BYTES).into_owned())
        };
        let seconds = |name| number(field(name), |it| whole(it).map(modeoff_model::Seconds));
        let pair = |pair| Some((text(member(pair, "name")?)?, text(member(pair, "value")?)?));
        let pairs = field("connectorMetadata").and_then(Value::as_array).into_iter().flatten();
        let payload = field("paymentAppData").map(|it| payload(it).unwrap_or_default());
        let has = |payload: &Value, name| member(payload, name).and_then(text).is_some();
        let start = body[..body.len().min(KEPT_BYTES)].to_vec();
        let lower = String::from_utf8_lossy(&start).to_lowercase();
        let answer = Answer {
            http: Some(http),
            broken: None,
            body: match (object.is_object(), lower.trim()) {
                (true, _) => Body::Object,
                (_, "" | "null" | "\"\"") => Body::Empty,
                _ => Body::Unreadable,
            },
            mentions_status: ["status", "approved", "denied"].iter().any(|it| lower.contains(it)),
            status: field("status").map_or(Given::Absent, |it| {
                it.as_str().and_then(|it| it.parse().ok()).map_or(Given::Unreadable, Given::Is)
            }),
            payment_id: word("paymentId"),
            request_id: word("requestId"),
            authorization_id: word("authorizationId"),
            tid: word("tid"),
            operation_id: operation.and_then(|it| word(it.id_field())),
            url: URL_FIELDS.into_iter().find_map(word),
            app_data: payload.as_ref().map(|it| modeoff_common::text::sha256(payable(it))),
            barcode: word("identificationNumber").or(word("barCodeImageNumber")),
            has_wrong_barcode: word("barCodeImageType")
                .is_some_and(|kind| kind.eq_ignore_ascii_case("i25"))
                && word("barCodeImageNumber").is_some_and(|number| {
                    number.len() != 44 || !number.bytes().all(|byte| byte.is_ascii_digit())
                }),
            has_qr_code: payload
                .is_some_and(|it| has(&it, "code") && has(&it, "qrCodeBase64Image")),
            value: field("value").map_or(Given::Absent, |value| {
                fields::amount(value).map_or(Given::Unreadable, Given::Is)
            }),
            max_value: field("maxValue").and_then(fields::amount),
            delay_to_cancel: seconds("delayToCancel"),
            delay_to_auto_settle: seconds("delayToAutoSettle"),
            delay_after_antifraud: seconds("delayToAutoSettleAfterAntifraud"),
            metadata: pairs.filter_map(pair).take(20).collect(),
            has_manual_code: matches!(
                word("code").as_deref(),
                Some("cancel-manually" | "refund-manually")
            ),
            is_explained: word("code").or(word("message")).is_some(),
            ..Answer::default()
        };
        let keep = |name: &&str| {
            let value = field(name)?;
            let fits = body.len() <= KEPT_BYTES || value.to_string().len() <= KEPT_BYTES;
            Some((name.to_string(), if fits { value.clone() } else { "(too long)".into() }))
        };
        let fields = QUOTED.iter().chain(&URL_FIELDS).chain(&ALSO_KEPT).filter_map(keep).collect();
        Reply { answer, quote: Quote { remark: None, transcript: None, fields, start } }
    }

    /// Notes what the answer shows of a card. `number` is `None` for a payment without one.
    pub(crate) fn search_for_card(&mut self, number: Option<&str>, code: &str) {
        let body = String::from_utf8_lossy(&self.quote.start);
        self.answer.shows_card = number.and_then(|number| card_part_in(&body, number, code));
        let (message, metadata) = (self.quote.text("message"), &self.answer.metadata);
        let mut texts = message.iter().chain(metadata.iter().map(|(_, value)| value));
        self.answer.has_digits_of_code = texts.any(|text| places_of(code, text).next().is_some());
    }

    pub(crate) fn broken(how: Break, why: impl Into<String>) -> Reply {
        Reply { answer: Answer { broken: Some(how), ..Answer::default() }, ..Reply::remark(why) }
    }

    pub(crate) fn remark(remark: impl Into<String>) -> Reply {
        Reply {
            quote: Quote { remark: Some(remark.into()), ..Quote::default() },
            ..Reply::default()
        }
    }
}

impl Quote {
    pub fn text(&self, name: &str) -> Option<String> {
        text(self.fields.get(name)?)
    }

    pub(crate) fn app_payload(&self) -> Option<Value> {
        payload(self.fields.get("paymentAppData")?)
    }

    /// A field as it was written, fit to show.
    pub(crate) fn field(&self, name: &str, secrets: &Secrets) -> Option<String> {
        Some(secrets.excerpt(self.fields.get(name)?.to_string().as_bytes(), EXCERPT / 2))
    }

    /// What came, to follow "got".
    pub fn gist(&self, answer: &Answer, secrets: &Secrets) -> String {
        let http = answer.http.unwrap_or_default();
        match (&self.remark, answer.status) {
            (Some(why), _) => format!("no usable answer ({why})"),
            _ if (300..400).contains(&http) => {
                format!("HTTP {http}, a redirect that is never followed")
            }
            _ if !answer.is_success() => format!("HTTP {http}"),
            _ if answer.body != Body::Object => format!("HTTP {http} without a JSON object"),
            (_, Given::Absent) => format!("HTTP {http}"),
            (_, Given::Is(status)) => format!("status \"{status}\""),
            _ => format!("status {}", self.field("status", secrets).unwrap_or_default()),
        }
    }

    /// The fields that matter, `extra` among them, or else the start of the body.
    pub fn body(&self, answer: &Answer, extra: &str, secrets: &Secrets) -> String {
        let mut names: Vec<&str> = QUOTED.into_iter().chain(URL_FIELDS).collect();
        names.retain(|name| self.fields.contains_key(*name));
        if names.is_empty() || !answer.is_success() {
            let excerpt = secrets.excerpt(&self.start, EXCERPT);
            return excerpt.split_whitespace().collect::<Vec<_>>().join(" ");
        }
        names.extend(Some(extra).filter(|it| !names.contains(it)));
        let is_plain = answer.status().is_some_and(|status| status != Status::Denied);
        names.extend(["code", "message"].iter().filter(|_| !is_plain));
        list(
            names.iter().filter_map(|name| Some(format!("{name}: {}", self.field(name, secrets)?))),
        )
    }

    pub fn in_full(&self, answer: &Answer, extra: &str, secrets: &Secrets) -> String {
        let said =
            || format!("{} {}", answer.http.unwrap_or_default(), self.body(answer, extra, secrets));
        self.remark.clone().unwrap_or_else(said)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modeoff_model::Seconds;

    fn read(http: u16, body: &[u8]) -> Answer {
        Reply::new(http, body, None).answer
    }

    #[test]
    fn a_delay_is_a_whole_number_of_seconds_however_it_is_written() {
        let delay = |json: &str| {
            read(200, format!(r#"{{"delayToCancel": {json}}}"#).as_bytes()).delay_to_cancel.value()
        };
        for good in ["600", "600.0", "6e2", "\"600\""] {
            assert_eq!(delay(good), Some(Seconds(600)), "{good}");
        }
        for bad in ["-600", "600.5", "\"10m\"", "\"inf\"", "true", "[600]", "null"] {
            assert_eq!(delay(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_card_is_found_in_groups_and_its_code_only_under_its_name() {
        let part = |text| card_part_in(text, "4444333322221111", "123");
        assert_eq!(part("card 4444 3333 2222 1111"), Some(CardPart::Number));
        for shown in [r#"{"name":"CVV2","value":"123"}"#, "security code: 123."] {
            assert_eq!(part(shown), Some(CardPart::SecurityCode), "{shown}");
        }
        for harmless in
            ["444433******1111", "nsu 123", "cvv ok, order 1234", r#""cscLength":3,"nsu":123"#]
        {
            assert_eq!(part(harmless), None, "{harmless}");
        }
    }

    #[test]
    fn a_status_counts_only_with_a_fitting_http_status() {
        let status = |http, word: &str| {
            read(http, format!("\u{feff}{{\"Status\": \"{word}\"}}").as_bytes()).status()
        };
        assert_eq!(status(201, "approved"), Some(Status::Approved));
        assert_eq!(status(402, "denied"), Some(Status::Denied));
        for (http, word) in [(402, "approved"), (408, "denied"), (500, "denied"), (200, "paid")] {
            assert_eq!(status(http, word), None, "{http} {word}");
        }
    }
}
