use super::{one_payment, simulate};
use crate::support::{Sandbox, modeoff};
use serde_json::json;

#[test]
fn a_fault_in_a_scenario_is_named_with_its_place() {
    let approved = json!([{"result": "approved"}]);
    let rescuing = |connectors, replies| {
        let mut scenario = one_payment(json!({"replies": replies}));
        scenario["connectors"] = connectors;
        scenario
    };
    for (scenario, message) in [
        (json!([]), "s.json: is no scenario"),
        (json!({"kind": "gatway"}), "did you mean \"gateway\"?"),
        (one_payment(json!({"delayToCancle": 1, "replies": approved})), "\"delayToCancel\"?"),
        (
            one_payment(json!({"at": u64::MAX, "replies": approved})),
            "payments[0].at: 18446744073709551615 is past",
        ),
        (one_payment(json!({"at": -1, "replies": approved})), "expected a whole number"),
        (one_payment(json!({"replies": [{"result": "routing_failure"}]})), "no gateway reply"),
        (rescuing(json!({"acne": {"autoRescue": {}}}), &approved), "did you mean \"acme\"?"),
        (
            rescuing(json!({"acme": {"autoRescue": {"maxAttempt": 4}}}), &approved),
            "\"maxAttempts\"?",
        ),
        (rescuing(json!({"acme": {"autoRescue": {"maxAttempts": 6}}}), &approved), "from 1 to 5"),
        (
            rescuing(json!({"acme": {"autoRescue": {}}}), &json!([{"result": "aborted"}])),
            "replies[0]",
        ),
    ] {
        simulate(&scenario, "").exits(2).says(message);
    }
}

#[test]
fn endless_work_is_refused_and_writes_nothing() {
    let replies = json!([{"result": "undefined"}]);
    let mut scenario =
        one_payment(json!({"method": "pix", "delayToCancel": u64::MAX, "replies": replies}));
    scenario["until"] = 10_000_000_000_000u64.into();
    let run = simulate(&scenario, "--json --trace /dev/stdout").exits(2);
    assert_eq!(run.says("limit of 5000000 events").stdout, "");
}

#[test]
fn durations_near_the_integer_limit_do_no_harm() {
    let mut scenario = one_payment(json!({"delayToCancel": u64::MAX,
        "replies": [{"after": u64::MAX, "result": "approved"}]}));
    assert_eq!(simulate(&scenario, "--json").exits(0).json()["figures"]["calls"], 7);
    scenario["connectors"] = json!({"acme": {"autoRescue": {}}});
    assert_eq!(simulate(&scenario, "--json").exits(0).json()["figures"]["calls"], 7);
}

#[test]
fn a_what_if_that_cannot_be_played_says_why() {
    for (flags, message) in [
        ("", "give a scenario file, or --outage"),
        ("s.json --outage 1m", "cannot be used with"),
        ("--outage 10", "with a unit"),
        ("--outage 999years", "past the limit"),
        ("--outage 1d --rate 1000/s", "limit of 1000000 payments"),
        ("--outage 1m --rate 0", "above 0"),
        ("--outage 1m --mix boletto=3", "did you mean \"boleto\"?"),
        ("--outage 1m --mix pix=0", "above 0"),
        ("--outage 1m --trace - --json", "give --trace a file"),
    ] {
        modeoff(&format!("simulate {flags}")).exits(2).says(message);
    }
}

#[test]
fn a_scenario_saved_on_windows_plays_the_same() {
    let sandbox = Sandbox::with_samples();
    let text = format!("\u{feff}{}", sandbox.read("paid-late.json").replace('\n', "\r\n"));
    sandbox.write("utf-8.json", &text);
    sandbox
        .write("utf-16.json", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let trace = |name| sandbox.run(&format!("simulate {name}.json --trace -")).exits(0).stdout;
    assert_eq!([trace("utf-8"), trace("utf-16")], [trace("paid-late"), trace("paid-late")]);
}
