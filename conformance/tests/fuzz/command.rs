use crate::support::{Sandbox, modeoff};
use serde_json::{Value, json};

fn exercised(report: &Value) -> Vec<u64> {
    let rows = report["rules"].as_array().unwrap();
    rows.iter().map(|row| row["exercised"].as_u64().unwrap()).collect()
}

#[test]
fn the_reference_passes_with_every_rule_exercised() {
    let sandbox = Sandbox::new();
    let report = sandbox.run("fuzz --demo --cases 300 --json").exits(0).json();
    assert_eq!(report["scenarios"], json!({"played": 300, "passed": 300, "failed": 0}));
    assert_eq!(exercised(&report).len(), modeoff_model::RuleId::of_traces().count());
    assert!(!exercised(&report).contains(&0));
    assert!(!sandbox.path("modeoff-failures").exists());
}

#[test]
fn a_rule_that_no_scenario_exercised_is_no_pass() {
    let report = modeoff("fuzz --demo --cases 1 --json").exits(0).json();
    let idle = exercised(&report).iter().filter(|&&times| times == 0).count();
    assert!(idle > 10);
    assert_eq!(report["summary"]["skipped"], idle);
}

#[test]
fn a_failure_is_shrunk_saved_and_replayed() {
    let sandbox = Sandbox::new();
    let line = "fuzz --demo threshold-6 --cases 100 --json --junit report.xml --html report.html";
    let report = sandbox.run(line).exits(1).json();
    let [failure] = &report["failures"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!((&failure["rule"], &failure["shrinking"]), (&json!("CM-4"), &json!("minimal")));
    assert_eq!(failure["scenario"]["payments"].as_array().unwrap().len(), 6);
    assert_eq!(failure["scenarios"], report["scenarios"]["failed"]);
    assert!(sandbox.read("report.xml").contains("fuzz/cm-4"));
    assert!(sandbox.read("report.html").contains("<svg"));

    let rerun = report["cases"].as_array().unwrap().iter().find_map(|case| case["rerun"].as_str());
    sandbox.run(rerun.unwrap().strip_prefix("modeoff ").unwrap()).exits(1).says("CM-4");
    sandbox.run("check --demo --vectors modeoff-failures").exits(0).says("1 passed");
}

#[test]
fn a_seed_gives_the_same_run_with_any_jobs_and_another_seed_another() {
    let run = |flags: &str| {
        let line = format!("fuzz --demo two-plans --cases 100 --json {flags}");
        let report = modeoff(&line).exits(1).json();
        (exercised(&report), report["failures"].clone())
    };
    assert_eq!(run("--seed 5"), run("--seed 5 --jobs 3"));
    assert_ne!(run("--seed 5").0, run("--seed 6").0);
}

#[test]
fn shards_split_the_work_exactly() {
    let run =
        |flags: &str| exercised(&modeoff(&format!("fuzz --demo --cases 50 --json {flags}")).json());
    let shards = ["--shard 1/3", "--shard 2/3", "--shard 3/3"].map(run);
    let sums = (0..shards[0].len()).map(|rule| shards.iter().map(|shard| shard[rule]).sum());
    assert_eq!(sums.collect::<Vec<u64>>(), run(""));
}

#[test]
fn flags_that_leave_nothing_to_do_are_refused() {
    modeoff("fuzz --demo --cases 0").exits(2).says("--cases");
    modeoff("fuzz --demo --cases 2 --shard 3/3").exits(2).says("the shard is empty");
    modeoff("fuzz --cases 2").exits(2).says("--exec");
}

#[test]
fn a_failure_that_cannot_be_saved_is_still_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    sandbox.run("fuzz --demo --save file").exits(2).says("is not a directory");
    let run = sandbox.run("fuzz --demo empty-trace --cases 3 --save file/below");
    run.exits(1).says("cannot write").says("FAIL fuzz/tr-2");
}
