//! How much of the money a verdict must cover. A user who wants less than all of it says so.

use crate::wire::gateway::Gateway;
use modeoff_common::text::list;
use modeoff_model::connector::Life;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Money {
    Nothing,
    /// How often money moved, whatever the amounts.
    Movements,
    #[default]
    Amounts,
}

impl Money {
    /// The flag that asks for this, after a space.
    pub(crate) fn flag(self) -> &'static str {
        match self {
            Money::Nothing => " --skip acquirer",
            Money::Movements => " --skip acquirer/amounts",
            Money::Amounts => "",
        }
    }

    /// Why a run has covered less, and how to mend `command`. `is_counted` says that it saw charges.
    pub(crate) fn lack(self, gateway: &Gateway, command: &str, is_counted: bool) -> Option<String> {
        const WITHOUT_AMOUNTS: &str = "For a verdict without amounts, add --skip acquirer/amounts";
        let Some(proxy) = &gateway.proxy else {
            return (self > Money::Nothing).then(|| format!(
                "no money was counted, as no acquirer is named. To count it, give the sandbox that the connector calls, \
                 and minor or major as its manual says: {command} --acquirer URL --unit minor. \
                 For a verdict without the money, add --skip acquirer"
            ));
        };
        if self < Money::Amounts || !is_counted {
            return None;
        }
        let dialect = proxy.dialect();
        if !dialect.reads(|reader| &reader.amount) {
            return Some(format!(
                "amounts were not compared, as no field of a charge is known to have one. Say where it is with amount in [acquirer]. {WITHOUT_AMOUNTS}"
            ));
        } else if dialect.unit().is_none() {
            let sent =
                proxy.traffic().amount_sent.map(|sent| format!("The connector sent {sent}. "));
            return Some(format!(
                "amounts were not compared, as only the acquirer's manual has their unit. {}\
                 Add --unit minor if the manual wants 6490 for 64.90, or --unit major if it wants 64.90. {WITHOUT_AMOUNTS}",
                sent.unwrap_or_default()
            ));
        }
        let ways = gateway.journal.read(|record| {
            let has_no_amount = |life: &Life| {
                let charge = life.state.books.main_charge();
                life.payment.is_counted && charge.is_some_and(|charge| charge.sum.amount.is_none())
            };
            BTreeSet::from_iter(
                record
                    .lives()
                    .filter(has_no_amount)
                    .map(|life| record.orders[life.no.0].way_to_pay()),
            )
        });
        (!ways.is_empty()).then(|| format!(
            "the amounts of {} were not compared, as its charges have none where [acquirer] says. {WITHOUT_AMOUNTS}",
            list(ways)
        ))
    }
}
