//! The gateway, the reference connector and the reference acquirer together. Each move adds to a
//! history, which the judge can read.

use super::acquirer::{self, Acquirer, Action, Reply};
use super::connector::{Choices, Connector, Input, Output};
use crate::connector::judge::Settings;
use crate::connector::{
    AcquirerCall, Answer, Callback, Delivery, Exchange, Fault, History, Message, News, Occasion,
    Operation, Payment, PaymentNo, Reached, Request, Route, Standing, Sum, Webhook,
};
use crate::{Span, Time};

const BETWEEN_EXCHANGES: Span = Span(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Create,
    /// An operation on this percentage of what it could be for.
    Operate(Operation, u8),
    /// The last operation again.
    Repeat,
    /// The acquirer decides a pending charge, and its webhook arrives this many times.
    Decide(u8),
}

/// What becomes of the connector's calls during a move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trouble {
    None,
    LostAnswers,
    Outage,
}

/// A mistake of the connector's: what it does in place of the right thing.
pub type Bug = fn(Output) -> Output;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trial {
    pub history: History,
    pub acquirer: Acquirer,
    connectors: Vec<Connector>,
}

impl Trial {
    pub fn new(payments: impl IntoIterator<Item = Payment>, choices: Choices) -> Trial {
        let (mut history, mut connectors) = (History::default(), Vec::new());
        for payment in payments {
            connectors.push(Connector::new(&payment, choices));
            history.add_payment(Payment { is_counted: true, ..payment });
        }
        Trial { history, acquirer: Acquirer::default(), connectors }
    }

    /// What the judge is to be told of it.
    pub fn settings() -> Settings {
        Settings { routes: Route::ALL.to_vec(), sees_webhooks: true, ..Settings::default() }
    }

    /// Takes a move, and says so, unless the gateway or the acquirer could not take it now.
    pub fn take(&mut self, payment: PaymentNo, step: Move, trouble: Trouble, bug: Bug) -> bool {
        let life = self.history.life(payment);
        let (is_new, last) = (life.exchanges.is_empty(), life.state.requests.last());
        // OP-1: the gateway asks for nothing else while a request is unconfirmed.
        let is_free = !is_new && last.is_none_or(|asked| asked.confirmed.is_some());
        let request = match step {
            Move::Decide(times) => {
                return trouble == Trouble::None && self.decide(payment, times, bug);
            }
            Move::Create => None,
            Move::Repeat => last.map(|asked| asked.request.clone()),
            Move::Operate(operation, percent) => {
                life.room_for(operation).filter(|_| is_free).map(|room| {
                    let id = format!("R{}", self.history.next_no().0);
                    Request { operation, id, value: room.percent(percent.clamp(1, 100).into()) }
                })
            }
        };
        let (message, input) = match request.filter(|request| !request.value.is_zero()) {
            Some(request) => (Message::Operation(request.clone()), Input::Operate(request)),
            None if step != Move::Create => return false,
            None => (
                Message::Create(if is_new { Occasion::First } else { Occasion::Again }),
                Input::Create,
            ),
        };
        let fault = match trouble {
            Trouble::None => None,
            Trouble::LostAnswers => Some(Fault::LoseAnswers),
            Trouble::Outage => Some(Fault::Unavailable),
        };
        if fault.is_some() {
            self.note(payment, Message::Fault(fault.clone()), Answer::default());
        }
        let mut exchange = self.begin(payment, message);
        exchange.answer = self.answer(payment, input, fault.as_ref(), bug);
        exchange.ended = self.now();
        self.history.add(exchange);
        if fault.is_some() {
            self.note(payment, Message::Fault(None), Answer::default());
        }
        true
    }

    fn answer(
        &mut self,
        payment: PaymentNo,
        mut input: Input,
        fault: Option<&Fault>,
        bug: Bug,
    ) -> Answer {
        loop {
            match self.connectors[payment.0].step(input).map(bug) {
                Some(Output::Call(request)) => {
                    input = Input::Acquirer(self.call(payment, &request, fault))
                }
                Some(Output::Reply(answer) | Output::Notify(answer)) => return answer,
                None => return Answer::default(),
            }
        }
    }

    /// The acquirer's reply, if the connector gets it.
    fn call(
        &mut self,
        payment: PaymentNo,
        request: &acquirer::Request,
        fault: Option<&Fault>,
    ) -> Option<Reply> {
        let reply = (!fault.is_some_and(Fault::is_outage)).then(|| self.acquirer.step(request));
        let call =
            AcquirerCall { fault: fault.cloned(), ..seen_on_the_wire(request, reply.as_ref()) };
        self.note(payment, Message::Acquirer(call), Answer::default());
        reply.filter(|_| fault.is_none())
    }

    fn decide(&mut self, payment: PaymentNo, times: u8, bug: Bug) -> bool {
        let id =
            self.history.state(payment).books.charges.last().and_then(|charge| charge.id.clone());
        let Some(charge) = id.and_then(|id| self.acquirer.decide(&id)) else { return false };
        let deliveries: &[Delivery] = match times {
            0 => &[Delivery::Never],
            1 => &[Delivery::AsSent],
            _ => &[Delivery::AsSent, Delivery::Twice],
        };
        for &delivery in deliveries {
            let webhook = Webhook { delivery, news: vec![news_of(&charge)] };
            self.note(payment, Message::Webhook(webhook), Answer::default());
            let input = (delivery != Delivery::Never).then(|| Input::Webhook(charge.clone()));
            if let Some(Output::Notify(answer)) =
                input.and_then(|input| self.connectors[payment.0].step(input)).map(bug)
            {
                let callback = Callback { has_credentials: true, ..Callback::default() };
                self.note(payment, Message::Callback(callback), answer);
            }
        }
        true
    }

    fn now(&self) -> Time {
        self.history.exchanges().last().map_or(Time(0), |last| last.ended + BETWEEN_EXCHANGES)
    }

    fn begin(&self, payment: PaymentNo, message: Message) -> Exchange {
        let (no, now) = (self.history.next_no(), self.now());
        Exchange {
            no,
            payment: Some(payment),
            after: no,
            began: now,
            ended: now,
            message,
            answer: Answer::default(),
        }
    }

    fn note(&mut self, payment: PaymentNo, message: Message, answer: Answer) {
        self.history.add(Exchange { answer, ..self.begin(payment, message) });
    }
}

fn news_of(charge: &acquirer::Charge) -> News {
    News { id: charge.id.clone(), standing: charge.standing }
}

/// A call as the proxy would read it.
fn seen_on_the_wire(request: &acquirer::Request, reply: Option<&Reply>) -> AcquirerCall {
    let part = |route, id: &String, amount| {
        (Some(route), Some(id.clone()), Sum { amount, ..Sum::default() })
    };
    let (route, about, sum) = match &request.action {
        Action::Charge(purchase) => {
            let (currency, instalments) =
                (Some(purchase.currency.clone()), Some(purchase.instalments));
            (
                Some(Route::Charge),
                None,
                Sum { amount: Some(purchase.amount), currency, instalments },
            )
        }
        Action::Capture(id, amount) => part(Route::Settle, id, *amount),
        Action::Refund(id, amount) => part(Route::Refund, id, *amount),
        Action::Void(id, amount) => part(Route::Cancel, id, *amount),
        Action::LookUp(_) => Default::default(),
    };
    let (standing, id, news) = match reply {
        Some(Reply::Charged(charge)) => (Some(charge.standing), Some(charge.id.clone()), vec![]),
        Some(Reply::Moved(id, _)) => (Some(Standing::Accepted), Some(id.clone()), vec![]),
        Some(Reply::Found(charges)) => {
            (Some(Standing::Accepted), None, charges.iter().map(news_of).collect())
        }
        Some(Reply::Refused(_)) => (Some(Standing::Refused), None, vec![]),
        None => Default::default(),
    };
    let (reached, key) = (standing.map_or(Reached::No, Reached::Answered), request.key.clone());
    AcquirerCall {
        route,
        is_write: route.is_some(),
        reached,
        key,
        id,
        about,
        sum,
        news,
        ..AcquirerCall::default()
    }
}
