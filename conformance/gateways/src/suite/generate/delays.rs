//! Values of `delayToCancel`, on the edges of the plans' bands.

use crate::suite::scale::Scale;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::{Method, Seconds};

#[derive(Clone, Copy)]
pub(crate) enum Delays {
    /// Plans that end within an hour, so that a busy scenario sees them out.
    Short,
    /// Plans that, except for Pix, wait an hour or more for their first retry.
    Slow,
    Any,
}

const SHORT: &[u64] = &[600, 900, 300, 599, 600, 1000, 1500, 3600, 299, 0];
const SLOW: &[u64] = &[10_800, 3601, 86_399, 86_400];
const UP_TO_A_DAY: &[u64] =
    &[600, 0, 1, 299, 300, 599, 899, 900, 3599, 3600, 3601, 7200, 10_800, 86_399, 86_400];
const DAYS: &[u64] = &[86_401, 129_600, 172_799, 345_600, 700_000, 2_592_000, 2_700_000];

impl Delays {
    pub(crate) fn draw(self, dice: &mut impl Dice, method: Method, scale: &Scale) -> Seconds {
        Seconds(scale.delay(match self {
            Delays::Short => dice.pick(SHORT),
            Delays::Slow => dice.pick(SLOW),
            // Days of Pix retries, 5 min apart, would run to thousands of events.
            Delays::Any if method != Method::Pix && dice.one_in(4) => dice.pick(DAYS),
            Delays::Any if dice.one_in(8) => dice.between(0, 20_000),
            Delays::Any => dice.pick(UP_TO_A_DAY),
        }))
    }
}
