//! A webhook that has a list of events, each of which may be another payment's.

use crate::wire::dialect::crossing::fields_of;
use bytes::Bytes;
use hyper::Request;
use hyper::header::CONTENT_ENCODING;
use serde_json::Value;

pub(super) struct Batch {
    /// The webhook with no event in it.
    pub envelope: Request<Bytes>,
    /// The webhook as it would be with each event alone.
    pub parts: Vec<Request<Bytes>>,
}

/// `None` unless the body is a list of several objects, or has one as a field.
pub(super) fn split(request: &Request<Bytes>) -> Option<Batch> {
    let body = fields_of(request.headers(), request.body()).ok()?;
    let fields = body.as_object().into_iter().flatten().map(|(name, field)| (Some(name), field));
    let (name, events) = [(None, &body)].into_iter().chain(fields).find_map(|(name, value)| {
        let events = value.as_array()?;
        (events.len() > 1 && events.iter().all(Value::is_object)).then_some((name, events))
    })?;
    let mut envelope = body.clone();
    let mut with = |events: &[Value]| {
        match name {
            Some(name) => envelope[name] = events.into(),
            None => envelope = events.into(),
        }
        let mut part = request.clone().map(|_| Bytes::from(envelope.to_string()));
        part.headers_mut().remove(CONTENT_ENCODING);
        part
    };
    Some(Batch { envelope: with(&[]), parts: events.chunks(1).map(with).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(body: &'static str) -> Vec<Bytes> {
        let batch = split(&Request::new(body.into()));
        batch.into_iter().flat_map(|batch| batch.parts).map(Request::into_body).collect()
    }

    #[test]
    fn a_list_of_events_is_split_at_the_top_and_nowhere_deeper() {
        assert_eq!(parts(r#"[{"a":1},{"a":2}]"#), [r#"[{"a":1}]"#, r#"[{"a":2}]"#]);
        assert_eq!(
            parts(r#"{"live":false,"pix":[{"a":1},{"a":2}]}"#),
            [r#"{"live":false,"pix":[{"a":1}]}"#, r#"{"live":false,"pix":[{"a":2}]}"#]
        );
        for single in
            [r#"{"pix":[{"a":1}]}"#, r#"{"data":{"charges":[{},{}]}}"#, r#"{"tags":["a","b"]}"#]
        {
            assert!(parts(single).is_empty(), "{single}");
        }
    }
}
