//! Judges a rescue engine's trace: routes each event to its payment's cycle and its card.

mod cards;
mod cycle;

use self::{cards::Card, cycle::Cycle};
use super::payments::{Payments, Size, unknown_payment};
use super::verdict::{Checked, Context};
use super::{Record, Unjudged, say};
use crate::RuleId::*;
use crate::declines::Network;
use crate::table::Map;
use crate::validate::suits;
use crate::{Account, CardToken, Count, Event, Fact, Outcome, PaymentId, Step, Time};

/// Starts the token of a card that only one payment has.
const OWN_CARD: char = '\0';

#[derive(Debug)]
pub(super) struct RescueJudge {
    account: Account,
    payments: Payments<Payment>,
    cards: Map<CardToken, Card>,
    /// Approvals of payments that arrived before an excerpt began, and so may be any card's.
    hidden_approvals: Count,
}

#[derive(Debug)]
struct Payment {
    cycle: Cycle,
    /// Set on a card network. A payment that names no card has one to itself.
    card: Option<CardToken>,
    /// When its latest attempt was sent, if its card was not declined then.
    sent_undeclined: Option<Time>,
    /// After a violation only its card is judged, since the cycle's state is no longer known.
    has_strayed: bool,
}

impl RescueJudge {
    pub(crate) fn new(account: Account) -> RescueJudge {
        let (payments, cards, hidden_approvals) = Default::default();
        RescueJudge { account, payments, cards, hidden_approvals }
    }

    pub(crate) fn observe(&mut self, event: &Event, context: &mut Context) {
        let result = match &event.fact {
            Fact::Payment { payment, step } if is_a_rescue_step(step) => {
                self.observe_step(event, payment, step, context)
            }
            _ => Err(say::wrong_trace(Tr1, "gateway", "rescue")),
        };
        result.unwrap_or_else(|fault| context.report(event, fault));
    }

    pub(crate) fn finish(mut self, end: Time, context: &mut Context) {
        for (id, payment) in
            self.payments.open.iter_mut().filter(|(_, payment)| !payment.has_strayed)
        {
            if context.waived.contains(&Ar11) {
                payment
                    .cycle
                    .forgo_webhook(end, false, context)
                    .unwrap_or_else(|fault| context.report_missing(id, fault));
            }
            let card = payment.card.as_ref().and_then(|token| self.cards.get(token));
            match payment.cycle.duties(
                end,
                false,
                card.map_or(Time(0), Card::barred_until),
                context,
            ) {
                Ok(()) if payment.cycle.is_over() => {}
                Ok(()) => context.cannot_judge(Unjudged::StillOpen),
                Err(fault) => context.report_missing(id, fault),
            }
        }
    }

    pub(crate) fn size(&self) -> Size {
        self.payments.size(0)
    }

    pub(crate) fn is_calling(&self, id: &PaymentId) -> bool {
        self.payments.open.get(id).is_some_and(|payment| payment.cycle.is_calling())
    }

    fn observe_step(
        &mut self,
        event: &Event,
        id: &PaymentId,
        step: &Step,
        context: &mut Context,
    ) -> Checked {
        if let Step::CheckedOut(checkout) = step {
            let cycle = Cycle::new(event.at, checkout, &self.account, context);
            let own_card = || CardToken::from(format!("{OWN_CARD}{id}"));
            let card = cycle
                .network
                .has_card_rules()
                .then(|| checkout.card.clone().unwrap_or_else(own_card));
            let payment = Payment { cycle, card, sent_undeclined: None, has_strayed: false };
            return self.payments.arrive(id, payment);
        }
        let Some(payment) = self.payments.open.get_mut(id) else {
            return match self.payments.is_finished(id) {
                true => Err(say::after_the_end(Ar12)
                    .rather(Ar11, matches!(step, Step::RescueAttempted { .. }))
                    .rather(Ar5, *step == Step::Failed { total_attempts: Count(0) })),
                false => unknown_payment(context).inspect(|()| {
                    if *step == Step::Replied(Outcome::Approved) {
                        self.hidden_approvals = self.hidden_approvals.next();
                    }
                }),
            };
        };
        let mut card =
            payment.card.as_ref().map(|token| self.cards.entry(token.clone()).or_default());
        card.iter_mut().for_each(|card| card.allow_for(self.hidden_approvals));
        let charge =
            card.as_mut().map_or(Ok(()), |card| payment.observe_card(card, event, step, context));
        let card = card.map(|card| &*card);
        if !payment.has_strayed && context.waived.contains(&Ar11) {
            let is_sending = matches!(step, Step::Sent { .. });
            payment
                .cycle
                .forgo_webhook(event.at, is_sending, context)
                .unwrap_or_else(|fault| context.report(event, fault));
        }
        let result = match payment.has_strayed {
            true => charge,
            false => {
                charge.and_then(|()| payment.observe(event.at, step, card, &self.account, context))
            }
        };
        // A webhook only reports, so the cycle can be followed past one that is waived.
        payment.has_strayed |= result
            .as_ref()
            .is_err_and(|fault| fault.rule() != Ar11 || !context.waived.contains(&Ar11));
        if payment.cycle.is_over() {
            let is_done_with = |token: &&CardToken| {
                token.as_str().starts_with(OWN_CARD) || card.is_some_and(Card::is_blank)
            };
            if let Some(token) = payment.card.as_ref().filter(is_done_with) {
                self.cards.remove(token);
            }
            self.payments.retire(id);
        }
        result
    }
}

fn is_a_rescue_step(step: &Step) -> bool {
    match step {
        Step::Replied(outcome) => suits(outcome, false),
        Step::CheckedOut(_) | Step::Sent { .. } | Step::Rejected => true,
        Step::RescueAttempted { .. } | Step::Completed { .. } | Step::Failed { .. } => true,
        _ => false,
    }
}

impl Payment {
    fn observe_card(
        &mut self,
        card: &mut Card,
        event: &Event,
        step: &Step,
        context: &mut Context,
    ) -> Checked {
        let Cycle { network, on_session, .. } = self.cycle;
        match step {
            Step::Replied(Outcome::Approved) => card.approve(self.sent_undeclined.take()),
            Step::Replied(decline @ Outcome::Denied { .. }) => {
                card.decline(event, context.params.class_of(network, decline), context)
            }
            Step::Sent { .. } => {
                self.sent_undeclined = (!card.is_declined()).then_some(event.at);
                if let Some(fault) = card.attempt(event.at, network, on_session, context) {
                    context.count_chargeable();
                    return Err(fault);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn observe(
        &mut self,
        now: Time,
        step: &Step,
        card: Option<&Card>,
        account: &Account,
        context: &mut Context,
    ) -> Checked {
        let cycle = &mut self.cycle;
        cycle.duties(
            now,
            matches!(step, Step::Sent { .. }),
            card.map_or(Time(0), Card::barred_until),
            context,
        )?;
        let network = cycle.network;
        let is_barred = |context: &mut Context| {
            card.is_some_and(|card| may_refuse(card, now, network, context))
        };
        match step {
            Step::Sent { acquirer } => cycle.send(now, acquirer.as_ref(), account, context),
            Step::Replied(outcome) => cycle.reply(now, outcome, account, context),
            Step::RescueAttempted { .. } => cycle.announce(step, is_barred, context),
            Step::Rejected => {
                let excuse = |context: &mut Context| match card {
                    _ if is_barred(context) => Ok(()),
                    None => Err(say::good_settings(Ar5)),
                    Some(card) => {
                        let fault = say::not_barred(Dc3).also(Dc2, card.has_waited());
                        Err(fault.also(Dc4, !card.is_blank()).or_any([Ar5]))
                    }
                };
                cycle.reject(excuse, context)
            }
            _ => cycle.conclude(now, step, is_barred, context),
        }
    }
}

/// Whether the card's history, seen or unseen, lets an engine refuse an attempt.
fn may_refuse(card: &Card, now: Time, network: Network, context: &mut Context) -> bool {
    match (card.may_be_barred(now, network, context), context.record) {
        (Some(rule), _) => context.exercise(rule),
        (None, Record::Excerpt) => context.cannot_judge(Unjudged::EarlierDeclines),
        (None, Record::Whole) => return false,
    }
    true
}
