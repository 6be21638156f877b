use crate::support::{Sandbox, modeoff};
use serde_json::{Value, json};

fn figures(flags: &str, names: &[&str]) -> Value {
    let report = modeoff(&format!("simulate --json {flags}")).exits(0).json();
    names.iter().map(|name| report["figures"][name].clone()).collect()
}

/// Errors at 0.2 s, 10.2 s … 40.2 s start the mode, and nothing extends it. The 30 payments from
/// 50 s to 340 s are held until their first retry, or are cancelled if they have none.
#[test]
fn an_outage_gives_the_figures_worked_out_by_hand() {
    let names = ["payments", "modeActiveMs", "held", "heldLongestMs", "heldTotalMs", "cancelled"];
    let with_delay =
        |d| figures(&format!("--outage 1m --rate 6/min --delay-to-cancel {d}"), &names);
    assert_eq!(with_delay("3h"), json!([66, 300_000, 30, 3_600_000, 108_000_000, 0]));
    assert_eq!(with_delay("120"), json!([66, 300_000, 30, 120_000, 3_600_000, 35]));
}

#[test]
fn a_call_fails_exactly_if_it_is_made_in_the_outage_and_the_mix_is_kept() {
    let flags =
        "--outage 50m --rate 2/min --mix credit_card=70,pix=20,boleto=10 --delay-to-cancel 1h";
    let report = modeoff(&format!("simulate --json {flags}")).exits(0).json();
    let trace = report["trace"].as_array().unwrap();
    for reply in trace.iter().filter(|event| event["event"] == "replied") {
        let was_down = reply["at"].as_u64().unwrap() - 200 < 3_000_000;
        assert_eq!(reply["result"], if was_down { "http_error" } else { "approved" }, "{reply}");
    }
    let share = |method| trace.iter().filter(|event| event["method"] == method).count();
    assert_eq!(["credit_card", "pix", "boleto"].map(share), [84, 24, 12]);
    assert_eq!(report["figures"]["unfinished"], 0);
}

#[test]
fn soft_declines_activate_the_mode_only_from_four_attempts_on() {
    let with =
        |attempts| figures(&format!("--outage 2m --auto-rescue {attempts}"), &["activations"]);
    assert_eq!([with(3), with(4)], [json!([0]), json!([1])]);
}

#[test]
fn a_saved_scenario_plays_the_same_and_its_trace_passes_an_audit() {
    let sandbox = Sandbox::new();
    let flags = "--outage 5m --answer timeout --mix credit_card,pix --profile mode-off";
    sandbox.run(&format!("simulate {flags} --save-scenario s.json --trace t.jsonl")).exits(0);
    assert_eq!(sandbox.run("simulate s.json --trace -").exits(0).stdout, sandbox.read("t.jsonl"));
    sandbox.run("audit t.jsonl --profile mode-off --complete").exits(0);
}

#[test]
fn a_crowd_is_told_through_one_payment_of_each_fate() {
    let run =
        modeoff("simulate --outage 10m --rate 1/s").exits(0).says("3 typical payments of 1200");
    assert_eq!(run.stdout.matches(" arrived ").count(), 3);
}

#[test]
fn an_outage_of_a_day_is_answered() {
    // More events than a scenario may ask for.
    let run = super::sample("--outage 1d --rate 2/s --mix pix --duration 90m").exits(0);
    let events = run.stdout.split(" events").next().unwrap().rsplit(' ').next().unwrap();
    assert!(events.parse::<usize>().unwrap() > modeoff::model::limits::EVENTS, "{events}");
}
