//! A copy of this crate with changes to its rules. It is built once, and a variable turns one change on.

use super::program::Program;
use modeoff_model::{Event, Scenario};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A file of `src/spec`, an expression in it, and what takes its place.
pub(crate) const CHANGES: [[&str; 3]; 6] = [
    [
        "gateway/breaker.rs",
        "self.is_full(params) || self.active_until.is_some()",
        "self.is_full(params)",
    ],
    ["gateway/breaker.rs", "method == Method::CreditCard", "method != Method::Pix"],
    ["gateway/plan.rs", "d < params.day", "d <= params.day"],
    ["gateway/retry.rs", "self.used < self.plan.retries", "self.used.next() < self.plan.retries"],
    ["rescue/attempts.rs", "attempts >= self.most_attempts", "attempts > self.most_attempts"],
    ["rescue/cards.rs", "now < until", "now < until && rule != RuleId::Dc2"],
];

const MANIFEST: &str = r#"
package = { name = "modeoff-model", edition = "2024" }
workspace = {}
lints.rust.warnings = "allow"
profile.dev = { debug = false, incremental = false }

[dependencies]
foldhash = { version = "*", default-features = false }
indexmap = "2"
schemars = "1"
serde = { version = "1", features = ["derive"] }
serde_json = "1"
"#;

const MAIN: &str = r#"
use modeoff_model::{Params, reference};

fn main() {
    for line in std::io::stdin().lines() {
        let (scenario, mut trace) = (serde_json::from_str(&line.unwrap()).unwrap(), Vec::new());
        reference::play(&scenario, &Params::default(), |effect| trace.push(effect.event.clone())).unwrap();
        println!("{}", serde_json::to_string(&trace).unwrap());
    }
}"#;

pub(crate) struct Planted(PathBuf);

pub(crate) struct Reference(Program);

impl Planted {
    pub(crate) fn build() -> Planted {
        let (model, copy) = (
            Path::new(env!("CARGO_MANIFEST_DIR")),
            Path::new(env!("CARGO_TARGET_TMPDIR")).join("planted-rust"),
        );
        _ = fs::remove_dir_all(copy.join("src"));
        fs::create_dir_all(&copy).unwrap();
        let mut copying = Command::new("cp");
        assert!(
            copying
                .arg("-R")
                .args([model.join("src"), model.join("../Cargo.lock")])
                .arg(&copy)
                .status()
                .unwrap()
                .success()
        );
        for (number, [file, old, new]) in CHANGES.into_iter().enumerate() {
            let path = copy.join("src/spec").join(file);
            let text = fs::read_to_string(&path).unwrap();
            assert_eq!(text.matches(old).count(), 1, "{file}: {old}");
            let is_on = format!("std::env::var(\"PLANTED\").is_ok_and(|on| on == \"{number}\")");
            fs::write(
                path,
                text.replace(old, &format!("(if {is_on} {{ {new} }} else {{ {old} }})")),
            )
            .unwrap();
        }
        fs::write(copy.join("src/main.rs"), MAIN).unwrap();
        fs::write(copy.join("Cargo.toml"), MANIFEST).unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--offline", "--quiet", "--target-dir", "target"]).current_dir(&copy);
        assert!(cargo.status().unwrap().success());
        Planted(copy.join("target/debug/modeoff-model"))
    }

    /// With the change of this number, or with none.
    pub(crate) fn start(&self, change: Option<usize>) -> Reference {
        Reference(Program::start(
            Command::new(&self.0).envs(change.map(|number| ("PLANTED", number.to_string()))),
        ))
    }
}

impl Reference {
    pub(crate) fn play(&mut self, scenario: &Scenario) -> Vec<Event> {
        serde_json::from_str(&self.0.ask(&serde_json::to_string(scenario).unwrap())).unwrap()
    }
}
