//! No output of any command replaces an input, or a file of another kind.

use crate::support::Sandbox;

const LOG: &str = include_str!("../../samples/gateway.jsonl");

#[test]
fn such_a_command_is_refused_before_it_runs() {
    let sandbox = Sandbox::new();
    sandbox.run("simulate --outage 1m --save-scenario s.json").exits(0);
    for name in ["a.log", "b.log", "breaker.json"] {
        sandbox.write(name, LOG);
    }
    sandbox.write("index.html", "<!DOCTYPE html><title>My shop</title>");
    sandbox.write("p.toml", "error_threshold = 3\n");
    let all = || {
        ["a.log", "b.log", "breaker.json", "s.json", "p.toml", "index.html"]
            .map(|name| sandbox.read(name))
    };
    let before = all();
    for (line, why) in [
        ("audit --html a.log b.log", "is not a report"),
        ("audit a.log --html index.html", "is not a report"),
        ("audit a.log --junit ./a.log", "is an input"),
        ("audit a.log --junit new --html new", "writes that file too"),
        ("simulate s.json --trace s.json", "is an input"),
        ("simulate s.json --save-scenario s.json", "is an input"),
        ("simulate --outage 1m --trace s.json", "is not a trace"),
        ("simulate s.json --svg a.log", "is not an SVG drawing"),
        ("check --demo --params p.toml --write-params p.toml", "is an input"),
        ("check --demo --write-known-failures p.toml", "is not a list of known failures"),
        ("fuzz --demo --write-params a.log", "is not a params file"),
        ("certify --demo --write-config a.log", "is not a config"),
        ("serve --demo --replay s.json --junit s.json", "is an input"),
        ("vectors --out .", "is not one of the vectors"),
    ] {
        sandbox.run(line).exits(2).says(why);
        assert_eq!(all(), before, "{line}");
    }
}

#[test]
fn an_earlier_output_of_the_same_kind_is_replaced() {
    let sandbox = Sandbox::new();
    for minutes in [1, 2] {
        let outputs = "--save-scenario a --trace b --svg c --html d --junit e";
        sandbox.run(&format!("simulate --outage {minutes}m {outputs}")).exits(0);
    }
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 5);
}

#[test]
fn a_file_that_modeoff_did_not_write_or_that_was_added_to_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.run("simulate --outage 1m --save-scenario s.json --html r.html").exits(0);
    let by_hand = [
        (
            "g.jsonl",
            sandbox.run("simulate --outage 9m --trace -").stdout,
            "simulate --outage 2m --trace g.jsonl",
        ),
        (
            "p.toml",
            "# ours\nerror_threshold = 3\n".into(),
            "check --demo --only CM-4 --write-params p.toml",
        ),
        (
            "s.json",
            sandbox.read("s.json").replacen('{', "{\"$note\":1,", 1),
            "simulate --outage 2m --save-scenario s.json",
        ),
        (
            "r.html",
            sandbox.read("r.html") + "<p>Read on Monday",
            "simulate --outage 2m --html r.html",
        ),
        (
            "known",
            "breaker/*  # we have none yet\n".into(),
            "check --demo --only CM-4 --write-known-failures known",
        ),
    ];
    for (name, text, line) in by_hand {
        for kept in [".old", ".old2"] {
            sandbox.write(name, &text);
            sandbox.run(line).exits(0).says("kept as").says(&format!("{name}{kept}"));
            assert_eq!(sandbox.read(&format!("{name}{kept}")), text);
        }
    }
}
