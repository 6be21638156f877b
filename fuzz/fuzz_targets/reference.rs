//! The judge accepts what the reference does with any scenario, and what a legitimate variant does.
#![no_main]

use arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use modeoff_demos::gateway::DemoGateway;
use modeoff_fuzz::{json_lines, play, save, scenarios, sow};
use modeoff_gateways::suite::Scope;
use modeoff_model::{Params, judge};

fuzz_target!(init: sow(scenarios::seeds), |data: &[u8]| {
    _ = run(&mut Unstructured::new(data));
});

fn run(u: &mut Unstructured) -> Result<()> {
    let scenario = scenarios::arbitrary(u, &Scope::everything())?;
    if save(&scenario, &Scope::everything()).is_some() {
        return Ok(());
    }
    let variant = DemoGateway::any_legitimate(&mut fastrand::Rng::with_seed(u.arbitrary()?));
    for (who, trace) in [(None, play(&scenario)), (Some(&variant), variant.run(&scenario))] {
        if let Some(found) = judge::check(&scenario, &trace, &Params::default()).violations.first()
        {
            let who = who.map_or("The reference".into(), |variant| format!("{variant:?}"));
            panic!("{}{who} breaks {}: {}", json_lines(&trace), found.rule, found.message);
        }
    }
    Ok(())
}
