//! VTEX's own log of a transaction.

use super::audit;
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

/// A log whose rows are each of a payment, or of the transaction (`-`).
fn rows_of(messages: &[(&str, &str)]) -> Vec<serde_json::Value> {
    let row = |(second, &(payment, message)): (usize, &(&str, &str))| {
        let (payment, date) =
            (Some(payment).filter(|it| *it != "-"), format!("2026-11-04T14:00:{second:02}"));
        json!({"PaymentId": payment, "TransactionId": "T1", "Source": "Pay", "Date": date, "Message": message})
    };
    messages.iter().enumerate().map(row).rev().collect()
}

#[test]
fn a_cause_that_was_overtaken_is_not_the_ending() {
    let reply = |status| format!(r#"Authorization response received: {status}"#);
    let (denied, error) =
        (reply(r#"[200 OK] {"status":"denied"}"#), reply(r#"[500 Error] {"status":"denied"}"#));
    let (paid, outside) = (
        "Status change: from Authorizing to Authorized.",
        "An external application called to cancel",
    );
    let second_card = [("A", &*denied), ("A", CANCELLED), ("B", paid), ("-", paid)];
    for (messages, flags, ending) in [
        (&[("A", "Finished retries"), ("A", paid)][..], "", "approved"),
        (
            &[("A", paid), ("A", "Finished retries"), ("-", outside), ("-", CANCELLED)],
            "",
            "cancelled-from-outside",
        ),
        (
            &[("A", paid), ("-", outside), ("-", "Status change: from Approved to Settling.")],
            "",
            "approved",
        ),
        (&[("-", outside), ("A", paid), ("-", CANCELLED)], "", "cancelled-from-outside"),
        (&second_card, "", "approved"),
        (&second_card, "--payment A", "denied"),
        (&[("A", paid), ("B", PENDING)], "", "open"),
        (&[("A", paid), ("B", &denied), ("-", CANCELLED)], "", "denied"),
        (&[("A", PENDING), ("-", CANCELLED), ("A", paid)], "", "approved-too-late"),
        (&[("A", CANCELLED), ("A", "cannot advance from Cancelled to Denied")], "", "cancelled"),
        (&[("A", &error)], "", "open"),
    ] {
        let report =
            audit(json!(rows_of(messages)).to_string(), &format!("--json {flags}")).exits(0).json();
        assert_eq!(report["transaction"]["ending"], ending, "{messages:?}");
        assert_eq!(json!([report["verdict"], report["conforms"]]), json!(["not-run", false]));
    }
}

#[test]
fn damage_and_a_second_transaction_are_never_passed_over_in_silence() {
    let mut rows =
        rows_of(&[("A", CALL), ("A", PENDING), ("A", "Finished retries"), ("-", CANCELLED)]);
    let text = json!(rows).to_string();
    for (log, cause) in [
        (text[..text.len() - 30].to_owned(), "row 4: is cut off"),
        (text[..text.len() - 1].to_owned(), "ends before its array does"),
        (text.replace("14:00:01", "noon"), "row 3: `Date`"),
        (
            text.replacen(r#"{"PaymentId":"A""#, "", 2).replacen(
                r#",,"#,
                r#",{"PaymentId":"A","#,
                1,
            ),
            "row 3: is the end",
        ),
        (text.replace(r#"\"Ana\""#, "\"Ana\""), "row 3: is not valid JSON"),
    ] {
        audit(&log, "").exits(2).says(cause);
        audit(&log, "--skip-bad-rows")
            .exits(0)
            .says(cause)
            .says("1 bad row")
            .says("retries used up");
    }
    let day_first = text.replace("2026-11-04T", "04/11/2026 ");
    audit(&day_first, "").exits(2).says("--dates");
    audit(&day_first, "--dates dmy").exits(0).says("2026-11-04T14:00:00");
    rows[0]["TransactionId"] = json!("T2");
    audit(json!(rows).to_string(), "").exits(0).says("2 transactions are told as one");
    assert!(!audit(json!(rows).to_string(), "--payment A").stdout.contains("Cancelled"));
}
