//! Carries out what a user asks for.

use super::actions::{Acquirer, Action, Checkout, Goal, Sum};
use super::local::{LocalGateway, MOST_PAYMENTS, longest_pause};
use crate::wire::gateway::{PAUSE, shopper::Returning};
use crate::wire::offer::Family;
use crate::wire::order::{Order, Purchase, Variation, decimals};
use anyhow::{Context, Result, anyhow, bail, ensure};
use modeoff_common::lock;
use modeoff_common::text::{list, shorten};
use modeoff_model::connector::{
    Amount, Deed, Exchange, Life, Message, Occasion, Operation, Payment, PaymentNo, TestCard,
};
use modeoff_model::{Count, Span, Time};
use std::sync::{Arc, atomic::Ordering};
use std::time::Duration;
use tokio::time::{Instant, sleep};

const MOST_AT_ONCE: usize = 1000;
const MOST_INSTALMENTS: u64 = 99;
const LARGEST_VALUE: Amount = Amount { minor: 1_000_000_000, decimals: 0 };
const MOST_MINUTES: u64 = 366 * 24 * 60;
/// "To the end" stops here, as a connector can prolong a payment for ever.
const LONGEST_MOVE: Span = Span::days(366);
/// Longer than the gateway waits for the connector.
const USUAL_SLOWNESS: u64 = 25;
const MOST_SLOWNESS: u64 = 60;

/// The requests of a payment that the gateway can send again.
pub(crate) fn repeatable<'a>(life: &Life<'a>) -> impl Iterator<Item = &'a Exchange> {
    life.all().filter(|exchange| exchange.is_request())
}

fn check_value(value: Amount, currency: &str) -> Result<Amount> {
    let places = decimals(currency);
    ensure!(!value.is_zero(), "value: it must be more than 0");
    ensure!(
        value.decimals != 3,
        "value: is that point or comma a thousands separator? If so, type {}. If not, type at most {places} decimals",
        value.minor
    );
    ensure!(value <= LARGEST_VALUE, "value: the most is {LARGEST_VALUE}");
    ensure!(value.rounded(places) == value, "value: {currency} has {places} decimals");
    Ok(value.rounded(places))
}

impl LocalGateway {
    /// Carries out an action, and the calls that follow from it. Gives the payments that it concerns.
    pub(crate) async fn act(self: &Arc<Self>, mut action: Action) -> Result<Vec<PaymentNo>> {
        if let Action::Stop {} = action {
            self.must_stop.store(true, Ordering::SeqCst);
        }
        ensure!(
            lock(&self.state).schedule.is_none(),
            "this page shows a schedule. To act, start `modeoff serve` without --schedule"
        );
        let _turn = self.turn.lock().await;
        self.must_stop.store(false, Ordering::SeqCst);
        self.await_replies().await;
        self.change(|state| state.is_busy = true);
        let began = Instant::now();
        let done = self.carry_out(&mut action).await;
        self.await_replies().await;
        self.change(|state| {
            state.is_busy = false;
            if done.is_ok() {
                state.done.add(action, began);
            }
            state.done.add_callbacks(std::iter::empty(), false);
        });
        done
    }

    /// It writes into `action` what it has really done, where that was left open.
    async fn carry_out(self: &Arc<Self>, action: &mut Action) -> Result<Vec<PaymentNo>> {
        if let Some(limit) = self.limit_reached() {
            bail!(limit);
        }
        let payment = match action {
            Action::Pay(checkout) => return self.pay(checkout),
            Action::Settle(sum) => Some(self.operate(Operation::Settle, sum)?),
            Action::Refund(sum) => Some(self.operate(Operation::Refund, sum)?),
            Action::Cancel(sum) => Some(self.operate(Operation::Cancel, sum)?),
            Action::Repeat { payment, request } => Some(self.repeat(*payment, request).await?),
            Action::Trigger { payment } => {
                let order = self.order(*payment)?;
                ensure!(!self.wires.config.trigger.is_empty(), "the config has no trigger");
                self.wires.trigger(&order).await?;
                Some(order.no)
            }
            Action::Shopper { payment, does } => {
                Some(self.be_the_shopper(*payment, does.deed()).await?)
            }
            Action::Wait { milliseconds } => {
                let longest = longest_pause(&self.wires.config);
                sleep(
                    milliseconds
                        .map_or(self.wires.config.confirm_within + PAUSE, Duration::from_millis)
                        .min(longest),
                )
                .await;
                None
            }
            Action::AwaitCallback { payment } => Some(self.await_callback(*payment).await?),
            Action::Clock { minutes, to } => {
                if let Some(moved) = self.move_clock(*minutes, *to).await? {
                    (*minutes, *to) = (Some(moved.0 / 60_000), None);
                }
                None
            }
            Action::Acquirer { state, seconds } => {
                self.set_acquirer(*state, *seconds)?;
                None
            }
            Action::Restart {} => {
                let supervisor = &self.wires.supervisor;
                ensure!(
                    supervisor.has_process(),
                    "only a connector that modeoff started can be restarted"
                );
                supervisor.restart(Vec::new()).await;
                if let Some(error) = self.wires.journal.take_error() {
                    bail!(error);
                }
                // One that was down is counted when it is next seen.
                self.change(|state| {
                    state.connector.returns += u32::from(state.connector.trouble.is_none())
                });
                None
            }
            Action::Stop {} => None,
        };
        Ok(Vec::from_iter(payment))
    }

    pub(crate) fn order(&self, number: usize) -> Result<Arc<Order>> {
        let known = lock(&self.state).machines.payments.len();
        ensure!((1..=known).contains(&number), "there is no payment {number}");
        Ok(self.wires.journal.read(|record| record.orders[number - 1].clone()))
    }

    fn pay(self: &Arc<Self>, checkout: &mut Checkout) -> Result<Vec<PaymentNo>> {
        let (wires, config) = (&self.wires, &self.wires.config);
        let names = lock(&self.state).methods.clone();
        let names = names.context("the connector's manifest has not been read yet")?;
        let usual =
            || wires.offer().tried.first().map_or("Visa".into(), |first| first.name.clone());
        let name = checkout.method.get_or_insert_with(usual);
        ensure!(
            names.is_empty() || names.contains(name),
            "method: {:?} is not in the manifest ({})",
            shorten(name, 60),
            list(&names)
        );
        let method = wires.offer().named(name);
        if method.family.has_card() {
            checkout.card.get_or_insert(TestCard::Approved);
        }
        ensure!(method.family.has_card() || checkout.card.is_none(), "card: {name} takes none");
        let currency = checkout.currency.get_or_insert_with(|| config.currency.clone());
        ensure!(
            iso_currency::Currency::from_code(currency).is_some(),
            "currency: expected an ISO code, such as BRL"
        );
        let usual_value = config.value.rounded(decimals(currency));
        let value = check_value(*checkout.value.get_or_insert(usual_value), currency)?;
        let instalments = *checkout.instalments.get_or_insert(1);
        let most = if method.family == Family::Credit { MOST_INSTALMENTS } else { 1 };
        ensure!((1..=most).contains(&instalments), "instalments: {name} takes from 1 to {most}");
        let count = *checkout.count.get_or_insert(1);
        ensure!((1..=MOST_AT_ONCE).contains(&count), "count: expected from 1 to {MOST_AT_ONCE}");
        ensure!(
            lock(&self.state).machines.payments.len() + count <= MOST_PAYMENTS,
            "the limit is {MOST_PAYMENTS} payments: start `modeoff serve` again for more"
        );
        let open = |_| {
            let (test_card, variation) = (checkout.card, Variation::Plain);
            let purchase = Purchase {
                method: method.clone(),
                test_card,
                number: None,
                variation,
                scale: None,
            };
            let order = Order {
                value,
                total: value,
                currency: currency.clone(),
                instalments: Count(instalments),
                ..Order::new(purchase, config, wires.sends_test_header)
            };
            let payment = Payment {
                kind: format!("{}, {value} {currency} in {instalments}", order.way_to_pay()),
                currency: currency.clone(),
                instalments: order.instalments,
                is_optional: *currency != config.currency,
                brand: test_card.map(|_| method.name.clone()),
                ..Payment::new(order.id.as_str().into(), method.family.method(), test_card, value)
            };
            self.change(|state| {
                let order = wires.journal.open(order, payment);
                state.machines.arrive(&order);
                order.no
            })
        };
        Ok((0..count).map(open).collect())
    }

    fn operate(self: &Arc<Self>, operation: Operation, sum: &Sum) -> Result<PaymentNo> {
        let order = self.order(sum.payment)?;
        let asked = sum.value.map(|value| check_value(value, &order.currency)).transpose()?;
        self.change(|state| {
            let machines = &mut state.machines;
            let (room, number) = (machines.room_for(order.no, operation), sum.payment);
            let value = asked.unwrap_or(room);
            ensure!(
                !room.is_zero() || machines.room_in_parts(order.no, operation).is_zero(),
                "after a settlement, a further {operation} needs partial_operations = true in the config"
            );
            ensure!(!room.is_zero(), "payment {number} has nothing left for a {operation} (OP-4)");
            ensure!(value <= room, "value: payment {number} has {room} left for a {operation}");
            if operation == Operation::Cancel && value < room {
                let is_open = machines.payments[order.no.0].ending.is_none();
                ensure!(!is_open, "a payment that is still pending can only be cancelled whole");
                ensure!(
                    self.wires.config.partial_operations,
                    "to cancel a part, the config needs partial_operations = true"
                );
            }
            machines.ask(order.no, operation, value);
            Ok(order.no)
        })
    }

    async fn repeat(&self, number: usize, request: &mut Option<usize>) -> Result<PaymentNo> {
        let payment = self.order(number)?.no;
        let sent = self.wires.journal.life(payment, |life| {
            Vec::from_iter(repeatable(life).map(|exchange| exchange.request().cloned()))
        });
        let place = *request.get_or_insert(sent.len());
        let chosen = place.checked_sub(1).and_then(|place| sent.get(place));
        let chosen = chosen.with_context(|| format!("payment {number} has no request {place}"))?;
        let message = chosen.clone().map_or(Message::Create(Occasion::Again), Message::Operation);
        self.send(payment, message).await.map_err(|reason| anyhow!(reason))?;
        Ok(payment)
    }

    async fn be_the_shopper(&self, number: usize, deed: Deed) -> Result<PaymentNo> {
        let (wires, order) = (&self.wires, self.order(number)?);
        ensure!(
            wires.journal.life(order.no, |life| life.state.has_way_to_pay),
            "payment {number} has nothing for a shopper to pay with"
        );
        if deed == Deed::WalksAway {
            wires.journal.note(order.no, Message::Shopper(deed));
            return Ok(order.no);
        }
        ensure!(
            wires.can_shopper(&order, deed),
            "the config has no line in shopper.{deed} that fits payment {number}"
        );
        wires.shop(&order, deed, Returning::Once).await?;
        Ok(order.no)
    }

    async fn await_callback(&self, number: usize) -> Result<PaymentNo> {
        let (wires, order) = (&self.wires, self.order(number)?);
        let (payment, limit) = (order.no, wires.config.confirm_within);
        let has_shopped = |life: &Life| {
            life.all().any(|exchange| matches!(exchange.message, Message::Shopper(_)))
        };
        // The demo calls back only once someone has paid.
        if self.is_demo
            && !wires.journal.life(payment, has_shopped)
            && wires.can_shopper(&order, Deed::Pays)
        {
            wires.shop(&order, Deed::Pays, Returning::Once).await?;
        }
        let awaited = {
            let tracked = &mut lock(&self.state).machines.payments[payment.0];
            tracked.callbacks_awaited += 1;
            tracked.callbacks_awaited
        };
        let has_come = wires
            .journal
            .await_life(payment, limit, |life| life.callbacks().count() >= awaited)
            .await;
        // A connector that was mended may call back less often.
        ensure!(
            has_come || awaited > 1,
            "no callback came for payment {number} within {} s, which confirm_within in the config sets",
            limit.as_secs()
        );
        Ok(payment)
    }

    /// Gives how far the clock had moved, if it was stopped on the way.
    async fn move_clock(
        self: &Arc<Self>,
        minutes: Option<u64>,
        to: Option<Goal>,
    ) -> Result<Option<Span>> {
        let (start, next) = self.change(|state| (state.machines.now, state.machines.next_timer()));
        let end: Time = match (minutes, to) {
            (Some(minutes @ ..=MOST_MINUTES), None) => start + Span::seconds(minutes * 60),
            (Some(_), None) => bail!("minutes: the most is {MOST_MINUTES}"),
            (None, Some(Goal::Next)) => next.unwrap_or(start),
            (None, Some(Goal::End)) => start + LONGEST_MOVE,
            _ => bail!("the clock takes either minutes, or to with \"next\" or \"end\""),
        };
        loop {
            let (now, due) = self.change(|state| (state.machines.now, state.machines.next_timer()));
            let Some(due) = due.filter(|due| *due <= end) else { break };
            if self.must_stop.load(Ordering::SeqCst) || self.limit_reached().is_some() {
                return Ok(Some(now - start));
            }
            self.jump_to(due).await;
            self.await_replies().await;
            tokio::task::yield_now().await;
        }
        if minutes.is_some() {
            self.jump_to(end).await;
        }
        Ok(None)
    }

    /// The connector's timers fire first, and then the gateway's.
    async fn jump_to(self: &Arc<Self>, time: Time) {
        let span = time - lock(&self.state).machines.now;
        self.wires.pass_time(span).await;
        self.change(|state| state.machines.move_to(time));
    }

    fn set_acquirer(self: &Arc<Self>, acquirer: Acquirer, seconds: Option<u64>) -> Result<()> {
        let proxy = self.wires.proxy.as_ref().context("the config has no [acquirer]")?;
        ensure!(seconds.is_none() || acquirer == Acquirer::Slow, "seconds: only \"slow\" takes it");
        let seconds = seconds.unwrap_or(USUAL_SLOWNESS);
        ensure!(
            (1..=MOST_SLOWNESS).contains(&seconds),
            "seconds: expected from 1 to {MOST_SLOWNESS}"
        );
        self.change(|state| state.acquirer = acquirer);
        proxy.set_slowness((acquirer == Acquirer::Slow).then(|| Duration::from_secs(seconds)));
        proxy.replace_faults(acquirer.fault());
        Ok(())
    }
}
