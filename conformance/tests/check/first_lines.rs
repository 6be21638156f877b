//! What a stranger sees first.

use crate::support::{Sandbox, modeoff};

#[test]
fn a_pass_is_a_few_lines_unless_more_are_asked_for() {
    let lines = |flags| modeoff(&format!("check --demo {flags}")).exits(0).stdout.lines().count();
    assert!(lines("") <= 5 && lines("--verbose") > 48);
}

#[test]
fn a_failure_opens_with_its_verdict_and_its_cause() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("check --demo threshold-6 --html page.html").exits(1);
    let lines: Vec<&str> = run.stdout.lines().collect();
    assert!(lines[0].starts_with("FAIL: ") && lines[1].contains("6 errors"), "{}", run.stdout);
    let page = sandbox.read("page.html");
    assert!(page.split("<main>").next().unwrap().contains("6 errors"));
}

#[test]
fn a_stale_known_failure_is_in_the_last_line() {
    let sandbox = Sandbox::new();
    sandbox.write("known", "breaker/errors/timeout");
    let run = sandbox.run("check --demo --only CM-1 --known-failures known").exits(1);
    assert!(run.stdout.lines().last().unwrap().starts_with("FAIL: 1 problem with the run itself"));
}

#[test]
fn each_demo_lists_its_faults() {
    for (command, fault) in [
        ("check", "threshold-6"),
        ("fuzz", "threshold-6"),
        ("certify", "approves-after-cancel"),
        ("fuzz --connector", "approves-after-cancel"),
    ] {
        let run = modeoff(&format!("{command} --demo list")).exits(0).says(fault);
        assert!(run.stdout.lines().count() > 100);
    }
}

#[test]
fn a_config_error_names_no_type_of_rusts() {
    let sandbox = Sandbox::new();
    sandbox.write("config.toml", "value = true");
    sandbox.run("certify --demo --config config.toml").exits(2).says("expected a number");
}

#[test]
fn junit_has_only_what_jenkins_takes_and_a_time_for_each_case() {
    let sandbox = Sandbox::new();
    sandbox.run("check --demo threshold-6 --skip 'rescue/*' --junit report.xml").exits(1);
    let xml = sandbox.read("report.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let mut seconds = 0.0;
    for node in xml.descendants() {
        let allowed: &[&str] = match node.tag_name().name() {
            "testsuites" => &["name", "time", "tests", "failures", "errors"],
            "testsuite" => &["name", "time", "tests", "failures", "errors", "skipped"],
            "testcase" => {
                seconds += node.attribute("time").unwrap().parse::<f64>().unwrap();
                &["name", "time", "classname"]
            }
            _ => &["name", "value", "type", "message"],
        };
        assert!(node.attributes().all(|it| allowed.contains(&it.name())), "{node:?}");
    }
    assert!(seconds > 0.0);
}

#[test]
fn a_timeline_draws_the_outage_and_the_tolerated_band() {
    let sandbox = Sandbox::with_samples();
    sandbox.run("audit gateway.jsonl --html page.html").exits(1);
    assert!(sandbox.read("page.html").contains("tolerated: 2026-11-27T14:54:14.000Z to"));
    let run = sandbox.run("simulate --outage 15m --delay-to-cancel 10m --html page.html").exits(0);
    let page = sandbox.read("page.html");
    assert!(page.contains("down for 15m00s") && page.contains(r#"class="badge story""#));
    assert!(run.stdout.lines().next().unwrap().contains(" cancelled of 750 payments"));
}
