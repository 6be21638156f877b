use super::{JSON_LINES, audit, case, parse_lines, simulated, to_lines};
use crate::support::Sandbox;
use modeoff_demos::gateway::DemoGateway;
use modeoff_gateways::suite::Scope;
use modeoff_gateways::suite::generate;
use modeoff_model::Scenario;
use serde_json::{Value, json};

#[test]
fn a_violation_fails_the_log_and_a_hazard_does_not() {
    let report = audit(JSON_LINES, "--json").exits(1).json();
    assert_eq!(json!([report["kind"], report["violations"]]), json!(["gateway", 1]));
    assert_eq!(case(&report, "rule/RP-2")["findings"][0]["events"].as_array().unwrap().len(), 4);

    let mut events = parse_lines(JSON_LINES);
    events.iter_mut().filter(|e| e["at"].as_str().unwrap().contains("T14:40:14")).for_each(
        |event| {
            event["at"] = event["at"].as_str().unwrap().replace("T14:40", "T14:55").into();
        },
    );
    let report = audit(to_lines(&events), "--json --complete").exits(0).json();
    assert_eq!(report["hazards"], json!({"paid-but-cancelled": 1}));
}

#[test]
fn any_stretch_of_a_conforming_log_passes() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(7));
    for _ in 0..120 {
        let scenario = generate::scenario(&mut random, &Scope::everything());
        let trace = DemoGateway::any_legitimate(&mut random).run(&scenario);
        let flags = match &scenario {
            _ if trace.is_empty() => continue,
            Scenario::Gateway(gateway) => format!("--profile {}", gateway.profile),
            _ => "--account scenario.json".into(),
        };
        let start = random.usize(..trace.len());
        sandbox.write("log", to_lines(&trace[start..=random.usize(start..trace.len())]));
        sandbox.write("scenario.json", json!(scenario).to_string());
        sandbox.run(&format!("audit log {flags} --time-unit ms --html report.html")).exits(0);
    }
}

#[test]
fn what_the_edges_hide_is_not_judged_unless_the_log_is_complete() {
    // From the first postponement, without the errors that explain it, to before any retry.
    let events = simulated("--outage 1m --rate 6/min");
    let log = to_lines(&events[14..21]);
    let report = audit(&log, "--json").exits(0).json();
    let expected = json!({"earlier-payment": 1, "unseen-errors": 3, "still-open": 3});
    assert_eq!(report["notJudged"], expected);
    audit(&log, "--complete").exits(1).says("TR-1").says("was postponed");
}

#[test]
fn a_retry_that_never_comes_is_found_with_its_history() {
    let mut events = simulated("--outage 1s --duration 2h --rate 1/min");
    events.retain(|event| event["payment"] != "p1" || event["at"].as_u64() < Some(1000));
    audit(to_lines(&events), "")
        .exits(1)
        .says("RP-4")
        .says("p1  replied HTTP 503")
        .says("(nothing)");
}

#[test]
fn a_real_clock_needs_slack_and_is_told_so() {
    let mut events = simulated("--outage 3m --answer timeout --mix credit_card,pix --rate 7/min");
    for event in &mut events {
        let lag = match event["event"].as_str().unwrap() {
            "arrived" => 0,
            "replied" => 15,
            "finished" => 40,
            _ => 3,
        };
        event["at"] = (event["at"].as_u64().unwrap() + lag).into();
    }
    events.sort_by_key(|event| event["at"].as_u64());
    audit(to_lines(&events), "").exits(1).says("Hint: --slack 0.1s");
    audit(to_lines(&events), "--slack 0.1s --complete").exits(0);
    assert!(!audit(JSON_LINES, "").stdout.contains("Hint: --slack"));
}

#[test]
fn the_other_profile_is_suggested() {
    let log = to_lines(&simulated("--outage 3m --answer timeout --profile mode-off"));
    audit(&log, "").exits(1).says("Hint: --profile mode-off");
}

#[test]
fn an_approval_that_a_log_shows_after_a_timeout_is_a_hazard() {
    let log = "at,payment,event,connector,method,result\n0,p,arrived,acme,debit_card\n0,p,sent\n\
        20000,p,replied,,,timeout\n20000,p,finished,,,failed\n21000,p,replied,,,approved\n";
    let expected = json!({"paid-but-cancelled": 1, "approved-after-timeout": 1});
    assert_eq!(audit(log, "--json").exits(0).json()["hazards"], expected);
}

#[test]
fn one_payments_story_gives_the_rules_that_the_simulation_gives() {
    let sandbox = Sandbox::with_samples();
    sandbox.run("simulate black-friday.json --trace log").exits(0);
    for id in (1..=8).map(|n| format!("order-{n}")) {
        let story = |command: &str| -> Vec<String> {
            let text = sandbox.run(&format!("{command} --payment {id}")).exits(0).stdout;
            let lines = text.split("\n\n").nth(1).unwrap().lines();
            let own = lines.filter(|line| line.contains(&id) && !line.contains("planned"));
            own.map(|line| line.split_whitespace().collect()).collect()
        };
        assert!(story("audit log").len() >= 4);
        assert_eq!(story("audit log"), story("simulate black-friday.json"));
    }
    sandbox.run("audit log --payment order-6").says("acme     activated");
    sandbox.run("audit log --payment order-9").exits(2).says("has no payment \"order-9\"");
    audit(JSON_LINES, "--payment order-5").exits(1).says("← RP-2: expected a retry");
}

#[test]
fn a_flood_of_one_fault_hides_neither_another_rule_nor_the_payment_asked_for() {
    let held_pix = |n: u64| {
        let id = format!("p{n}");
        let arrived =
            json!({"at": 0, "payment": id, "event": "arrived", "connector": "a", "method": "pix"});
        [arrived, json!({"at": 0, "payment": id, "event": "postponed"})]
    };
    let mut events: Vec<Value> = (0..1500).flat_map(held_pix).collect();
    events.push(json!({"at": 1, "payment": "p0", "event": "sent"}));
    let report = audit(to_lines(&events), "--json").exits(1).json();
    let findings = case(&report, "rule/CM-8")["findings"].as_array().unwrap();
    assert_eq!(
        (findings.len(), &findings[9]["message"]),
        (10, &json!("It is broken 1491 more times."))
    );
    audit(to_lines(&events), "").says("Line 3001: p0 was sent");
    audit(to_lines(&events), "--payment p1499").exits(1).says("Line 3000: p1499 was postponed");
}
