//! VTEX's own log of a transaction.

use crate::support::Sandbox;
use serde_json::json;

const CALL: &str =
    r#"Sending authorization request {"email":"ana@example.com","note":"Finished retries"}"#;
const PENDING: &str = r#"Authorization response received: [200 OK] {"status":"undefined","delayToCancel":7200,"name":"Ana"}"#;
const CANCELLED: &str = "Status change: from Cancelling to Cancelled.";

fn log(last: &[&str], retries: u64) -> Sandbox {
    let plan = json!({"MaxEnqueues": retries, "ProcessingDelay": 3600}).to_string();
    let first = [
        "Transaction authorization started\nAuthor: Ana.",
        CALL,
        PENDING,
        &plan,
        "Something about Ana",
    ];
    let row = |(second, message): (usize, &&str)| {
        let source = if **message == plan { "Authorization Rules" } else { "Pay" };
        json!({"PaymentId": "P1", "TransactionId": "T1", "Source": source, "Date": format!("2026-11-04T14:00:{second:02}.1234567"), "Message": message})
    };
    let mut rows: Vec<_> = first.iter().chain(last).enumerate().map(row).collect();
    rows.reverse();
    let sandbox = Sandbox::new();
    sandbox.write("log", format!("{:#}", json!(rows)));
    sandbox
}

#[test]
fn each_ending_is_told_apart_and_no_body_is_shown() {
    let denied = r#"Authorization response received: [200 OK] {"status":"denied"}"#;
    for (last, ending) in [
        (&[CALL, denied, CANCELLED][..], "denied"),
        (
            &[CALL, PENDING, CALL, PENDING, "Authorization tries: 2.Finished retries.", CANCELLED],
            "retries-used-up",
        ),
        (
            &["An external application called to cancel the transaction", CANCELLED],
            "cancelled-from-outside",
        ),
        (
            &["Finished retries", CANCELLED, "Payment cannot advance from Cancelled to Authorized"],
            "approved-too-late",
        ),
        (&["Status change: from Authorizing to Authorized."], "approved"),
        (&[CANCELLED], "cancelled"),
        (&[], "open"),
    ] {
        let sandbox = log(last, 2);
        let run = sandbox.run("audit log --json --html page").exits(0);
        assert_eq!(
            json!([
                run.json()["transaction"]["ending"],
                run.json()["transaction"]["notUnderstood"]
            ]),
            json!([ending, 1])
        );
        let all = run.stdout
            + &sandbox.read("page")
            + &sandbox.run("audit log --verbose").says("NO VERDICT").stdout;
        assert!(!all.contains("Ana") && !all.contains("example.com"), "{all}");
    }
}

#[test]
fn its_plan_is_set_beside_the_models() {
    log(&[CALL], 2).run("audit log").says("sent, retry 1").says("MaxEnqueues is 2; with delayToCancel 7200, the model gives 2 retries, 1h apart (RP-2), which agrees");
    log(&[], 24).run("audit log").says("for Pix");
    log(&[], 5).run("audit log").exits(0).says("which differs");
}

#[test]
fn a_row_that_was_exported_twice_counts_once() {
    let sandbox = log(&[CALL, PENDING, "Finished retries", CANCELLED], 1);
    let mut rows: Vec<serde_json::Value> = serde_json::from_str(&sandbox.read("log")).unwrap();
    rows.iter_mut().zip(0..).for_each(|(row, id)| row["Id"] = json!(id));
    sandbox.write("log", json!([&rows[..], &rows].concat()).to_string());
    sandbox.run("audit log").exits(0).says("after 1 retry");
}
