//! A few demo connectors on real sockets and the real clock. The test `paused` has them all.

use super::{CHECKS, certify, certify_with};

#[tokio::test]
async fn the_plain_demo_passes_every_check() {
    let run = certify(&["--demo", "--deny-warnings"]).await;
    run.expect(0, "Visa ending 1111 answered 42 retries, over 7d00h00m");
    run.expect(0, "Pix: delayToCancel 1800 plans 6 retries, 5m00s apart");
    run.expect(0, "Contingency Mode would start at 1m40s and end at 6m40s");
    assert_eq!(run.with_status("passed").len(), CHECKS, "{}", run.printed);
    for group in ["homologation", "resilience", "acquirer"] {
        assert_eq!(run.report["verdicts"][group], "pass");
    }
}

#[tokio::test]
async fn a_sandbox_that_needs_a_trigger_passes_with_one() {
    let config = r#"trigger = ["curl", "-fsS", "--noproxy", "*", "-X", "POST", "{url}/trigger/{paymentId}"]"#;
    let run = certify_with(config, &["--demo", "needs-trigger", "--only", "homologation"]).await;
    run.expect(0, "\"passed\": 9");
}

#[tokio::test]
async fn what_depends_on_sockets_is_seen_on_them() {
    let table = [
        ("stuck-after-hang-up", "resilience/lost-reply", 1, "CN-5"),
        ("resets", "homologation/approved", 1, "the connection closed before an answer came"),
        ("half-closes-after-callback", "homologation/boleto", 0, "\"passed\": 1"),
        ("no-close-notify", "homologation/approved", 0, "\"passed\": 1"),
    ];
    let try_out = async |(flaw, check, code, text)| {
        certify(&["--demo", flaw, "--only", check]).await.expect(code, text);
    };
    futures_util::future::join_all(table.map(try_out)).await;
}
