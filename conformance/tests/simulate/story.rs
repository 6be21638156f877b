use super::{sample, simulate};
use crate::support::{Sandbox, modeoff};
use modeoff_gateways::suite::Scope;
use modeoff_gateways::suite::generate;
use modeoff_model::{Params, reference};
use serde_json::{Value, json};

fn parse_lines(text: &str) -> Value {
    text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect()
}

#[test]
fn each_step_has_its_rule_and_like_retries_are_folded() {
    let run = sample("seven-days.json").exits(0);
    let story: Vec<String> = run
        .stdout
        .split("\n\n")
        .nth(1)
        .unwrap()
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    let expected = [
        "0s slip-1 arrived boleto for acme",
        "0s slip-1 sent CM-8 Everything else is sent",
        "0.3s slip-1 replied undefined",
        "0.3s slip-1 planned retries: 336, 30m00s apart RP-7 Start and deadline",
        "30m00s slip-1 sent, retry 1 RP-4 336 retries for null",
        "30m00.3s slip-1 replied undefined",
        "1h00m slip-1 … 334 more attempts like it 30m00s apart, the last at 6d23h30m",
        "7d00h00m slip-1 sent, retry 336 RP-4 336 retries for null",
        "7d00h00m00.3s slip-1 replied undefined",
        "7d00h00m00.3s slip-1 finished cancelled RP-14 Cancellation",
    ];
    assert_eq!(story, expected);
    assert_eq!(sample("seven-days.json --verbose").stdout.matches("sent, retry").count(), 336);
}

#[test]
fn one_payment_can_be_told_with_the_mode_around_it() {
    let run = sample("black-friday.json --payment order-6").exits(0).says("CM-4").says("CM-7");
    assert!(!run.stdout.contains("order-5"));
    sample("black-friday.json --payment order-66").exits(2).says("no payment \"order-66\"");
}

#[test]
fn the_trace_is_the_references_in_json_and_as_lines() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(5));
    for _ in 0..25 {
        let scenario = generate::scenario(&mut random, &Scope::everything());
        sandbox.write("s.json", json!(scenario).to_string());
        let report = sandbox.run("simulate s.json --json --trace t.jsonl").exits(0).json();
        assert_eq!(report["trace"], json!(reference::run(&scenario, &Params::default()).unwrap()));
        assert_eq!(report["trace"], parse_lines(&sandbox.read("t.jsonl")));
    }
    let empty = json!({"kind": "gateway", "until": 0, "payments": []});
    assert_eq!(simulate(&empty, "--json").exits(0).json()["trace"], json!([]));
}

#[test]
#[ignore = "needs MODEOFF_EXAMPLES: a directory of NAME.scenario.json and NAME.trace.jsonl"]
fn outside_examples_are_reproduced_and_pass_an_audit() {
    let mut checked = 0;
    for entry in std::fs::read_dir(std::env::var("MODEOFF_EXAMPLES").unwrap()).unwrap() {
        let path = std::fs::canonicalize(entry.unwrap().path()).unwrap().display().to_string();
        let Some(stem) = path.strip_suffix(".scenario.json") else { continue };
        let trace = parse_lines(&std::fs::read_to_string(format!("{stem}.trace.jsonl")).unwrap());
        assert_eq!(modeoff(&format!("simulate '{path}' --json")).exits(0).json()["trace"], trace);
        modeoff(&format!("audit '{stem}.trace.jsonl' --complete")).exits(0);
        checked += 1;
    }
    assert!(checked > 0);
}

#[cfg(unix)]
#[test]
fn ctrl_c_writes_a_partial_report() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::io::Read;
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("simulate --outage 1h --rate 10/s --trace /dev/stdout");
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    // The trace is far larger than a pipe, so the run cannot end before it has been read.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    let run = super::Run::from(child.wait_with_output().unwrap());
    run.exits(2).says("Partial report: the run was interrupted");
}

/// After a signal it must stop playing, and not only stop listening.
#[test]
fn the_reference_stops_when_it_is_told_to() {
    use modeoff::model::{Params, Scenario, reference};
    let text = r#"{"kind": "gateway", "until": 999999999, "payments": [
        {"id": "p1", "at": 0, "connector": "acme", "method": "pix", "replies": [{"result": "undefined"}]}]}"#;
    let (scenario, heard): (Scenario, _) =
        (serde_json::from_str(text).unwrap(), std::cell::Cell::new(0));
    let count = |_| heard.set(heard.get() + 1);
    reference::play_at_most(usize::MAX, &scenario, &Params::default(), || heard.get() >= 10, count)
        .unwrap();
    assert!((10..14).contains(&heard.get()), "{heard:?}");
}
