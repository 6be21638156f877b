//! The gateway's side of one run: what it can send, and what it hears.

pub(crate) mod buyer;
pub(crate) mod listener;
mod requests;
pub(crate) mod sender;
pub(crate) mod shopper;
mod trigger;

use super::acquirer::Proxy;
use super::config::Config;
use super::dependencies::Dependencies;
use super::journal::{Journal, Start};
use super::offer::{Family, Offer, read_manifest, setting_names};
use super::order::Order;
use super::process::Supervisor;
use super::reply::Reply;
use super::time::Timekeeper;
use super::webhooks::Relay;
use anyhow::{Context, Result, bail};
use hyper::header::HeaderValue;
use modeoff_common::text::list;
use modeoff_common::{lock, secrets::Secrets};
use modeoff_model::Span;
use modeoff_model::connector::{
    Break, Credentials, Deed, Exchange, Message, Occasion, Request, Status,
};
use modeoff_model::{connector::judge::Settings, spec::connector::deadlines::ANSWER_DUE};
use requests::Requests;
use sender::{Call, Capped, Outgoing, Sender};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

/// Time for a connector to finish what it was doing, such as storing a result.
pub(crate) const PAUSE: Duration = Duration::from_secs(1);
/// Tells the host of a framework app that the gateway would have waited minutes before this request.
const COMES_LATER: &str = "x-modeoff-later";

pub(crate) struct Gateway {
    pub sender: Sender,
    pub journal: Arc<Journal>,
    pub config: Config,
    pub secrets: Secrets,
    pub proxy: Option<Arc<Proxy>>,
    pub relay: Option<Arc<Relay>>,
    pub supervisor: Arc<Supervisor>,
    pub dependencies: Dependencies,
    pub timekeeper: Timekeeper,
    /// Whether requests outside the homologation say that they are a test's.
    pub sends_test_header: bool,
    pub waived: Vec<modeoff_model::RuleId>,
    /// Where the connector reaches the listener.
    pub base_url: OnceLock<String>,
    pub offer: OnceLock<Offer>,
    pub state: Mutex<listener::State>,
}

/// Why the run could not carry something out.
#[derive(Clone, Debug)]
pub(crate) struct Unfinished(pub String);

impl From<Capped> for Unfinished {
    fn from(_: Capped) -> Unfinished {
        Unfinished("the cap on requests was reached".into())
    }
}

impl Gateway {
    /// Asks for the manifest, which also wakes a connector that is asleep. Gives its methods.
    pub(crate) async fn greet(&self) -> Result<Vec<String>> {
        let mut request = Outgoing(self.sender.request("/manifest", None, true, None)?, None, 0);
        let first = self.sender.send(&request).await.ok();
        let mut call = first.context("the cap on requests was reached before the manifest came")?;
        let (name, answer) = (self.sender.endpoint.name(), &call.reply.answer);
        if let Some(error) = self.journal.read(|it| it.error.clone()) {
            bail!(error);
        } else if answer.broken == Some(Break::ConnectionFailed) {
            bail!("{name} is unreachable: {}", call.reply.quote.remark.unwrap_or_default());
        } else if !answer.is_success()
            && String::from_utf8_lossy(&call.body).contains("SSL certificate")
        {
            // nginx finishes the handshake, and only then refuses.
            bail!("{name} is unreachable: it wants a client certificate, which --cert FILE gives");
        }
        let refuses_query = answer.http == Some(404) && request.0.uri().query().is_some();
        if refuses_query {
            *request.0.uri_mut() = request.0.uri().path().parse()?;
        }
        let took = |call: &Call| self.journal.now() - call.start.at;
        if refuses_query || answer.is_qualifying_error() || took(&call) > ANSWER_DUE {
            call = self.sender.send(&request).await.unwrap_or(call);
        }
        let manifest = read_manifest(&call.reply, &call.body, took(&call));
        let offer =
            Offer::new(manifest.methods.as_deref().unwrap_or_default(), &self.config.methods)?;
        let names = offer.names.clone();
        _ = self.offer.set(offer);
        self.journal.add_manifest(manifest, call.reply.quote, setting_names(&call.body));
        Ok(names)
    }

    pub(crate) fn offer(&self) -> &Offer {
        self.offer.get_or_init(Offer::default)
    }

    pub(crate) fn settings(&self) -> Settings {
        let dialect = self.proxy.as_ref().map(|proxy| proxy.dialect());
        let dialect = dialect.as_deref();
        let routes = dialect.iter().flat_map(|dialect| &dialect.routes).map(|known| known.route);
        Settings {
            callback: self.config.callback,
            confirm_within: self.confirm_within(),
            table: dialect.and_then(|dialect| dialect.table),
            hard_declines: dialect.map(|dialect| dialect.hard_codes.clone()).unwrap_or_default(),
            routes: BTreeSet::from_iter(routes).into_iter().collect(),
            has_credentials: self.sender.has_credentials(),
            sees_webhooks: self
                .relay
                .as_ref()
                .map(|relay| relay.tally())
                .is_some_and(|tally| tally.arrived > 0 && tally.unmatched == 0),
        }
    }

    /// What this run has no way to try, each with the setting that would.
    pub(crate) fn out_of_reach(&self) -> Vec<String> {
        let (config, offer) = (&self.config, self.offer());
        let waits_for_shopper =
            self.journal.read(|record| record.lives().any(|life| life.state.has_way_to_pay));
        let crashes = if self.proxy.is_some() {
            "crashes, which need --run"
        } else {
            "crashes, which need --run and --acquirer"
        };
        let special = list(
            offer
                .others
                .iter()
                .filter(|method| method.family == Family::Special)
                .map(|method| &method.name),
        );
        let lines = [
            (self.relay.is_none(), "webhooks, which need [webhooks] in the config".into()),
            (!self.supervisor.has_process() || self.proxy.is_none(), crashes.into()),
            (
                self.dependencies.binds.is_empty(),
                "a database that is cut off, which needs [dependencies] in the config".into(),
            ),
            (
                config.second_merchant.is_none(),
                "a second merchant, who needs [second_merchant] in the config".into(),
            ),
            (
                config.shopper.is_none() && waits_for_shopper,
                "a shopper who pays, fails or cheats, who needs [shopper] in the config".into(),
            ),
            (
                !config.public_routes.is_empty()
                    && config.shopper.is_none()
                    && self.relay.is_none(),
                format!(
                    "whether anyone can approve a payment at {}, which needs [shopper] or [webhooks] in the config",
                    list(&config.public_routes)
                ),
            ),
            (
                !special.is_empty(),
                format!("{special}, of which methods.card in the config can name one"),
            ),
        ];
        let time = self
            .timekeeper
            .why_still
            .iter()
            .map(|why| format!("the connector's own timers, as {why}"));
        let lines = lines.into_iter().filter(|(is_so, _)| *is_so).map(|(_, line)| line);
        lines.chain(time).map(|line| self.secrets.hide(&line)).collect()
    }

    /// A request of an order's merchant.
    fn request_for(
        &self,
        order: &Order,
        route: &str,
        body: &serde_json::Value,
        wrong: Option<Credentials>,
    ) -> Result<hyper::Request<bytes::Bytes>> {
        let mut request = self.sender.request(route, Some(body), order.has_test_header, wrong)?;
        if let Some(merchant) = self
            .config
            .second_merchant
            .as_ref()
            .filter(|_| order.is_of_second_merchant() && wrong.is_none())
        {
            merchant.sign(request.headers_mut());
        }
        Ok(request)
    }

    pub(crate) fn confirm_within(&self) -> Span {
        Span(self.config.confirm_within.as_millis() as u64)
    }

    /// Records what the connector said of a payment.
    pub(crate) fn record(
        &self,
        order: &Order,
        start: Start,
        message: Message,
        mut reply: Reply,
    ) -> Exchange {
        reply.search_for_card(order.card.as_deref(), &self.config.cards.csc);
        self.journal.record(order.no, start, message, reply)
    }

    /// Those given at the start, and the credentials that callbacks have brought.
    pub(crate) fn all_secrets(&self) -> Secrets {
        let mut secrets = self.secrets.clone();
        lock(&self.state).credentials.iter().for_each(|secret| secrets.add(secret));
        self.proxy
            .iter()
            .flat_map(|proxy| proxy.credentials())
            .for_each(|secret| secrets.add(&secret));
        secrets
    }

    fn write<T>(&self, order: &Order, body: impl FnOnce(&Requests) -> T) -> T {
        let base_url = self.base_url.get().map_or("", String::as_str);
        self.journal
            .read(|record| body(&Requests { order, config: &self.config, record, base_url }))
    }

    /// Create Payment, or else an operation.
    pub(crate) fn outgoing(
        &self,
        order: &Order,
        request: Option<&Request>,
        wrong: Option<Credentials>,
    ) -> Result<Outgoing, Unfinished> {
        let (route, body) = self.write(order, |requests| match request {
            Some(it) => {
                (format!("/payments/{}/{}s", order.id, it.operation), requests.operation(it))
            }
            None => ("/payments".to_owned(), requests.create()),
        });
        let built = self.request_for(order, &route, &body, wrong);
        let is_request =
            |exchange: &&Exchange| exchange.is_request() || exchange.message == Message::HangUp;
        let open =
            lock(&self.state).under_way.iter().filter(|(payment, _)| *payment == order.no).count();
        let turn = order.no.0
            + open
            + self.journal.life(order.no, |life| life.all().filter(is_request).count());
        built
            .map(|built| Outgoing(built, request.map(|request| request.operation), turn))
            .map_err(|error| self.give_up(error))
    }

    pub(crate) async fn create(
        &self,
        order: &Order,
        occasion: Occasion,
    ) -> Result<Exchange, Unfinished> {
        self.sender.take_turns(1).await?;
        self.send_in_turn(order, Message::Create(occasion)).await
    }

    /// Sends Create Payment or an operation, whose turn has been taken.
    pub(crate) async fn send_in_turn(
        &self,
        order: &Order,
        message: Message,
    ) -> Result<Exchange, Unfinished> {
        self.send_until(order, message, std::future::pending()).await
    }

    /// The same, unless the gateway `hangs_up` first.
    pub(crate) async fn send_until(
        &self,
        order: &Order,
        message: Message,
        hangs_up: impl Future<Output = ()>,
    ) -> Result<Exchange, Unfinished> {
        let request = if let Message::Operation(request) = &message { Some(request) } else { None };
        self.supervisor.await_up().await;
        let mut outgoing = self.outgoing(order, request, None)?;
        if self.config.is_io_app
            && matches!(message, Message::Create(Occasion::Again | Occasion::Planned(..)))
        {
            outgoing.0.headers_mut().insert(COMES_LATER, HeaderValue::from_static("true"));
        }
        if let Some(proxy) = &self.proxy {
            proxy.expect(order.no, request.map_or(order.value, |request| request.value));
        }
        let is_first = message == Message::Create(Occasion::First);
        lock(&self.state).creating.extend(is_first.then_some(order.no));
        let start = self.journal.start();
        lock(&self.state).under_way.push((order.no, start.at));
        let recorded = tokio::select! {
            biased;
            call = self.sender.send_in_turn(&outgoing) => call.map(|call| self.record(order, call.start, message, call.reply)),
            () = hangs_up => Ok(match message {
                Message::Create(_) => self.record(order, start, Message::HangUp, Reply::remark("(modeoff hung up)")),
                _ => self.record(order, start, message, Reply::broken(Break::Aborted, "modeoff hung up")),
            }),
        };
        lock(&self.state).has_answer(order.no, start.at);
        lock(&self.state).creating.retain(|&it| !is_first || it != order.no);
        Ok(recorded?)
    }

    /// Has the shopper act on a payment that waits for them, or else runs the trigger command, if there is one.
    pub(crate) async fn trigger(&self, order: &Order) -> Result<()> {
        let is_to_fail = order.test_card.is_some_and(|card| card.result() == Status::Denied);
        let deeds = is_to_fail.then_some(Deed::Fails).into_iter().chain([Deed::Pays]);
        if let Some(deed) = deeds.into_iter().find(|&deed| self.can_shopper(order, deed)) {
            return self.shop(order, deed, shopper::Returning::Once).await;
        }
        match self.write(order, |it| trigger::command(it, &self.sender.endpoint.name())) {
            Some(command) => {
                trigger::run(command, &self.secrets).await.context("the trigger failed")
            }
            None => Ok(()),
        }
    }

    /// Keeps a matter for when time passes, and this many requests for it.
    pub(crate) fn put_off(&self, entry: listener::PutOff, requests: u32) {
        self.sender.keep(requests);
        lock(&self.state).put_off.push(entry);
    }

    pub(crate) fn give_up(&self, error: anyhow::Error) -> Unfinished {
        Unfinished(self.journal.give_up(format!("{error:#}")))
    }
}
