//! A row that is like an earlier one is read by a shorter way, which must give the same result.

use super::audit;
use serde_json::{Value, json};

fn arrival(at: Value, payment: Value) -> String {
    let row = json!({"at": at, "payment": payment, "event": "arrived", "connector": "acme", "method": "pix"});
    format!("{row}\n")
}

#[test]
fn a_bad_time_or_id_is_refused_in_a_row_that_repeats_a_good_one() {
    let now = || json!("2026-03-01T12:00:00Z");
    for (at, payment, cause) in [
        (json!("2026-03-01T12:00:61Z"), json!("b"), "line 2: `at` is \"2026-03-01T12:00:61Z\""),
        (json!("noon"), json!("b"), "line 2: `at` is \"noon\""),
        (json!(null), json!("b"), "line 2: `at` is missing"),
        (now(), json!(""), "line 2: `payment` is missing"),
        (now(), json!(1.5), "line 2: `payment`"),
        (now(), json!(["b"]), "line 2: `payment`"),
        (now(), json!("b".repeat(5000)), "line 2: `payment` is longer than the limit"),
    ] {
        audit(arrival(now(), json!("a")) + &arrival(at, payment), "").exits(2).says(cause);
    }
}

#[test]
fn an_id_is_the_same_as_a_number_and_as_text_in_a_repeated_row() {
    let log = |ids: [Value; 3]| ids.map(|id| arrival(json!(0), id)).concat();
    assert!(!audit(log([json!(7), json!(8), json!("9")]), "").stdout.contains("TR-2"));
    audit(log([json!(7), json!(8), json!("8")]), "").exits(1).says("TR-2");
}

#[test]
fn a_row_that_differs_in_one_value_is_no_repeat() {
    let payment = |id: &str, ending: &str| {
        let steps = [
            json!({"at": 0, "payment": id, "event": "sent"}),
            json!({"at": 9, "payment": id, "event": "replied", "result": "approved"}),
            json!({"at": 9, "payment": id, "event": "finished", "result": ending}),
        ];
        arrival(json!(0), json!(id)) + &super::to_lines(&steps)
    };
    audit(payment("a", "approved") + &payment("b", "approved"), "").exits(0);
    audit(payment("a", "approved") + &payment("b", "denied"), "").exits(1).says("Line 8: b");
}

#[test]
fn events_with_one_time_are_put_in_order_however_far_apart_their_rows_lie() {
    let of_all = |row: &dyn Fn(String) -> String| -> String {
        (0..6000).map(|number| row(format!("order-{number}"))).collect()
    };
    let sent = of_all(&|id| super::to_lines(&[json!({"at": 5, "payment": id, "event": "sent"})]));
    let arrived = of_all(&|id| arrival(json!(5), json!(id)));
    audit(sent + &arrived, "--complete").exits(0).says("12000 events, 0 violations");
}
