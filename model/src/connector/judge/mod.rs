//! Reads a history and names each rule that it breaks. It decides, and words nothing.

mod callbacks;
mod charges;
mod declines;
mod defects;
mod delays;
mod health;
mod ids;
mod manifest;
mod movements;
mod operations;
mod repeats;
mod replies;
mod test_suite;
mod verdict;

pub use callbacks::IN_FLIGHT;
pub use defects::Defect;
pub use repeats::ERRORS_IN_A_ROW;
pub use test_suite::ANSWER_DUE;
pub use verdict::{Verdict, Violation, Weight};

use super::{CallbackKind, History, Life, Route};
use crate::declines::Network;

/// What the judge is told of a connector.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The kind of callback that it makes, if that has been named.
    pub callback: Option<CallbackKind>,
    /// The table of its acquirer's decline codes.
    pub table: Option<Network>,
    /// The acquirer's routes that can be recognised.
    pub routes: Vec<Route>,
}

/// The payments that are judged together.
struct Run<'a> {
    lives: &'a [Life<'a>],
    settings: &'a Settings,
}

impl<'a> Run<'a> {
    /// The other payments that were sent as this one was.
    fn twins_of(&self, life: &Life) -> impl Iterator<Item = &'a Life<'a>> + Clone {
        self.lives.iter().filter(move |it| it.no != life.no && it.payment.kind == life.payment.kind)
    }
}

/// Holds a whole history to every rule. A failure that `is_reported` explains its own errors, which
/// then do not count against the connector's health.
pub fn judge(
    history: &History,
    settings: &Settings,
    is_reported: impl Fn(&Violation) -> bool,
) -> Verdict {
    let mut verdict = judge_lives(&Vec::from_iter(history.lives()), settings, is_reported);
    history.manifest.iter().for_each(|it| manifest::check(it, &mut verdict));
    verdict
}

/// As [`judge`], for some payments by themselves.
pub fn judge_lives(
    lives: &[Life],
    settings: &Settings,
    is_reported: impl Fn(&Violation) -> bool,
) -> Verdict {
    let (run, mut verdict) = (Run { lives, settings }, Verdict::default());
    let of_each_payment = [
        replies::check,
        test_suite::check,
        repeats::check,
        callbacks::check,
        operations::check,
        delays::check,
        charges::check,
        movements::check,
        declines::check,
    ];
    for check in of_each_payment {
        lives.iter().for_each(|life| check(life, &run, &mut verdict));
    }
    ids::check(&run, &mut verdict);
    operations::values_vary(&run, &mut verdict);
    health::check(&run, is_reported, &mut verdict);
    verdict
}
