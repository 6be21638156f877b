//! The history as it is written, with what is needed to quote it.

use super::order::Order;
use super::reply::{Quote, Reply};
use modeoff_model::Time;
use modeoff_model::connector::{Exchange, ExchangeNo, History, Life, Message, Payment, PaymentNo};
use std::sync::Arc;
use tokio::{sync::watch, time::Instant};

pub struct Journal {
    started: Instant,
    record: watch::Sender<Record>,
}

#[derive(Clone, Default)]
pub struct Record {
    pub history: History,
    /// One for each payment.
    pub orders: Vec<Arc<Order>>,
    /// One for each exchange.
    pub quotes: Vec<Quote>,
    pub manifest_quote: Quote,
    /// The first thing that `modeoff` itself could not do.
    pub error: Option<String>,
}

/// When an exchange began.
#[derive(Clone, Copy)]
pub struct Start {
    pub at: Time,
    after: ExchangeNo,
}

impl Journal {
    pub fn new() -> Journal {
        Journal { started: Instant::now(), record: watch::Sender::default() }
    }

    pub fn now(&self) -> Time {
        Time(self.started.elapsed().as_millis() as u64)
    }

    pub fn start(&self) -> Start {
        Start { at: self.now(), after: ExchangeNo(self.read(|it| it.quotes.len())) }
    }

    /// `look` must not write.
    pub fn read<T>(&self, look: impl FnOnce(&Record) -> T) -> T {
        look(&self.record.borrow())
    }

    pub fn life<T>(&self, payment: PaymentNo, look: impl FnOnce(&Life) -> T) -> T {
        self.read(|record| look(&record.history.life(payment)))
    }

    pub fn edit<T: Default>(&self, change: impl FnOnce(&mut Record) -> T) -> T {
        let mut result = T::default();
        self.record.send_modify(|record| result = change(record));
        result
    }

    pub fn open(&self, mut order: Order, payment: Payment) -> Arc<Order> {
        let no = self.edit(|record| {
            order.no = PaymentNo(record.orders.len());
            record.history.payments.push(payment);
            record.orders.push(Arc::new(order));
            record.orders.len() - 1
        });
        self.read(|record| record.orders[no].clone())
    }

    /// Records an exchange that ends now.
    pub fn record(
        &self,
        payment: PaymentNo,
        start: Start,
        message: Message,
        reply: Reply,
    ) -> Exchange {
        let (Start { at: began, after }, Reply { answer, quote }) = (start, reply);
        let no = self.edit(|record| {
            let no = ExchangeNo(record.quotes.len());
            let exchange =
                Exchange { no, payment, after, began, ended: self.now(), message, answer };
            record.history.exchanges.push(exchange);
            record.quotes.push(quote);
            no.0
        });
        self.read(|record| record.history.exchanges[no].clone())
    }

    /// Ends the run with no verdict. Gives the first such reason.
    pub fn give_up(&self, reason: String) -> String {
        self.edit(|record| record.error.get_or_insert(reason).clone())
    }

    pub async fn given_up(&self) {
        _ = self.record.subscribe().wait_for(|record| record.error.is_some()).await;
    }
}

impl Record {
    pub fn exchange(&self, no: ExchangeNo) -> &Exchange {
        &self.history.exchanges[no.0]
    }
}
