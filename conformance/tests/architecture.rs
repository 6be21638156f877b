//! What docs/architecture.md asks of the source, and the compiler cannot check.

use modeoff::model::RuleId;
use std::collections::BTreeSet;
use std::path::Path;

/// The path and the text of each Rust file below a folder of the repository.
fn sources(folder: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    for entry in root.join(folder).read_dir().unwrap().map(Result::unwrap) {
        let path = format!("{folder}/{}", entry.file_name().display());
        if entry.path().is_dir() {
            found.extend(sources(&path));
        } else if path.ends_with(".rs") {
            found.push((path, std::fs::read_to_string(entry.path()).unwrap()));
        }
    }
    found
}

fn is_comment(line: &&str) -> bool {
    line.trim_start().starts_with("//")
}

#[test]
fn only_the_command_prints_or_exits_and_one_file_starts_processes() {
    for name in ["clock", "common", "connectors", "demos", "gateways", "logs"] {
        for (path, text) in sources(&format!("conformance/{name}/src")) {
            let has = |word| text.lines().any(|line| !is_comment(&line) && line.contains(word));
            let prints = ["println!", "print!", "stdout()", "stderr()", "process::exit"]
                .into_iter()
                .any(has);
            // A file that the user names `-` is standard output.
            let may_print = path.ends_with("files/write.rs") || path.ends_with("progress.rs");
            assert!(may_print || !prints, "{path}");
            assert_eq!(
                has("process_group") || has(".spawn()"),
                path.ends_with("/child.rs"),
                "{path}"
            );
        }
    }
}

#[test]
fn each_rule_is_named_where_it_is_checked() {
    let folders = ["model/src/judge", "model/src/connector/judge", "model/src/spec/connector"];
    let mut deciding = Vec::from_iter(folders.into_iter().flat_map(sources));
    deciding.retain(|(path, _)| !path.ends_with("blame.rs") && !path.ends_with("say.rs"));
    deciding.extend(
        sources("model/src/spec").into_iter().filter(|(path, _)| path.ends_with("plan.rs")),
    );
    let comments = deciding.iter().flat_map(|(_, text)| text.lines()).filter(is_comment);
    let words = BTreeSet::from_iter(comments.flat_map(|line| line.split([' ', ',', ':', '.'])));
    let unnamed = RuleId::ALL.iter().filter(|rule| !words.contains(rule.as_str()));
    assert_eq!(Vec::from_iter(unnamed), [&RuleId::Cm1; 0]);
}
