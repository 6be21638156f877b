//! How the connector has its acquirer capture, refund and void.

use super::catalog::{Fault, Quirk};
use super::charging::refresh;
use super::chores;
use super::client::{Client, Outcome};
use super::provider::Provider;
use super::records::{Charge, Knowledge, Method};
use crate::acquirer::{api::Verb, template::Values};
use modeoff_model::connector::reference::acquirer::ALREADY_CAPTURED;
use modeoff_model::connector::{Amount, Standing};
use serde_json::json;
use std::sync::Arc;

/// Has the acquirer carry an operation out. Says whether it has, or need not.
pub(crate) async fn operate(
    provider: &Arc<Provider>,
    id: &str,
    verb: Verb,
    request_id: &str,
    amount: Amount,
) -> bool {
    let slot = provider.charge_of(id);
    let is_busy = slot.try_lock().is_err();
    let was_stored = provider.ledger().payments.contains_key(id);
    if is_busy
        && verb == Verb::Void
        && provider.has(Fault::SettlesAndCancels)
        && provider.ledger().settling.contains(id)
    {
        return true;
    }
    // The faulty connector's two copies each find that the refund is new, and make a key for it.
    let own_key = (is_busy && verb == Verb::Refund && provider.has(Fault::RefundsWithoutLock))
        .then(|| format!("{request_id}-{}", provider.next_serial()));
    let request_id = own_key.as_deref().unwrap_or(request_id);
    if verb == Verb::Capture {
        provider.ledger().settling.insert(id.into());
    }
    let mut charge = slot.lock().await;
    // A charge whose answer was lost may stand all the same.
    let is_in_doubt = charge.knowledge == Knowledge::None && !charge.reference.is_empty();
    if is_in_doubt
        && !provider.has(Fault::CancelsWhatItNeverHeardOf)
        && !refresh(provider, &mut charge).await
    {
        return false;
    }
    let may_yet_land = is_in_doubt && charge.knowledge == Knowledge::None && verb == Verb::Void;
    if may_yet_land
        && !provider.has(Fault::LooksOnceBeforeCancelling)
        && !provider.has(Fault::CancelsWhatItNeverHeardOf)
    {
        chores::void_if_it_lands(provider, id);
    }
    let calls_no_one = match verb {
        Verb::Capture => Fault::SettlesWithoutAcquirer,
        Verb::Refund => Fault::RefundsWithoutAcquirer,
        _ => Fault::CancelsWithoutAcquirer,
    };
    let Knowledge::Charged(standing) = charge.knowledge else { return true };
    let is_pix =
        provider.ledger().payments.get(id).is_some_and(|payment| payment.method == Method::Pix);
    let may_expire = verb == Verb::Void
        && is_pix
        && standing == Standing::Open
        && provider.has(Quirk::LeavesPixToExpire);
    if provider.has(calls_no_one) || may_expire {
        return true;
    }
    let mover = Mover { provider, charge: &charge, request_id };
    match verb {
        Verb::Capture
            if standing == Standing::Captured || provider.has(Fault::CapturesAtAuthorization) =>
        {
            true
        }
        Verb::Capture => mover.capture(amount).await,
        Verb::Refund => mover.refund(amount).await,
        _ => {
            let is_voided = mover.void(amount).await;
            if is_voided && !was_stored {
                provider.ledger().voided_before_stored.insert(id.into());
            }
            is_voided
        }
    }
}

struct Mover<'a> {
    provider: &'a Arc<Provider>,
    charge: &'a Charge,
    request_id: &'a str,
}

impl Mover<'_> {
    async fn send(&self, verb: Verb, key: Option<&str>, amount: Option<Amount>) -> Outcome {
        let Charge { id, currency, merchant, .. } = self.charge;
        let amount = amount.map(|amount| self.provider.api.write_amount(amount, currency));
        let values = [
            ("id", json!(id)),
            ("amount", json!(amount)),
            ("currency", json!(currency)),
            ("merchant", json!(merchant)),
        ];
        let values = Values::from_iter(values.map(|(name, value)| (name.into(), value)));
        let provider = self.provider;
        let key = key.map(|key| {
            format!(
                "{key}-{}",
                provider.crashes() * u32::from(provider.has(Fault::ReceiptsInMemory))
            )
        });
        match (Client { provider, via: "" }).operate(verb, key.as_deref(), &values).await {
            Outcome::Done if verb == Verb::Refund => {
                chores::leave_to_poller(provider, verb, &values);
                Outcome::Done
            }
            Outcome::NoAnswer if provider.has(Fault::ConfirmsInOutage) => Outcome::Done,
            Outcome::Refused(_) if provider.has(Fault::ConfirmsWhatWasRefused) => Outcome::Done,
            outcome => outcome,
        }
    }

    /// A key for a further request that belongs to the same one of the gateway's.
    fn key_of_next(&self) -> String {
        format!("{}-next", self.request_id)
    }

    async fn capture(&self, amount: Amount) -> bool {
        let provider = self.provider;
        let takes_all =
            provider.has(Fault::CapturesEverything) || provider.has(Quirk::RefundsWhatIsNotSettled);
        let part =
            if provider.has(Fault::SettlesLess) { amount.rounded(2).percent(90) } else { amount };
        let minds_whole = provider.has(Fault::StuckOnPartialCapture);
        let minds_refusal = provider.has(Quirk::TakesAlreadyCapturedAsDone)
            || minds_whole && amount == self.charge.value;
        let key = (!minds_refusal && !minds_whole && !provider.has(Fault::StuckOnAlreadyCaptured))
            .then_some(self.request_id);
        let mut outcome = self.send(Verb::Capture, key, (!takes_all).then_some(part)).await;
        if minds_refusal && outcome == Outcome::Refused(ALREADY_CAPTURED.into()) {
            return true;
        }
        if outcome == Outcome::Received && provider.has(Fault::ConfirmsWhatIsOnlyReceived) {
            return true;
        } else if outcome == Outcome::Received {
            // The acquirer would say by a webhook that the capture has failed.
            outcome = self.send(Verb::Capture, Some(&self.key_of_next()), Some(part)).await;
        }
        let rest = self.charge.value.less(amount);
        if outcome == Outcome::Done
            && provider.has(Quirk::RefundsWhatIsNotSettled)
            && !rest.is_zero()
        {
            outcome = self.send(Verb::Refund, Some(&self.key_of_next()), Some(rest)).await;
        }
        outcome == Outcome::Done
    }

    async fn refund(&self, amount: Amount) -> bool {
        let provider = self.provider;
        let key = if provider.has(Fault::RefundsTwiceAfterLostAnswer)
            || provider.has(Fault::RefundsTwiceUnderOneId)
        {
            None
        } else if provider.has(Fault::OneKeyForAllRefunds) {
            Some(self.charge.id.as_str())
        } else {
            Some(self.request_id)
        };
        let wrong = provider.choose([
            (Fault::RefundsEverything, None),
            (Fault::RefundsAHundredth, Some(amount.shifted(2))),
            (
                Fault::RefundsAHundredTimes,
                Some(amount.with_minor(amount.minor.saturating_mul(100))),
            ),
        ]);
        self.send(Verb::Refund, key, wrong.unwrap_or(Some(amount))).await == Outcome::Done
    }

    /// What the shopper has paid since cannot be voided, and is refunded.
    async fn void(&self, amount: Amount) -> bool {
        match self.send(Verb::Void, Some(self.request_id), Some(amount)).await {
            Outcome::Refused(_) => {
                let mut charge = self.charge.clone();
                refresh(self.provider, &mut charge).await
                    && match charge.knowledge {
                        Knowledge::Charged(Standing::Captured) => {
                            self.send(Verb::Refund, Some(&self.key_of_next()), Some(amount)).await
                                == Outcome::Done
                        }
                        Knowledge::Declined(_) | Knowledge::Charged(Standing::Undone) => true,
                        _ => false,
                    }
            }
            outcome => outcome == Outcome::Done,
        }
    }
}
