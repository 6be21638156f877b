//! A retry that is asked for, a cancellation from outside, and a provider that changes its word.

use super::audit;
use serde_json::json;

fn after_undefined(rows: &str) -> String {
    format!(
        "at,payment,event,result,delayToCancel,connector,method\n0,p,arrived,,,a,redirect\n0,p,sent\n400,p,replied,undefined,7200\n{rows}"
    )
}

#[test]
fn an_early_retry_is_right_only_if_it_was_asked_for() {
    let retry = "240000,p,sent\n240500,p,replied,approved\n240500,p,finished,approved\n";
    audit(after_undefined(&format!("240000,p,retry_requested\n{retry}")), "--payment p")
        .exits(0)
        .says("RP-18 A retry on request");
    let run = audit(after_undefined(retry), "--slack 1s")
        .exits(1)
        .says("RP-2")
        .says("log that as `retry_requested`");
    assert!(!run.stdout.contains("CM-12"));
    audit(after_undefined("240000,p,retry_requested\n900000,q,sent\n"), "").exits(1).says("RP-18");
}

#[test]
fn the_story_says_who_cancelled() {
    let finished = "130000,p,finished,cancelled\n";
    let run =
        audit(after_undefined(&format!("130000,p,cancel_requested\n{finished}")), "--payment p")
            .exits(0);
    run.says("RP-19 Cancelled from outside").says("1 cancelled from outside");
    audit(after_undefined(finished), "").exits(1).says("log that as `cancel_requested`");
    let approved =
        "1000,p,callback,approved\n1000,p,finished,approved\n130000,p,cancel_requested\n";
    audit(after_undefined(&format!("{approved}{finished}")), "").exits(0);
    audit(after_undefined(&format!("{approved}{finished}140000,p,finished,cancelled\n")), "")
        .exits(1)
        .says("RP-15");
}

#[test]
fn a_contrary_word_after_the_ending_is_a_hazard() {
    for (first, second, hazard) in [
        ("approved", "denied", "denied-after-approval"),
        ("denied", "approved", "paid-but-cancelled"),
    ] {
        let rows =
            format!("1000,p,callback,{first}\n1000,p,finished,{first}\n9000,p,callback,{second}\n");
        assert_eq!(
            audit(after_undefined(&rows), "--json").exits(0).json()["hazards"],
            json!({hazard: 1})
        );
        assert_eq!(
            audit(after_undefined(&rows.replace(second, first)), "--json").json()["hazards"],
            json!({})
        );
    }
}

#[test]
fn no_guess_at_a_tie_excuses_retries_beyond_the_later_of_two_delays() {
    let log = |first: u32, second: u32| {
        format!(
            "at,payment,event,connector,method,result,delayToCancel\n0,a,arrived,acme,pix\n0,a,sent\n\
            1,a,replied,,,undefined,{first}\n1,a,retry_requested\n1,a,sent\n1,a,replied,,,undefined,{second}\n\
            300001,a,sent\n300001,a,replied,,,undefined\n600001,a,sent\n"
        )
    };
    audit(log(300, 1500), "--complete").exits(0);
    audit(log(1500, 300), "--complete").exits(1).says("RP-1");
}
