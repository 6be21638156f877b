//! Reads the acquirer's answers, and puts a code into its declines.

use super::BODY_BYTES;
use crate::certify::config::Acquirer;
use crate::certify::reply::{json, text};
use crate::support::http::coding;
use crate::support::text::shorten;
use bytes::Bytes;
use hyper::Response;
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use modeoff_model::connector::{AcquirerCall, AcquirerFault, Reached};
use serde_json::Value;

fn body(response: &Response<Bytes>) -> Value {
    let plain = coding::decode(response.headers(), response.body(), BODY_BYTES).unwrap_or_default();
    let as_form =
        || form_urlencoded::parse(&plain).map(|(name, value)| (name, Value::from(value))).collect();
    json(&plain).unwrap_or_else(as_form)
}

fn decline_code(body: &Value, config: &Acquirer) -> Option<String> {
    let code = text(body.pointer(config.decline_code.as_ref()?)?)?;
    (!code.bytes().all(|it| it == b'0') && !config.approval_codes.contains(&code)).then_some(code)
}

/// Fills in what the acquirer did, and says it in a few words.
pub fn read(response: &Response<Bytes>, config: &Acquirer, call: &mut AcquirerCall) -> String {
    let (body, status) = (body(response), response.status());
    let id = body
        .pointer(config.id.as_deref().unwrap_or("/id"))
        .and_then(text)
        .filter(|_| call.route.is_some());
    let code = decline_code(&body, config).filter(|_| call.route.is_some());
    let mut what = status.as_u16().to_string();
    what.extend(id.iter().map(|id| format!(" id {}", shorten(id, 60))));
    what.extend(code.iter().map(|code| format!(" declined with {}", shorten(code, 60))));
    call.identity = id.or(call.identity.take());
    call.reached = match code {
        Some(code) => Reached::Declined(code.into()),
        None if status.is_success() => Reached::Done,
        None => Reached::Refused,
    };
    what
}

/// Says whether the answer is a decline, which now has the fault's code.
pub fn put_decline(
    response: &mut Response<Bytes>,
    fault: &AcquirerFault,
    config: &Acquirer,
) -> bool {
    let (AcquirerFault::Decline(code, advice), Some(pointer)) = (fault, &config.decline_code)
    else {
        return false;
    };
    let plain = coding::decode(response.headers(), response.body(), BODY_BYTES).unwrap_or_default();
    let Some(mut body) = json(&plain) else { return false };
    // A look-up lists the decline deeper down, and must tell the same story.
    if !replace_at_any_depth(&mut body, pointer, code.as_str(), config) {
        return false;
    }
    if let Some((parent, key)) = config.advice_code.as_ref().and_then(|it| it.rsplit_once('/'))
        && let Some(Value::Object(fields)) = body.pointer_mut(parent)
    {
        fields.insert(key.into(), advice.as_ref().map(|it| it.as_str()).into());
    }
    *response.body_mut() = body.to_string().into();
    [CONTENT_ENCODING, CONTENT_LENGTH]
        .iter()
        .for_each(|name| _ = response.headers_mut().remove(name));
    true
}

fn replace_at_any_depth(value: &mut Value, pointer: &str, code: &str, config: &Acquirer) -> bool {
    if decline_code(value, config).is_some()
        && let Some(old) = value.pointer_mut(pointer)
    {
        *old =
            code.parse::<u64>().ok().filter(|_| old.is_number()).map_or(code.into(), Value::from);
        return true;
    }
    let inner: Vec<&mut Value> = match value {
        Value::Object(fields) => fields.values_mut().collect(),
        Value::Array(items) => items.iter_mut().collect(),
        _ => Vec::new(),
    };
    inner
        .into_iter()
        .fold(false, |found, it| replace_at_any_depth(it, pointer, code, config) | found)
}

pub fn of_outage(outage: &AcquirerFault) -> &'static str {
    match outage {
        AcquirerFault::Unavailable => "503 (modeoff's outage)",
        AcquirerFault::Reset => "the connection was reset (modeoff's outage)",
        _ => "no answer (modeoff's outage)",
    }
}
