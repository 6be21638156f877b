//! All that passed between the gateway, a connector and its acquirer. It is only ever added to.

use super::{Exchange, ExchangeNo, Life, Manifest, Payment, PaymentNo, State};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct History {
    written: Written,
    /// For each payment, its exchanges and the state that they have brought it to.
    progress: Vec<(Vec<ExchangeNo>, State)>,
    /// The exchanges that are no payment's.
    shared: Vec<ExchangeNo>,
}

/// All that passed between the gateway, a connector and its acquirer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "History")]
struct Written {
    manifest: Option<Manifest>,
    payments: Vec<Payment>,
    /// In the order in which they ended.
    exchanges: Vec<Exchange>,
}

impl History {
    /// Keeps the connector's manifest, unless it has one already.
    pub fn add_manifest(&mut self, manifest: Manifest) {
        self.written.manifest.get_or_insert(manifest);
    }

    pub fn add_payment(&mut self, payment: Payment) -> PaymentNo {
        self.written.payments.push(payment);
        self.progress.push(Default::default());
        PaymentNo(self.progress.len() - 1)
    }

    /// Appends an exchange, which is given the next number. Its payment must have been added.
    pub fn add(&mut self, mut exchange: Exchange) -> &Exchange {
        let no = self.next_no();
        exchange.no = no;
        match exchange.payment {
            Some(payment) => {
                let (exchanges, state) = &mut self.progress[payment.0];
                exchanges.push(no);
                state.advance(&exchange);
            }
            None => self.shared.push(no),
        }
        self.written.exchanges.push(exchange);
        self.exchange(no)
    }

    pub fn next_no(&self) -> ExchangeNo {
        ExchangeNo(self.written.exchanges.len())
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        self.written.manifest.as_ref()
    }

    pub fn payments(&self) -> &[Payment] {
        &self.written.payments
    }

    pub fn exchanges(&self) -> &[Exchange] {
        &self.written.exchanges
    }

    pub fn exchange(&self, no: ExchangeNo) -> &Exchange {
        &self.written.exchanges[no.0]
    }

    /// The exchanges that are no payment's.
    pub fn shared(&self) -> impl Iterator<Item = &Exchange> + Clone {
        self.shared.iter().map(|&no| self.exchange(no))
    }

    /// How many exchanges a payment has had.
    pub fn length_of(&self, no: PaymentNo) -> usize {
        self.progress[no.0].0.len()
    }

    pub fn state(&self, no: PaymentNo) -> &State {
        &self.progress[no.0].1
    }

    pub fn life(&self, no: PaymentNo) -> Life<'_> {
        let (numbers, state) = &self.progress[no.0];
        let exchanges = numbers.iter().map(|&no| self.exchange(no)).collect();
        Life { no, payment: &self.payments()[no.0], exchanges, state: Cow::Borrowed(state) }
    }

    pub fn lives(&self) -> impl Iterator<Item = Life<'_>> {
        (0..self.progress.len()).map(|no| self.life(PaymentNo(no)))
    }
}

impl From<History> for Written {
    fn from(history: History) -> Written {
        history.written
    }
}

impl TryFrom<Written> for History {
    type Error = String;

    fn try_from(Written { manifest, payments, exchanges }: Written) -> Result<History, String> {
        let progress = vec![Default::default(); payments.len()];
        let written = Written { manifest, payments, exchanges: Vec::new() };
        let mut history = History { written, progress, shared: Vec::new() };
        for (place, exchange) in exchanges.into_iter().enumerate() {
            if exchange.payment.is_some_and(|payment| payment.0 >= history.progress.len()) {
                return Err(format!("exchanges[{place}]: there is no such payment"));
            } else if exchange.after.0 > place || exchange.began > exchange.ended {
                return Err(format!("exchanges[{place}]: it begins after it has ended"));
            }
            history.add(exchange);
        }
        Ok(history)
    }
}

impl JsonSchema for History {
    fn schema_name() -> Cow<'static, str> {
        Written::schema_name()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        Written::json_schema(generator)
    }
}
