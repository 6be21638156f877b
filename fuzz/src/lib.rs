//! What the fuzz targets share.
//!
//! Two environment variables give a target a chore besides fuzzing. Each names a directory.
//! `MODEOFF_SEEDS` has it write its seeds there first. `MODEOFF_SAVE` has it save each input there,
//! in a form that `modeoff` replays, instead of running it.

pub mod scenarios;
pub mod traces;

use modeoff_gateways::check::fuzz::failure;
use modeoff_gateways::suite::{self, Scope, Vector};

use modeoff_model::{Event, Params, Scenario, reference};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// A longer trace makes a slow seed, and shows a parser nothing new.
const SEED_EVENTS: usize = 24;
/// Neighbouring vectors differ only in their figures, so parsers get one in this many.
const SEED_STEP: usize = 5;

pub static VECTORS: LazyLock<Vec<Vector>> = LazyLock::new(suite::all);
pub static SAVE_IN: LazyLock<Option<PathBuf>> = LazyLock::new(|| directory("MODEOFF_SAVE"));

/// Writes the seeds, if they are asked for.
pub fn sow(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    let Some(corpus) = directory("MODEOFF_SEEDS") else { return };
    for (index, seed) in seeds().iter().enumerate() {
        write(&corpus.join(format!("seed-{index}")), seed);
    }
}

/// Saves a scenario as a vector, if that is asked for. Gives the file.
pub fn save(scenario: &Scenario, scope: &Scope) -> Option<PathBuf> {
    let path = or_exit(failure::save(scenario, None, scope, SAVE_IN.as_ref()?));
    println!("{}", path.display());
    Some(path)
}

pub fn write(path: &Path, content: &[u8]) {
    let written = std::fs::write(path, content);
    or_exit(anyhow::Context::with_context(written, || format!("{}: cannot write", path.display())));
}

/// A fault of the set-up is no finding, so it must not look like a crash.
pub fn or_exit<T>(result: anyhow::Result<T>) -> T {
    result.unwrap_or_else(|error| {
        eprintln!("error: {}", modeoff_common::text::plain(&format!("{error:#}")));
        std::process::exit(2)
    })
}

pub fn play(scenario: &Scenario) -> Vec<Event> {
    reference::run(scenario, &Params::default()).expect("the reference plays a valid scenario")
}

/// Some vectors whose reference traces are short, each with that trace.
pub fn short_vectors() -> impl Iterator<Item = (&'static Vector, Vec<Event>)> {
    let played = VECTORS.iter().map(|vector| (vector, play(&vector.scenario)));
    played.filter(|(_, trace)| trace.len() <= SEED_EVENTS).step_by(SEED_STEP)
}

pub fn json_lines(trace: &[Event]) -> String {
    trace.iter().map(|event| format!("{}\n", serde_json::json!(event))).collect()
}

fn directory(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
}
