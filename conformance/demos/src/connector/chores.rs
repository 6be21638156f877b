//! The connector's work in the background, besides deciding pending payments.

use super::catalog::Fault;
use super::charging::refresh;
use super::client::Client;
use super::provider::Provider;
use super::records::Knowledge;
use crate::acquirer::{api::Verb, template::Values};
use modeoff_model::connector::Standing;
use std::{sync::Arc, time::Duration};

const POLLER_INTERVAL: Duration = Duration::from_secs(45);
const SECOND_LOOKS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];

/// A faulty poller takes a request that was carried out for unfinished, and sends it again with no key.
pub(crate) fn leave_to_poller(provider: &Arc<Provider>, verb: Verb, values: &Values) {
    let fault =
        if verb == Verb::Charge { Fault::PollerChargesAgain } else { Fault::PollerRefundsAgain };
    if provider.has(fault) {
        let (owner, values) = (provider.clone(), values.clone());
        provider.spawn_outside(async move {
            owner.clock.sleep(POLLER_INTERVAL).await;
            Client { provider: &owner, via: "" }.operate(verb, None, &values).await;
        });
    }
}

/// A charge that was not found when its payment was cancelled may still have been on its way.
pub(crate) fn void_if_it_lands(provider: &Arc<Provider>, id: &str) {
    let (owner, slot) = (provider.clone(), provider.charge_of(id));
    provider.spawn_outside(async move {
        for pause in SECOND_LOOKS {
            owner.clock.sleep(pause).await;
            let mut charge = slot.lock().await;
            if refresh(&owner, &mut charge).await
                && matches!(charge.knowledge, Knowledge::Charged(_))
            {
                let values = Values::from_iter([("id".into(), charge.id.clone().into())]);
                let is_paid = charge.knowledge == Knowledge::Charged(Standing::Captured);
                Client { provider: &owner, via: "" }
                    .operate(if is_paid { Verb::Refund } else { Verb::Void }, None, &values)
                    .await;
                return;
            }
        }
    });
}
