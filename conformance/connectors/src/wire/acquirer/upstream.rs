//! The way from the proxy to the acquirer.

use crate::wire::dialect::crossing::BODY_BYTES;
use anyhow::Result;
use bytes::Bytes;
use hyper::header::{ACCEPT_ENCODING, CONTENT_LENGTH, HOST, HeaderMap};
use hyper::{Request, Response};
use modeoff_common::http::client::{Endpoint, TooLarge};
use std::time::Duration;
use tokio::time::timeout;

/// Headers that belong to one connection, and are not passed on.
const OF_ONE_HOP: [&str; 8] = [
    "connection",
    "keep-alive",
    "proxy-authorization",
    "proxy-connection",
    "te",
    "transfer-encoding",
    "upgrade",
    "expect",
];

/// Why no answer can be passed on.
pub(crate) enum NoAnswer {
    Unreachable(String),
    /// The request was sent, and the connection broke.
    Broken(String),
    TooLarge,
    TooSlow,
}

pub(crate) fn strip_hop_headers(headers: &mut HeaderMap) {
    for name in OF_ONE_HOP {
        headers.remove(name);
    }
}

/// Points a request at an endpoint. Only the path and the query of its own target are kept, and the
/// endpoint's query is added.
pub(crate) fn aim(endpoint: &Endpoint, request: &mut Request<Bytes>) -> Result<()> {
    let own = request.uri().path_and_query().map_or("/", |target| target.as_str());
    let base = endpoint.base_path();
    let has_base =
        own.strip_prefix(base).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']));
    let mut target = if has_base { own.to_owned() } else { format!("{base}{own}") };
    let name = |pair: &'_ str| pair.split('=').next().map(String::from);
    let given = Vec::from_iter(request.uri().query().unwrap_or_default().split('&').map(name));
    for pair in endpoint.query().unwrap_or_default().split_terminator('&') {
        if !given.contains(&name(pair)) {
            target.extend([if target.contains('?') { "&" } else { "?" }, pair]);
        }
    }
    *request.uri_mut() = target.parse()?;
    let length = request.body().len();
    let headers = request.headers_mut();
    strip_hop_headers(headers);
    headers.insert(HOST, endpoint.authority().parse()?);
    if length > 0 {
        headers.insert(CONTENT_LENGTH, length.into());
    }
    // An answer in zstd could not be read.
    if let Some(codings) = headers
        .get(ACCEPT_ENCODING)
        .and_then(|value| value.to_str().ok())
        .filter(|codings| codings.contains("zstd"))
    {
        let others = codings.split(',').map(str::trim).filter(|coding| !coding.starts_with("zstd"));
        headers.insert(ACCEPT_ENCODING, Vec::from_iter(others).join(", ").parse()?);
    }
    Ok(())
}

/// Sends a request that has been aimed, and reads the whole answer.
pub(crate) async fn exchange(
    endpoint: &Endpoint,
    request: Request<Bytes>,
    limit: Duration,
) -> Result<Response<Bytes>, NoAnswer> {
    let sent = async {
        let connection = endpoint.connect().await;
        let mut connection =
            connection.map_err(|error| NoAnswer::Unreachable(format!("{error:#}")))?;
        connection.exchange(request, BODY_BYTES).await.map_err(|error| {
            if error.is::<TooLarge>() {
                NoAnswer::TooLarge
            } else {
                NoAnswer::Broken(error.to_string())
            }
        })
    };
    let mut response = timeout(limit, sent).await.map_err(|_| NoAnswer::TooSlow)??;
    strip_hop_headers(response.headers_mut());
    Ok(response)
}
