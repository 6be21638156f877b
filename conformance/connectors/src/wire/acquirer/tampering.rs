//! Rewrites a request or an answer on its way.

use crate::wire::dialect::RouteDialect;
use crate::wire::dialect::crossing::{Crossing, fields_of};
use crate::wire::fields;
use bytes::Bytes;
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use hyper::{HeaderMap, Request, Response};
use serde_json::Value;

/// The body, in the form that it had, if `change` says that it has changed a field.
fn changed(
    headers: &mut HeaderMap,
    body: &Bytes,
    change: impl FnOnce(&mut Value) -> bool,
) -> Option<Bytes> {
    let mut all = fields_of(headers, body).ok()?;
    let is_form = headers.get(CONTENT_ENCODING).is_none() && fields::json(body).is_none();
    change(&mut all).then(|| {
        headers.remove(CONTENT_ENCODING);
        headers.remove(CONTENT_LENGTH);
        if is_form { fields::to_form(&all) } else { all.to_string() }.into()
    })
}

/// Says whether the answer has changed.
pub(super) fn change_answer(
    response: &mut Response<Bytes>,
    change: impl FnOnce(&mut Value) -> bool,
) -> bool {
    let body = response.body().clone();
    changed(response.headers_mut(), &body, change).map(|new| *response.body_mut() = new).is_some()
}

/// Raises an operation's amount beyond any charge. `None` if it has none.
pub(super) fn spoil(
    request: &mut Request<Bytes>,
    route: &RouteDialect,
    crossing: &Crossing,
) -> Option<()> {
    let (place, amount) = route.spoilt_amount(crossing)?;
    put(request, crossing, place, &amount)
}

/// Changes the field at a place in a request's query or body.
pub(super) fn put(
    request: &mut Request<Bytes>,
    crossing: &Crossing,
    place: &str,
    value: &str,
) -> Option<()> {
    if let Some(name) = place.strip_prefix('?') {
        let mut query = crossing.query.clone();
        fields::put(&mut query, &format!("/{name}"), value);
        *request.uri_mut() =
            format!("{}?{}", crossing.path, fields::to_form(&query)).parse().ok()?;
    } else {
        let body = request.body().clone();
        *request.body_mut() =
            changed(request.headers_mut(), &body, |all| fields::put(all, place, value))?;
    }
    Some(())
}
