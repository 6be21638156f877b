//! `certify` beside that of an earlier release.

use crate::measure::{baseline, row, run};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROWS: [&str; 4] = [
    "the demo",
    "one check",
    "the Stripe example, learnt and saved",
    "the Stripe example, certified",
];

pub(crate) fn compare(directory: &Path) -> Result<()> {
    let own = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join(".."),
        PathBuf::from(env!("CARGO_BIN_EXE_modeoff")),
    );
    let ours = time(&own, &directory.join("ours.toml"))?;
    let theirs = time(&baseline()?, &directory.join("theirs.toml"))?;
    for ((name, ours), theirs) in ROWS.into_iter().zip(ours).zip(theirs) {
        row(name, format!("{ours:.2} s against {theirs:.2} s: {:.3} of it", ours / theirs));
    }
    Ok(())
}

/// Each release runs the example of its own checkout, with the same two commands.
fn time((checkout, binary): &(PathBuf, PathBuf), config: &Path) -> Result<[f64; 4]> {
    let demo = |flags: &[&str]| run(Command::new(binary).args(["certify", "--demo"]).args(flags));
    let folder = checkout.join("conformance/adapters/stripe");
    let example = |flags: &[&str]| {
        run(Command::new(folder.join("certify"))
            .current_dir(&folder)
            .arg(binary)
            .args(flags)
            .arg(config))
    };
    let timings = [
        demo(&[])?,
        demo(&["--only", "resilience/retry-plan"])?,
        example(&["--config", "start.toml", "--write-config"])?,
        example(&["--config"])?,
    ];
    Ok(timings.map(|timing| timing.seconds))
}
