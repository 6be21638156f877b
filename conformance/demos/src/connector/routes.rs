//! Routing, credentials, and the faults that stop a request from being handled at all.

use super::catalog::{Fault, Quirk};
use super::operations::{self, Operation};
use super::{APP_KEY, APP_TOKEN, callback, create, manifest, reply, webhooks};
use super::{
    provider::Provider,
    records::{Call, Status},
};
use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use http_body_util::{BodyExt, StreamBody};
use hyper::header::{CONTENT_ENCODING, HeaderName, HeaderValue};
use hyper::{Request, body::Frame};
use modeoff_common::http::server::{Response, respond};
use serde_json::json;
use std::{io, sync::Arc, time::Duration};
use tokio::time::sleep;

const COLD_START: Duration = Duration::from_secs(6);

pub(crate) fn base_path(provider: &Provider) -> &'static str {
    let nested = provider.has(Quirk::BasePath) || provider.has(Quirk::BasePathWithSlash);
    if nested { "/connectors/demo/v2" } else { "" }
}

pub(crate) async fn handle(
    provider: Arc<Provider>,
    request: Request<Bytes>,
) -> io::Result<Response> {
    let routed = provider.until_killed(route(provider.clone(), request)).await;
    let mut response = routed.ok_or(io::ErrorKind::ConnectionReset)??;
    if provider.has(Quirk::ManyHeaders) {
        let names = (0..150).filter_map(|number| format!("x-hop-{number}").parse().ok());
        response
            .headers_mut()
            .extend(names.map(|name: HeaderName| (name, HeaderValue::from_static("1"))));
    }
    if !provider.has(Quirk::GzipAnswers) {
        return Ok(response);
    }
    let (mut head, body) = response.into_parts();
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    io::Write::write_all(&mut packed, &body.collect().await.map_err(io::Error::other)?.to_bytes())?;
    head.headers.insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    Ok(Response::from_parts(head, respond(200, "", packed.finish()?).into_body()))
}

async fn route(provider: Arc<Provider>, request: Request<Bytes>) -> io::Result<Response> {
    let is_first = provider.record(&request);
    if is_first && provider.has(Quirk::SlowFirstRequest) {
        sleep(COLD_START).await;
    }
    let call = Call { body: serde_json::from_slice(request.body()).unwrap_or_default(), request };
    let route = call.request.uri().path().strip_prefix(base_path(&provider)).unwrap_or_default();
    let segments: Vec<&str> = route.split('/').collect();
    Ok(match (call.request.method().as_str(), segments.as_slice()) {
        ("GET", ["", "manifest"]) if serves_manifest(&provider, &call) => {
            reply::json_response(200, &manifest::body(&provider))
        }
        ("POST", ["", "webhooks"]) if !provider.has(Quirk::PollsOnly) => {
            webhooks::handle(&provider, &call).await
        }
        ("POST", ["", "trigger", id])
            if provider.has(Quirk::NeedsTrigger)
                && provider.ledger().payments.contains_key(*id) =>
        {
            callback::send_after(&provider, id, Duration::ZERO);
            reply::json_response(200, &json!({ "triggered": id }))
        }
        ("GET", ["", "return", id]) => {
            match provider.has(Fault::TrustsTheReturn) {
                true => callback::announce(&provider, id, Status::Approved),
                false => callback::see_what_the_shopper_did(&provider, id).await,
            }
            web_page(200, "Thank you")
        }
        ("POST", ["", "payments", ..]) if !is_authenticated(&provider, &call) => {
            refusal(&provider, 401, "Unauthorized")
        }
        ("POST", ["", "payments", ..]) if lacks_merchant_setting(&provider, &call) => {
            reply::error(400, "unknown-store", "The merchant setting store must be demo.")
        }
        ("POST", ["", "payments"]) => return create_payment(&provider, &call).await,
        ("POST", ["", "payments", id, "inbound", action]) => {
            callback::send_after(&provider, id, Duration::ZERO);
            let content = format!("{action}: {}", call.text("/requestData/body"));
            let data =
                json!({ "statusCode": 202, "contentType": "text/plain", "content": content });
            reply::json_response(
                200,
                &json!({ "paymentId": id, "requestId": call.text("/requestId"), "responseData": data }),
            )
        }
        ("POST", ["", "payments", id, route]) => match Operation::at(&provider, route) {
            Some(operation) => operations::handle(&provider, &call, id, operation).await,
            None => refusal(&provider, 404, "Not Found"),
        },
        _ => refusal(&provider, 404, "Not Found"),
    })
}

fn serves_manifest(provider: &Provider, call: &Call) -> bool {
    let has_query = call.request.uri().query().is_some();
    !(provider.has(Fault::NoManifest) || has_query && provider.has(Quirk::ManifestRefusesQuery))
}

fn is_authenticated(provider: &Provider, call: &Call) -> bool {
    let valid = |family: &str| {
        call.header(&format!("x-{family}-api-appkey")) == APP_KEY
            && (call.header(&format!("x-{family}-api-apptoken")) == APP_TOKEN
                || provider.has(Fault::IgnoresToken))
    };
    provider.has(Fault::ServesWithoutCredentials)
        || valid("provider")
        || valid("vtex") && !provider.has(Quirk::ProviderHeadersOnly)
}

fn lacks_merchant_setting(provider: &Provider, call: &Call) -> bool {
    let mut settings = call.body["merchantSettings"].as_array().into_iter().flatten();
    provider.has(Quirk::OwnTestCards)
        && !settings.any(|setting| setting["name"] == "store" && setting["value"] == "demo")
}

/// An error from the web framework, rather than from the protocol.
fn refusal(provider: &Provider, status: u16, reason: &'static str) -> Response {
    if provider.has(Quirk::HtmlErrors) {
        web_page(status, reason)
    } else if provider.has(Quirk::PlainTextErrors) {
        respond(status, "text/plain", reason)
    } else {
        reply::error(status, &status.to_string(), reason)
    }
}

async fn create_payment(provider: &Arc<Provider>, call: &Call) -> io::Result<Response> {
    if provider.has(Fault::Hangs) {
        std::future::pending().await
    } else if provider.has(Fault::Resets) {
        Err(io::ErrorKind::ConnectionReset.into())
    } else if provider.has(Fault::EndlessBody) {
        Ok(endless_body())
    } else if provider.has(Fault::HtmlAnswer) {
        Ok(web_page(200, "Down for maintenance"))
    } else if provider.has(Fault::EchoesRequestInError) {
        Ok(echo(&call.request))
    } else {
        Ok(create::handle(provider, call).await)
    }
}

fn web_page(status: u16, title: &str) -> Response {
    let page = format!("<!doctype html>\n<html>\n<body>\n<h1>{title}</h1>\n</body>\n</html>\n");
    respond(status, "text/html", page)
}

fn endless_body() -> Response {
    let chunks = futures_util::stream::unfold(Bytes::from(vec![b' '; 64 * 1024]), |chunk| async {
        // Paced, so that a reader without a size limit meets its timeout before memory runs out.
        sleep(Duration::from_millis(5)).await;
        Some((Ok(Frame::data(chunk.clone())), chunk))
    });
    respond(200, "application/json", "").map(|_| StreamBody::new(chunks).boxed_unsync())
}

fn echo(request: &Request<Bytes>) -> Response {
    let mut dump = format!("Failed on {} {}\n", request.method(), request.uri()).into_bytes();
    for (name, value) in request.headers() {
        dump.extend([name.as_ref(), &b": "[..], value.as_bytes(), b"\n"].concat());
    }
    dump.push(b'\n');
    dump.extend(request.body());
    respond(500, "text/plain", dump)
}
