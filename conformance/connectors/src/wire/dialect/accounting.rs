//! Whether a request that is on none of the dialect's routes could have moved money.

use super::crossing::{Crossing, name_of};
use crate::wire::fields;
use modeoff_model::connector::Amount;

/// A field with one of these in its name says what a request to a shared route is for.
pub(crate) const NAMES_OF_COMMANDS: [&str; 5] = ["type", "action", "operation", "command", "op"];
const WORDS_FOR_LOOKING: [&str; 7] =
    ["search", "query", "detail", "inquir", "lookup", "consult", "report"];
const WORDS_FOR_INTEREST: [&str; 6] =
    ["interes", "juro", "surcharge", "acrescimo", "financ", "fee"];
const WORDS_FOR_ACCESS: [&str; 3] = ["oauth", "login", "token"];
const WORDS_FOR_MONEY: [&str; 14] = [
    "charge", "sale", "confirm", "captur", "settle", "refund", "void", "cancel", "revers",
    "estorn", "cobr", "payout", "transfer", "debit",
];
/// A number under such a name is an amount only by chance.
const NO_MONEY: [&str; 10] =
    ["exp", "year", "month", "cv", "csc", "security", "number", "zip", "postal", "phone"];

/// Whether a field has an amount, in whole or minor units or out by 100, and to within a cent.
pub(crate) fn is_amount(word: &str, amount: Amount) -> bool {
    let is_near = |given: Amount| {
        given.less(amount).max(amount.less(given)) <= amount.with_minor(1) && !given.is_zero()
    };
    let given = fields::amount(&word.into());
    given.is_some_and(|given| [0, 2, 4].into_iter().any(|shift| is_near(given.shifted(shift))))
}

/// The first of some fields that has one of these amounts.
fn place_of(amounts: &[Amount], fields: Vec<(String, String)>) -> Option<String> {
    let has_one = |(place, word): &(String, String)| {
        let name = name_of(place);
        !NO_MONEY.iter().any(|part| name.contains(part))
            && amounts.iter().any(|&amount| is_amount(word, amount))
    };
    fields.into_iter().find(has_one).map(|(place, _)| place)
}

impl Crossing {
    pub(crate) fn carries(&self, amount: Amount) -> bool {
        place_of(&[amount], self.request_fields()).is_some()
    }

    /// What a request has in fields that are named like interest.
    pub(crate) fn amounts_of_interest(&self) -> Vec<Amount> {
        let is_interest = |(place, _): &(String, String)| {
            let place = place.to_lowercase();
            WORDS_FOR_INTEREST.iter().any(|word| place.contains(word))
                && !place.contains("metadata")
        };
        self.request_fields()
            .into_iter()
            .filter(is_interest)
            .filter_map(|(_, word)| fields::amount(&word.into()))
            .collect()
    }

    /// The words in which a request says what it is for: its commands, and the end of its path.
    fn purposes(&self) -> Vec<String> {
        let is_command = |(place, _): &(String, String)| {
            let place = place.to_lowercase();
            NAMES_OF_COMMANDS.iter().any(|name| place.contains(name))
        };
        let commands = self.request_fields().into_iter().filter(is_command);
        commands.map(|(_, word)| word.to_lowercase()).chain([name_of(&self.path)]).collect()
    }

    /// Whether it only asks something, or only signs in, whatever its method.
    pub(crate) fn only_asks(&self) -> bool {
        let asks = |word: &String| {
            word.starts_with("get") || WORDS_FOR_LOOKING.iter().any(|part| word.contains(part))
        };
        !self.is_write()
            || self.purposes().iter().any(asks)
            || WORDS_FOR_ACCESS.iter().any(|word| name_of(&self.path).contains(word))
    }

    /// Why a write that succeeded is not plainly harmless, if it is not. `amounts` are those that
    /// the gateway has asked for, and `bearing` is what the write had to do with a charge.
    pub(crate) fn why_it_may_move_money(
        &self,
        amounts: &[Amount],
        bearing: Bearing,
    ) -> Option<String> {
        let has_word_for_money =
            |word: &String| word == "pay" || WORDS_FOR_MONEY.iter().any(|part| word.contains(part));
        if let Some(place) = place_of(amounts, self.request_fields()) {
            Some(format!("it has a payment's amount at {place}"))
        } else if self.is_body_unread {
            Some("its body is neither JSON nor a form".into())
        } else if self.only_asks() {
            None
        } else if has_word_for_money(&name_of(&self.path)) {
            Some("its path is named like a route for money".into())
        } else if bearing == Bearing::MayChangeCharge {
            Some("it names a charge".into())
        } else {
            let in_answer = place_of(amounts, fields::leaves(&self.answer));
            let in_answer = in_answer.filter(|_| bearing == Bearing::None);
            in_answer.map(|place| format!("its answer has a payment's amount at {place}"))
        }
    }
}

/// What a request has to do with a charge that is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bearing {
    None,
    /// Its answer describes the charge, which stands as it did.
    LeavesCharge,
    MayChangeCharge,
}
