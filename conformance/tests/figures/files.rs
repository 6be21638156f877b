//! `--params`, on each command that has it.

use crate::support::Sandbox;

fn with(text: &str) -> Sandbox {
    let sandbox = Sandbox::with_samples();
    sandbox.write("own.toml", text);
    sandbox
}

#[test]
fn each_command_goes_by_the_file_and_says_so() {
    let sandbox = with("error_threshold = 40\nerror_window = \"90s\"\nhourly_interval = \"30m\"\n");
    let run = |line: &str, code| {
        let run = sandbox.run(&format!("{line} --params own.toml")).exits(code);
        run.says("not VTEX's figures: error_threshold is 40, not 5;")
    };
    run("check --demo", 0);
    run("check --demo threshold-6 --only CM-4", 1).says("--params own.toml --only");
    run("fuzz --demo --cases 50", 0);
    run("plan --delay-to-cancel 3h", 0).says("Retries    6,");
    run("simulate --outage 5m --rate 10/min", 0).says("Mode active: never");
    run("audit gateway.jsonl", 1);
    run("vectors --out own", 0);
    run("check --demo --vectors own", 0);
    sandbox.run("check --demo --vectors own").exits(2).says("give them with --params");
    let report = sandbox.run("check --demo --params own.toml --json").json();
    assert_eq!(
        report["params"][0],
        serde_json::json!({"name": "error_threshold", "value": "40", "published": "5"})
    );
}

#[test]
fn a_file_of_the_published_figures_is_not_called_ones_own() {
    let sandbox = with("recovery = \"300s\"\n");
    assert!(!sandbox.run("check --demo --params own.toml").exits(0).stdout.contains("figures"));
}

#[test]
fn each_own_code_has_a_case() {
    let sandbox = with("soft_codes = [\"51\", \"91\"]\nhard_codes = [\"43\"]\n");
    let report =
        sandbox.run("check --demo --params own.toml --only AR-1,AR-2 --json").exits(0).stdout;
    assert!(
        ["soft/51", "soft/91", "hard/43"].iter().all(|id| report.contains(id))
            && !report.contains("hard/fraud")
    );
}

#[test]
fn a_wrong_file_is_refused_with_its_place_and_cause() {
    for (text, error) in [
        (
            "\nerror_treshold = 3",
            "own.toml: line 2: error_treshold: unknown key; did you mean \"error_threshold\"?",
        ),
        ("error_window = 60", "line 1: error_window: expected a duration with a unit"),
        ("error_threshold = 0", "error_threshold: must be from 1 to 1000"),
        ("error_threshold = -1", "expected a whole number"),
        ("timeout = \"0s\"", "line 1: timeout: must be from"),
        (
            "timeout = \"10m\"",
            "fast_interval: is 5m00s, so a retry is due before a call's `timeout`",
        ),
        ("default_attempts = 6", "more than `most_attempts` (5)"),
        ("fast_band = [\"1h\", \"5m\"]", "ends before it starts"),
        ("day = \"30m\"", "must end before `day`"),
        ("soft_codes = [\"a\"]\nhard_codes = [\"a\"]", "\"a\" is in `hard_codes` too"),
        ("soft_codes = [51]", "in quotes"),
        ("recovery = ", "line 1"),
    ] {
        with(text).run("plan -d 600 --params own.toml").exits(2).says(error);
    }
}
