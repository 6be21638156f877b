//! Reads an event from named cells, whether they came from JSON or from a table.
//!
//! Shared with the `modeoff` crate, and not a stable interface.

mod deserialize;

use crate::plan::AuthorizationRules;
use crate::{
    Arrival, AutoRescue, CardToken, Checkout, Count, Event, ModeChange, Outcome, Seconds, Step,
    Time,
};
use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

macro_rules! fields {
    ($($variant:ident = $name:literal,)*) => {
        /// A field that some event has. Nested objects are flattened into their parent.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Field { $(#[doc = $name] $variant,)* }

        impl Field {
            /// Every field, with its name on the wire.
            pub const ALL: &[(Field, &str)] = &[$((Field::$variant, $name)),*];

            /// The field with exactly this name.
            #[inline]
            pub fn named(name: &str) -> Option<Field> {
                match name { $($name => Some(Field::$variant),)* _ => None }
            }
        }
    };
}

fields! {
    At = "at", Event = "event", Payment = "payment", Connector = "connector", Method = "method",
    DelayToCancel = "delayToCancel", Result = "result", Status = "status", Code = "code",
    Advice = "advice", Acquirer = "acquirer", OnSession = "onSession", Network = "network",
    Card = "card", AttemptNumber = "attemptNumber", PreviousDeclineCode = "previousDeclineCode",
    NewStatus = "newStatus", TotalAttempts = "totalAttempts",
    AutoRescue = "autoRescue", Enabled = "enabled", MaxAttempts = "maxAttempts",
    RerouteOnFailure = "rerouteOnFailure",
    AuthorizationRules = "authorizationRules", MaxEnqueues = "MaxEnqueues",
    FirstRetry = "FirstReTryAttemptInSeconds", MinimumScale = "MinimumScaleInMinutes",
    MaximumScale = "MaximumScaleInMinutes", Operation = "operation",
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(Field::ALL[*self as usize].1)
    }
}

/// One value. Its type is checked only if the event turns out to need it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell<'a> {
    /// Null or missing.
    #[default]
    Absent,
    /// True or false.
    Flag(bool),
    /// A whole number that is not negative.
    Whole(u64),
    /// A whole number below 0.
    Negative(i64),
    /// Any other number.
    Number(f64),
    /// A string.
    Text(Cow<'a, str>),
    /// An object.
    Object,
    /// An array.
    Array,
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Cell::Absent => f.write_str("null"),
            Cell::Flag(flag) => flag.fmt(f),
            Cell::Whole(number) => number.fmt(f),
            Cell::Negative(number) => number.fmt(f),
            Cell::Number(number) => write!(f, "{number:?}"),
            Cell::Text(text) => write!(f, "{:?}", text.chars().take(60).collect::<String>()),
            Cell::Object => f.write_str("an object"),
            Cell::Array => f.write_str("an array"),
        }
    }
}

/// The cells of one event.
#[derive(Clone, Debug, Default)]
pub struct Row<'a>([Cell<'a>; Field::ALL.len()]);

type Read<T> = Result<T, String>;

impl<'a> std::ops::Index<Field> for Row<'a> {
    type Output = Cell<'a>;
    #[inline]
    fn index(&self, field: Field) -> &Cell<'a> {
        &self.0[field as usize]
    }
}

impl std::ops::IndexMut<Field> for Row<'_> {
    #[inline]
    fn index_mut(&mut self, field: Field) -> &mut Self::Output {
        &mut self.0[field as usize]
    }
}

impl Row<'_> {
    /// The event that the cells spell, or what is wrong with them.
    pub fn event(&self) -> Read<Event> {
        let at = Time(self.need(Field::At, Row::whole)?);
        let step = match self.need(Field::Event, Row::text)? {
            "arrived" if self.is_checkout() => Step::CheckedOut(self.checkout()?),
            "arrived" => Step::Arrived(Arrival {
                connector: self.need(Field::Connector, Row::id)?,
                method: self.need(Field::Method, Row::word)?,
                delay_to_cancel: self.whole(Field::DelayToCancel)?.map(Seconds),
            }),
            "replied" => match self.operation() {
                Some(operation) => Step::OperationReplied { operation, outcome: self.outcome()? },
                None => Step::Replied(self.outcome()?),
            },
            "callback" => Step::Callback { result: self.need(Field::Result, Row::word)? },
            "sent" => match self.operation() {
                Some(operation) => Step::OperationSent { operation },
                None => Step::Sent { acquirer: self.id(Field::Acquirer)? },
            },
            "settle_requested" => Step::SettleRequested,
            "refund_requested" => Step::RefundRequested,
            "postponed" => Step::Postponed,
            "planned" => Step::Planned { authorization_rules: self.authorization_rules()? },
            "finished" => Step::Finished { result: self.need(Field::Result, Row::word)? },
            "rejected" => Step::Rejected,
            "retry_requested" => Step::RetryRequested,
            "cancel_requested" => Step::CancelRequested,
            "payment.rescue_attempted" => Step::RescueAttempted {
                attempt_number: self.count(Field::AttemptNumber)?,
                previous_decline_code: self.id(Field::PreviousDeclineCode)?,
                new_status: self.need(Field::NewStatus, Row::word)?,
            },
            "payment.completed" => {
                Step::Completed { total_attempts: self.count(Field::TotalAttempts)? }
            }
            "payment.failed" => Step::Failed { total_attempts: self.count(Field::TotalAttempts)? },
            other => {
                let change = ModeChange::from_str(other)
                    .map_err(|_| self.wrong(Field::Event, &one_of(EVENTS)))?;
                return Ok(Event::mode(at, self.need(Field::Connector, Row::id)?, change));
            }
        };
        Ok(Event::new(at, self.need(Field::Payment, Row::id)?, step))
    }

    /// The outcome that `result` and its companions spell.
    pub fn outcome(&self) -> Read<Outcome> {
        Ok(match self.need(Field::Result, Row::text)? {
            "approved" => Outcome::Approved,
            "denied" => Outcome::declined(self.id(Field::Code)?, self.id(Field::Advice)?),
            "undefined" => Outcome::undefined(self.whole(Field::DelayToCancel)?.map(Seconds)),
            "http_error" => match self.need(Field::Status, Row::whole)? {
                status @ 400..=599 => Outcome::HttpError { status: status as u16 },
                _ => return Err(self.wrong(Field::Status, "from 400 to 599")),
            },
            "connection_failed" => Outcome::ConnectionFailed,
            "aborted" => Outcome::Aborted,
            "timeout" => Outcome::Timeout,
            "routing_failure" => Outcome::RoutingFailure,
            "authentication_failed" => Outcome::AuthenticationFailed,
            _ => return Err(self.wrong(Field::Result, &one_of(RESULTS))),
        })
    }

    /// Any other word, such as a log's own `authorize`, names no operation.
    #[inline]
    fn operation(&self) -> Option<crate::Operation> {
        let Cell::Text(word) = &self[Field::Operation] else { return None };
        crate::Operation::ALL
            .iter()
            .copied()
            .find(|operation| word.eq_ignore_ascii_case(operation.as_str()))
    }

    /// Both layers call their first event `arrived`; its fields tell them apart.
    fn is_checkout(&self) -> bool {
        let has = |field| self[field] != Cell::Absent;
        !has(Field::Connector) || (has(Field::OnSession) && has(Field::AutoRescue))
    }

    fn checkout(&self) -> Read<Checkout> {
        if !matches!(self[Field::AutoRescue], Cell::Absent | Cell::Object) {
            return Err(self.wrong(Field::AutoRescue, "an object"));
        }
        let card: Option<CardToken> = self.id(Field::Card)?;
        if card.as_ref().is_some_and(CardToken::looks_like_a_number) {
            return Err(format!("`card` {}", crate::ids::CARD_NUMBER));
        }
        let max_attempts = match self[Field::MaxAttempts] {
            Cell::Negative(number) => Some(number),
            Cell::Number(number) if number.fract() == 0.0 => Some(number as i64),
            _ => self.whole(Field::MaxAttempts)?.map(|n| i64::try_from(n).unwrap_or(i64::MAX)),
        };
        Ok(Checkout {
            method: self.need(Field::Method, Row::word)?,
            on_session: self.flag(Field::OnSession)?.unwrap_or(true),
            auto_rescue: AutoRescue {
                enabled: self.flag(Field::Enabled)?,
                max_attempts,
                reroute_on_failure: self.flag(Field::RerouteOnFailure)?,
            },
            network: self.word(Field::Network)?,
            card,
        })
    }

    fn authorization_rules(&self) -> Read<AuthorizationRules> {
        Ok(AuthorizationRules::new(
            self.count(Field::MaxEnqueues)?,
            Seconds(self.need(Field::FirstRetry, Row::whole)?),
            self.need(Field::MinimumScale, Row::whole)?,
            self.need(Field::MaximumScale, Row::whole)?,
        ))
    }

    #[inline]
    fn need<'r, T>(
        &'r self,
        field: Field,
        read: fn(&'r Self, Field) -> Read<Option<T>>,
    ) -> Read<T> {
        read(self, field)?.ok_or_else(|| format!("`{field}` is missing"))
    }

    fn count(&self, field: Field) -> Read<Count> {
        self.need(field, Row::whole).map(Count)
    }

    #[inline]
    fn whole(&self, field: Field) -> Read<Option<u64>> {
        match self[field] {
            Cell::Absent => Ok(None),
            Cell::Whole(number) => Ok(Some(number)),
            // Some languages print every number as a float.
            Cell::Number(number) if number >= 0.0 && number.fract() == 0.0 => {
                Ok(Some(number as u64))
            }
            _ => Err(self.wrong(field, "a whole number, 0 or more")),
        }
    }

    fn flag(&self, field: Field) -> Read<Option<bool>> {
        match self[field] {
            Cell::Absent => Ok(None),
            Cell::Flag(flag) => Ok(Some(flag)),
            _ => Err(self.wrong(field, "true or false")),
        }
    }

    #[inline]
    fn text(&self, field: Field) -> Read<Option<&str>> {
        match &self[field] {
            Cell::Absent => Ok(None),
            Cell::Text(text) => Ok(Some(text)),
            _ => Err(self.wrong(field, "a string")),
        }
    }

    #[inline]
    fn id<T: for<'t> From<&'t str>>(&self, field: Field) -> Read<Option<T>> {
        match self[field] {
            Cell::Whole(number) => Ok(Some(T::from(&number.to_string()))),
            _ => Ok(self.text(field)?.map(T::from)),
        }
    }

    #[inline]
    fn word<T: FromStr<Err = String>>(&self, field: Field) -> Read<Option<T>> {
        let word = self.text(field)?.map(str::parse).transpose();
        word.map_err(|why| format!("`{field}`: {why}"))
    }

    #[cold]
    fn wrong(&self, field: Field, wanted: &str) -> String {
        format!("`{field}` must be {wanted}, but is {}", self[field])
    }
}

fn one_of(words: &[&str]) -> String {
    format!("one of {}", words.join(", "))
}

/// Every value of `event`.
#[rustfmt::skip]
pub const EVENTS: &[&str] = &[
    "arrived", "replied", "callback", "sent", "postponed", "planned", "finished", "activated",
    "deactivated", "rejected", "payment.rescue_attempted", "payment.completed", "payment.failed",
    "retry_requested", "cancel_requested", "settle_requested", "refund_requested",
];

/// Every `result` of a reply.
#[rustfmt::skip]
pub const RESULTS: &[&str] = &[
    "approved", "denied", "undefined", "http_error", "connection_failed", "aborted", "timeout",
    "routing_failure", "authentication_failed",
];
