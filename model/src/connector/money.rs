//! Money, as an exact decimal.

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::{fmt, iter::Sum, ops::Add, str::FromStr};

/// What lies beyond these decimals is the noise of a float, and no money.
const DECIMALS_READ: u8 = 6;
const MOST_DECIMALS: u8 = 12;

/// `minor` units, of which 10 to the power of `decimals` make one whole. 64.9 equals 64.90.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Amount {
    pub minor: u64,
    pub decimals: u8,
}

fn power_of_ten(exponent: u8) -> u128 {
    10u128.pow(exponent.min(MOST_DECIMALS).into())
}

impl Amount {
    pub const ZERO: Amount = Amount { minor: 0, decimals: 0 };

    fn in_smallest_units(self) -> u128 {
        u128::from(self.minor) * power_of_ten(MOST_DECIMALS.saturating_sub(self.decimals))
    }

    /// The nearest amount that has this many decimals.
    pub fn rounded(self, decimals: u8) -> Amount {
        let step = power_of_ten(MOST_DECIMALS.saturating_sub(decimals));
        let minor = (self.in_smallest_units() + step / 2) / step;
        Amount { minor: minor.try_into().unwrap_or(u64::MAX), decimals }
    }

    /// The same amount, with as few decimals as it needs, but at least these.
    pub fn with_decimals(self, least: u8) -> Amount {
        let mut exact = (least..self.decimals).map(|decimals| self.rounded(decimals));
        exact.find(|shorter| *shorter == self).unwrap_or(self.rounded(least.max(self.decimals)))
    }

    /// Reads it as a count of minor units: 6490 with 2 places is 64.90.
    pub fn shifted(self, places: u8) -> Amount {
        Amount { decimals: self.decimals.saturating_add(places).min(MOST_DECIMALS), ..self }
    }

    /// Rounded down, but never to nothing.
    pub fn percent(self, percent: u64) -> Amount {
        self.with_minor((self.minor.saturating_mul(percent) / 100).max(1))
    }

    /// The difference, or nothing if `other` is more.
    pub fn less(self, other: Amount) -> Amount {
        let decimals = self.decimals.max(other.decimals);
        let minor = self.rounded(decimals).minor.saturating_sub(other.rounded(decimals).minor);
        Amount { minor, decimals }
    }

    pub fn with_minor(self, minor: u64) -> Amount {
        Amount { minor, ..self }
    }

    pub fn is_zero(self) -> bool {
        self.minor == 0
    }
}

impl Add for Amount {
    type Output = Amount;

    fn add(self, other: Amount) -> Amount {
        let decimals = self.decimals.max(other.decimals);
        let minor = self.rounded(decimals).minor.saturating_add(other.rounded(decimals).minor);
        Amount { minor, decimals }
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Amount>>(amounts: I) -> Amount {
        amounts.fold(Amount::ZERO, Amount::add)
    }
}

impl PartialEq for Amount {
    fn eq(&self, other: &Amount) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Amount {}

impl PartialOrd for Amount {
    fn partial_cmp(&self, other: &Amount) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Amount {
    fn cmp(&self, other: &Amount) -> Ordering {
        self.in_smallest_units().cmp(&other.in_smallest_units())
    }
}

impl Hash for Amount {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.in_smallest_units().hash(state);
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (minor, unit) = (u128::from(self.minor), power_of_ten(self.decimals));
        match usize::from(self.decimals) {
            0 => write!(f, "{minor}"),
            width => write!(f, "{}.{:0width$}", minor / unit, minor % unit),
        }
    }
}

impl FromStr for Amount {
    type Err = &'static str;

    /// Reads digits, with or without a decimal point.
    fn from_str(text: &str) -> Result<Amount, Self::Err> {
        const NO_AMOUNT: &str = "expected an amount, such as \"64.90\"";
        let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
        let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
        if whole.is_empty() || !is_digits {
            return Err(NO_AMOUNT);
        }
        let kept = &fraction[..fraction.len().min(usize::from(DECIMALS_READ) + 1)];
        let minor = format!("{whole}{kept}").parse().map_err(|_| NO_AMOUNT)?;
        let amount = Amount { minor, decimals: kept.len() as u8 };
        if amount.decimals > DECIMALS_READ {
            return Ok(amount.rounded(DECIMALS_READ).with_decimals(0));
        }
        Ok(amount)
    }
}

impl From<Amount> for String {
    fn from(amount: Amount) -> String {
        amount.to_string()
    }
}

impl TryFrom<String> for Amount {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Amount, Self::Error> {
        text.parse()
    }
}

impl JsonSchema for Amount {
    fn schema_name() -> Cow<'static, str> {
        "Amount".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "Money in whole units of its currency, as an exact decimal.",
            "type": "string",
            "pattern": "^[0-9]+([.][0-9]+)?$",
        })
    }
}
