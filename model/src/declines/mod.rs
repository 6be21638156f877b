//! Hard and soft declines, as VINR and the card networks define them.
//!
//! A code means nothing without its table: `04` asks Elo to resend, and tells Visa to keep the
//! card. The tables come from acquirers' and gateways' accounts, not from the networks' rulebooks.
//!
//! ```
//! use modeoff_model::Span;
//! use modeoff_model::declines::{Class, Network};
//!
//! assert_eq!(Network::Visa.classify("04", None), Class::Hard);
//! assert_eq!(Network::Elo.classify("04", None), Class::Soft);
//! assert_eq!(Network::Mastercard.classify("51", Some("24")), Class::Wait(Span::hours(1)));
//! ```

mod brazil;
mod gateways;
mod mastercard;
mod visa;

use crate::rules::{CIELO_RETRIES, CIELO_VISA_LIMIT, DINTERO, Source};
use crate::terms::words;
use crate::{Count, Span};
use std::borrow::Cow;
use std::fmt;

words! {
    /// A table of decline codes.
    #[derive(Default)]
    Network {
        /// VINR's seven codes.
        #[default]
        Vinr = "vinr",
        /// Visa's four categories.
        Visa = "visa",
        /// Visa, as Brazil's ABECS reads it.
        VisaAbecs = "visa-abecs",
        /// Mastercard's response codes and merchant advice codes.
        Mastercard = "mastercard",
        /// Mastercard with Brazil's daily budget.
        MastercardAbecs = "mastercard-abecs",
        /// Elo, from the ABECS list.
        Elo = "elo",
        /// American Express, from the ABECS list.
        Amex = "amex",
        /// Stripe's decline codes and advice codes.
        Stripe = "stripe",
    }
}

/// What a decline allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// Never retry.
    Hard,
    /// A retry is allowed.
    Soft,
    /// Retry only with corrected data.
    FixFirst,
    /// Retry only after this long.
    Wait(Span),
    /// Current sources disagree.
    Disputed,
    /// No source gives a class.
    Unknown,
}

impl Class {
    /// The class's name, without a wait's length.
    pub const fn as_str(self) -> &'static str {
        match self {
            Class::Hard => "hard",
            Class::Soft => "soft",
            Class::FixFirst => "fix_first",
            Class::Wait(_) => "wait",
            Class::Disputed => "disputed",
            Class::Unknown => "unknown",
        }
    }
}

/// One row of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The code, as the table spells it.
    pub code: &'static str,
    /// What the code means.
    pub reason: &'static str,
    /// What it allows.
    pub class: Class,
    /// Where that comes from.
    pub source: &'static Source,
    /// A caveat, or a conflict that a newer source has settled.
    pub note: Option<&'static str>,
    /// For a disputed code, what each side says.
    pub readings: &'static [(Class, &'static Source)],
}

/// Codes, each with its reason, that share everything else.
struct Group {
    class: Class,
    source: &'static Source,
    note: Option<&'static str>,
    readings: &'static [(Class, &'static Source)],
    codes: &'static [(&'static str, &'static str)],
}

const fn group(class: Class, source: &'static Source, codes: &'static [(&str, &str)]) -> Group {
    Group { class, source, note: None, readings: &[], codes }
}

impl Group {
    const fn noting(self, note: &'static str) -> Group {
        Group { note: Some(note), ..self }
    }

    const fn between(self, readings: &'static [(Class, &'static Source)]) -> Group {
        Group { readings, ..self }
    }

    fn entries(&'static self) -> impl Iterator<Item = Entry> {
        let &Group { class, source, note, readings, codes } = self;
        codes.iter().map(move |&(code, reason)| Entry {
            code,
            reason,
            class,
            source,
            note,
            readings,
        })
    }
}

/// DC-4: a limit on the reattempts on one card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Budget {
    /// How many are free of charge.
    pub reattempts: Count,
    /// Within this rolling window.
    pub window: Span,
    /// Whether the network counts on-session and off-session payments apart.
    pub counts_sessions_apart: bool,
    /// Where that comes from.
    pub source: &'static Source,
}

/// No budget looks back further than this.
pub(crate) const LONGEST_WINDOW: Span = Span::days(30);

const fn budget(reattempts: u64, days: u64) -> Budget {
    let (reattempts, window) = (Count(reattempts), Span::days(days));
    Budget { reattempts, window, counts_sessions_apart: false, source: &CIELO_RETRIES }
}

const VISA_BUDGET: Budget =
    Budget { counts_sessions_apart: true, source: &CIELO_VISA_LIMIT, ..budget(20, 30) };

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.window.fits(Span::days(1)) {
            Count(1) => write!(f, "{} reattempts in 24 h", self.reattempts),
            days => write!(f, "{} reattempts in {days} days", self.reattempts),
        }
    }
}

impl Network {
    /// Whether the DC rules apply. VINR's codes come under the AR rules alone.
    pub fn has_card_rules(self) -> bool {
        self != Network::Vinr
    }

    /// AR-2: whether codes are names, which match whole. Logs drop the leading zero of any other
    /// code and change its case, so those are read either way.
    pub fn codes_match_whole(self) -> bool {
        matches!(self, Network::Vinr | Network::Stripe)
    }

    /// A network's codes are its own. So where an acquirer passes them on, the table is the brand's.
    pub fn for_brand(self, brand: &str) -> Network {
        use Network::*;
        let brand = brand.to_lowercase();
        let is = |names: &[&str]| names.iter().any(|name| brand.contains(name));
        let is_brazilian = !matches!(self, Visa | Mastercard);
        match self {
            Vinr | Stripe => self,
            _ if is(&["visa"]) => {
                if is_brazilian {
                    VisaAbecs
                } else {
                    Visa
                }
            }
            _ if is(&["master", "maestro"]) => {
                if is_brazilian {
                    MastercardAbecs
                } else {
                    Mastercard
                }
            }
            _ if is(&["elo"]) => Elo,
            _ if is(&["amex", "american"]) => Amex,
            _ => self,
        }
    }

    /// DC-4: each limit on reattempts.
    pub fn budgets(self) -> &'static [Budget] {
        match self {
            Network::Visa | Network::VisaAbecs => &[VISA_BUDGET],
            Network::Mastercard => {
                const { &[Budget { source: &DINTERO, ..budget(10, 1) }, budget(35, 30)] }
            }
            Network::MastercardAbecs => const { &[budget(7, 1), budget(35, 30)] },
            Network::Elo => const { &[budget(15, 30)] },
            Network::Vinr | Network::Amex | Network::Stripe => &[],
        }
    }

    /// The class of a decline. Advice that has a class takes precedence over the code.
    pub fn classify(self, code: &str, advice: Option<&str>) -> Class {
        self.decide(code, advice).map_or(Class::Unknown, |entry| entry.class)
    }

    /// The row that [`classify`](Network::classify) goes by, if there is one.
    pub fn decide(self, code: &str, advice: Option<&str>) -> Option<Entry> {
        let advice = advice.and_then(|advice| self.advice(advice));
        advice.filter(|advice| advice.class != Class::Unknown).or_else(|| self.code(code)).or_else(
            || {
                let code = self.spell(code);
                let is_a_decline = code.len() == 2
                    && code != "00"
                    && code.chars().all(|c| c.is_ascii_alphanumeric());
                self.fallback().filter(|_| is_a_decline)
            },
        )
    }

    /// The row that lists a response code.
    pub fn code(self, code: &str) -> Option<Entry> {
        let code = self.spell(code);
        self.code_groups().flat_map(Group::entries).find(|entry| entry.code == code)
    }

    /// The row that lists an advice code.
    pub fn advice(self, advice: &str) -> Option<Entry> {
        let advice = self.spell(advice);
        self.advice_codes().find(|entry| entry.code == advice)
    }

    /// Every response code that the table lists.
    pub fn codes(self) -> impl Iterator<Item = Entry> {
        self.code_groups()
            .flat_map(Group::entries)
            .filter(move |entry| self.code(entry.code) == Some(*entry))
    }

    /// Every advice code that the table lists.
    pub fn advice_codes(self) -> impl Iterator<Item = Entry> {
        let groups = match self {
            Network::Mastercard | Network::MastercardAbecs => mastercard::ADVICE,
            Network::Stripe => gateways::STRIPE_ADVICE,
            _ => &[],
        };
        groups.iter().flat_map(Group::entries)
    }

    /// The row for any two-character decline code that the table does not list. Its code is `*`.
    pub fn fallback(self) -> Option<Entry> {
        visa::GENERIC
            .entries()
            .next()
            .filter(|_| matches!(self, Network::Visa | Network::VisaAbecs))
    }

    /// An earlier group overrides a later one.
    fn code_groups(self) -> impl Iterator<Item = &'static Group> {
        let (overrides, groups): (&[Group], _) = match self {
            Network::Vinr => (&[], gateways::VINR),
            Network::Visa => (&[], visa::CODES),
            Network::VisaAbecs => (brazil::VISA, visa::CODES),
            Network::Mastercard | Network::MastercardAbecs => (&[], mastercard::CODES),
            Network::Elo => (&[], brazil::ELO),
            Network::Amex => (&[], brazil::AMEX),
            Network::Stripe => (&[], gateways::STRIPE),
        };
        overrides.iter().chain(groups)
    }

    fn spell(self, code: &str) -> Cow<'_, str> {
        if self.codes_match_whole() {
            return code.into();
        }
        match code.trim().parse::<u16>() {
            Ok(number) => format!("{number:02}").into(),
            Err(_) => code.trim().to_ascii_uppercase().into(),
        }
    }
}
