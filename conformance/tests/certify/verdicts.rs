//! What a verdict rests on, and how its causes are told.

use super::{Run, body, certify, certify_with, command, connector, demo};
use serde_json::json;

#[tokio::test]
async fn one_cause_is_told_once_with_the_checks_that_it_blocks() {
    let run = certify(&["--demo", "pending-for-undefined"]).await;
    let [cause] = run.causes() else { panic!("{}", run.printed) };
    assert!(cause.to_string().contains(r#"had status \"pending\", where"#), "{cause}");
    assert!(
        cause["blocks"].as_array().unwrap().contains(&json!("resilience/cancel-while-pending"))
    );
    assert_eq!(run.case("resilience/cancel-while-pending")["status"], "skipped");
}

#[tokio::test]
async fn health_is_not_failed_by_errors_that_another_finding_explains() {
    let run = certify(&["--demo", "duplicates-get-500", "--only", "resilience"]).await;
    assert_eq!(
        run.with_status("failed"),
        ["resilience/simultaneous-duplicates"],
        "{}",
        run.printed
    );
    assert_eq!(run.case("resilience/health")["status"], "skipped");
}

#[tokio::test]
async fn a_connector_that_denies_everything_passes_no_check_that_needs_a_payment() {
    let run = certify(&["--demo", "denies-every-payment", "--only", "resilience"]).await;
    for check in ["simultaneous-duplicates", "credentials", "lost-reply"] {
        assert_eq!(run.case(&format!("resilience/{check}"))["status"], "skipped");
    }
    assert_eq!(run.code, Some(2), "{}", run.printed);
    assert!(run.report["verdicts"].as_object().unwrap().values().all(|it| it != "pass"));
}

#[tokio::test]
async fn a_manifest_alone_is_no_homologation() {
    let demo = demo(&["only-promissories"]).await;
    let args = [demo.url.as_str(), "--only", "homologation"];
    let run = certify(&args).await;
    assert_eq!(run.with_status("passed"), ["homologation/manifest", "homologation/other-methods"]);
    run.expect(0, "charges behind the connector were not seen");
    assert!(demo.requests().iter().any(|it| it.uri().path().ends_with("/refunds")));
    let run = certify_with("methods.skip = ['Promissories']", &args).await;
    assert_eq!(run.code, Some(2), "{}", run.printed);
    assert_ne!(run.report["verdicts"]["homologation"], "pass");
}

#[tokio::test]
async fn evidence_has_the_first_error_and_a_secret_leaves_our_words_alone() {
    let (url, _server) =
        connector(&["Visa"], |_, _| (401, json!({ "message": "bad token" }))).await;
    let run = certify(&[
        &url,
        "--app-token",
        "token",
        "--only",
        "homologation/manifest,homologation/approved",
    ])
    .await;
    run.expect(1, "bad [hidden]");
    let demo = demo(&["ignores-token"]).await;
    let run =
        certify(&[&demo.url, "--app-token", "token", "--only", "resilience/credentials"]).await;
    run.expect(1, "Check both the key and the token");

    let calls = std::sync::atomic::AtomicUsize::new(0);
    let (url, _server) = connector(&["Visa"], move |route, _| match route {
        "payments" => (200, json!({ "status": "approved" })),
        _ if calls.fetch_add(1, std::sync::atomic::Ordering::SeqCst) == 0 => {
            (500, json!({ "message": "the true cause" }))
        }
        _ => (400, json!({ "message": "already tried" })),
    })
    .await;
    certify(&[&url, "--only", "homologation/approved"]).await.expect(1, "the true cause");
}

#[tokio::test]
async fn only_the_homologation_keeps_the_test_header_when_asked() {
    for (only, has_header) in
        [("homologation/approved", true), ("resilience/repeated-settle", false)]
    {
        let demo = demo(&["only-promissories"][..usize::from(!has_header)]).await;
        let run = certify(&[&demo.url, "--no-test-header", "--only", only]).await;
        run.expect(0, "only against a sandbox");
        let requests = demo.requests();
        assert!(requests.len() > 3);
        assert!(
            requests[1..]
                .iter()
                .all(|it| it.headers().contains_key("x-vtex-api-is-testsuite") == has_header)
        );
    }
}

#[tokio::test]
async fn requests_vary_and_amounts_keep_to_their_currency() {
    let demo = demo(&["offers-debit"]).await;
    certify(&[&demo.url, "--only", "resilience/varied-requests,homologation/other-methods"])
        .await
        .expect(0, "Maestro");
    let sent: Vec<_> = demo.requests().iter().map(body).collect();
    assert!(sent.iter().any(|it| it["installments"] == 3));
    assert!(sent.iter().any(|it| it["recipients"][1]["role"] == "seller"));
    let wallet = &sent.iter().find(|body| body["card"]["cryptogram"].is_string()).unwrap()["card"];
    assert!(wallet["csc"].is_null() && wallet["holder"].is_null() && wallet["eci"] == "05");
    let in_pesos = &sent.iter().find(|it| it["currency"] == "CLP").unwrap()["paymentId"];
    let values =
        sent.iter().filter(|it| it["paymentId"] == *in_pesos).map(|it| it["value"].as_u64());
    assert_eq!(Vec::from_iter(values), [Some(11_033), Some(11_033), Some(2758)]);
}

#[tokio::test]
async fn an_inbound_request_reaches_the_connector_and_gets_its_answer() {
    let folder = tempfile::tempdir().unwrap();
    let trigger = r#"trigger = ["curl", "-fsS", "--noproxy", "*", "-o", "answer", "-d", "paid", "{inboundUrl}/hook"]"#;
    std::fs::write(folder.path().join("modeoff.toml"), trigger).unwrap();
    let mut command = command(&[
        "--demo",
        "needs-trigger",
        "--only",
        "homologation/boleto",
        "--config",
        "modeoff.toml",
    ]);
    Run::from(command.current_dir(&folder).output().await.unwrap()).expect(0, "PASS");
    assert_eq!(std::fs::read_to_string(folder.path().join("answer")).unwrap(), "hook: paid");
}

#[tokio::test]
async fn a_split_at_authorization_has_recipients_on_a_partial_refund_alone_and_only_if_enabled() {
    for (config, refunds_with_recipients) in [("", 0), ("split_partial_refunds = true", 1)] {
        let demo = demo(&[]).await;
        let run =
            super::certify_with(config, &[&demo.url, "--only", "resilience/varied-requests"]).await;
        run.expect(0, "varied-requests");
        let requests = demo.requests();
        let with_recipients = |route| {
            let on_route = requests.iter().filter(|request| request.uri().path().ends_with(route));
            on_route.filter(|request| body(request)["recipients"].is_array()).count()
        };
        assert!(with_recipients("/payments") > 0);
        assert_eq!(with_recipients("/settlements"), 0);
        assert_eq!(with_recipients("/refunds").min(1), refunds_with_recipients);
    }
}

#[tokio::test]
async fn merchant_settings_come_in_the_order_of_the_file() {
    let (url, _server) = connector(&[], |route, request| match route {
        "payments" => (500, json!({ "message": Vec::from_iter((0..3).map(|place| request["merchantSettings"][place]["name"].as_str().unwrap())).join(" ") })),
        _ => (404, json!({})),
    })
    .await;
    let config = "[merchant_settings]\nzebra = 1\napple = 2\nmango = 3";
    super::certify_with(config, &[&url, "--only", "homologation/approved"])
        .await
        .expect(1, "zebra apple mango");
}

#[tokio::test]
async fn with_no_acquirer_there_is_no_pass_unless_the_user_asks_for_less() {
    let (demo, wrong) = (demo(&[]).await, demo(&["approves-denied-card"]).await);
    let folder = tempfile::tempdir().unwrap();
    let actions = folder.path().join("actions.json");
    std::fs::write(&actions, r#"{"format": 1, "actions": [{"action": "pay"}]}"#).unwrap();
    let lines: [&[&str]; 3] = [
        &["certify", &demo.url, "--skip", "resilience"],
        &["fuzz", "--connector", &demo.url, "--cases", "4"],
        &["serve", &demo.url, "--replay", actions.to_str().unwrap()],
    ];
    for line in lines {
        let run = async |more| Run::from(super::modeoff(line, more).output().await.unwrap());
        let (plain, with_less) = tokio::join!(run(&[]), run(&["--skip", "acquirer"]));
        plain.expect(2, "--acquirer URL --unit minor");
        plain.expect(2, "INCOMPLETE: ");
        with_less.expect(0, "no money was counted");
    }
    certify(&[&wrong.url, "--skip", "resilience"]).await.expect(1, "\"verdict\": \"fail\"");
}
