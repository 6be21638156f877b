use super::{one_payment, sample, simulate};
use serde_json::{Value, json};

fn hazards(scenario: &Value) -> Value {
    simulate(scenario, "--json").exits(0).json()["hazards"].clone()
}

#[test]
fn an_approval_after_a_cancellation_is_named_and_one_before_it_is_not() {
    let called_back = |at: u64, result: &str| {
        let callbacks = json!([{"at": at, "result": result}]);
        let replies = json!([{"result": "undefined"}]);
        hazards(&one_payment(
            json!({"delayToCancel": 600, "replies": replies, "callbacks": callbacks}),
        ))
    };
    assert_eq!(called_back(600_001, "approved"), json!({"paid-but-cancelled": 1}));
    assert_eq!(called_back(599_999, "approved"), json!({}));
    assert_eq!(called_back(600_001, "denied"), json!({}));
}

#[test]
fn an_approval_that_misses_the_timeout_is_named() {
    let approved_after = |after: u64| json!({"after": after, "result": "approved"});
    let replying =
        |replies| hazards(&one_payment(json!({"delayToCancel": 600, "replies": replies})));
    assert_eq!(replying(json!([approved_after(20_000)])), json!({}));
    let once = replying(json!([approved_after(20_001), approved_after(5)]));
    assert_eq!(once, json!({"approved-after-timeout": 1}));
    let always = replying(json!([approved_after(20_001)]));
    assert_eq!(always, json!({"paid-but-cancelled": 1, "approved-after-timeout": 3}));
}

#[test]
fn a_delay_that_shrinks_is_named_once_and_one_that_grows_is_not() {
    let giving = |delays: [u64; 3]| {
        let replies = delays.map(|delay| json!({"result": "undefined", "delayToCancel": delay}));
        hazards(&one_payment(json!({"replies": replies})))
    };
    assert_eq!(giving([21_600, 18_000, 14_400]), json!({"shrinking-delay-to-cancel": 1}));
    assert_eq!(giving([14_400, 14_400, 21_600]), json!({}));
}

#[test]
fn four_attempts_outlast_the_timeout_so_soft_declines_activate_the_mode() {
    let run = sample("rescue-in-call.json").exits(0);
    run.says("4 attempts take 22.2s").says("16 s and 64 s are modeoff's extrapolation");
    let played = |attempts: u64, profile: &str| {
        let text = include_str!("../../samples/rescue-in-call.json");
        let mut scenario: Value = serde_json::from_str(text).unwrap();
        scenario["connectors"]["acme"]["autoRescue"]["maxAttempts"] = attempts.into();
        scenario["profile"] = profile.into();
        let report = simulate(&scenario, "--json").exits(0).json();
        json!([report["figures"]["activations"], report["figures"]["denied"], report["hazards"]])
    };
    assert_eq!(played(4, "contingency"), json!([1, 0, {"rescue-outlasts-timeout": 5}]));
    assert_eq!(played(3, "contingency"), json!([0, 5, {}]));
    assert_eq!(played(4, "mode-off"), json!([0, 5, {}]));
}

#[test]
fn the_gateway_sees_one_outcome_for_each_cycle() {
    let replies_seen = |replies: Value| {
        let mut scenario = one_payment(json!({"delayToCancel": 600, "replies": replies}));
        scenario["connectors"] = json!({"acme": {"autoRescue": {"maxAttempts": 4}}});
        let report = simulate(&scenario, "--json").exits(0).json();
        let trace = report["trace"].as_array().unwrap().iter();
        let replied = trace.filter(|event| event["event"] == "replied");
        replied.map(|event| json!([event["at"], event["result"]])).collect::<Value>()
    };
    let soft = json!({"result": "denied", "code": "insufficient_funds"});
    let (hard, approved) =
        (json!({"result": "denied", "code": "fraud"}), json!({"result": "approved"}));
    assert_eq!(replies_seen(json!([hard, approved])), json!([[0, "denied"]]));
    let moved = replies_seen(json!([soft, {"result": "routing_failure"}, approved]));
    assert_eq!(moved, json!([[5000, "approved"]]));
    // The second call takes up the replies where the first left off.
    let twice = replies_seen(json!([soft, soft, soft, soft, soft, approved]));
    assert_eq!(twice, json!([[20_000, "timeout"], [301_000, "approved"]]));
}

#[test]
fn a_long_cycle_is_named_in_a_rescue_scenario_too() {
    let with_attempts = |attempts: u64| {
        let payment = json!({"id": "p1", "at": 0, "method": "credit_card",
            "autoRescue": {"maxAttempts": attempts}, "replies": [{"result": "timeout"}]});
        hazards(
            &json!({"kind": "rescue", "until": 99_000, "acquirers": ["a"], "payments": [payment]}),
        )
    };
    assert_eq!(with_attempts(4), json!({"rescue-outlasts-timeout": 1}));
    assert_eq!(with_attempts(3), json!({}));
}
