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
    /// Only its second call loses its answer, which puts a fault into a recovery.
    SecondAnswerLost,
    /// A call is held back, or its answer is, while the gateway sends a `rival`, or else a copy.
    Race {
        call: usize,
        holds_answer: bool,
        rival: Option<Move>,
    },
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

    /// Takes a move, and says so, unless the gateway or the acquirer could not take it now, or its
    /// trouble is aimed at a call that does not come.
    pub fn take(&mut self, payment: PaymentNo, step: Move, trouble: Trouble, bug: Bug) -> bool {
        let life = self.history.life(payment);
        // OP-1: the gateway asks for nothing else once a request has gone unconfirmed.
        let is_free = !life.exchanges.is_empty()
            && life.state.requests.iter().all(|asked| asked.confirmed.is_some());
        let message = match step {
            Move::Decide(times) => {
                return trouble == Trouble::None && self.decide(payment, times, bug);
            }
            Move::Operate(..) if !is_free => None,
            _ => self.message(payment, step, "R"),
        };
        message.is_some_and(|message| self.send(self.begin(payment, message), trouble, bug))
    }

    fn message(&self, payment: PaymentNo, step: Move, prefix: &str) -> Option<Message> {
        let life = self.history.life(payment);
        let request = match step {
            Move::Create if life.exchanges.is_empty() => {
                return Some(Message::Create(Occasion::First));
            }
            Move::Create => return Some(Message::Create(Occasion::Again)),
            Move::Repeat => life.state.requests.last()?.request.clone(),
            Move::Operate(operation, percent) => Request {
                operation,
                id: format!("{prefix}{}", self.history.next_no().0),
                value: life.room_for(operation)?.percent(percent.clamp(1, 100).into()),
            },
            Move::Decide(_) => return None,
        };
        (!request.value.is_zero()).then_some(Message::Operation(request))
    }

    /// Has the connector answer a request. Says whether the trouble came about.
    fn send(&mut self, mut exchange: Exchange, trouble: Trouble, bug: Bug) -> bool {
        let Some(payment) = exchange.payment else { return false };
        let (fault, first_faulty) = match trouble {
            Trouble::LostAnswers => (Some(Fault::LoseAnswers), 0),
            Trouble::SecondAnswerLost => (Some(Fault::LoseAnswers), 1),
            Trouble::Outage => (Some(Fault::Unavailable), 0),
            Trouble::None | Trouble::Race { .. } => (None, 0),
        };
        if fault.is_some() {
            self.note(payment, Message::Fault(fault.clone()), Answer::default());
            exchange = self.begin(payment, exchange.message);
        }
        let mut is_met = first_faulty == 0 && !matches!(trouble, Trouble::Race { .. });
        let (mut input, mut calls, mut waiting) = (input_of(&exchange), 0, None);
        exchange.answer = loop {
            let request = match self.connectors[payment.0].step(input).map(bug) {
                Some(Output::Call(request)) => request,
                Some(Output::Reply(answer) | Output::Notify(answer)) => break answer,
                None => break Answer::default(),
            };
            let fault = fault.as_ref().filter(|_| calls >= first_faulty);
            let reply = match trouble {
                Trouble::Race { call, holds_answer, rival } if call == calls => {
                    let early = holds_answer.then(|| self.call(payment, &request, None));
                    let Some(rival) = self.rival(&exchange, rival) else { return false };
                    if self.connectors[payment.0].must_wait(&input_of(&exchange), &input_of(&rival))
                    {
                        waiting = Some(rival);
                    } else {
                        self.send(rival, Trouble::None, bug);
                    }
                    is_met = true;
                    early.unwrap_or_else(|| self.call(payment, &request, None))
                }
                _ => self.call(payment, &request, fault),
            };
            is_met |= fault.is_some();
            (input, calls) = (Input::Acquirer(reply, exchange.request().cloned()), calls + 1);
        };
        exchange.ended = self.now();
        self.history.add(exchange);
        if fault.is_some() {
            self.note(payment, Message::Fault(None), Answer::default());
        }
        waiting.is_none_or(|rival| self.send(rival, Trouble::None, bug)) && is_met
    }

    fn rival(&self, under_way: &Exchange, step: Option<Move>) -> Option<Exchange> {
        let payment = under_way.payment?;
        let message = match step {
            Some(step) => self.message(payment, step, "S")?,
            None if under_way.is_create() => Message::Create(Occasion::Simultaneous),
            None => under_way.message.clone(),
        };
        Some(self.begin(payment, message))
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
            let webhook = Webhook { delivery, news: vec![news_of(&charge)], is_in_batch: false };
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

fn input_of(exchange: &Exchange) -> Input {
    exchange.request().cloned().map_or(Input::Create, Input::Operate)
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
