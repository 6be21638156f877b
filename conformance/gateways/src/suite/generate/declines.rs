//! Declines from a card network's table.

use modeoff_common::dice::{Dice, Roll};
use modeoff_model::Outcome;
use modeoff_model::declines::{Class, Entry, Network};
use std::mem::discriminant;

/// A code that no table lists, and too long for Visa's catch-all category.
const UNLISTED: &str = "ZZZ";

pub(crate) struct Declines {
    network: Network,
    codes: Vec<Entry>,
    advice: Vec<Entry>,
}

impl Declines {
    pub(crate) fn of(network: Network) -> Declines {
        let (codes, advice) = (network.codes().collect(), network.advice_codes().collect());
        Declines { network, codes, advice }
    }

    /// A decline that may be retried.
    pub(crate) fn soft(&self, dice: &mut impl Dice) -> Outcome {
        Outcome::denied(code_like(dice, &self.codes, Class::Soft))
    }

    /// Any decline, and its class. The class is drawn first, or the rare ones would be drowned out.
    pub(crate) fn any(&self, dice: &mut impl Dice) -> (Outcome, Class) {
        use Class::{Disputed, FixFirst, Hard, Soft, Unknown};
        let class = dice.pick(&[Soft, Soft, Soft, Hard, FixFirst, Disputed, Unknown]);
        let code = code_like(dice, &self.codes, class);
        let has_advice = !self.advice.is_empty() && dice.one_in(2);
        let advice = has_advice.then(|| dice.pick(&self.advice).code);
        let outcome = Outcome::declined(Some(code.into()), advice.map(Into::into));
        (outcome, self.network.classify(code, advice))
    }
}

fn code_like(dice: &mut impl Dice, rows: &[Entry], class: Class) -> &'static str {
    let is_alike = |row: &&Entry| discriminant(&row.class) == discriminant(&class);
    let codes: Vec<_> = rows.iter().filter(is_alike).map(|row| row.code).collect();
    if codes.is_empty() { UNLISTED } else { dice.pick(&codes) }
}
