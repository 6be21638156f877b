//! `--waive`, on each command that judges.

use crate::support::Sandbox;

#[test]
fn a_waived_rule_is_reported_and_named_and_fails_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("check --demo never-cancels-at-connector --only operations/cancel").exits(1);
    let run = sandbox
        .run("check --demo never-cancels-at-connector --only operations/cancel --waive op-2");
    run.exits(0).says("; OP-2 waived, in ").says("violations of OP-2. The first: ");
    sandbox
        .run("fuzz --demo never-cancels-at-connector --cases 300 --waive OP")
        .exits(0)
        .says("OP-4 waived");
    let only = "certify --demo new-id-on-repeated-cancel --only resilience/repeated-cancel";
    sandbox.run(&format!("{only} --waive CN-11")).exits(0).says("CN-11 waived");
    sandbox.run(&format!("{only} --waive CN-10")).exits(1);
}

#[test]
fn a_waiver_hides_no_other_rule() {
    let sandbox = Sandbox::new();
    sandbox.run("check --demo threshold-6 --only breaker/window --waive RP,AR").exits(1);
    sandbox.run("check --demo --waive TR-2").exits(2).says("cannot be waived");
    sandbox.run("check --demo --waive AR-99").exits(2).says("no rule");
}

#[test]
fn audit_takes_a_waiver_and_a_cancellation_that_waits_for_its_connector() {
    let sandbox = Sandbox::new();
    let log = |finished_after_hours: u64| {
        let rows = [
            r#""at":0,"event":"arrived","connector":"acme","method":"boleto","delayToCancel":604800"#.to_owned(),
            r#""at":0,"event":"sent""#.into(),
            r#""at":0,"event":"replied","result":"undefined""#.into(),
            r#""at":1000,"event":"cancel_requested""#.into(),
            r#""at":1000,"event":"sent","operation":"cancellation""#.into(),
            format!(r#""at":{},"event":"finished","result":"cancelled""#, finished_after_hours * 3_600_000),
        ];
        sandbox.write(
            "log.jsonl",
            String::from_iter(rows.map(|row| format!("{{\"payment\":\"p1\",{row}}}\n"))),
        );
    };
    log(24);
    sandbox.run("audit log.jsonl").exits(0);
    log(30);
    sandbox.run("audit log.jsonl").exits(1).says("RP-19");
    sandbox.run("audit log.jsonl --waive RP-19").exits(0).says("RP-19 waived");
}

#[test]
fn the_verdict_line_and_junit_name_what_was_changed() {
    let sandbox = Sandbox::with_samples();
    sandbox.write("own.toml", "error_threshold = 6");
    for (line, change) in [
        ("check --demo --only CM-4 --params own.toml", "own figures: error_threshold = 6"),
        (
            "fuzz --demo --cases 20 --params own.toml --waive AR-11",
            "error_threshold = 6; AR-11 waived",
        ),
        ("check --demo --only CM-4 --slack 1s", "a slack of 1s"),
        (
            "certify --demo ignores-token --only resilience/credentials --waive CN-16",
            "CN-16 waived",
        ),
    ] {
        let run = sandbox.run(&format!("{line} --junit r.xml")).exits(0);
        assert!(run.stdout.lines().last().unwrap().contains(change), "{run:?}");
        assert!(sandbox.read("r.xml").contains(change), "{line}");
    }
}
