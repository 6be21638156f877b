//! All that the gateway and the connector said to each other.

use super::payment::{Payment, Status};
use super::sender::Call;
use super::{answer::Answer, payment::Operation};
use crate::report::Exchange;
use crate::support::text::Secrets;
use modeoff_model::{Count, Span, Time};
use std::sync::Arc;
use tokio::{sync::watch, time::Instant};

pub struct Journal {
    started: Instant,
    entries: watch::Sender<Vec<Arc<Entry>>>,
}

/// A request and its answer, or a callback.
pub struct Entry {
    pub payment: Arc<Payment>,
    pub topic: Topic,
    pub at: Time,
    pub ended: Time,
    /// For a callback: its body, with the HTTP status that the listener gave.
    pub answer: Answer,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Topic {
    Create(Occasion),
    HangUp,
    Anonymous,
    /// An operation, and the value asked for.
    Operation(Operation, f64),
    Callback {
        has_credentials: bool,
        refusal: Option<&'static str>,
    },
}

/// Why Create Payment was sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    First,
    Again,
    Simultaneous,
    /// A retry of the plan, with its time on the virtual clock.
    Planned(Count, Time),
    /// A callback at this time asked for it.
    Prompted(Time),
}

impl Journal {
    pub fn new() -> Journal {
        Journal { started: Instant::now(), entries: watch::Sender::default() }
    }

    pub fn time(&self, instant: Instant) -> Time {
        Time((instant - self.started).as_millis() as u64)
    }

    pub fn now(&self) -> Time {
        self.time(Instant::now())
    }

    pub fn record(&self, payment: &Arc<Payment>, topic: Topic, call: Call) -> Arc<Entry> {
        let (at, ended, payment) = (self.time(call.began), self.time(call.ended), payment.clone());
        let entry = Arc::new(Entry { payment, topic, at, ended, answer: call.answer });
        self.entries.send_modify(|entries| entries.push(entry.clone()));
        entry
    }

    /// The entries that `wanted` holds for, in the order that they ended.
    pub fn select(&self, wanted: impl Fn(&Entry) -> bool) -> Vec<Arc<Entry>> {
        self.entries.borrow().iter().filter(|entry| wanted(entry)).cloned().collect()
    }

    pub fn of(&self, payment: &Payment) -> Vec<Arc<Entry>> {
        self.select(|entry| entry.is_about(payment))
    }

    /// Each final status that a callback brought, in its body or through a retry.
    pub fn results(&self, payment: &Payment) -> Vec<Arc<Entry>> {
        self.select(|entry| entry.is_about(payment) && entry.announced_at().is_some())
    }

    pub async fn first_result(&self, payment: &Payment) -> Arc<Entry> {
        let mut changes = self.entries.subscribe();
        loop {
            if let Some(result) = self.results(payment).into_iter().next() {
                return result;
            }
            _ = changes.changed().await;
        }
    }
}

impl Entry {
    pub fn is_about(&self, payment: &Payment) -> bool {
        self.payment.id == payment.id
    }

    /// Whether it is a Create Payment that the gateway might have sent, and awaited.
    pub fn is_create(&self) -> bool {
        matches!(self.topic, Topic::Create(_))
    }

    pub fn is_callback(&self) -> bool {
        matches!(self.topic, Topic::Callback { .. })
    }

    pub fn refusal(&self) -> Option<&'static str> {
        if let Topic::Callback { refusal, .. } = self.topic { refusal } else { None }
    }

    pub fn asks_for_retry(&self) -> bool {
        self.is_callback() && self.refusal().is_none() && self.answer.field("status").is_none()
    }

    pub fn status(&self) -> Option<Status> {
        self.answer.status().filter(|_| self.refusal().is_none())
    }

    pub fn is(&self, status: Status) -> bool {
        self.status() == Some(status)
    }

    /// When the callback came that led to this final status.
    pub fn announced_at(&self) -> Option<Time> {
        let at = match self.topic {
            Topic::Callback { .. } => self.at,
            Topic::Create(Occasion::Prompted(at)) => at,
            _ => return None,
        };
        self.status()?.is_final().then_some(at)
    }

    /// The id with which the connector confirmed an operation.
    pub fn receipt(&self) -> Option<String> {
        let Topic::Operation(operation, _) = self.topic else { return None };
        let is_done = self.answer.is_success() && !self.answer.is_manual();
        self.answer.text(operation.id_field()).filter(|_| is_done)
    }

    /// Whether the body names this payment. `None` if it names none.
    pub fn echoes_id(&self) -> Option<bool> {
        let id = self.answer.text("paymentId")?;
        // Some connectors keep the id as a GUID, and print it in their own way.
        Some(id.replace('-', "").eq_ignore_ascii_case(&self.payment.id))
    }

    pub fn took(&self) -> Span {
        self.ended - self.at
    }

    pub fn title(&self) -> String {
        match self.topic {
            Topic::Create(Occasion::First) | Topic::HangUp => "Create Payment".into(),
            Topic::Create(Occasion::Again) => "Create Payment again".into(),
            Topic::Create(Occasion::Simultaneous) => "simultaneous Create Payment".into(),
            Topic::Create(Occasion::Planned(number, due)) => {
                format!("retry {number}, due at {due}")
            }
            Topic::Create(Occasion::Prompted(_)) => "the retry that a callback asked for".into(),
            Topic::Anonymous => "Create Payment without credentials".into(),
            Topic::Operation(operation, value) => format!("{} of {value}", operation.noun()),
            Topic::Callback { .. } => "callback".into(),
        }
    }

    pub fn exchange(&self, secrets: &Secrets) -> Exchange {
        let (payment, title) = (&self.payment, self.title());
        let request = match self.topic {
            Topic::Callback { .. } => {
                format!("callback for {}: {}", payment.id, self.answer.quote_body(secrets))
            }
            Topic::Operation(operation, _) => {
                format!("POST {} ({title})", operation.route(payment))
            }
            _ => format!("POST /payments {}, {} ({title})", payment.id, payment.means()),
        };
        let answer = match (self.refusal(), self.is_callback()) {
            (Some(refusal), _) => format!("refused by modeoff: it {refusal}"),
            (None, true) => "accepted by modeoff".into(),
            (None, false) => self.answer.quote(secrets),
        };
        Exchange { at: self.at, request, answer }
    }
}
