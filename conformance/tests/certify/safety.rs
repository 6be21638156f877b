//! What makes a run safe on a shared sandbox, and its reports safe to pass on.

use super::{Run, body, certify, certify_with, command, demo};
use modeoff_common::http::server::{LOOPBACK, respond, serve};
use modeoff_demos::connector::{APP_KEY, APP_TOKEN};
use std::collections::HashSet;
use std::time::{Duration, Instant};

#[tokio::test]
async fn requests_are_marked_as_tests_and_use_test_cards_and_fresh_ids() {
    let demo = demo(&[]).await;
    let args = [demo.url.as_str(), "--skip", "acquirer"];
    let (one, other) = tokio::join!(certify(&args), certify(&args));
    let requests = demo.requests();
    assert!(requests.iter().all(|request| request.headers()["x-vtex-api-is-testsuite"] == "true"));
    let counted = |run: &Run| run.report["requests"].as_u64().unwrap() as usize;
    assert!(requests.len() <= counted(&one) + counted(&other));
    let distinct = |pick: fn(&serde_json::Value) -> Option<&str>| -> HashSet<String> {
        requests.iter().filter_map(|it| pick(&body(it)).map(str::to_owned)).collect()
    };
    let cards = ["4444333322221111", "4444333322221112", "4222222222222224", "4222222222222225"];
    assert_eq!(distinct(|it| it["card"]["number"].as_str()), cards.map(String::from).into());
    let payments = distinct(|it| it.get("orderId").and(it["paymentId"].as_str()));
    let signatures = distinct(|it| it["callbackUrl"].as_str()?.split("X-VTEX-signature=").nth(1));
    assert_eq!(signatures.len(), payments.len());
    assert!(signatures.iter().all(|signature| signature.len() == 32));
    // With an id in common, one run's callbacks would have gone to the other's listener.
    assert_eq!((one.code, other.code), (Some(0), Some(0)), "{}{}", one.printed, other.printed);
}

#[tokio::test]
async fn the_cap_holds_and_makes_the_report_partial() {
    let demo = demo(&[]).await;
    let run = certify(&[&demo.url, "--max-requests", "30"]).await;
    run.expect(2, "the cap of 30 requests was reached");
    assert!(demo.requests().len() <= 30);
    assert_eq!(run.report["verdict"], "incomplete");
    assert_eq!(run.case("resilience/retry-plan")["status"], "skipped");
}

#[tokio::test]
async fn the_rate_holds() {
    let started = Instant::now();
    let run = certify(&[
        "--demo",
        "--only",
        "homologation/approved,homologation/cancellation",
        "--rate",
        "2",
        // With a socket of its own, the demo runs in real time.
        "--callback-bind",
        "127.0.0.1:0",
    ])
    .await;
    run.expect(0, "6 of at most 1000, at up to 2 a second");
    assert!(started.elapsed() >= Duration::from_millis(2500));
}

#[tokio::test]
async fn a_redirect_is_reported_and_not_followed() {
    let elsewhere = demo(&[]).await;
    let location: hyper::header::HeaderValue =
        format!("{}/manifest", elsewhere.url).parse().unwrap();
    let redirect = move |_| {
        let mut response = respond(307, "text/plain", "");
        response.headers_mut().insert("location", location.clone());
        std::future::ready(Ok(response))
    };
    let server = serve(LOOPBACK, 1 << 20, redirect).await.unwrap();
    let run = certify(&[&format!("http://{}", server.address), "--only", "homologation"]).await;
    run.expect(1, "HTTP 307, a redirect that is never followed");
    assert!(elsewhere.requests().is_empty());
}

#[tokio::test]
async fn no_format_shows_a_credential_a_card_or_the_connectors_markup() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["r.xml", "r.html", "known.txt"];
    let flags = ["--junit", files[0], "--html", files[1], "--write-known-failures", files[2]];
    for flaws in ["echoes-request-in-error", "hostile-text,denies-approved-card"] {
        let demo = demo(&flaws.split(',').collect::<Vec<_>>()).await;
        let mut command = command(&[&demo.url, "--only", "homologation/approved"]);
        let run = Run::from(command.args(flags).current_dir(&folder).output().await.unwrap());
        run.expect(1, "[hidden]");
        let written = files.map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
        for text in written.iter().chain([&run.printed]) {
            for private in [APP_KEY, APP_TOKEN, "444433332222", "\x1b"] {
                assert!(!text.contains(private), "{private:?} in {text}");
            }
        }
        assert!(!written[1].contains("<script>alert"));
        roxmltree::Document::parse(&written[0]).unwrap();
    }
}

#[tokio::test]
async fn a_trigger_that_fails_is_an_error_of_the_run_and_keeps_settings_secret() {
    let args = ["--demo", "needs-trigger", "--only", "homologation/boleto"];
    let config = r#"
        trigger = ["sh", "-c", "echo $1 $MODEOFF_TID hunter2 >&2; exit 3", "sh", "{result} $HOME"]
        merchant_settings.apiKey = "hunter2"
    "#;
    let run = certify_with(config, &args).await;
    run.expect(2, "approved $HOME txn-700002 [hidden]");
    assert!(!run.printed.contains("hunter2"));
    certify_with("trigger = ['./absent']", &args).await.expect(2, "cannot run \"./absent\"");
}

#[cfg(unix)]
#[tokio::test]
async fn an_interrupt_gives_a_partial_report_and_ends_the_trigger_with_its_children() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::process::Stdio;
    use tokio::io::AsyncReadExt;

    // The trigger's child holds a pipe open for as long as it lives.
    let folder = tempfile::tempdir().unwrap();
    let config = r#"trigger = ["sh", "-c", "(echo up; sleep 120) > pipe & wait"]"#;
    std::fs::write(folder.path().join("modeoff.toml"), config).unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut reader = tokio::process::Command::new("cat");
    let mut reader = reader.arg(&pipe).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let only = "homologation/manifest,homologation/boleto";
    let mut command = command(&["--demo", "needs-trigger", "--only", only, "--json"]);
    command.args(["--config", "modeoff.toml"]).current_dir(&folder).stdout(Stdio::piped());
    let child = command.spawn().unwrap();
    reader.stdout.as_mut().unwrap().read_exact(&mut [0; 3]).await.unwrap();

    kill_process(Pid::from_raw(child.id().unwrap() as i32).unwrap(), Signal::INT).unwrap();
    let run = Run::from(child.wait_with_output().await.unwrap());
    run.expect(2, "the run was interrupted");
    assert_eq!(run.with_status("passed"), ["homologation/manifest"]);
    assert_eq!(run.with_status("skipped"), ["homologation/boleto"]);
    let closed = tokio::time::timeout(Duration::from_secs(60), reader.wait()).await;
    assert!(closed.is_ok(), "the trigger's child outlived the run");
}

#[tokio::test]
async fn a_check_that_the_cap_cuts_short_in_any_part_does_not_pass() {
    let args = ["--demo", "delay-absent,never-calls-back", "--only", "resilience/retry-plan"];
    // Enough for the two plans of 42 retries, and not for the one of 336.
    let run = certify(&[&args[..], &["--max-requests", "300"]].concat()).await;
    assert_eq!(run.with_status("skipped"), ["resilience/retry-plan"], "{}", run.printed);
}

#[tokio::test]
async fn one_job_runs_one_check_at_a_time() {
    let demo = demo(&[]).await;
    let only = "homologation/approved,homologation/cancellation";
    certify(&[&demo.url, "--only", only, "--jobs", "1"]).await.expect(0, "\"passed\": 2");
    let route = |it: &hyper::Request<_>| it.uri().path().rsplit('/').next().unwrap().to_owned();
    let routes: Vec<_> = demo.requests().iter().map(route).collect();
    assert_eq!(routes.join(" "), "manifest payments settlements refunds payments cancellations");
}

#[tokio::test]
async fn a_token_that_comes_back_escaped_is_hidden() {
    let echoes =
        "tok%2Ben%2F9%264 tok\\u002Ben/9\\u00264 tok+en/9&amp;4 Basic a2V5OnRvaytlbi85JjQ=";
    let (url, _server) =
        super::connector(&["Visa"], move |_, _| (400, serde_json::json!({ "message": echoes })))
            .await;
    let run =
        super::certify(&[&url, "--app-token", "tok+en/9&4", "--only", "homologation/approved"])
            .await;
    run.expect(1, "[hidden] [hidden] [hidden] Basic [hidden]");
}
