//! Plays a path as the gateway would. It only produces history, and judges nothing.

mod operations;
mod retry_plan;
mod waits;

pub use waits::CALLBACK_WAIT;

use super::gateway::{Gateway, PAUSE, Unfinished, sender::Capped};
use super::order::{Order, fresh_id};
use super::path::{Path, Step, Variation};
use crate::support::lock;
use modeoff_model::Outcome;
use modeoff_model::connector::judge::ERRORS_IN_A_ROW;
use modeoff_model::connector::{
    AcquirerFault, Credentials, Exchange, Expected, Life, Message, Occasion, Operation, Payment,
    PaymentNo, Request, Status,
};
use std::{sync::Arc, time::Duration};
use tokio::time::sleep;

const COPIES: u32 = 5;

/// Why a path ends early.
#[derive(Clone, Debug)]
pub enum Stop {
    /// The connector's answer leaves nothing to go on with. The judge says why.
    Blocked,
    /// The path does not apply. The reason says what would let it run.
    NotTried(String),
    Unfinished(String),
}

type Flow<T = ()> = Result<T, Stop>;

impl From<Unfinished> for Stop {
    fn from(Unfinished(reason): Unfinished) -> Stop {
        Stop::Unfinished(reason)
    }
}

impl From<Capped> for Stop {
    fn from(capped: Capped) -> Stop {
        Unfinished::from(capped).into()
    }
}

/// A path, and how far it has got. It is filled in as the path is played, so that an interrupt loses nothing.
#[derive(Clone, Debug)]
pub struct Played {
    pub path: Path,
    /// Its own payment first, and then any twins.
    pub payments: Vec<PaymentNo>,
    /// `None` until it ends.
    pub ending: Option<Flow>,
    pub notes: Vec<String>,
}

impl Played {
    pub fn new(path: Path) -> Played {
        Played { path, payments: Vec::new(), ending: None, notes: Vec::new() }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.ending, Some(Ok(())))
    }
}

pub struct Player<'a> {
    gateway: &'a Gateway,
    pub order: Arc<Order>,
    played: &'a mut Played,
    /// Whether Create Payment has been sent.
    is_created: bool,
    is_triggered: bool,
    last_request: Option<Request>,
    /// Turns that were taken ahead, so that the rate cannot part two requests.
    turns_in_hand: u32,
}

/// Plays a path to its end. If it runs `alone`, all that reaches the acquirer meanwhile is its own.
pub async fn play(gateway: &Gateway, played: &mut Played, alone: bool) {
    let mut player = Player::open(gateway, played, alone);
    let ending = player.follow_path().await;
    player.close().await;
    played.ending = Some(ending);
}

impl<'a> Player<'a> {
    pub fn open(gateway: &'a Gateway, played: &'a mut Played, alone: bool) -> Player<'a> {
        let path = &played.path;
        let is_in_suite = path.expected != Expected::Nothing;
        let method = gateway.offer().named(&path.method);
        let order =
            Order::new(path, method, &gateway.config, is_in_suite || gateway.sends_test_header);
        let watch = gateway.proxy.as_ref().and_then(|proxy| {
            let state = lock(&proxy.state);
            state
                .watched
                .get(&path.kind())
                .copied()
                .filter(|_| !is_in_suite && (alone || !state.is_one_at_a_time))
        });
        let payment = Payment {
            id: order.id.as_str().into(),
            method: order.method.family.method(),
            kind: format!("{} {}", path.kind(), order.has_test_header),
            card: path.card,
            value: order.value,
            expected: path.expected,
            is_timed: is_in_suite && path.expected != Expected::Service,
            is_optional: matches!(path.variation, Variation::WholeCurrency | Variation::Split),
            is_disturbed: path.phase() > 0,
            watch,
        };
        let order = gateway.journal.open(order, payment);
        played.payments.push(order.no);
        let player = Player {
            gateway,
            order,
            played,
            is_created: false,
            is_triggered: false,
            last_request: None,
            turns_in_hand: 0,
        };
        player.claim_acquirer(alone);
        player
    }

    pub fn claim_acquirer(&self, alone: bool) {
        if let Some(proxy) = self.gateway.proxy.as_ref().filter(|_| alone) {
            lock(&proxy.state).alone = Some(self.order.no);
        }
    }

    /// Ends the acquirer's fault, and lets the next payment have the acquirer to itself.
    pub async fn close(&self) {
        let Some(proxy) = &self.gateway.proxy else { return };
        if !self.played.path.faults().any(|it| matches!(it, AcquirerFault::Decline(..))) {
            proxy.set_fault(self.order.no, None);
        }
        if lock(&proxy.state).alone == Some(self.order.no) {
            proxy.await_quiet().await;
            lock(&proxy.state).alone = None;
        }
    }

    pub fn life<T>(&self, look: impl FnOnce(&Life) -> T) -> T {
        self.gateway.journal.life(self.order.no, look)
    }

    fn status(&self) -> Option<Status> {
        self.life(|it| it.status())
    }

    async fn follow_path(&mut self) -> Flow {
        let steps = self.played.path.steps.clone();
        for (index, step) in steps.iter().enumerate() {
            if steps.get(index + 1) == Some(&Step::CancelPending) && *step == Step::Create {
                self.gateway.sender.take_turns(2).await?;
                self.turns_in_hand += 2;
            }
            self.take(step).await?;
        }
        self.compare_with_twin_if_denied().await?;
        let met_fault = self.life(|it| it.ledger().0.iter().any(|it| it.fault.is_some()));
        match self.status() {
            _ if self.played.path.phase() > 0 && !met_fault => {
                Err(not_tried("the connector made no request that met the fault"))
            }
            Some(Status::Denied)
                if self.played.path.is_meant_to_be_paid()
                    && self.played.path.phase() == 0
                    && !self.life(|it| it.is_undone()) =>
            {
                Err(self.not_approved())
            }
            _ => Ok(()),
        }
    }

    async fn take(&mut self, step: &Step) -> Flow {
        match *step {
            Step::Create if self.is_created => self.retry().await,
            Step::Create => self.create().await,
            Step::Copies => self.send_copies().await,
            Step::HangUp(millis) => self.hang_up(Duration::from_millis(millis.into())).await,
            Step::Plan(most) => self.follow_plan(most.into(), false).await,
            Step::PlanUntilFinal => self.follow_plan(u64::MAX, true).await,
            Step::AwaitResult => self.await_result().await,
            Step::AwaitCallback
                if self.life(|it| {
                    it.status().is_some_and(Status::is_final) && it.callbacks().count() == 0
                }) =>
            {
                Err(not_tried("it did not stay pending"))
            }
            Step::AwaitCallback => self.await_result().await,
            Step::RefuseCallbacks => {
                Ok(_ = lock(&self.gateway.state).refused.insert(self.order.no))
            }
            Step::Settle(percent) => self.operate(Operation::Settle, percent).await,
            Step::Refund(percent) => self.operate(Operation::Refund, percent).await,
            Step::Cancel(percent) => self.operate(Operation::Cancel, percent).await,
            Step::Repeat => self.repeat().await,
            Step::CancelPending => self.cancel_pending().await,
            Step::Unauthorized(credentials) => self.send_unauthorized(credentials).await,
            Step::Fault(ref fault) => self.set_fault(Some(fault.clone())),
            Step::Recover => self.recover().await,
        }
    }

    pub fn set_fault(&self, fault: Option<AcquirerFault>) -> Flow {
        let proxy =
            self.gateway.proxy.as_ref().ok_or_else(|| not_tried("the config has no [acquirer]"))?;
        proxy.set_fault(self.order.no, fault);
        Ok(())
    }

    async fn send(&mut self, message: Message) -> Flow<Exchange> {
        match self.turns_in_hand.checked_sub(1) {
            Some(left) => self.turns_in_hand = left,
            None => self.gateway.sender.take_turns(1).await?,
        }
        Ok(self.gateway.send_in_turn(&self.order, message).await?)
    }

    /// Create Payment, on this occasion unless it is the first.
    async fn send_create(&mut self, occasion: Occasion) -> Flow<Exchange> {
        let is_first = !std::mem::replace(&mut self.is_created, true);
        self.send(Message::Create(if is_first { Occasion::First } else { occasion })).await
    }

    /// Create Payment at a time of the plan, even if it is the first.
    pub async fn send_planned(&mut self, occasion: Occasion) -> Flow<Exchange> {
        self.send(Message::Create(occasion)).await
    }

    async fn create(&mut self) -> Flow {
        let reply = self.send_create(Occasion::First).await?;
        match self.life(|it| (it.payment.is_disturbed, it.payment.is_optional)) {
            _ if reply.is_served() => Ok(()),
            (true, _) => Ok(()),
            (_, true) => {
                Err(not_tried("it was refused, which an account without that feature may do"))
            }
            _ => Err(Stop::Blocked),
        }
    }

    /// A real retry comes minutes later, so an error or a stale status gets a little time to pass.
    async fn retry(&mut self) -> Flow {
        let is_lenient = self.life(|it| it.payment.is_disturbed || it.is_undone());
        let was_cut_off = self.life(|it| it.has(&Message::HangUp) && it.first_served().is_none());
        for _ in 0..ERRORS_IN_A_ROW + usize::from(was_cut_off) {
            let reply = self.send_create(Occasion::Again).await?;
            match () {
                () if is_lenient => return Ok(()),
                () if reply.is_served() => return self.await_agreement(reply).await,
                () if reply.answer.is_success()
                    || reply.answer.broken == Some(Outcome::Timeout) =>
                {
                    break;
                }
                () => sleep(PAUSE).await,
            }
        }
        Err(Stop::Blocked)
    }

    async fn send_copies(&mut self) -> Flow {
        let (gateway, no) = (self.gateway, self.order.no);
        self.is_created = true;
        let record = |call: super::gateway::sender::Call| {
            _ = gateway.journal.record(
                no,
                call.start,
                Message::Create(Occasion::Simultaneous),
                call.reply,
            )
        };
        gateway.sender.burst(&gateway.outgoing(&self.order, None, None)?, COPIES, record).await?;
        self.life(|it| it.first_served().is_some() || it.payment.is_disturbed)
            .then_some(())
            .ok_or(Stop::Blocked)
    }

    async fn hang_up(&mut self, after: Duration) -> Flow {
        self.is_created = true;
        let call = self
            .gateway
            .sender
            .hang_up(&self.gateway.outgoing(&self.order, None, None)?, after)
            .await?;
        self.gateway.journal.record(self.order.no, call.start, Message::HangUp, call.reply);
        sleep(PAUSE).await;
        Ok(())
    }

    async fn send_unauthorized(&mut self, credentials: Credentials) -> Flow {
        let cancellation =
            Request { operation: Operation::Cancel, id: fresh_id(), value: self.order.value };
        let request = self.is_created.then_some(&cancellation);
        let call = self
            .gateway
            .sender
            .send(&self.gateway.outgoing(&self.order, request, Some(credentials))?)
            .await?;
        let message = Message::Unauthorized(credentials, request.map(|it| it.operation));
        self.gateway.journal.record(self.order.no, call.start, message, call.reply);
        Ok(())
    }

    /// Only a payment that is sent once shows whether a denial was for being a repeat.
    async fn compare_with_twin_if_denied(&mut self) -> Flow {
        let is_repeat = |it: &Exchange| {
            matches!(
                it.message,
                Message::Create(Occasion::Again | Occasion::Simultaneous | Occasion::Planned(..))
            )
        };
        let is_doubtful = self.life(|it| {
            it.decision().is_some_and(|it| it.is(Status::Denied) && is_repeat(it))
                && !it.is_undone()
        });
        match is_doubtful && self.played.path.phase() == 0 && self.played.path.is_meant_to_be_paid()
        {
            true => self.play_twin(false).await.or_else(unless_unfinished),
            false => Ok(()),
        }
    }

    /// A payment like this one, which is left alone until it has its result.
    async fn play_twin(&mut self, then_cancel: bool) -> Flow {
        let mut played =
            Played::new(Path { expected: Expected::Nothing, ..self.played.path.taking(&[]) });
        let alone = self
            .gateway
            .proxy
            .as_ref()
            .is_some_and(|it| lock(&it.state).alone == Some(self.order.no));
        let mut twin = Player::open(self.gateway, &mut played, alone);
        self.played.payments.push(twin.order.no);
        let ending = async {
            twin.create().await?;
            twin.await_callback().await?;
            if then_cancel { twin.operate(Operation::Cancel, 100).await } else { Ok(()) }
        }
        .await;
        self.claim_acquirer(alone);
        ending
    }

    fn not_approved(&self) -> Stop {
        not_tried(match (self.status(), &self.order.card) {
            (Some(Status::Denied), Some(_)) => {
                "it was denied; [cards] in the config can name a card that the sandbox approves"
            }
            (Some(Status::Denied), None) => "it was denied; it needs a sandbox that accepts it",
            _ => "it was not approved",
        })
    }
}

fn not_tried(reason: &str) -> Stop {
    Stop::NotTried(reason.to_owned())
}

fn unless_unfinished(stop: Stop) -> Flow {
    if let Stop::Unfinished(_) = stop { Err(stop) } else { Ok(()) }
}
