use super::{RESCUE_TABLE, audit, case};
use crate::support::Sandbox;
use serde_json::json;

/// Payments of one attempt each on one card, a minute apart, all declined with `code`.
fn declined(payments: u64, network: &str, code: &str) -> String {
    let payment = |n: u64| {
        let at = n * 60_000;
        format!(
            "{at},p{n},arrived,credit_card,tok,{network}\n{at},p{n},sent\n\
             {at},p{n},replied,,,,denied,{code}\n{at},p{n},payment.failed,,,,,,1\n"
        )
    };
    let rows: String = (0..payments).map(payment).collect();
    format!("at,payment,event,method,card,network,result,code,totalAttempts\n{rows}")
}

fn chargeable(log: String, flags: &str) -> u64 {
    audit(log, &format!("--json {flags}")).json()["chargeableAttempts"].as_u64().unwrap()
}

#[test]
fn every_attempt_after_a_hard_decline_could_be_charged_for() {
    assert_eq!(chargeable(declined(5, "visa", "04"), ""), 4);
    assert_eq!(chargeable(declined(5, "", "04"), "--table visa"), 4);
    // Elo's 04 asks for a resend, and a payment's own network outranks the flag.
    assert_eq!(chargeable(declined(5, "elo", "04"), "--table visa"), 0);
}

#[test]
fn so_could_every_reattempt_beyond_the_budget() {
    assert_eq!(chargeable(declined(21, "visa", "51"), ""), 0);
    assert_eq!(chargeable(declined(24, "visa", "51"), ""), 3);
    audit(declined(22, "visa", "51"), "").exits(1).says("DC-4").says("could charge for: 1");
}

#[test]
fn a_barred_card_is_shown_with_the_decline_that_barred_it() {
    let report = audit(RESCUE_TABLE, "--table visa --json").exits(1).json();
    let first = &case(&report, "rule/DC-1")["findings"][0]["events"][0];
    assert_eq!(json!([report["kind"], first["subject"]]), json!(["rescue", "sale-2"]));
    audit(RESCUE_TABLE, "").exits(1).says("AR-3").says("name it with --table");
}

#[test]
fn acquirers_are_judged_only_against_an_account() {
    let sandbox = Sandbox::new();
    sandbox.write("log", RESCUE_TABLE.lines().take(8).collect::<Vec<_>>().join("\n"));
    let with_account = |account: &str| {
        sandbox.write("account.json", account);
        sandbox.run("audit log --table visa --account account.json")
    };
    sandbox.run("audit log --table visa").exits(0).says("Not judged: 2 choices of acquirer");
    with_account(r#"{"acquirers": ["north", "south"]}"#).exits(0).says("0 not judged");
    with_account(r#"{"acquirers": ["south", "north"]}"#).exits(1).says("AR-9");
    with_account(r#"{"aquirers": []}"#).exits(2).says("did you mean \"acquirers\"?");
}

#[test]
fn a_card_number_is_refused_and_never_shown() {
    let run = audit(RESCUE_TABLE.replace("tok_b", "4111111111111111"), "--table visa").exits(2);
    let run = run.says("line 9: `card` looks like a card number");
    assert!(!(run.stdout + &run.stderr).contains("41111111"));
}
