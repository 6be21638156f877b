//! What keeps each search finite.

use modeoff_model::{Arrival, Count, Decision, Method, Outcome, Params, Seconds, Span, Time};
use std::fmt;

/// The clock's step. Every figure is a multiple of it, so each boundary is met exactly.
pub(crate) const SECOND: Span = Span::seconds(1);

const ERROR: Outcome = Outcome::HttpError { status: 503 };

/// The window and the recovery differ, so that neither can stand in for the other.
pub(crate) fn small_params() -> Params {
    let mut it = Params::default();
    (it.contingency_timeout, it.mode_off_timeout) = (Span::seconds(1), Span::seconds(1));
    it.error_threshold = Count(2);
    (it.error_window, it.recovery) = (Span::seconds(2), Span::seconds(3));
    (it.fast_band, it.fast_interval) = ((Seconds(1), Seconds(3)), Span::seconds(2));
    (it.null_interval, it.null_retries) = (Span::seconds(1), Count(2));
    it
}

#[derive(Clone)]
pub(crate) struct Bounds {
    /// They arrive in this order, each at any second up to `last_arrival`.
    pub payments: Vec<Arrival>,
    pub last_arrival: Time,
    /// A call gets any of these, at any second up to its limit.
    pub replies: Vec<Outcome>,
    /// These may come at any moment after an arrival, any number of times.
    pub callbacks: Vec<Decision>,
    /// Claimed, not imposed: by then every payment has ended and every mode is off.
    pub horizon: Time,
}

fn payment(connector: &str, method: Method, delay: Option<u64>) -> Arrival {
    Arrival::new(connector.into(), method, delay.map(Seconds))
}

impl Bounds {
    /// Enough errors to start, extend and restart the mode.
    pub(crate) fn outage() -> Bounds {
        Bounds {
            payments: vec![
                payment("acme", Method::Pix, None),
                payment("acme", Method::CreditCard, None),
                payment("acme", Method::CreditCard, Some(3)),
            ],
            last_arrival: Time(2000),
            replies: vec![ERROR, Outcome::Approved],
            callbacks: vec![],
            horizon: Time(10_000),
        }
    }

    /// Every kind of answer, racing with retries and callbacks.
    pub(crate) fn races() -> Bounds {
        Bounds {
            payments: vec![
                payment("acme", Method::CreditCard, None),
                payment("acme", Method::Boleto, Some(1)),
            ],
            last_arrival: Time(1000),
            replies: vec![
                ERROR,
                Outcome::Timeout,
                Outcome::HttpError { status: 429 },
                Outcome::Approved,
                Outcome::denied("fraud"),
                Outcome::undefined(None),
                Outcome::undefined(Some(Seconds(2))),
            ],
            callbacks: vec![Decision::Approved, Decision::Denied],
            horizon: Time(8000),
        }
    }

    /// Two connectors that fail independently.
    pub(crate) fn neighbours() -> Bounds {
        Bounds {
            payments: vec![
                payment("acme", Method::CreditCard, None),
                payment("globex", Method::CreditCard, None),
            ],
            last_arrival: Time(3000),
            replies: vec![ERROR, Outcome::Approved, Outcome::undefined(None)],
            callbacks: vec![Decision::Approved],
            horizon: Time(9000),
        }
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (replies, callbacks) = (self.replies.len(), self.callbacks.len());
        write!(f, "{} payments that arrive by {}, ", self.payments.len(), self.last_arrival)?;
        write!(f, "{replies} kinds of reply, {callbacks} of callback, at rest by {}", self.horizon)
    }
}
