//! Plays a path as the gateway would. It only produces history, and judges nothing.

mod calendar;
pub(crate) mod crowd;
mod days;
mod meanwhile;
mod operations;
mod retry_plan;
mod shopper;
mod waits;
mod webhooks;

pub(crate) use days::pass_days;
pub(crate) use retry_plan::{ENOUGH_ATTEMPTS, requests_for};
pub(crate) use waits::await_decisions;

use super::path::{Errand, Path, Step};
use crate::wire::gate::{Point, Script};
use crate::wire::gateway::sender::{Call, Capped};
use crate::wire::gateway::{Gateway, PAUSE, Unfinished};
use crate::wire::offer::Family;
use crate::wire::order::{Order, Variation, fresh_id};
use crate::wire::split;
use calendar::Seat;
use crowd::Member;
use meanwhile::Attendant;
use modeoff_common::lock;
use modeoff_model::Span;
use modeoff_model::connector::judge::ERRORS_IN_A_ROW;
use modeoff_model::connector::{
    Break, Credentials, Exchange, ExchangeNo, Expected, Fault, Life, Message, Occasion, Operation,
    Payment, PaymentNo, Request, State, Status, TestCard,
};
use std::{sync::Arc, time::Duration};
use tokio::time::sleep;

const COPIES: u32 = 5;
const NEEDS_RUN: &str = "it needs --run, so that modeoff can kill the connector";

/// Why a path ends early.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    /// This answer leaves nothing to go on with. The judge says why.
    Blocked(ExchangeNo),
    /// The payment never got the status that the next step needs, for this reason.
    NoResult(String),
    /// A charge was wrong earlier in the run, which this path would only show again.
    AfterWrongCharge,
    /// It is taken up again when time passes.
    Later,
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
pub(crate) struct Played {
    pub path: Path,
    /// Its own payment first, and then any twins.
    pub payments: Vec<PaymentNo>,
    /// `None` until it ends.
    pub ending: Option<Flow>,
    pub notes: Vec<String>,
    /// The slow payment whose flow it repeats.
    pub times_again: Option<PaymentNo>,
    pub is_control: bool,
    /// For a schedule: the calls that it led to, and how many steps it got through.
    pub points: Vec<Point>,
    pub steps_taken: usize,
    /// Whether it got as far as each of its deviations.
    pub has_deviated: bool,
}

impl Played {
    pub(crate) fn new(path: Path) -> Played {
        let (payments, ending, notes, times_again, is_control, points, steps_taken, has_deviated) =
            Default::default();
        Played {
            path,
            payments,
            ending,
            notes,
            times_again,
            is_control,
            points,
            steps_taken,
            has_deviated,
        }
    }

    /// Whether the search has derived it.
    pub(crate) fn is_schedule(&self) -> bool {
        self.path.patience.is_some()
            || self.path.deviations().next().is_some()
            || self.path.blow().is_some()
    }

    /// Whether it is yet to be played, before the days pass.
    pub(crate) fn is_due(&self) -> bool {
        self.ending.is_none() && !self.path.takes_days
    }

    pub(crate) fn is_done(&self) -> bool {
        matches!(self.ending, Some(Ok(())))
    }
}

pub(crate) struct Player<'a> {
    gateway: &'a Gateway,
    pub order: Arc<Order>,
    played: &'a mut Played,
    /// Whether Create Payment has been sent.
    is_created: bool,
    is_triggered: bool,
    /// Why the trigger failed, where the connector may call back without it.
    trigger_failure: Option<String>,
    last_request: Option<Request>,
    /// Turns that were taken ahead, so that the rate cannot part two requests.
    turns_in_hand: u32,
    /// For a schedule: what acts while one of its calls is parked.
    attendant: Option<&'a Attendant<'a>>,
    /// For a path that is played while days pass.
    seat: Option<&'a Seat<'a>>,
}

/// Plays a path to its end. If it runs `alone`, all that reaches the acquirer meanwhile is its own.
pub(crate) async fn play(gateway: &Gateway, played: &mut Played, alone: bool) {
    match played.path.blow() {
        Some(_) => crowd::play(gateway, std::slice::from_mut(played), alone).await,
        None => play_among(gateway, played, alone, None).await,
    }
}

async fn play_among(
    gateway: &Gateway,
    played: &mut Played,
    alone: bool,
    member: Option<Member<'_>>,
) {
    let (script, parked) = Script::new();

    let attendant = Attendant::new(gateway, script, member);
    let is_schedule = played.path.patience.is_some() || !played.path.is_sound();
    let mut player = Player::open(gateway, played, alone);
    player.attend_with(is_schedule.then_some(&attendant));
    let ending = tokio::select! {
        biased;
        ending = player.follow_path() => ending,
        never = attendant.attend(parked) => never,
    };
    player.close().await;

    for &payment in &played.payments {
        gateway.proxy.iter().for_each(|proxy| proxy.gate.watch(payment, None));
    }
    (played.ending, played.points) = (Some(ending), attendant.script.points());
}

impl<'a> Player<'a> {
    pub(crate) fn open(gateway: &'a Gateway, played: &'a mut Played, alone: bool) -> Player<'a> {
        let has_test_header =
            played.path.expected != Expected::Nothing || gateway.sends_test_header;
        let order =
            Order::new(played.path.purchase(gateway.offer()), &gateway.config, has_test_header);
        Player::open_with(gateway, played, order, None, alone)
    }

    fn open_with(
        gateway: &'a Gateway,
        played: &'a mut Played,
        order: Order,
        same_order_as: Option<PaymentNo>,
        alone: bool,
    ) -> Player<'a> {
        let path = &played.path;
        let proxy = gateway.proxy.as_ref();
        let plain = path.plain(gateway.offer());
        let usual = proxy.and_then(|proxy| proxy.usual(&plain.as_ref().unwrap_or(path).way()));
        let kind = |path: &Path| {
            format!("{}, {:?}, test header {}", path.way(), path.variation, order.has_test_header)
        };
        let is_to_fare_alike = path.variation.should_not_matter() && path.is_meant_to_be_paid();
        // Many connectors fake the flows of the test suite, and call no acquirer for them.
        let is_seen = path.expected == Expected::Nothing
            && proxy.is_some_and(|proxy| alone || !proxy.is_one_at_a_time());
        let is_decided_by_suite =
            path.card.is_some_and(TestCard::is_async) || order.method.family == Family::Boleto;
        let mut payment = Payment {
            kind: kind(path),
            stands_beside: plain
                .as_ref()
                .map(kind)
                .filter(|plain| is_to_fare_alike && *plain != kind(path)),
            brand: path.card.map(|_| path.method.clone()),
            is_of_second_merchant: order.is_of_second_merchant(),
            shares: if path.variation == Variation::Split {
                split::shares(order.value).into()
            } else {
                Vec::new()
            },
            currency: order.currency.clone(),
            instalments: order.instalments,
            expected: path.expected,
            is_optional: path.variation.is_optional(),
            is_named_decline: path.number.is_some(),
            stays_pending: usual
                .as_ref()
                .map_or(path.may_stay_pending(), |usual| usual.stays_pending),
            // A card may be verified with a charge of any amount, or with none.
            is_counted: is_seen && usual.is_some() && path.variation != Variation::Verification,
            same_order_as,
            times_again: played.times_again,
            is_control: played.is_control,
            ..Payment::new(
                order.id.as_str().into(),
                order.method.family.method(),
                path.card,
                order.value,
            )
        };
        payment.is_result_promised =
            payment.is_timed() || is_decided_by_suite && order.has_test_header;
        let order = gateway.journal.open(order, payment);
        played.payments.push(order.no);
        let player = Player::new(gateway, order, played);
        player.claim_acquirer(alone);
        player
    }

    /// Takes up a path that has been played, to go on with its payment.
    pub(crate) fn resume(gateway: &'a Gateway, played: &'a mut Played) -> Option<Player<'a>> {
        let payment = *played.payments.first()?;
        let order = gateway.journal.read(|record| record.orders[payment.0].clone());
        Some(Player { is_created: true, ..Player::new(gateway, order, played) })
    }

    fn new(gateway: &'a Gateway, order: Arc<Order>, played: &'a mut Played) -> Player<'a> {
        Player {
            gateway,
            order,
            played,
            is_created: false,
            is_triggered: false,
            trigger_failure: None,
            last_request: None,
            turns_in_hand: 0,
            attendant: None,
            seat: None,
        }
    }

    fn attend_with(&mut self, attendant: Option<&'a Attendant<'a>>) {
        self.attendant = attendant;
        if let Some((proxy, attendant)) = self.gateway.proxy.as_ref().zip(attendant) {
            proxy.gate.watch(self.order.no, Some(attendant.script.clone()));
            attendant.enrol(self.order.no);
        }
    }

    /// How many deviations it has met. The gateway must then see that it gets over them.
    fn deviations_met(&self) -> usize {
        self.attendant.map_or(0, Attendant::deviations_met)
    }

    /// Ends the fault that a deviation has started, unless that is a cut that befalls others too.
    fn end_deviation(&self) {
        if let Some(payment) = self.attendant.and_then(|attendant| attendant.script.end_fault()) {
            self.gateway.journal.note(payment, Message::Fault(None));
        }
    }

    /// Takes further steps, with the acquirer to itself.
    pub(crate) async fn take_alone(&mut self, steps: &[Step]) -> Flow {
        self.claim_acquirer(true);
        let mut ending = Ok(());
        for step in steps {
            if ending.is_ok() {
                ending = self.take(step).await;
            }
        }
        self.close().await;
        ending
    }

    pub(crate) fn claim_acquirer(&self, alone: bool) {
        if let Some(proxy) = self.gateway.proxy.as_ref().filter(|_| alone) {
            proxy.set_alone(Some(self.order.no));
        }
    }

    fn is_alone(&self) -> bool {
        self.gateway.proxy.as_ref().is_some_and(|proxy| proxy.alone() == Some(self.order.no))
    }

    /// Ends the acquirer's fault, and lets the next payment have the acquirer to itself.
    pub(crate) async fn close(&self) {
        let Some(proxy) = &self.gateway.proxy else { return };
        self.end_deviation();
        if !self.played.path.faults().any(|fault| matches!(fault, Fault::Decline(..))) {
            proxy.set_fault(Some(self.order.no), None);
        }
        self.release_acquirer().await;
    }

    async fn release_acquirer(&self) {
        if let Some(proxy) = self.gateway.proxy.as_ref().filter(|_| self.is_alone()) {
            if proxy.is_one_at_a_time() {
                self.gateway.await_last_call(self.order.no).await;
            }
            proxy.set_alone(None);
        }
    }

    fn state<T>(&self, look: impl FnOnce(&State) -> T) -> T {
        self.gateway.journal.read(|record| look(record.history.state(self.order.no)))
    }

    /// Whether a fault, or the acquirer's own trouble, accounts for an answer.
    fn is_excused(&self, exchange: &Exchange) -> bool {
        self.state(|state| state.excuses(exchange))
    }

    pub(crate) fn life<T>(&self, look: impl FnOnce(&Life) -> T) -> T {
        self.gateway.journal.life(self.order.no, look)
    }

    fn status(&self) -> Option<Status> {
        self.state(|state| state.status)
    }

    async fn follow_path(&mut self) -> Flow {
        let ending = self.take_steps().await;
        if let Some(attendant) = self.attendant {
            attendant.finish().await;
        }
        self.gateway.supervisor.await_up().await;
        if let Some(proxy) = &self.gateway.proxy {
            proxy.land_straggler(self.order.no).await;
        }
        let path = &self.played.path;
        let unmet = why_unmet(path, self.deviations_met(), self.gateway, &self.played.payments);
        self.played.has_deviated = unmet.is_none();
        ending?;
        if !path.is_sound() {
            return unmet.map_or(Ok(()), |why| Err(not_tried(why)));
        }
        self.compare_with_twin_if_denied().await?;
        let path = &self.played.path;
        let is_denied =
            self.status() == Some(Status::Denied) && !self.life(|life| life.is_undone());
        if is_denied
            && path.is_meant_to_be_paid()
            && !path
                .steps
                .iter()
                .any(|step| matches!(step, Step::Shopper(Errand::Fails | Errand::Cheats)))
        {
            Err(self.not_approved())
        } else {
            Ok(())
        }
    }

    async fn take_steps(&mut self) -> Flow {
        let (path, mut aimed) = (self.played.path.clone(), Vec::new());
        for (place, step) in path.steps.iter().enumerate() {
            if path.steps.get(place + 1) == Some(&Step::CancelPending) && *step == Step::Create {
                self.gateway.sender.take_turns(2).await?;
                self.turns_in_hand += 2;
            }
            if let Some(attendant) = self.attendant {
                attendant.gather_if_due(&path, place).await;
                match step {
                    Step::At(deviation) => aimed.push(deviation.clone()),
                    _ if step.is_request() => {
                        attendant.script.begin(place, std::mem::take(&mut aimed))
                    }
                    _ => {}
                }
            }
            let taken = self.take(step).await;
            let has_rival = self.follow_up(step).await?;
            taken.or_else(|stop| if has_rival { unless_unfinished(stop) } else { Err(stop) })?;
            self.played.steps_taken = place + 1;
            // A later cancellation or fault would hide that no decision came.
            let is_stuck = *step == Step::Recover && !self.life(|life| life.has_recovered());
            if has_rival || is_stuck || self.life(|life| life.met(Fault::refuses)) {
                break;
            }
        }
        Ok(())
    }

    /// Sees what a step has set off to its end. Says whether a rival request has ended the payment.
    async fn follow_up(&mut self, step: &Step) -> Flow<bool> {
        let Some(attendant) = self.attendant.filter(|_| self.gateway.proxy.is_some()) else {
            return Ok(false);
        };
        if matches!(step, Step::Settle(_) | Step::Refund(_) | Step::Cancel(_)) {
            // A connector may confirm an operation, and carry it out from a queue.
            self.gateway.journal.await_until(PAUSE, || !attendant.script.expects_call()).await;
        }
        let Some(rival) = attendant.take_rival().await else { return Ok(false) };
        if !self.life(|life| is_settled_matter(life, &rival)) {
            self.insist(&rival).await?;
        }
        Ok(rival.operation != Operation::Refund)
    }

    async fn take(&mut self, step: &Step) -> Flow {
        match *step {
            Step::At(_) => Ok(()),
            Step::CreateOnce => self.send_create(Occasion::First).await.map(drop),
            Step::Cut if self.gateway.dependencies.binds.is_empty() => {
                Err(not_tried("the config has no [dependencies]"))
            }
            Step::Create
                if self.is_created
                    && self.deviations_met() > 0
                    && self.life(|life| !life.is_undone()) =>
            {
                let reply = self.send_create(Occasion::Again).await?;
                if reply.is_served() {
                    self.await_agreement(reply).await
                } else {
                    self.recover().await
                }
            }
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
                Err(Stop::NoResult(waits::NOT_PENDING.into()))
            }
            Step::AwaitCallback => self.await_result().await,
            Step::RefuseCallbacks => {
                lock(&self.gateway.state).refused.insert(self.order.no);
                Ok(())
            }
            Step::Settle(percent) => self.operate(Operation::Settle, percent).await,
            Step::Refund(percent) => self.operate(Operation::Refund, percent).await,
            Step::Cancel(percent) => self.operate(Operation::Cancel, percent).await,
            Step::Repeat => self.repeat().await,
            Step::SettleIfApproved if self.status() != Some(Status::Approved) => Ok(()),
            Step::SettleIfApproved => self.operate(Operation::Settle, 100).await,
            Step::DecideLate => self.decide_late().await,
            Step::AwaitRefusal => self.await_callback().await,
            Step::SettleMost => self.settle_most().await,
            Step::Shopper(errand) => self.run_errand(errand).await,
            Step::CancelPending => self.cancel_pending().await,
            Step::Unauthorized(credentials) => self.send_unauthorized(credentials).await,
            Step::Fault(Fault::Webhooks(delivery)) => self.set_delivery(delivery).await,
            Step::Fault(ref fault) if fault.kills() && !self.gateway.supervisor.has_process() => {
                Err(not_tried(NEEDS_RUN))
            }
            Step::EndFault => self.set_fault(None),
            Step::AwaitWebhook => self.await_webhook().await,
            Step::Restart if !self.gateway.supervisor.has_process() => Err(not_tried(NEEDS_RUN)),
            Step::Restart | Step::Cut => {
                if let Some(attendant) = self.attendant {
                    attendant.suffer_blow().await;
                }
                Ok(())
            }
            Step::Fault(ref fault) => self.set_fault(Some(fault.clone())),
            Step::Recover => self.recover().await,
            Step::Hours(hours) => self.wait(Span::hours(hours.into())).await,
            Step::SecondCard => self.pay_with_second_card().await,
        }
    }

    pub(crate) fn set_fault(&self, fault: Option<Fault>) -> Flow {
        let proxy =
            self.gateway.proxy.as_ref().ok_or_else(|| not_tried("the config has no [acquirer]"))?;
        proxy.set_fault(Some(self.order.no), fault);
        Ok(())
    }

    async fn send(&mut self, message: Message) -> Flow<Exchange> {
        let _slot = self.gateway.sender.take_slot().await;
        match self.turns_in_hand.checked_sub(1) {
            Some(left) => self.turns_in_hand = left,
            None => self.gateway.sender.take_turns(1).await?,
        }
        let Some(attendant) = self.attendant else {
            return Ok(self.gateway.send_in_turn(&self.order, message).await?);
        };
        let hangs_up = attendant.watch(self.order.clone(), message.clone());
        let reply = self.gateway.send_until(&self.order, message, hangs_up).await?;
        attendant.finish().await;
        self.end_deviation();
        Ok(reply)
    }

    /// Create Payment, on this occasion unless it is the first.
    async fn send_create(&mut self, occasion: Occasion) -> Flow<Exchange> {
        let is_first = !std::mem::replace(&mut self.is_created, true);
        self.send(Message::Create(if is_first { Occasion::First } else { occasion })).await
    }

    /// Create Payment at a time of the plan, even if it is the first.
    pub(crate) async fn send_planned(&mut self, occasion: Occasion) -> Flow<Exchange> {
        self.send(Message::Create(occasion)).await
    }

    async fn create(&mut self) -> Flow {
        let reply = self.send_create(Occasion::First).await?;
        self.go_on_after(&reply).await
    }

    /// After the first request, or the first copies of it.
    async fn go_on_after(&mut self, reply: &Exchange) -> Flow {
        if self.deviations_met() > 0 {
            let is_well = reply.is_served() && self.life(|life| life.has_recovered());
            if is_well { Ok(()) } else { self.recover().await }
        } else if self.state(|state| state.first_served.is_some()) {
            Ok(())
        } else if self.is_excused(reply) {
            // The sandbox itself may have failed for a moment, which the gateway's retries get over.
            if self.played.path.steps.first().is_some_and(|step| matches!(step, Step::Fault(_))) {
                Ok(())
            } else {
                self.recover().await
            }
        } else if self.played.path.variation.is_optional() {
            Err(not_tried("it was refused, which an account without that feature may do"))
        } else {
            Err(Stop::Blocked(reply.no))
        }
    }

    /// A real retry comes minutes later, so an error or a stale status gets a little time to pass.
    async fn retry(&mut self) -> Flow {
        let is_undone = self.life(|life| life.is_undone());
        let was_cut_off =
            self.life(|life| life.has(&Message::HangUp) && life.first_served().is_none());
        let mut errors = Vec::new();
        while errors.len() < ERRORS_IN_A_ROW + usize::from(was_cut_off) {
            let reply = self.send_create(Occasion::Again).await?;
            if is_undone || self.is_excused(&reply) {
                return Ok(());
            } else if reply.is_served() {
                return self.await_agreement(reply).await;
            }
            errors.push(reply.no);
            if reply.answer.is_success() || reply.answer.broken == Some(Break::Timeout) {
                break;
            }
            sleep(PAUSE).await;
        }
        Err(Stop::Blocked(errors[0]))
    }

    async fn send_copies(&mut self) -> Flow {
        let (gateway, order) = (self.gateway, self.order.clone());
        self.is_created = true;
        let record = |call: Call| {
            gateway.record(&order, call.start, Message::Create(Occasion::Simultaneous), call.reply);
        };
        let _slot = gateway.sender.take_slot().await;
        gateway.sender.burst(&gateway.outgoing(&order, None, None)?, COPIES, record).await?;
        match self.life(|life| life.creates().next().cloned()) {
            Some(first) => self.go_on_after(&first).await,
            None => Ok(()),
        }
    }

    async fn pay_with_second_card(&mut self) -> Flow {
        let (mut played, alone) = (Played::new(self.played.path.taking(&[])), self.is_alone());
        let order = self.order.second_card();
        let mut second =
            Player::open_with(self.gateway, &mut played, order, Some(self.order.no), alone);
        self.played.payments.push(second.order.no);
        second.attend_with(self.attendant);
        let ending = async {
            second.create().await?;
            second.operate(Operation::Settle, 100).await
        }
        .await;
        self.claim_acquirer(alone);
        ending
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
        self.gateway.record(&self.order, call.start, message, call.reply);
        Ok(())
    }

    /// Only a payment that is sent once shows whether a denial was for being a repeat.
    async fn compare_with_twin_if_denied(&mut self) -> Flow {
        let is_doubtful = self.life(|life| {
            life.decision()
                .is_some_and(|decision| decision.is(Status::Denied) && decision.is_repeat())
                && !life.is_undone()
        });
        let path = &self.played.path;
        if is_doubtful && path.is_meant_to_be_paid() {
            self.play_twin(false).await.or_else(unless_unfinished)?;
        }
        Ok(())
    }

    /// A payment like this one, which is left alone until it has its result.
    async fn play_twin(&mut self, then_cancel: bool) -> Flow {
        self.play_other(
            Path { expected: Expected::Nothing, ..self.played.path.taking(&[]) },
            then_cancel,
        )
        .await
    }

    async fn play_other(&mut self, path: Path, then_cancel: bool) -> Flow {
        let mut played = Played::new(path);
        let alone = self.is_alone();
        let mut twin = Player::open(self.gateway, &mut played, alone);
        self.played.payments.push(twin.order.no);
        let ending = async {
            twin.create().await?;
            twin.await_callback().await?;
            if self.played.path.faults().any(|fault| matches!(fault, Fault::Webhooks(_))) {
                twin.await_webhook().await?;
            }
            if then_cancel { twin.operate(Operation::Cancel, 100).await } else { Ok(()) }
        }
        .await;
        self.claim_acquirer(alone);
        ending
    }

    fn not_approved(&self) -> Stop {
        let reason = match (self.status(), &self.order.card) {
            (Some(Status::Denied), _) if self.played.path.variation.may_be_denied() => {
                "it was denied, which an account without that feature may do"
            }
            (Some(Status::Denied), Some(_)) => {
                "it was denied; [cards] in the config can name a card that the sandbox approves"
            }
            (Some(Status::Denied), None) => "it was denied; it needs a sandbox that accepts it",
            _ => "it was not approved",
        };
        Stop::NoResult(reason.into())
    }
}

/// Why a path has not met what it is about, if it has not.
fn why_unmet(
    path: &Path,
    deviations_met: usize,
    gateway: &Gateway,
    payments: &[PaymentNo],
) -> Option<&'static str> {
    const NO_REQUEST: &str = "the connector made no request that met the fault";
    if deviations_met < path.deviations().count() + usize::from(path.blow().is_some()) {
        return Some(NO_REQUEST);
    }
    gateway.journal.life(*payments.first()?, |life| {
        path.faults().find_map(|fault| match fault {
            _ if fault.kills() => (!life.has(&Message::Restart)).then_some("the connector was not killed, as the answer or the webhook that it was to be killed at never came"),
            &Fault::Webhooks(delivery) => life.webhooks().all(|webhook| webhook.delivery != delivery).then(|| webhooks::why_not_delivered(delivery, life)),
            _ => (!life.met(|_| true)).then_some(NO_REQUEST),
        })
    })
}

/// Whether there is no more to say about a request: it is done, or its rival is.
fn is_settled_matter(life: &Life, request: &Request) -> bool {
    let is_done = |exchange: &Exchange| {
        exchange.request() == Some(request)
            && (exchange.answer.receipt().is_some() || exchange.answer.is_manual())
    };
    life.all().any(is_done) || life.has_lost_contest(request.operation)
}

fn not_tried(reason: &str) -> Stop {
    Stop::NotTried(reason.to_owned())
}

fn unless_unfinished(stop: Stop) -> Flow {
    if let Stop::Unfinished(_) = stop { Err(stop) } else { Ok(()) }
}
