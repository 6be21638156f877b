//! The gateway's side of one run: what it can send, and what it has heard.

use super::config::Config;
use super::journal::{Entry, Journal, Occasion, Topic};
use super::listener::Listener;
use super::manifest::{self, Offer};
use super::requests::{self, Order};
use super::sender::{Call, Capped, Sender};
use super::trigger;
use super::{payment::Operation, payment::Payment};
use crate::support::text::Secrets;
use anyhow::{Context, Result, bail};
use bytes::Bytes;
use futures_util::StreamExt;
use hyper::Request;
use modeoff_model::{Outcome, Span};
use std::{cell::OnceCell, sync::Arc, time::Duration};
use tokio::time::{sleep, timeout};

/// How soon VTEX's test suite wants an answer.
pub const ANSWER_DUE: Span = Span::seconds(5);
/// VTEX's test suite allows about 15 s, and some connectors wait exactly that.
pub const CALLBACK_WAIT: Duration = Duration::from_secs(20);
/// Time for a connector to finish what it was doing, such as storing a result.
pub const PAUSE: Duration = Duration::from_secs(1);

/// Why a check ends early.
#[derive(Clone)]
pub enum Stop {
    /// A finding says why.
    Found,
    /// The check does not apply to this connector.
    Skip(String),
    /// The run could not carry it out.
    Unfinished(String),
}

pub type Flow<T = ()> = Result<T, Stop>;

impl From<Capped> for Stop {
    fn from(_: Capped) -> Stop {
        Stop::Unfinished("the cap on requests was reached".into())
    }
}

pub struct Session {
    pub sender: Sender,
    pub listener: Listener,
    pub journal: Arc<Journal>,
    pub config: Config,
    pub secrets: Secrets,
    pub manifest: OnceCell<Call>,
    offer: OnceCell<Offer>,
    /// The first thing that `modeoff` itself could not do.
    pub error: OnceCell<String>,
}

impl Session {
    pub fn new(sender: Sender, listener: Listener, config: Config, secrets: Secrets) -> Session {
        let (journal, (manifest, offer, error)) = (listener.journal.clone(), Default::default());
        Session { sender, listener, journal, config, secrets, manifest, offer, error }
    }

    /// Asks for the manifest, which also wakes a connector that is asleep.
    pub async fn greet(&self) -> Result<()> {
        let mut request = self.sender.request("/manifest", None)?;
        let first = self.sender.send(&request).await.ok();
        let mut call = first.context("the cap on requests was reached before the manifest came")?;
        if let Some((Outcome::ConnectionFailed, why)) = &call.answer.broken {
            bail!("{} is unreachable: {why}", self.sender.endpoint.name());
        }
        let refuses_query = call.answer.http == Some(404) && request.uri().query().is_some();
        if refuses_query {
            *request.uri_mut() = request.uri().path().parse()?;
        }
        let was_cold = call.answer.is_qualifying_error() || self.took(&call) > ANSWER_DUE;
        if refuses_query || was_cold {
            call = self.sender.send(&request).await.unwrap_or(call);
        }
        _ = self.manifest.set(call);
        let names = self.method_names().unwrap_or_default();
        _ = self.offer.set(Offer::new(&names, &self.config.methods)?);
        Ok(())
    }

    pub fn took(&self, call: &Call) -> Span {
        self.journal.time(call.ended) - self.journal.time(call.began)
    }

    pub fn method_names(&self) -> Option<Vec<String>> {
        manifest::names(&self.manifest.get().filter(|call| call.answer.is_success())?.body)
    }

    pub fn offer(&self) -> &Offer {
        self.offer.get_or_init(Offer::default)
    }

    /// Create Payment. It is the same each time, as a gateway's retry is.
    pub fn creation(&self, payment: &Payment) -> Flow<Request<Bytes>> {
        let body = requests::create_payment(payment, &self.config, &self.listener.url_for(payment));
        self.sender.request("/payments", Some(&body)).map_err(|error| self.give_up(error))
    }

    pub async fn create(&self, payment: &Arc<Payment>, occasion: Occasion) -> Flow<Arc<Entry>> {
        let call = self.sender.send(&self.creation(payment)?).await?;
        Ok(self.journal.record(payment, Topic::Create(occasion), call))
    }

    /// An operation on the payment's whole value.
    pub fn order(&self, operation: Operation, payment: &Arc<Payment>) -> Order {
        self.order_part(operation, payment, self.config.value)
    }

    pub fn order_part(&self, operation: Operation, payment: &Arc<Payment>, value: f64) -> Order {
        Order::new(operation, payment, value, &self.journal.of(payment), &self.config)
    }

    pub async fn send(&self, order: &Order) -> Flow<Arc<Entry>> {
        let request =
            self.sender.request(&order.operation.route(&order.payment), Some(&order.body));
        let call = self.sender.send(&request.map_err(|error| self.give_up(error))?).await?;
        let topic = Topic::Operation(order.operation, order.value);
        Ok(self.journal.record(&order.payment, topic, call))
    }

    /// Sends an order up to three times, since the protocol has HTTP 500 mean "not yet" too.
    pub async fn insist(&self, order: &Order) -> Flow<Arc<Entry>> {
        let mut entry = self.send(order).await?;
        for _ in 0..2 {
            if entry.answer.http == Some(500) {
                sleep(PAUSE).await;
                entry = self.send(order).await?;
            }
        }
        Ok(entry)
    }

    /// Runs the trigger command, if there is one.
    pub async fn trigger(&self, pending: &Entry) -> Result<()> {
        trigger::run(&self.config.trigger, &self.sender.endpoint.name(), pending, &self.secrets)
            .await
    }

    /// The final status that a callback brings for a pending payment, if one comes in time.
    pub async fn result(&self, pending: &Entry) -> Flow<Option<Arc<Entry>>> {
        let payment = &pending.payment;
        if self.journal.results(payment).is_empty() {
            let triggered = self.trigger(pending).await;
            triggered.map_err(|error| self.give_up(error.context("the trigger failed")))?;
        }
        match timeout(CALLBACK_WAIT, self.journal.first_result(payment)).await {
            Ok(result) => Ok(Some(result)),
            // The retry that a callback asked for may not have been sent.
            Err(_) if self.sender.was_capped() => Err(Capped.into()),
            Err(_) => Ok(None),
        }
    }

    /// Calls Create Payment whenever a callback asks for it, as the gateway does. It never ends.
    pub async fn serve_retry_requests(&self) {
        let mut requests = self.listener.retry_requests.lock().await;
        let requests = futures_util::stream::poll_fn(|context| requests.poll_recv(context));
        let serve = async |callback: Arc<Entry>| {
            let retry = || self.create(&callback.payment, Occasion::Prompted(callback.at));
            if retry().await.is_ok_and(|reply| reply.announced_at().is_none()) {
                sleep(PAUSE).await;
                _ = retry().await;
            }
        };
        requests.for_each_concurrent(None, serve).await;
    }

    fn give_up(&self, error: anyhow::Error) -> Stop {
        Stop::Unfinished(
            self.error.get_or_init(|| self.secrets.hide(&format!("{error:#}"))).clone(),
        )
    }
}
