use crate::support::{Run, Sandbox, modeoff};
use std::process::Stdio;

const FAULTY: &str = "check --demo recovery-from-activation --only 'breaker/recovery/la*'";

#[test]
fn a_failure_shows_its_evidence_its_rule_and_how_to_rerun_it() {
    let text = modeoff(FAULTY).exits(1).stdout;
    insta::assert_snapshot!(text.rsplit_once(", in ").unwrap().0);
    let rerun = text.lines().find_map(|line| line.trim().strip_prefix("rerun: modeoff ")).unwrap();
    modeoff(rerun).exits(1).says("CM-9").says("0 passed, 1 failed");
}

#[test]
fn json_and_junit_agree_with_the_verdict() {
    let sandbox = Sandbox::new();
    let line = format!("{FAULTY} --skip '*-mode-off' --json --junit out/report.xml");
    let mut report = sandbox.run(&line).exits(1).json();
    for varying in ["date", "seconds", "suiteDigest", "version"] {
        assert!(!report[varying].take().is_null(), "{varying}");
    }
    insta::assert_snapshot!(format!("{report:#}"));
    let xml = sandbox.read("out/report.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let count = |tag| xml.descendants().filter(|node| node.has_tag_name(tag)).count();
    assert_eq!([count("testcase"), count("failure"), count("skipped")], [3, 1, 1]);
}

#[test]
fn an_unwritable_report_is_refused_before_the_run() {
    let run = modeoff("check --demo --junit .").exits(2).says("it is a directory");
    assert_eq!(run.stdout, "");
}

#[test]
fn a_closed_pipe_changes_nothing() {
    let sandbox = Sandbox::new();
    for (line, code) in [(FAULTY, 1), ("rules --json", 0), ("completions bash", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(line).stdout(writer).stderr(Stdio::piped()).output();
        assert_eq!(Run::from(output.unwrap()).exits(code).stderr, "");
    }
}

#[test]
fn no_color_wins() {
    let sandbox = Sandbox::new();
    let has_colour = |variables: &[&str]| {
        let mut command = sandbox.command("rules");
        command.envs(variables.iter().map(|name| (name, "1")));
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert!(has_colour(&["CLICOLOR_FORCE"]) && !has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}
