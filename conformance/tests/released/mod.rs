//! What a release stored still opens. Each folder beside this file holds what one release wrote, and
//! is never edited.

use crate::support::Sandbox;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const RELEASES: [&str; 2] = ["530b7e7", "71eeaa4"];

fn stored_by(release: &str, name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/tests/released/{release}/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn stored(name: &str) -> String {
    stored_by(RELEASES[0], name)
}

/// The lists of every release.
fn lists(name: &str) -> BTreeMap<String, BTreeSet<String>> {
    let mut all = BTreeMap::<String, BTreeSet<String>>::new();
    for release in RELEASES {
        let own: BTreeMap<String, Vec<String>> =
            serde_json::from_str(&stored_by(release, name)).unwrap();
        own.into_iter().for_each(|(line, names)| all.entry(line).or_default().extend(names));
    }
    all
}

fn with_stored_by(release: &str, names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    names.iter().for_each(|name| sandbox.write(name, stored_by(release, name)));
    sandbox
}

fn with_stored(names: &[&str]) -> Sandbox {
    with_stored_by(RELEASES[0], names)
}

#[cfg(unix)]
#[test]
fn a_c_library_still_loads_and_still_compiles_with_the_header() {
    let sandbox = with_stored(&["library.c", "modeoff.h", "library-case.json"]);
    for header in [stored("modeoff.h"), include_str!("../../include/modeoff.h").into()] {
        sandbox.write("modeoff.h", header);
        let mut cc = std::process::Command::new("cc");
        cc.args([
            "-shared",
            "-fPIC",
            "-Werror",
            "-Wmissing-prototypes",
            "library.c",
            "-o",
            "library.so",
        ]);
        assert!(cc.current_dir(sandbox.path("")).status().unwrap().success());
        sandbox.run("check --ffi library.so --vectors library-case.json").exits(0).says("1 passed");
    }
}

#[test]
fn params_a_map_and_a_saved_sequence_still_open() {
    let sandbox =
        with_stored_by(RELEASES[1], &["params.toml", "map.toml", "mapped.jsonl", "sequence.json"]);
    sandbox.run("check --demo threshold-6 --params params.toml --only breaker").exits(0);
    assert_eq!(
        sandbox.run("audit mapped.jsonl --map-file map.toml --json").exits(0).json()["figures"]["events"],
        4
    );
    sandbox
        .run("fuzz --connector --demo charges-again-after-lost-answer --replay sequence.json")
        .exits(1)
        .says("AQ-1");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_config_with_an_acquirer_and_an_apps_keys_still_counts_charges() {
    let (acquirer, sandbox) = (modeoff_demos::acquirer::start().await.unwrap(), Sandbox::new());
    sandbox.write(
        "config.toml",
        stored_by(RELEASES[1], "config.toml").replace("ACQUIRER", &acquirer.address.to_string()),
    );
    let mut command = sandbox.command(
        "certify --demo denies-after-lost-answer --config config.toml --only acquirer/lost-answer",
    );
    crate::support::Run::from(command.env("SANDBOX_SECRET", "not-a-secret").output().unwrap())
        .exits(1)
        .says("AQ-2");
}

#[test]
fn a_learnt_dialect_known_failures_and_saved_actions_still_open() {
    let sandbox = with_stored_by("2c27a83", &["dialect.toml", "certify.known", "actions.json"]);
    let line =
        "certify --demo charges-on-every-retry --config dialect.toml --only acquirer/repeats";
    let run = sandbox
        .run(&format!("{line} --known-failures certify.known"))
        .exits(0)
        .says("1 known to fail");
    assert!(!run.stdout.contains("Learnt"), "{run:?}");
    sandbox.run("serve --demo --config dialect.toml --replay actions.json").exits(0);
}

#[test]
fn a_connector_vector_still_has_its_verdict() {
    use modeoff::model::connector::{
        judge::judge,
        vector::{Finding, Vector},
    };
    let vector: Vector =
        serde_json::from_str(&stored_by("2c27a83", "connector-vector.json")).unwrap();
    assert_eq!(Finding::all_of(&judge(&vector.history, &vector.settings)), vector.verdict);
}

#[test]
fn vectors_and_a_saved_failure_still_open() {
    let sandbox = with_stored(&["vectors.json", "fuzz-failure.json"]);
    sandbox.run("check --demo --vectors vectors.json").exits(0).says("5 passed");
    sandbox.run("check --demo --vectors fuzz-failure.json").exits(0).says("1 passed");
    sandbox.run("check --demo threshold-6 --vectors fuzz-failure.json").exits(1);
}

#[test]
fn a_scenario_and_its_trace_still_open() {
    let sandbox = with_stored(&["scenario.json", "trace.jsonl"]);
    assert_eq!(sandbox.run("simulate scenario.json --trace -").stdout, stored("trace.jsonl"));
    let report = sandbox.run("audit trace.jsonl --complete --json").exits(0).json();
    assert_eq!(report["figures"]["events"], stored("trace.jsonl").lines().count());
}

#[test]
fn known_failures_still_excuse_what_they_name() {
    let sandbox = with_stored(&["check.known", "certify.known"]);
    for line in [
        "check --demo threshold-6 --only breaker/recovery --known-failures check.known",
        "certify --demo new-id-on-repeated-settle --only resilience/repeated-settle \
         --known-failures certify.known",
    ] {
        sandbox.run(line).exits(0).says("known to fail");
    }
}

#[test]
fn a_config_with_every_key_still_opens() {
    let sandbox = with_stored(&["config.toml"]);
    let mut command = sandbox.command("certify --demo own-test-cards --config config.toml");
    command.args(["--only", "homologation/approved"]).env("SANDBOX_SECRET", "not-a-secret");
    crate::support::Run::from(command.output().unwrap()).exits(0).says("1 passed");
}

/// The place of each value that is not null, with `*` for an index.
fn places(value: &Value, place: String, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(all) => {
            all.iter().for_each(|(k, v)| places(v, format!("{place}/{k}"), found))
        }
        Value::Array(all) => all.iter().for_each(|v| places(v, format!("{place}/*"), found)),
        Value::Null => {}
        _ => _ = found.insert(place),
    }
}

#[test]
fn json_reports_keep_their_fields() {
    let check = |(line, fields): (String, BTreeSet<String>)| {
        // The faults behind a connector take long, and add no field.
        let line = line
            .replace("--skip homologation/denied", "--skip homologation/denied,acquirer")
            .replace("--shrink-time", "--cases 24 --shrink-time");
        let (report, mut now) =
            (Sandbox::with_samples().run(&format!("{line} --json")).json(), BTreeSet::new());
        places(&report, String::new(), &mut now);
        assert_eq!(Vec::from_iter(fields.difference(&now)), [""; 0], "{line}");
    };
    std::thread::scope(|scope| {
        for report in lists("report-fields.json") {
            scope.spawn(move || check(report));
        }
    });
}
