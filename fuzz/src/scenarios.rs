//! Scenarios from a fuzzer's bytes: a vector or a generated one, and then any edits to it.

use crate::VECTORS;
use arbitrary::{Result, Unstructured};
use modeoff_common::dice::Dice;
use modeoff_demos::gateway::DemoGateway;
use modeoff_gateways::suite::Scope;
use modeoff_gateways::suite::generate;
use modeoff_model::Scenario;

const MOST_EDITS: u8 = 15;
/// A few edits can ask for millions of retries, which would only stall the search.
const MOST_EVENTS: usize = 3000;

/// The generator's choices, from a fuzzer's bytes.
pub struct Bytes<'a, 'b>(pub &'a mut Unstructured<'b>);

impl Dice for Bytes<'_, '_> {
    fn below(&mut self, bound: u64) -> u64 {
        self.0.int_in_range(0..=bound - 1).unwrap_or(0)
    }
}

/// A valid scenario within `scope`.
pub fn arbitrary(u: &mut Unstructured, scope: &Scope) -> Result<Scenario> {
    let vector = VECTORS.get(usize::from(u.arbitrary::<u16>()?));
    let edits = u.int_in_range(0..=MOST_EDITS)?;
    let mut scenario = match vector.filter(|vector| vector.needs.unmet(scope).is_none()) {
        Some(vector) => vector.scenario.clone(),
        None => generate::scenario(&mut Bytes(u), scope),
    };
    for _ in 0..edits {
        generate::edit(&mut Bytes(u), &mut scenario, scope);
    }
    let is_endless = edits > 0 && DemoGateway::default().run(&scenario).len() > MOST_EVENTS;
    if is_endless { Err(arbitrary::Error::IncorrectFormat) } else { Ok(scenario) }
}

/// An input for each vector, and some that go to the generator.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(0);
    let generated = || [255, 255, 0].into_iter().chain((0..400).map(|_| rng.u8(..))).collect();
    let vectors = (0..VECTORS.len() as u16).map(|index| [&index.to_le_bytes()[..], &[0]].concat());
    vectors.chain(std::iter::repeat_with(generated).take(100)).collect()
}
