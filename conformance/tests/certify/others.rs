//! Lawful connectors that differ from the demo in more than a quirk.

use super::{certify, certify_with, connector, demo};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicBool, Ordering};

fn approved() -> Value {
    json!({ "status": "approved", "authorizationId": "A1", "tid": "T1", "delayToCancel": 600 })
}

#[tokio::test]
async fn a_custom_method_need_not_redirect_unless_the_config_says_so() {
    let (url, _server) = connector(&["GiftVoucher"], |route, sent| {
        let id = &sent["requestId"];
        let done =
            json!({ "settleId": id, "refundId": id, "cancellationId": id, "value": sent["value"] });
        (200, if route == "payments" { approved() } else { done })
    })
    .await;
    let args = [url.as_str(), "--only", "homologation"];
    certify(&args).await.expect(0, "no custom method redirects");
    let run = certify_with("methods.redirect = 'GiftVoucher'", &args).await;
    run.expect(1, "GiftVoucher must first be undefined, but got status \\\"approved\\\" at once");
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
    let run = certify(&[&url, "--only", "homologation/approved"]).await;
    run.expect(0, "5 of at most 1000");
    run.expect(0, "was confirmed only on a repeat");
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
