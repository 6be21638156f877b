//! The library that `MODEOFF_LIBRARY` names conforms, in any scenario within what it declares.
#![no_main]

use anyhow::Context;
use arbitrary::Unstructured;
use libfuzzer_sys::fuzz_target;
use modeoff_common::{secrets::Secrets, text::plain};
use modeoff_fuzz::{or_exit, save, scenarios, sow};
use modeoff_gateways::check::adapter::{ffi::Library, protocol};
use modeoff_gateways::{check::fuzz::failure::Failure, suite::Scope};
use std::sync::LazyLock;

/// No adapter is asked for more than a double holds exactly, even with seconds made milliseconds.
const MOST_DIGITS: usize = 12;

static ADAPTER: LazyLock<(Library, Scope)> = LazyLock::new(|| or_exit(load()));

fuzz_target!(init: start(), |data: &[u8]| run(data));

fn load() -> anyhow::Result<(Library, Scope)> {
    let path = std::env::var("MODEOFF_LIBRARY").context("MODEOFF_LIBRARY must name a library")?;
    let library = Library::load(path.as_ref()).context(path)?;
    let description =
        protocol::description(&library.call(protocol::DESCRIBE)?, &Secrets::default());
    Ok((library, description.context("`describe` failed")?.scope))
}

/// libFuzzer follows the coverage of what is loaded before it starts.
fn start() {
    LazyLock::force(&ADAPTER);
    sow(scenarios::seeds);
}

fn run(data: &[u8]) {
    let (library, scope) = &*ADAPTER;
    let Ok(scenario) = scenarios::arbitrary(&mut Unstructured::new(data), scope) else { return };
    if save(&scenario, scope).is_some() {
        return;
    }
    let message = or_exit(protocol::run_message(&scenario));
    if message.split(|byte| !byte.is_ascii_digit()).any(|number| number.len() > MOST_DIGITS) {
        return;
    }
    let answer = library.call(&message);
    let trace = answer.and_then(|answer| protocol::trace(&answer, &Secrets::default()));
    if let (_, Some(failure)) = Failure::judge(scenario, trace, scope) {
        let rule = failure.rule().map(|rule| format!("{rule}: ")).unwrap_or_default();
        panic!("{rule}{}", plain(&failure.finding(scope).message));
    }
}
