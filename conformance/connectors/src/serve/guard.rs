//! Keeps other sites in the same browser from reading or driving the gateway.

use bytes::Bytes;
use hyper::{Method, Request};
use std::net::IpAddr;

/// Sent with every answer. The page loads nothing from elsewhere, and no other page may frame it.
pub(crate) const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
         img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// Why a request is refused, if it is.
pub(crate) fn refusal(request: &Request<Bytes>) -> Option<&'static str> {
    let header = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or("?"));
    let host = header("host").unwrap_or_default();
    let opens_the_page = request.method() == Method::GET && request.uri().path() == "/";
    let is_from_another_site = header("origin")
        .is_some_and(|origin| origin != format!("http://{host}"))
        || header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    let is_json = header("content-type").is_some_and(|kind| kind.starts_with("application/json"));
    if !is_own_name(host) {
        Some("call this gateway by its IP address, or as localhost")
    } else if is_from_another_site && !opens_the_page {
        Some("a page of another site may not use this gateway")
    } else if request.method() != Method::GET && !is_json {
        Some("the request needs the header Content-Type: application/json")
    } else {
        None
    }
}

/// Another site can point a name of its own at this machine, but such a name has a dot.
fn is_own_name(host: &str) -> bool {
    let Ok(authority) = host.parse::<hyper::http::uri::Authority>() else { return false };
    let name = authority.host().trim_matches(['[', ']']);
    name.parse::<IpAddr>().is_ok() || !name.contains('.') || name.ends_with(".localhost")
}
