//! The shape of an acquirer's API. The demo acquirer serves it, and the demo connector speaks it.

use super::template::{self, Values, fill, parse, segments, take_apart, text};
use bytes::Bytes;
use hyper::Request;
use modeoff_model::connector::{Amount, Standing};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Charge,
    Capture,
    Refund,
    Void,
    LookUp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Minor,
    /// Hundredths, even of a currency that has none.
    Hundredths,
    Whole,
    WholeInText,
}

pub struct Api {
    /// Its part of a config's `[acquirer]`.
    pub dialect: &'static str,
    pub unit: Unit,
    pub takes_forms: bool,
    pub has_numeric_ids: bool,
    /// For each verb: the method, the path with any query, and the body.
    pub requests: [(Verb, &'static str, &'static str, &'static str); 5],
    /// A charge, as an answer, a look-up or a webhook has it.
    pub charge: &'static str,
    /// The answer to a decline, where that is not just the charge, with its HTTP status.
    pub decline: Option<(u16, &'static str)>,
    /// The answer to a capture, a refund or a void.
    pub operation: &'static str,
    pub refusal: (u16, &'static str),
    /// Its words for open, pending, held, captured, undone and declined, as JSON.
    pub statuses: &'static str,
    /// Its code for a lack of funds, and the one that an approval has in that place, if any.
    pub codes: (&'static str, Option<&'static str>),
}

const STANDINGS: [Standing; 6] = [
    Standing::Open,
    Standing::Pending,
    Standing::Held,
    Standing::Captured,
    Standing::Undone,
    Standing::Declined,
];

impl Api {
    fn decimals(&self, currency: &str) -> u8 {
        match self.unit {
            Unit::Whole | Unit::WholeInText => 0,
            Unit::Minor if currency.eq_ignore_ascii_case("CLP") => 0,
            Unit::Minor | Unit::Hundredths => 2,
        }
    }

    pub(crate) fn write_amount(&self, amount: Amount, currency: &str) -> Value {
        match self.unit {
            Unit::Whole => parse(&amount.to_string()),
            Unit::WholeInText => amount.to_string().into(),
            Unit::Minor | Unit::Hundredths => amount.rounded(self.decimals(currency)).minor.into(),
        }
    }

    pub(crate) fn read_amount(&self, amount: Option<&Value>, currency: &str) -> Option<Amount> {
        Some(text(amount?).parse::<Amount>().ok()?.shifted(self.decimals(currency)))
    }

    pub(crate) fn write_status(&self, standing: Standing) -> Value {
        let place = STANDINGS.iter().position(|known| *known == standing);
        place.map_or(Value::Null, |place| parse(self.statuses)[place].take())
    }

    pub(crate) fn read_status(&self, word: Option<&Value>) -> Option<Standing> {
        let place =
            parse(self.statuses).as_array()?.iter().rposition(|known| Some(known) == word)?;
        Some(STANDINGS[place])
    }

    /// The method, the target and the body of a request.
    pub fn write(&self, verb: Verb, values: &Values) -> Option<(&'static str, String, String)> {
        let (_, method, target, body) = self.requests.iter().find(|request| request.0 == verb)?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let path = fill(&segments(path), values)?;
        let mut target = Vec::from_iter(path.as_array()?.iter().map(text)).join("/");
        if let Some(query) =
            fill(&template::from_form(query.as_bytes()), values).filter(|_| !query.is_empty())
        {
            target += &format!("?{}", template::to_form(&query));
        }
        let body = fill(&parse(body), values).filter(|body| !body.is_null());
        let body = body
            .map(|body| if self.takes_forms { template::to_form(&body) } else { body.to_string() });
        Some((method, target, body.unwrap_or_default()))
    }

    pub fn read(&self, request: &Request<Bytes>) -> Option<(Verb, Values)> {
        let path = segments(request.uri().path());
        let query = template::from_form(request.uri().query().unwrap_or_default().as_bytes());
        let body = match self.takes_forms {
            true => template::from_form(request.body()),
            false => serde_json::from_slice(request.body()).unwrap_or_default(),
        };
        self.requests.iter().find_map(|&(verb, method, target, own_body)| {
            let (own_path, own_query) = target.split_once('?').unwrap_or((target, ""));
            let (own_path, mut values) = (segments(own_path), Values::new());
            let fits = method == request.method()
                && own_path.as_array()?.len() == path.as_array()?.len()
                && take_apart(&own_path, &path, &mut values)
                && take_apart(&template::from_form(own_query.as_bytes()), &query, &mut values)
                && (own_body.is_empty() || take_apart(&parse(own_body), &body, &mut values));
            fits.then_some((verb, values))
        })
    }
}
