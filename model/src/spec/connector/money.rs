//! The laws of one payment's money. Each says whether it holds, or may: where a result is unknown,
//! a law is broken only if it is broken at both ends of the range.

use crate::Count;
use crate::connector::{Amount, Bound, Charge, Life, Operation, Stage, Standing, Totals};
use std::ops::RangeInclusive;

/// Whether a charge is only an offer to pay, such as a link, a Pix code or a 3DS challenge.
pub fn is_only_an_offer(life: &Life, charge: &Charge) -> bool {
    let waits_for_shopper = life.payment.card.is_none() || life.state.has_way_to_pay;
    match charge.standing {
        Some(Standing::Open) => true,
        Some(Standing::Pending) => waits_for_shopper,
        Some(Standing::Accepted) => waits_for_shopper && life.payment.stays_pending,
        _ => false,
    }
}

/// Whether a charge has taken the shopper's money, or will unless the acquirer declines it.
pub fn takes_money(life: &Life, charge: &Charge) -> bool {
    (charge.is_paid() || charge.is_undecided()) && !is_only_an_offer(life, charge)
}

fn not_undone<'a>(life: &'a Life) -> impl Iterator<Item = &'a Charge> {
    life.state.books.charges_not_undone(life.state.was_asked(Operation::Refund))
}

/// The charges that take money, and have not been given back.
pub fn standing_charges(life: &Life) -> Count {
    Count(not_undone(life).filter(|charge| takes_money(life, charge)).count() as u64)
}

/// The offers to pay that have not been withdrawn.
pub fn open_offers(life: &Life) -> Count {
    Count(not_undone(life).filter(|charge| is_only_an_offer(life, charge)).count() as u64)
}

/// AQ-1: of several charges at most one stands, and none once the payment is cancelled.
pub fn at_most_one_charge_stands(life: &Life) -> bool {
    let made = life.state.books.charges.iter().filter(|charge| takes_money(life, charge));
    let most = u64::from(life.state.confirmed(Operation::Cancel).is_zero());
    made.count() < 2 || standing_charges(life) <= Count(most)
}

/// AQ-2: an approved payment has a charge, which stands until the gateway gives it up.
pub fn approved_has_a_charge(life: &Life) -> bool {
    let may_be_paid = |charge: &Charge| !charge.standing.is_some_and(Standing::is_failure);
    let may_stand =
        |charge: &Charge| may_be_paid(charge) && charge.standing != Some(Standing::Undone);
    match life.state.stage() {
        Stage::Unsent | Stage::Pending | Stage::Denied => true,
        _ if life.state.status.is_none_or(|status| !status.is_final()) => true,
        // After a settlement for less, the rest may be voided or refunded.
        _ if life.is_given_up() || life.was_asked(Operation::Settle) => {
            life.state.books.charges.iter().any(may_be_paid)
        }
        _ => not_undone(life).any(may_stand),
    }
}

/// AQ-2: a denied payment has no charge that stands. `was_in_doubt` says that it was denied during a
/// fault. Otherwise a charge that was pending may have failed where that was not seen.
pub fn denied_has_no_charge(life: &Life, was_in_doubt: bool) -> bool {
    let is_taken_for_paid = |charge: &Charge| match charge.standing {
        Some(Standing::Held | Standing::Captured) => true,
        Some(Standing::Accepted) if !life.payment.stays_pending => true,
        Some(Standing::Accepted | Standing::Pending) => {
            was_in_doubt && life.payment.is_meant_to_be_paid() && takes_money(life, charge)
        }
        _ => false,
    };
    life.state.stage() != Stage::Denied
        || life.is_given_up()
        || !not_undone(life).any(is_taken_for_paid)
}

/// AQ-8: `refunded <= captured <= authorized`.
pub fn moves_no_more_than_it_has(totals: &Totals) -> bool {
    totals.refunded <= totals.captured && totals.captured + totals.released <= totals.authorized
}

/// What the acquirer did for one kind of operation, beside what it may have done.
pub struct Comparison {
    /// The least and the most that may have moved.
    pub moved: RangeInclusive<Amount>,
    /// The least and the most that would be right.
    pub right: RangeInclusive<Amount>,
}

impl Comparison {
    /// AQ-8: an operation moves what was confirmed at least, and what was asked for at most.
    pub fn holds(&self) -> bool {
        self.moved.start() <= self.right.end() && self.moved.end() >= self.right.start()
    }
}

/// AQ-8: `None` if the amounts at the acquirer are not known.
pub fn compare(life: &Life, operation: Operation) -> Option<Comparison> {
    use Operation::{Cancel, Refund, Settle};
    let (state, books) = (&life.state, &life.state.books);
    let (least, most) = (books.totals(Bound::Least)?, books.totals(Bound::Most)?);
    let (settled, refunded) = (state.confirmed(Settle), state.confirmed(Refund));
    // What is not settled goes back to the shopper, by a void or by a refund of what was captured.
    let unsettled = if settled.is_zero() { settled } else { life.payment.value.less(settled) };
    let may_go_back = state.asked(Refund) + state.asked(Cancel) + unsettled;
    let given_back = |totals: Totals| totals.refunded + totals.released;
    let (moved, right) = match operation {
        Settle => {
            let surplus = |totals: Totals| totals.refunded.less(refunded);
            let kept_at_least = least.captured.less(surplus(most)).max(least.captured.min(settled));
            (kept_at_least..=most.captured, settled..=state.asked(Settle))
        }
        Refund if most.captured.is_zero() => {
            (given_back(least)..=given_back(most), refunded..=may_go_back)
        }
        Refund => {
            let surplus = most.captured.less(settled);
            (least.refunded..=most.refunded, refunded..=state.asked(Refund) + surplus)
        }
        Cancel => {
            // An acquirer may free the rest by itself once a part is captured.
            let freed = if settled.is_zero() { Amount::ZERO } else { most.held() };
            let due = refunded + state.confirmed(Cancel);
            (given_back(least)..=given_back(most) + freed, due..=may_go_back)
        }
    };
    Some(Comparison { moved, right })
}
