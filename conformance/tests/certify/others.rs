//! Lawful connectors that differ from the demo in more than a quirk.

use crate::{body, certify, certify_with, demo};
use bytes::Bytes;
use hyper::Request;
use modeoff::support::http::server::{LOOPBACK, Server, respond, serve};
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::{ServerConfig, crypto, pki_types::PrivatePkcs8KeyDer};

/// A connector that offers `methods`. `answer` gets the last segment of the path, and the body.
async fn connector(
    methods: &'static [&str],
    answer: impl Fn(&str, &Value) -> (u16, Value) + Send + Sync + 'static,
) -> (String, Server) {
    let answer = Arc::new(answer);
    let handle = move |request: Request<Bytes>| {
        let (route, sent) = (request.uri().path().rsplit('/').next().unwrap(), body(&request));
        let (status, mut reply) = match route {
            "manifest" => (200, json!({ "paymentMethods": methods })),
            _ => answer(route, &sent),
        };
        reply["paymentId"] = sent["paymentId"].clone();
        std::future::ready(Ok(respond(status, "application/json", reply.to_string())))
    };
    let server = serve(LOOPBACK, 1 << 20, handle).await.unwrap();
    (format!("http://{}", server.address), server)
}

fn approved() -> Value {
    json!({ "status": "approved", "authorizationId": "A1", "tid": "T1", "delayToCancel": 600 })
}

#[tokio::test]
async fn a_custom_method_need_not_redirect_unless_the_config_says_so() {
    let (url, _server) = connector(&["GiftVoucher"], |_, _| (200, approved())).await;
    let args = [url.as_str(), "--only", "homologation"];
    certify(&args).await.expect(0, "no custom method redirects");
    let run = certify_with("methods.redirect = 'GiftVoucher'", &args).await;
    run.expect(1, "GiftVoucher must first be undefined, but was approved at once");
}

#[tokio::test]
async fn ids_and_metadata_are_handed_back_and_a_refund_may_have_to_wait() {
    let is_settled = AtomicBool::new(false);
    let metadata = json!([{ "name": "shard", "value": "7" }]);
    let (url, _server) = connector(&["Elo"], move |route, sent| match route {
        "payments" => {
            let mut reply = approved();
            reply["connectorMetadata"] = metadata.clone();
            (201, reply)
        }
        _ if sent["connectorMetadata"] != metadata || sent["authorizationId"] != "A1" => {
            (400, json!({}))
        }
        "settlements" => (200, json!({ "settleId": "S1", "value": sent["value"] })),
        _ if sent["settleId"] != "S1" || !is_settled.swap(true, Ordering::SeqCst) => {
            (500, json!({ "code": "not-settled-yet" }))
        }
        _ => (200, json!({ "refundId": "R1", "value": sent["value"] })),
    })
    .await;
    let run = certify(&[&url, "--only", "homologation/approved", "--deny-warnings"]).await;
    run.expect(0, "5 of at most 1000");
}

#[tokio::test]
async fn a_connector_may_refund_only_in_full() {
    let (url, _server) = connector(&["Visa"], |route, sent| match route {
        "payments" => (200, approved()),
        _ if sent["value"] != 64.9 => (400, json!({ "message": "no partial refunds" })),
        _ => (200, json!({ "settleId": "S1", "refundId": "R1", "value": "64.90" })),
    })
    .await;
    let run = certify(&[&url, "--only", "resilience/repeated-refund"]).await;
    assert_eq!(run.with_status("passed"), ["resilience/repeated-refund"], "{}", run.printed);
}

#[tokio::test]
async fn a_sandbox_may_ask_for_a_pause() {
    let has_waited = AtomicBool::new(false);
    let (url, _server) = connector(&["Visa"], move |_, _| {
        let status = if has_waited.swap(true, Ordering::SeqCst) { 200 } else { 429 };
        (status, if status == 200 { json!({ "status": "denied" }) } else { json!({}) })
    })
    .await;
    let run = certify(&[&url, "--only", "homologation/denied", "--deny-warnings"]).await;
    run.expect(0, "3 of at most 1000");
}

#[tokio::test]
async fn a_connector_that_refuses_everything_passes_neither_verdict() {
    let (url, _server) = connector(&["Visa"], |_, _| (401, json!({}))).await;
    let run = certify(&[&url]).await;
    run.expect(1, "Set MODEOFF_APP_KEY and MODEOFF_APP_TOKEN");
    assert_eq!(run.report["verdicts"], json!({ "homologation": "fail", "resilience": "fail" }));
    assert_eq!(run.with_status("passed"), ["homologation/manifest"]);
}

#[tokio::test]
async fn a_query_in_the_url_is_kept_from_a_manifest_that_refuses_it_and_from_the_report() {
    let demo = demo(&["manifest-refuses-query"]).await;
    let url = format!("{}?code=function-key", demo.url);
    let run = certify(&[&url, "--only", "homologation/manifest,homologation/denied"]).await;
    run.expect(0, "DemoWallet");
    assert_eq!(demo.requests().last().unwrap().uri(), "/payments?code=function-key");
    assert!(!run.printed.contains("function-key"));
}

#[tokio::test]
async fn https_works_with_a_private_authority_and_not_without() {
    let demo = demo(&[]).await;
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    let key = PrivatePkcs8KeyDer::from(issued.signing_key.serialize_der());
    #[allow(deprecated)]
    let tls = ServerConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![issued.cert.der().clone()], key.into());
    let acceptor = TlsAcceptor::from(Arc::new(tls.unwrap()));
    let front = TcpListener::bind(LOOPBACK).await.unwrap();
    let url = format!("https://{}", front.local_addr().unwrap());
    let back = demo.url.replace("http://", "");
    tokio::spawn(async move {
        while let Ok((stream, _)) = front.accept().await {
            let (handshake, back) = (acceptor.accept(stream), TcpStream::connect(back.clone()));
            tokio::spawn(async {
                copy_bidirectional(&mut handshake.await?, &mut back.await?).await
            });
        }
    });
    let ca = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&ca, issued.cert.pem()).unwrap();
    certify(&[&url]).await.expect(2, "--ca FILE");
    certify(&[&url, "--ca", ca.path().to_str().unwrap()]).await.expect(0, "\"failed\": 0");
}
