//! The routes of the page and of the JSON API.

use super::actions::Action;
use super::local::LocalGateway;

use super::{guard, views};
use anyhow::{Context, Result};
use bytes::Bytes;
use hyper::Request;
use hyper::header::{HeaderValue, LOCATION};
use modeoff_common::http::server::{Response, respond};
use modeoff_common::lock;
use modeoff_model::RuleId;
use serde::Serialize;
use serde_json::{Value, json};
use std::{collections::HashMap, io, sync::Arc, time::Duration};

pub(crate) const BODY_BYTES: usize = 64 * 1024;
/// How long a request for the next state waits for a change.
const LONGEST_WAIT: Duration = Duration::from_secs(25);
const SCRIPT: &str = "text/javascript; charset=utf-8";
const PAGE: [(&str, &str, &str); 8] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/page.css", "text/css; charset=utf-8", include_str!("page/page.css")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/parts.js", SCRIPT, include_str!("page/parts.js")),
    ("/overview.js", SCRIPT, include_str!("page/overview.js")),
    ("/payment.js", SCRIPT, include_str!("page/payment.js")),
    ("/timeline.js", SCRIPT, include_str!("page/timeline.js")),
    ("/findings.js", SCRIPT, include_str!("page/findings.js")),
];

pub(crate) async fn handle(
    local: Arc<LocalGateway>,
    request: Request<Bytes>,
) -> io::Result<Response> {
    let mut response = match guard::refusal(&request) {
        Some(reason) => error(403, reason),
        None => route(&local, &request).await.unwrap_or_else(|why| {
            let status = if request.method() == "GET" { 404 } else { 400 };
            error(status, &local.wires.all_secrets().hide(&format!("{why:#}")))
        }),
    };
    for (name, value) in guard::HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

async fn route(local: &Arc<LocalGateway>, request: &Request<Bytes>) -> Result<Response> {
    let (method, path) = (request.method().as_str(), request.uri().path());
    if let Some((_, kind, text)) = PAGE.iter().find(|(own, ..)| method == "GET" && *own == path) {
        return Ok(respond(200, kind, *text));
    }
    let query: HashMap<_, _> =
        form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes()).collect();
    let given = |name: &str| query.get(name).map(|text| number(text)).transpose();
    let segments = Vec::from_iter(path.split('/').skip(1));
    match (method, segments.as_slice()) {
        ("GET", ["api", "state"]) => {
            if let Some(known) = given("after")? {
                let mut versions = local.version.subscribe();
                let changed = versions.wait_for(|version| *version != known as u64);
                drop(tokio::time::timeout(LONGEST_WAIT, changed).await);
            }
            answer(views::state(local))
        }
        ("GET", ["api", "payments"]) => {
            let [status, id] = ["status", "id"].map(|name| query.get(name).map(|text| text.trim()));
            answer(views::payments(local, given("page")?.unwrap_or(1), status, id))
        }
        ("GET", ["api", "payments", payment]) => {
            answer(views::payment(local, &*local.order(number(payment)?)?))
        }
        ("GET", ["api", "exchanges", exchange]) => {
            answer(views::exchange(local, number(exchange)?)?)
        }
        ("GET", ["api", "findings"]) => answer(&*local.findings().await),
        ("GET", ["api", "rules"]) => {
            let statement = |rule: &RuleId| (rule.to_string(), Value::from(rule.rule().statement));
            answer(Value::from_iter(RuleId::ALL.iter().map(statement)))
        }
        ("GET", ["api", "actions"]) => answer(lock(&local.state).done.saved()),
        ("POST", ["api", "actions"]) => {
            let action: Action = serde_json::from_slice(request.body())?;
            // In a task of its own, it goes on to its end if the client leaves.
            let own = local.clone();
            let payments = tokio::spawn(async move { own.act(action).await }).await??;
            answer(
                json!({ "payments": views::rows(local, &payments), "state": views::state(local) }),
            )
        }
        // The page shows a URL with its secrets hidden, and so cannot link to it.
        ("GET", ["open", payment]) => {
            let url = views::link(local, local.order(number(payment)?)?.no);
            let url = url.context("the connector gave this payment no HTTP URL")?;
            let mut response = respond(303, "text/plain", "");
            response.headers_mut().insert(LOCATION, HeaderValue::from_bytes(url.as_bytes())?);
            Ok(response)
        }
        _ => Ok(error(404, "there is no such route")),
    }
}

fn number(text: &str) -> Result<usize> {
    text.parse().ok().with_context(|| format!("expected a number, and found {text:?}"))
}

fn answer(body: impl Serialize) -> Result<Response> {
    Ok(respond(200, "application/json", serde_json::to_string_pretty(&body)? + "\n"))
}

fn error(status: u16, message: &str) -> Response {
    respond(status, "application/json", json!({ "error": message }).to_string() + "\n")
}
