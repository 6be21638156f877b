//! Reads a request and its answer by a dialect. What does not fit is never passed over.

use super::crossing::{Crossing, IN_ANSWER, Undecodable, digest, name_of};
use super::keys::Unit;
use super::{Dialect, Reader, RouteDialect};
use crate::wire::fields::{self, at, text, word};
use iso_currency::Currency;
use modeoff_common::text::{list, shorten};
use modeoff_model::Count;
use modeoff_model::connector::{AcquirerCall, Amount, Reached, Route, Standing, Sum};
use serde_json::Value;

/// A key of the dialect that does not fit an exchange, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Misfit {
    pub key: String,
    pub why: String,
}

impl Misfit {
    /// Whether all that is wrong is a status that no list has.
    pub(crate) fn is_of_status_word(&self) -> bool {
        self.key == "acquirer.statuses"
    }
}

fn misfit(key: &str, why: String) -> Misfit {
    Misfit { key: format!("acquirer.{key}"), why }
}

pub(super) fn unknown_status(word: &str) -> Misfit {
    let why = format!(
        "the status {:?} is in none of its lists. Add it to held, captured, pending, open, undone, declined or refused",
        shorten(word, 60)
    );
    misfit("statuses", why)
}

impl Reader {
    /// A place such as `/eventCode+/success` joins the words of several fields. If no list has them, a later place counts.
    pub(crate) fn status_word(&self, answer: &Value) -> Option<String> {
        let mut found = self.status.iter().filter_map(|place| {
            let words = place.split("+/").enumerate().map(|(index, part)| {
                word(at(answer, &if index == 0 { part.to_owned() } else { format!("/{part}") })?)
            });
            Some(words.collect::<Option<Vec<_>>>()?.join("+"))
        });
        found
            .clone()
            .find(|word| !word.contains('+') || self.meaning(word).is_some())
            .or_else(|| found.next())
    }

    pub(super) fn meaning(&self, word: &str) -> Option<Standing> {
        self.statuses.get(&word.to_lowercase()).copied()
    }

    pub(super) fn id_in(&self, answer: &Value) -> Option<String> {
        self.id.iter().find_map(|pointer| text(at(answer, pointer)?))
    }
}

impl RouteDialect {
    /// The status of an operation's answer may be the charge's, whatever came of the operation.
    fn is_refused_by_code(&self, answer: &Value) -> bool {
        let code = self.result_code.iter().find_map(|pointer| text(at(answer, pointer)?));
        code.is_some_and(|code| {
            code.bytes().any(|digit| digit != b'0') && !self.done_codes.contains(&code)
        })
    }
}

impl Dialect {
    /// Fills in what can be read of a request on a route. `currency` is its payment's.
    pub(crate) fn read_request(
        &self,
        known: &RouteDialect,
        crossing: &Crossing,
        currency: &str,
        call: &mut AcquirerCall,
    ) -> Result<(), Misfit> {
        let reader = &known.reader;
        let first = |places: &[String]| places.iter().find_map(|place| crossing.in_request(place));
        call.key = self.key_of(crossing);
        let given_currency = first(&reader.currency).and_then(text).map(|code| {
            let numbered = code.parse().ok().and_then(Currency::from_numeric);
            numbered.map_or(code.to_uppercase(), |currency| currency.code().to_owned())
        });
        let instalments = first(&reader.instalments).and_then(fields::amount);
        let instalments = instalments.map_or(1, |number| number.rounded(0).minor.max(1));
        let has_instalments = known.route == Route::Charge && !reader.instalments.is_empty();
        let mut sum = Sum {
            amount: None,
            currency: given_currency,
            instalments: has_instalments.then_some(Count(instalments)),
        };
        if let Some(given) = first(&reader.amount).filter(|_| reader.unit.is_some()) {
            let no_amount =
                || misfit("amount", format!("{} is no amount", shorten(&given.to_string(), 60)));
            let amount = fields::amount(given).ok_or_else(no_amount)?;
            sum.amount = Some(self.in_whole_units(
                amount,
                reader,
                sum.currency.as_deref().unwrap_or(currency),
            ));
        }
        call.sum = sum;
        Ok(())
    }

    fn key_of(&self, crossing: &Crossing) -> Option<String> {
        let named = self.key.iter().find_map(|place| text(crossing.in_request(place)?));
        let by_name = || {
            let mut fields = crossing.request_fields().into_iter();
            fields.find(|(place, _)| name_of(place).contains("idempoten")).map(|(_, key)| key)
        };
        let in_body = || named.or_else(by_name).map(|key| digest(key.as_bytes()));
        crossing.key.clone().or_else(in_body)
    }

    pub(crate) fn in_whole_units(&self, amount: Amount, reader: &Reader, currency: &str) -> Amount {
        let usual = usual_decimals(currency);
        let decimals = self.decimals.get(currency).copied().unwrap_or(usual);
        let whole =
            if reader.unit == Some(Unit::Minor) { amount.shifted(decimals) } else { amount };
        whole.with_decimals(usual.min(2))
    }

    /// Each currency that the dialect gives other decimals than ISO 4217 does, in words.
    pub(crate) fn unusual_decimals(&self) -> impl Iterator<Item = String> {
        self.decimals.iter().filter_map(|(currency, &decimals)| {
            let usual = usual_decimals(currency);
            (decimals != usual).then(|| format!("{currency} with {decimals} decimals, not {usual}"))
        })
    }

    /// An operation with no amount is for all that is left. So one that has the amount which the
    /// gateway `asked` for in another field would be misread, as would a charge with none.
    pub(crate) fn check_amount_is_found(
        &self,
        known: &RouteDialect,
        crossing: &Crossing,
        call: &AcquirerCall,
        asked: Option<(Amount, &str)>,
    ) -> Result<(), Misfit> {
        let reader = &known.reader;
        if call.sum.amount.is_some() || !call.was_taken() || self.unit().is_none() {
            return Ok(());
        }
        let holds_it = |(_, word): &(String, String)| {
            let given = fields::amount(&word.as_str().into());
            given.zip(asked).is_some_and(|(given, (asked, currency))| {
                given == asked || self.in_whole_units(given, reader, currency) == asked
            })
        };
        let tried = list(reader.amount.iter().map(|place| format!("{place:?}")));
        let key = format!("{}.amount", known.route);
        match crossing.request_fields().into_iter().find(holds_it) {
            Some(_) if known.route == Route::Charge && call.about.is_some() => Ok(()),
            Some((place, _)) if !reader.amount.is_empty() || known.route != Route::Charge => {
                Err(misfit(
                    &key,
                    format!("the request has no amount at {tried}, and has it at {place:?}"),
                ))
            }
            None if known.route == Route::Charge
                && call.about.is_none()
                && !reader.amount.is_empty() =>
            {
                let side = if tried.contains(IN_ANSWER) { "exchange" } else { "request" };
                Err(misfit(&key, format!("the {side} has no amount at {tried}")))
            }
            _ => Ok(()),
        }
    }

    /// Fills in what the acquirer did with a request on a route.
    pub(crate) fn read_answer(
        &self,
        known: &RouteDialect,
        crossing: &Crossing,
        call: &mut AcquirerCall,
    ) -> Result<(), Misfit> {
        call.id = known.reader.id_in(&crossing.answer);
        call.reached = Reached::Unreadable;
        if crossing.is_success() && known.is_refused_by_code(&crossing.answer) {
            call.reached = Reached::Answered(Standing::Refused);
            return Ok(());
        }
        let code = self.decline_code_in(&crossing.answer);
        let standing = match self.standing(known, crossing, code.is_some())? {
            Some(Standing::Accepted | Standing::Held)
                if known.route == Route::Charge && captures(crossing) =>
            {
                Standing::Captured
            }
            Some(standing) => standing,
            None => {
                call.reached = failure_of(crossing);
                return Ok(());
            }
        };
        call.reached = Reached::Answered(standing);
        call.decline_code = code.filter(|_| standing == Standing::Declined).map(Into::into);
        Ok(())
    }

    /// `None` for an error that says nothing of the charge.
    fn standing(
        &self,
        known: &RouteDialect,
        crossing: &Crossing,
        has_code: bool,
    ) -> Result<Option<Standing>, Misfit> {
        let (reader, is_success) = (&known.reader, crossing.is_success());
        let needs_fields = !reader.status.is_empty() || !self.decline_code.is_empty();
        match &crossing.undecodable {
            Some(Undecodable::Coding(why)) if is_success => {
                return Err(misfit(known.route.as_str(), why.clone()));
            }
            Some(Undecodable::NoJsonOrForm)
                if is_success && needs_fields && known.route == Route::Charge =>
            {
                return Err(misfit("charge", "the answer is neither JSON nor a form".into()));
            }
            _ => {}
        }
        let word = reader.status_word(&crossing.answer);
        let meaning = word.as_deref().and_then(|word| reader.meaning(word));
        let needs_status =
            !reader.status.is_empty() && (known.route == Route::Charge || known.has_own_status);
        Ok(Some(match (meaning, word) {
            // A charge that was tried and failed may be open to another attempt.
            (Some(Standing::Open), _) if has_code => Standing::Declined,
            (Some(standing), _) if is_success || standing.is_failure() => standing,
            (None, Some(word)) if is_success => return Err(unknown_status(&word)),
            _ if has_code && (is_success || self.may_be_decline(crossing)) => Standing::Declined,
            _ if crossing.http == Some(402) => Standing::Declined,
            _ if !is_success => return Ok(None),
            _ if needs_status => {
                let tried = list(reader.status.iter().map(|place| format!("{place:?}")));
                return Err(misfit("status", format!("the answer has no status at {tried}")));
            }
            _ => Standing::Accepted,
        }))
    }

    /// An error of the request or of the acquirer may have a code in the place of a decline's.
    fn may_be_decline(&self, crossing: &Crossing) -> bool {
        !matches!(crossing.http, Some(401 | 404 | 409 | 429 | 500..))
    }
}

fn usual_decimals(currency: &str) -> u8 {
    let exponent = Currency::from_code(currency).and_then(|currency| currency.exponent());
    exponent.map_or(2, |exponent| exponent as u8)
}

/// What an error that is no decline means.
pub(super) fn failure_of(crossing: &Crossing) -> Reached {
    match crossing.http {
        Some(429 | 503) => Reached::Down,
        None | Some(500..) => Reached::Unknown,
        Some(_) => Reached::Answered(Standing::Refused),
    }
}

impl Crossing {
    /// What came of a request that is on no route.
    pub fn outcome(&self) -> Reached {
        if self.is_success() { Reached::Answered(Standing::Accepted) } else { failure_of(self) }
    }
}

/// Whether a charge plainly says that it is captured at once. Many acquirers have one status for both.
fn captures(crossing: &Crossing) -> bool {
    let says = |fields: Vec<(String, String)>, name: &str| {
        fields
            .iter()
            .find(|(place, _)| name_of(place) == name)
            .map(|(_, word)| word.eq_ignore_ascii_case("true"))
    };
    says(fields::leaves(&crossing.answer), "captured")
        .or_else(|| says(crossing.request_fields(), "capture"))
        == Some(true)
}
