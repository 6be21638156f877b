use super::three_cases;
use crate::support::{Sandbox, modeoff};
use serde_json::Value;

const FAULTY: &str = "check --demo recovery-from-activation --only CM-9";

fn ids(report: &Value, status: &str) -> Vec<String> {
    let cases = report["cases"].as_array().unwrap().iter().filter(|it| it["status"] == status);
    cases.map(|case| case["id"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn globs_and_rule_ids_choose_cases_and_a_skip_is_no_pass() {
    let line = "check --demo --json --only 'rescue/hard/*' --only ar-3 --skip '*/fraud'";
    let report = modeoff(line).exits(0).json();
    assert_eq!(ids(&report, "skipped"), ["rescue/hard/fraud"]);
    assert_eq!(ids(&report, "passed").len(), 16);
    modeoff("check --demo --only AR-2 --skip AR-2").exits(2).says("no case ran");
    modeoff("check --demo --only rescue/hard/frad").exits(2).says("\"rescue/hard/fraud\"?");
}

#[test]
fn shards_split_the_suite_exactly() {
    let passed =
        |flags: &str| ids(&modeoff(&format!("check --demo --json {flags}")).json(), "passed");
    let mut parts: Vec<String> = (1..=3).flat_map(|i| passed(&format!("--shard {i}/3"))).collect();
    let mut whole = passed("");
    [&mut parts, &mut whole].into_iter().for_each(|ids| ids.sort());
    assert!(parts == whole && !whole.is_empty());
    modeoff("check --demo --shard 0/3").exits(2).says("from 1 to N");
}

#[test]
fn known_failures_are_written_excused_and_kept_honest() {
    let sandbox = Sandbox::new();
    sandbox.write("known.txt", "# Ticket 12\n");
    sandbox.run(&format!("{FAULTY} --write-known-failures known.txt")).exits(1);
    let known = sandbox.read("known.txt");
    assert!(
        known.starts_with("# Ticket 12\nbreaker/recovery/late-error-extends  # CM-9"),
        "{known}"
    );
    sandbox.run(&format!("{FAULTY} --known-failures known.txt")).exits(0).says("2 known to fail");
    let mended = sandbox.run("check --demo --only CM-9 --known-failures known.txt");
    mended.exits(1).says("known.txt, line 2").says("but passes");

    let utf16 = format!("\u{feff}{}", known.replace('\n', "\r\n\r\n"));
    sandbox.write("known.txt", Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes)));
    sandbox.run(&format!("{FAULTY} --known-failures known.txt")).exits(0).says("2 known to fail");
    sandbox.write("known.txt", known + "breaker/gone\n");
    sandbox.run(&format!("{FAULTY} --known-failures known.txt")).exits(1).says("matches no case");
}

#[test]
fn a_bad_vector_file_is_named_with_its_place_and_cause() {
    let sandbox = three_cases();
    let good = sandbox.read("three.json");
    for (from, to, message) in [
        (
            "\"replies\"",
            "\"replys\"",
            "cases[0].scenario: payments[0]: unknown key \"replys\"; did you mean \"replies\"?",
        ),
        ("\"format\":1", "\"format\":9", "has format 9"),
        ("own/222", "own/111", "a second case has the id"),
        (":333", ":18446744073709551615", "cases[2].scenario: until"),
    ] {
        sandbox.write("bad.json", good.replace(from, to));
        sandbox.run("check --demo --vectors bad.json").exits(2).says("bad.json: ").says(message);
    }
}

#[test]
fn written_vectors_verify_and_replay() {
    let sandbox = Sandbox::new();
    sandbox.run("vectors --check").exits(1);
    sandbox.run("vectors").exits(0);
    sandbox.run("check --demo --vectors vectors/rescue.json").exits(0);
    sandbox.write("vectors/retry.json", "{}");
    sandbox.run("vectors --check").exits(1).says("vectors: retry.json\n");
}
