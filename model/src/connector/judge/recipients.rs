//! AQ-13: each recipient of a split gets their share.

use super::charges::story;
use super::{Defect, Run, Verdict};
use crate::RuleId;
use crate::connector::{AcquirerCall, Amount, Life, Recipient, Route, Share};

/// A share of a part is rounded, and an earlier part's rounding may be made good in it.
const ROUNDING: u64 = 2;

pub(super) fn check(life: &Life, _: &Run, verdict: &mut Verdict) {
    for exchange in life.all().filter(|_| !life.payment.shares.is_empty()) {
        let Some(call) =
            exchange.acquirer_call().filter(|call| !call.shares.is_empty() && call.fault.is_none())
        else {
            continue;
        };
        verdict.exercise_if(RuleId::Aq13, true);
        let evidence = || story(life, |other| other.no == exchange.no);
        let whole = call.sum.amount.unwrap_or(life.payment.value);
        // AQ-7 names a charge for the wrong amount, whose shares then say nothing more.
        if call.route == Some(Route::Charge) && whole != life.payment.value {
            return;
        }
        let total: Amount = call.shares.iter().map(|share| share.amount).sum();
        if total > whole {
            verdict.fail(Defect::SharesExceedAmount, &evidence()).with(total).with(whole);
            return;
        }
        // With no amount, an operation is for all that is left, which its shares say.
        let whole = call.sum.amount.unwrap_or(if call.shares.len() > 1 { total } else { whole });
        // A part that names every share but the seller's is taken from the others alone.
        let names_seller = |call: &AcquirerCall| {
            call.shares.iter().any(|share| share.recipient == Some(Recipient::Seller))
        };
        if !names_seller(call) && total == whole && life.acquirer_calls().any(names_seller) {
            let seller = Recipient::Seller;
            verdict
                .fail(Defect::WrongShare, &evidence())
                .with(seller.as_str())
                .with(due(life, seller, whole))
                .with(whole.with_minor(0));
            return;
        }
        for &Share { recipient, amount } in &call.shares {
            let Some(recipient) = recipient else { continue };
            let (due, given) = (due(life, recipient, whole), amount);
            let leeway = due.with_minor(if whole == life.payment.value { 0 } else { ROUNDING });
            let has_commission_as_fee =
                recipient == Recipient::Seller && given == whole && call.shares.len() == 1;
            let pays_a_fee = call.shares.len() > life.payment.shares.len();
            if given > due + leeway && !has_commission_as_fee || given + leeway < due && !pays_a_fee
            {
                verdict
                    .fail(Defect::WrongShare, &evidence())
                    .with(recipient.as_str())
                    .with(due)
                    .with(given);
                return;
            }
        }
    }
}

/// A recipient's share of a part of the payment.
fn due(life: &Life, recipient: Recipient, part: Amount) -> Amount {
    let value = life.payment.value;
    let own = life.payment.shares.iter().filter(|share| share.recipient == Some(recipient));
    let in_minor_units = |amount: Amount| u128::from(amount.rounded(value.decimals).minor);
    let due = in_minor_units(own.map(|share| share.amount).sum()) * in_minor_units(part)
        / u128::from(value.minor.max(1));
    value.with_minor(due.try_into().unwrap_or(u64::MAX))
}
