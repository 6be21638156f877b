//! The history as it is written, with what is needed to quote it.

use super::dialect::crossing::Crossing;
use super::order::Order;
use super::reply::{Quote, Reply};
use super::transcript::Transcript;
use bytes::Bytes;
use hyper::Request;
use modeoff_common::watched::Watched;
use modeoff_model::connector::{
    Exchange, ExchangeNo, History, Life, Manifest, Message, Payment, PaymentNo,
};
use modeoff_model::{Span, Time};
use serde::Deserialize;
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use tokio::sync::futures::Notified;
use tokio::time::{Instant, timeout};

pub(crate) struct Journal {
    started: Instant,
    /// The milliseconds that the connector's clock was moved on, and those that passed only on the wires.
    skipped: AtomicU64,
    left_behind: AtomicU64,
    record: Watched<Record>,
    /// How many more bytes of transcripts may be kept.
    transcript_room: AtomicUsize,
}

#[derive(Clone, Default)]
pub(crate) struct Record {
    pub history: History,
    /// The payments before this one only taught the dialect.
    pub first_judged: PaymentNo,
    /// Those that modeoff cut off, or that timed out for the machine's sake and were played again.
    pub set_aside: BTreeSet<PaymentNo>,
    /// One for each payment.
    pub orders: Vec<Arc<Order>>,
    /// The orders that have each `paymentId`, `transactionId` and order number.
    pub by_name: HashMap<Vec<u8>, Vec<PaymentNo>>,
    /// One for each exchange.
    pub quotes: Vec<Quote>,
    /// The fields of the exchanges with the acquirer, for as long as they are kept.
    pub crossings: HashMap<ExchangeNo, Crossing>,
    pub manifest_quote: Quote,
    /// The names of the manifest's `customFields`, in its order.
    pub setting_names: Vec<String>,
    pub obstacles: Vec<Obstacle>,
    /// Each jump of the connector's clock: when it began, and how long it was.
    pub skips: Vec<(Time, Span)>,
    /// How far the connector's timers have been run ahead of the date.
    hurried: Duration,
    pub clock_refusals: ClockRefusals,
    /// The first thing that `modeoff` itself could not do.
    pub error: Option<String>,
}

/// After a jump the connector and the sandbox disagree about the time, and may refuse each other's signatures.
#[derive(Clone, Default)]
pub(crate) struct ClockRefusals {
    /// The payments that had a webhook refused by the connector, and those that had a call refused by the sandbox.
    pub of_webhooks: BTreeSet<PaymentNo>,
    pub of_calls: BTreeSet<PaymentNo>,
    /// Whether one of those calls was refused where the payment's state cannot be the reason.
    pub does_sandbox_mind: bool,
}

impl ClockRefusals {
    pub(crate) fn bear_on(&self, payment: PaymentNo) -> bool {
        self.of_webhooks.contains(&payment)
            || self.does_sandbox_mind && self.of_calls.contains(&payment)
    }
}

/// Something that a framework app asked of its host, and did not get.
#[derive(Clone, Deserialize)]
pub(crate) struct Obstacle {
    pub kind: ObstacleKind,
    pub what: String,
    /// The id of the payment that it was working on. Without one, any may have suffered.
    pub payment: Option<String>,
    /// Whether it came after the payment's first operation, and so cannot explain an earlier reply.
    #[serde(default, rename = "followsOperation")]
    pub follows_operation: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ObstacleKind {
    /// The platform has it, and the host does not.
    Gap,
    /// The platform refuses it too.
    Limit,
}

/// When an exchange began.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub at: Time,
    after: ExchangeNo,
}

impl Default for Journal {
    fn default() -> Journal {
        Journal {
            started: Instant::now(),
            skipped: 0.into(),
            left_behind: 0.into(),
            record: Watched::default(),
            transcript_room: 0.into(),
        }
    }
}

impl Journal {
    pub(crate) fn now(&self) -> Time {
        Time(self.started.elapsed().as_millis() as u64) + self.skipped()
    }

    /// It is later than `now` by the time that has passed for the gateway, and not for the connector.
    pub(crate) fn gateway_time(&self) -> Time {
        self.now() + self.left_behind()
    }

    pub(crate) fn skipped(&self) -> Span {
        Span(self.skipped.load(Relaxed))
    }

    pub(crate) fn left_behind(&self) -> Span {
        Span(self.left_behind.load(Relaxed))
    }

    pub(super) fn skip(&self, span: Span) {
        self.write(|record| {
            record.skips.push((self.now(), span));
            self.skipped.fetch_add(span.0, Relaxed);
        });
    }

    pub(super) fn note_hurry(&self, span: Duration) {
        self.write(|record| record.hurried += span);
    }

    pub(super) fn leave_connector_behind(&self, span: Span) {
        self.left_behind.fetch_add(span.0, Relaxed);
    }

    /// Notes a refusal, if the clocks are far enough apart to be its reason.
    pub(super) fn note_refusal(&self, note: impl FnOnce(&mut ClockRefusals)) {
        const TOLERATED: Span = Span::seconds(10);
        if self.skipped() > TOLERATED {
            self.write(|record| note(&mut record.clock_refusals));
        }
    }

    pub(crate) fn start(&self) -> Start {
        Start { at: self.now(), after: self.read(|record| record.history.next_no()) }
    }

    /// `look` must not write.
    pub(crate) fn read<T>(&self, look: impl FnOnce(&Record) -> T) -> T {
        look(&self.record.get())
    }

    pub(crate) fn life<T>(&self, payment: PaymentNo, look: impl FnOnce(&Life) -> T) -> T {
        self.read(|record| look(&record.history.life(payment)))
    }

    fn write<T>(&self, add: impl FnOnce(&mut Record) -> T) -> T {
        self.record.change(add)
    }

    pub(crate) fn next_change(&self) -> Notified<'_> {
        self.record.next_change()
    }

    /// From now on exchanges are kept in full, up to this many bytes in all.
    pub(crate) fn keep_transcripts(&self, bytes: usize) {
        self.transcript_room.store(bytes, Relaxed);
    }

    /// The transcript of a request to `origin`, if they are kept.
    pub(crate) fn transcribe(
        &self,
        origin: &str,
        request: &Request<Bytes>,
    ) -> Option<Box<Transcript>> {
        (self.transcript_room.load(Relaxed) > 0).then(|| Box::new(Transcript::new(origin, request)))
    }

    pub(crate) fn add_manifest(
        &self,
        manifest: Manifest,
        quote: Quote,
        setting_names: Vec<String>,
    ) {
        self.write(|record| {
            record.history.add_manifest(manifest);
            record.setting_names = setting_names;
            record.manifest_quote = quote;
        });
    }

    /// Leaves every payment so far out of the verdict.
    pub(crate) fn end_lessons(&self) {
        self.write(|record| record.first_judged = PaymentNo(record.orders.len()));
    }

    pub(crate) fn add_obstacle(&self, mut obstacle: Obstacle) {
        obstacle.payment.take_if(|id| id.is_empty());
        self.write(|record| record.obstacles.push(obstacle));
    }

    pub(crate) fn open(&self, order: Order, payment: Payment) -> Arc<Order> {
        self.write(|record| {
            let order = Arc::new(Order { no: record.history.add_payment(payment), ..order });
            for name in [&order.id, &order.transaction_id, order.reference()] {
                record.by_name.entry(name.into()).or_default().push(order.no);
            }
            record.orders.push(order.clone());
            order
        })
    }

    /// Records an exchange that ends now. With no payment, it befalls them all.
    pub(crate) fn record(
        &self,
        payment: impl Into<Option<PaymentNo>>,
        start: Start,
        message: Message,
        reply: Reply,
    ) -> Exchange {
        let (Start { at: began, after }, Reply { answer, quote }) = (start, reply);
        if let Some(transcript) = &quote.transcript {
            let use_up = |room: usize| Some(room.saturating_sub(transcript.size()));
            _ = self.transcript_room.fetch_update(Relaxed, Relaxed, use_up);
        }
        self.write(|record| {
            let (no, payment, ended) = (record.history.next_no(), payment.into(), self.now());
            record.quotes.push(quote);
            record
                .history
                .add(Exchange { no, payment, after, began, ended, message, answer })
                .clone()
        })
    }

    /// Records something that takes no time and has no answer.
    pub(crate) fn note(&self, payment: impl Into<Option<PaymentNo>>, message: Message) {
        self.record(payment, self.start(), message, Reply::default());
    }

    pub(crate) fn keep(&self, no: ExchangeNo, crossing: Crossing) {
        self.write(|record| record.crossings.insert(no, crossing));
    }

    /// Ends the run with no verdict. Gives the first such reason.
    pub(crate) fn give_up(&self, reason: String) -> String {
        self.write(|record| record.error.get_or_insert(reason).clone())
    }

    /// Gives the reason why a run would have ended, and lets it go on.
    pub(crate) fn take_error(&self) -> Option<String> {
        self.read(|record| record.error.clone())?;
        self.write(|record| record.error.take())
    }

    /// Waits until something is true of a payment, but no longer than `limit`. Says whether it is.
    pub(crate) async fn await_life(
        &self,
        payment: PaymentNo,
        limit: Duration,
        is_so: impl Fn(&Life) -> bool,
    ) -> bool {
        self.await_timers(payment, limit..=limit, is_so).await
    }

    /// The same, until the connector's timers have run for the end of `limit`. Its start is the least
    /// that must be real time, as for a database.
    pub(crate) async fn await_timers(
        &self,
        payment: PaymentNo,
        limit: RangeInclusive<Duration>,
        is_so: impl Fn(&Life) -> bool,
    ) -> bool {
        let (least, most) = (*limit.start().min(limit.end()), *limit.end());
        let hurried = || self.read(|record| record.hurried);
        let (start, hurried_before, mut known) = (Instant::now(), hurried(), None);
        loop {
            let (so_far, mut has_come) = (hurried(), false);
            let real = most.saturating_sub(so_far - hurried_before).max(least);
            let has_news = || {
                // Most changes are other payments'.
                let length = self.read(|record| record.history.length_of(payment));
                has_come = known.replace(length) != Some(length) && self.life(payment, &is_so);
                has_come || hurried() != so_far
            };
            if !self.await_until(real.saturating_sub(start.elapsed()), has_news).await || has_come {
                return has_come;
            }
        }
    }

    /// Waits up to `limit` for anything that changes only when the journal does.
    pub(crate) async fn await_until(&self, limit: Duration, is_so: impl FnMut() -> bool) -> bool {
        timeout(limit, self.record.until_so(is_so)).await.is_ok()
    }

    /// Leaves payments out of the verdict.
    pub(crate) fn set_aside(&self, payments: impl IntoIterator<Item = PaymentNo>) {
        self.write(|record| record.set_aside.extend(payments));
    }

    pub(crate) async fn given_up(&self) {
        self.record.until(|record| record.error.is_some()).await;
    }
}

impl Record {
    /// The payments that are judged.
    pub(crate) fn lives(&self) -> impl Iterator<Item = Life<'_>> {
        self.judged().map(|no| self.history.life(no))
    }

    pub(crate) fn judged(&self) -> impl Iterator<Item = PaymentNo> {
        (self.first_judged.0..self.orders.len())
            .map(PaymentNo)
            .filter(|no| !self.set_aside.contains(no))
    }

    pub(crate) fn exchange(&self, no: ExchangeNo) -> &Exchange {
        self.history.exchange(no)
    }

    /// The real time from one moment to another.
    pub(crate) fn real_time(&self, from: Time, to: Time) -> Span {
        let skips = self.skips.iter().filter(|(at, _)| (from..to).contains(at));
        skips.fold(to - from, |left, &(_, skipped)| left - skipped)
    }

    pub(crate) fn order_of(&self, exchange: &Exchange) -> Option<&Order> {
        Some(&self.orders[exchange.payment?.0])
    }
}
