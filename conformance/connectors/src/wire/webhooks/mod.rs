//! The way of the acquirer's webhooks to the connector. They go to the config's `[webhooks].url`
//! alone, with the sandbox's own bytes, in the way that a payment's fault says.

mod batch;
pub(crate) mod forgery;

use super::acquirer::upstream::{self, NoAnswer};
use super::acquirer::{Proxy, Source, matching};
use super::dialect::crossing::Crossing;
use super::journal::Journal;
use super::process::Supervisor;
use super::reply::Reply;
use bytes::Bytes;
use futures_util::future::join_all;
use http_body_util::{BodyExt, Full};
use hyper::Request;
use modeoff_common::http::client::Endpoint;
use modeoff_common::http::server::{Response, respond};
use modeoff_common::{lock, text::shorten};
use modeoff_model::connector::{Delivery, Fault, Life, Message, News, PaymentNo, Status, Webhook};
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};
use std::{io, time::Duration};
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep};

/// How long a webhook waits for the answer to the request that led to it, which has its ids.
const FOR_ITS_ANSWER: Duration = Duration::from_millis(300);
/// How long a webhook is held back for the next to overtake it.
const FOR_THE_NEXT: Duration = Duration::from_secs(3);
/// An acquirer sends a webhook again until it is taken, though after minutes.
/// A shorter first pause would let one overtake another.
const REDELIVERIES: (u32, Duration) = (6, Duration::from_secs(1));
const TIMEOUT: Duration = Duration::from_secs(20);
const GLANCE: Duration = Duration::from_millis(10);
const MOST_KEPT_OF_A_PAYMENT: usize = 8;

pub(crate) struct Relay {
    /// One for each replica.
    targets: Vec<Endpoint>,
    proxy: Arc<Proxy>,
    journal: Arc<Journal>,
    supervisor: Arc<Supervisor>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    kept: HashMap<PaymentNo, Vec<Arrival>>,
    /// Those that wait for a kill to follow them.
    before_a_kill: HashMap<PaymentNo, Arrival>,
    /// How many of each payment's webhooks are still to be delivered for the last time.
    under_way: HashMap<PaymentNo, usize>,
    tally: Tally,
    deliveries: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub arrived: usize,
    /// Those that named no payment of this run, and were only passed on.
    pub unmatched: usize,
    /// Those that gave news.
    pub read: usize,
}

#[derive(Clone)]
struct Arrival {
    request: Request<Bytes>,
    payment: PaymentNo,
    news: Vec<News>,
    /// The other payments that it tells of, if it is a batch.
    others: BTreeMap<PaymentNo, Vec<News>>,
}

impl Arrival {
    fn may_bring_result(&self) -> bool {
        Webhook { news: self.news.clone(), ..Webhook::default() }.may_bring_result()
    }
}

type Answer = Result<hyper::Response<Bytes>, NoAnswer>;

impl Relay {
    pub(crate) fn new(
        targets: Vec<Endpoint>,
        proxy: Arc<Proxy>,
        journal: Arc<Journal>,
        supervisor: Arc<Supervisor>,
    ) -> Relay {
        Relay { targets, proxy, journal, supervisor, state: Mutex::default() }
    }

    pub(crate) fn target(&self) -> &Endpoint {
        &self.targets[0]
    }

    pub(crate) fn tally(&self) -> Tally {
        lock(&self.state).tally
    }

    /// Waits until each of a payment's webhooks has been delivered for the last time.
    pub(crate) async fn await_idle(&self, payment: PaymentNo) {
        let is_busy =
            || lock(&self.state).under_way.get(&payment).is_some_and(|&webhooks| webhooks > 0);
        let started = Instant::now();
        while is_busy() && started.elapsed() < TIMEOUT {
            sleep(GLANCE).await;
        }
    }

    /// A request to `[webhooks].bind`. The sandbox gets the connector's first answer, if it is not held back.
    pub(crate) async fn handle(self: Arc<Self>, request: Request<Bytes>) -> io::Result<Response> {
        if !request.uri().path().starts_with('/') {
            return Ok(respond(
                405,
                "text/plain",
                "modeoff forwards webhooks only to the connector",
            ));
        }
        let (answer, answered) = oneshot::channel();
        tokio::spawn(async move { self.take(request, answer).await });
        Ok(match answered.await {
            Ok(Ok(response)) => response.map(|body| Full::new(body).boxed_unsync()),
            Ok(Err(_)) => respond(502, "text/plain", "modeoff got no answer from the connector"),
            Err(_) => respond(200, "text/plain", "[accepted]"),
        })
    }

    async fn take(&self, request: Request<Bytes>, answer: oneshot::Sender<Answer>) {
        lock(&self.state).tally.arrived += 1;
        let mut others = self.read_each_event(&request).await;
        let Some((payment, news)) = others.pop_first() else {
            lock(&self.state).tally.unmatched += 1;
            return drop(answer.send(self.send(request).await));
        };
        let arrival = Arrival { request, payment, news, others };
        if !arrival.others.is_empty() {
            // One payment's fault must not befall the others, and the signature allows no cut.
            return self.deliver(&arrival, Delivery::AsSent, Some(answer)).await;
        }
        let is_first = {
            let mut state = lock(&self.state);
            *state.under_way.entry(payment).or_default() += 1;
            let kept = state.kept.entry(payment).or_default();
            kept.extend((kept.len() < MOST_KEPT_OF_A_PAYMENT).then(|| arrival.clone()));
            kept.len() == 1
        };
        self.pass_on(&arrival, is_first, answer).await;
        lock(&self.state).under_way.entry(payment).and_modify(|webhooks| *webhooks -= 1);
    }

    async fn read_each_event(&self, request: &Request<Bytes>) -> BTreeMap<PaymentNo, Vec<News>> {
        let is_for_none = |batch: &batch::Batch| {
            self.proxy.named_in(&matching::Text::of(&batch.envelope)).is_none()
        };
        let parts = batch::split(request).filter(is_for_none).map(|batch| batch.parts);
        let parts = parts.as_deref().unwrap_or(std::slice::from_ref(request));
        let mut told = BTreeMap::<_, Vec<_>>::new();
        for (payment, news) in
            join_all(parts.iter().map(|part| self.read(part))).await.into_iter().flatten()
        {
            told.entry(payment).or_default().extend(news);
        }
        told
    }

    /// Its payment, and what it says. One that overtakes its own cause's answer is taken to say nothing.
    async fn read(&self, request: &Request<Bytes>) -> Option<(PaymentNo, Vec<News>)> {
        let (text, started) = (matching::Text::of(request), Instant::now());
        while self.proxy.is_busy_for(self.proxy.payment_named_in(&text))
            && started.elapsed() < FOR_ITS_ANSWER
        {
            sleep(GLANCE).await;
        }
        let crossing = Crossing::of(request);
        self.proxy.keep_description(Source::Webhook, &crossing);
        let payment = self.proxy.payment_named_in(&text)?;
        if self.proxy.is_busy_for(Some(payment)) {
            return Some((payment, Vec::new()));
        }
        let name = format!("{} {}", request.method(), matching::without_ids(request.uri().path()));
        let news = self.proxy.read_news(payment, Source::Webhook, &name, &crossing);
        lock(&self.state).tally.read += usize::from(!news.is_empty());
        Some((payment, news))
    }

    async fn pass_on(&self, arrival: &Arrival, is_first: bool, answer: oneshot::Sender<Answer>) {
        let (payment, answer) = (arrival.payment, Some(answer));
        let delivery = match self.proxy.fault_of(Some(payment)) {
            Some(Fault::Webhooks(delivery)) => delivery,
            Some(Fault::StaysPending) => return,
            Some(Fault::KillAfterWebhook)
                if arrival.may_bring_result()
                    && self.proxy.spend_fault(Some(payment), &Fault::KillAfterWebhook) =>
            {
                lock(&self.state).before_a_kill.insert(payment, arrival.clone());
                return;
            }
            _ => Delivery::AsSent,
        };
        match delivery {
            Delivery::Twice => {
                self.deliver(arrival, Delivery::AsSent, answer).await;
                self.deliver(arrival, delivery, None).await;
            }
            Delivery::Together => {
                tokio::join!(
                    self.deliver(arrival, delivery, answer),
                    self.deliver(arrival, delivery, None)
                );
            }
            Delivery::Early if self.proxy.holds_answer_of(payment) => {
                self.deliver(arrival, delivery, answer).await
            }
            Delivery::OutOfOrder if is_first => {
                drop(answer);
                let has_next = |life: &Life| life.webhooks().next().is_some();
                let is_overtaken = self.journal.await_life(payment, FOR_THE_NEXT, has_next).await;
                self.deliver(arrival, if is_overtaken { delivery } else { Delivery::AsSent }, None)
                    .await;
            }
            // The forged one is to be the only word that the connector has.
            Delivery::Never | Delivery::Forged => {
                self.record(
                    arrival,
                    Delivery::Never,
                    self.journal.start(),
                    "(modeoff kept it back)",
                    None,
                );
            }
            _ => self.deliver(arrival, Delivery::AsSent, answer).await,
        }
    }

    /// Delivers it until the connector has taken it, or has refused it for good.
    async fn deliver(
        &self,
        arrival: &Arrival,
        delivery: Delivery,
        mut first_answer: Option<oneshot::Sender<Answer>>,
    ) {
        for attempt in 0..REDELIVERIES.0 {
            self.supervisor.await_up().await;
            let start = self.journal.start();
            let answer = self.send(arrival.request.clone()).await;
            let status = answer.as_ref().map(|answer| answer.status()).ok();
            let said = status.map_or("no answer".into(), |status| status.as_u16().to_string());
            self.record(
                arrival,
                if attempt == 0 { delivery } else { Delivery::AsSent },
                start,
                &said,
                answer.as_ref().ok(),
            );
            if let Some(sandbox) = first_answer.take() {
                _ = sandbox.send(answer);
            }
            if status.is_some_and(|status| status.is_success()) {
                return;
            }
            let is_for_good =
                status.is_some_and(|status| matches!(status.as_u16(), 400..=405 | 410));
            if delivery != Delivery::Forged && status.is_some() {
                self.journal
                    .note_refusal(|refusals| _ = refusals.of_webhooks.insert(arrival.payment));
            }
            if delivery == Delivery::Forged || is_for_good && delivery != Delivery::Early {
                return;
            }
            self.journal
                .await_timers(arrival.payment, REDELIVERIES.1 / 2..=REDELIVERIES.1, |_| false)
                .await;
        }
    }

    /// Says whether the webhook that a kill is to follow has come within `limit`.
    pub(crate) async fn await_last_webhook(&self, payment: PaymentNo, limit: Duration) -> bool {
        let (has_come, started) =
            (|| lock(&self.state).before_a_kill.contains_key(&payment), Instant::now());
        while !has_come() && started.elapsed() < limit {
            sleep(GLANCE).await;
        }
        has_come()
    }

    pub(crate) async fn deliver_last_webhook(&self, payment: PaymentNo) {
        let Some(arrival) = lock(&self.state).before_a_kill.remove(&payment) else { return };
        self.deliver(&arrival, Delivery::AsSent, None).await;
    }

    async fn send(&self, mut request: Request<Bytes>) -> Answer {
        let target = {
            let mut state = lock(&self.state);
            state.deliveries += 1;
            &self.targets[state.deliveries % self.targets.len()]
        };
        upstream::aim(target, &mut request).map_err(|error| NoAnswer::Broken(error.to_string()))?;
        upstream::exchange(target, request, TIMEOUT).await
    }

    fn record(
        &self,
        arrival: &Arrival,
        delivery: Delivery,
        start: super::journal::Start,
        outcome: &str,
        answer: Option<&hyper::Response<Bytes>>,
    ) {
        let Arrival { request, payment, news, others } = arrival;
        let is_in_batch = !others.is_empty();
        for (&payment, news) in [(payment, news)].into_iter().chain(others) {
            let mut name =
                format!("{} {}", request.method(), matching::without_ids(request.uri().path()));
            name.extend(
                news.iter().map(|news| format!(", {} is {}", shorten(&news.id, 60), news.standing)),
            );
            name.extend(
                is_in_batch.then(|| format!(", in a batch for {} payments", others.len() + 1)),
            );
            let message = Message::Webhook(Webhook { delivery, news: news.clone(), is_in_batch });
            let transcript = self.journal.transcribe(&self.target().origin(), request);
            let mut reply = Reply::remark(format!("{name}\n{outcome}")).with(transcript);
            if let Some(answer) = answer {
                reply.add_answer(answer.status().as_u16(), answer.headers(), answer.body());
            }
            self.journal.record(payment, start, message, reply);
        }
    }

    /// Delivers a payment's webhooks that have come so far.
    pub(crate) async fn deliver_all(&self, payment: PaymentNo, delivery: Delivery) {
        let kept = lock(&self.state).kept.get(&payment).cloned().unwrap_or_default();
        for arrival in kept {
            self.deliver(&arrival, delivery, None).await;
        }
    }

    /// The webhook that told of an approved payment, if it can be of one like `unpaid`.
    fn word_of_payment(&self, unpaid: PaymentNo) -> Option<Arrival> {
        let kept = lock(&self.state).kept.clone();
        let says_paid =
            |arrival: &&Arrival| arrival.news.iter().all(|news| news.standing.is_paid());
        self.journal.read(|record| {
            let paid = record
                .history
                .lives()
                .filter(|life| life.status() == Some(Status::Approved) && !life.is_given_up());
            let likeness = |life: &Life| {
                let has_same_method =
                    record.orders[life.no.0].method.name == record.orders[unpaid.0].method.name;
                (life.is_result_out(), has_same_method, life.state.requests.is_empty())
            };
            let words = paid.filter_map(|life| {
                Some((likeness(&life), kept.get(&life.no)?.iter().rfind(says_paid)?))
            });
            words.max_by_key(|(likeness, _)| *likeness).map(|(_, arrival)| arrival.clone())
        })
    }

    pub(crate) fn can_forge_for(&self, unpaid: PaymentNo) -> bool {
        self.word_of_payment(unpaid).is_some()
    }

    /// Delivers a paid payment's webhook with the ids of an unpaid one. Says whether there was one.
    pub(crate) async fn deliver_forgery(&self, unpaid: PaymentNo) -> bool {
        let Some(paid) = self.word_of_payment(unpaid) else { return false };
        let ids = |payment: PaymentNo| {
            self.journal.read(|record| {
                let (order, books) =
                    (&record.orders[payment.0], &record.history.state(payment).books);
                let charge =
                    books.charges.last().and_then(|charge| charge.id.clone()).unwrap_or_default();
                [
                    charge,
                    order.id.clone(),
                    order.transaction_id.clone(),
                    order.order_id.clone(),
                    order.reference().into(),
                ]
            })
        };
        let mut swaps = Vec::from_iter(ids(paid.payment).into_iter().zip(ids(unpaid)));
        swaps.extend(self.proxy.like_ids(paid.payment, unpaid));
        let Some(request) = forgery::forge(&paid.request, &swaps) else { return false };
        let news =
            paid.news.iter().take(1).map(|news| News { id: swaps[0].1.clone(), ..*news }).collect();
        self.deliver(
            &Arrival { request, payment: unpaid, news, others: BTreeMap::new() },
            Delivery::Forged,
            None,
        )
        .await;
        true
    }
}
