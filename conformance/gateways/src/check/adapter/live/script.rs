//! A scenario of either kind, as live mode needs it.

use super::messages::Setting;
use super::stub::Stub;
use anyhow::{Result, bail};
use modeoff_model::{
    Details, Event, GatewayPayment, GatewayScenario, Map, Money, Operation, PaymentId, Reply,
    Scenario, Staging, Step, Time,
};

/// Time 0 for a gateway with a calendar, unless a case has its own: noon UTC on 11 January 2027.
const USUAL_EPOCH: u64 = 1_799_668_800_000;

pub(crate) struct Script<'a> {
    pub setting: Setting<'a>,
    pub until: Time,
    pub staging: Staging,
    /// The arrivals, callbacks and requests, in order.
    pub inputs: Vec<Event>,
    payments: Map<&'a PaymentId, Part<'a>>,
}

/// One payment's part in it.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub id: &'a PaymentId,
    replies: &'a [Reply],
    /// `None` for a rescue engine's.
    pub at_gateway: Option<&'a GatewayPayment>,
}

/// Gives each payment a value of its own, unless it has one, for a gateway that needs them all to.
pub(crate) fn give_values(scenario: &mut GatewayScenario) {
    for (nth, payment) in (0..).zip(&mut scenario.payments) {
        payment.value.get_or_insert(Money::cents(6490 + 137 * nth));
        payment.currency.get_or_insert("BRL".into());
    }
}

impl<'a> Script<'a> {
    pub(crate) fn new(
        scenario: &'a Scenario,
        stub: &Stub,
        has_calendar: bool,
    ) -> Result<Script<'a>> {
        let with_url = |name: &'a str| (name, stub.url(name));
        let (setting, staging, mut inputs, parts): (_, _, Vec<Event>, Vec<Part>) = match scenario {
            Scenario::Gateway(gateway) => {
                let connectors = gateway
                    .payments
                    .iter()
                    .map(|payment| with_url(payment.connector.as_str()))
                    .collect();
                let epoch = gateway.live.epoch.or(has_calendar.then_some(USUAL_EPOCH));
                let part = |payment: &'a GatewayPayment| Part {
                    id: &payment.id,
                    replies: &payment.replies,
                    at_gateway: Some(payment),
                };
                let setting = Setting::Gateway { profile: gateway.profile, connectors, epoch };
                (
                    setting,
                    gateway.live.clone(),
                    gateway.payments.iter().flat_map(inputs_of).collect(),
                    gateway.payments.iter().map(part).collect(),
                )
            }
            Scenario::Rescue(rescue) => {
                let acquirers =
                    rescue.acquirers.iter().map(|acquirer| with_url(acquirer.as_str())).collect();
                let payments = || rescue.payments.iter();
                let inputs = payments().map(|payment| {
                    Event::new(payment.at, payment.id.clone(), Step::CheckedOut(payment.checkout()))
                });
                let parts = payments().map(|payment| Part {
                    id: &payment.id,
                    replies: &payment.replies,
                    at_gateway: None,
                });
                (
                    Setting::Rescue { account: rescue.account(), acquirers },
                    Staging::default(),
                    inputs.collect(),
                    parts.collect(),
                )
            }
            _ => bail!("live mode cannot play this kind of scenario"),
        };
        inputs.sort_by_key(|input| input.at);
        let payments = parts.into_iter().map(|part| (part.id, part)).collect();
        Ok(Script { setting, until: scenario.until(), staging, inputs, payments })
    }

    pub(crate) fn part(&self, id: &PaymentId) -> Option<Part<'a>> {
        self.payments.get(id).copied()
    }

    /// The names of the connectors or the acquirers that a payment's calls may go to.
    pub(crate) fn destinations(&self, part: Part<'a>) -> Vec<&'a str> {
        match (&self.setting, part.at_gateway) {
            (Setting::Rescue { acquirers, .. }, _) => acquirers.keys().copied().collect(),
            (_, payment) => Vec::from_iter(payment.map(|payment| payment.connector.as_str())),
        }
    }
}

impl<'a> Part<'a> {
    /// The reply to a call, given how many of its kind came before it.
    pub(crate) fn reply(
        self,
        operation: Option<Operation>,
        earlier_calls: usize,
    ) -> Option<&'a Reply> {
        match operation {
            Some(operation) => Some(self.at_gateway?.operation_reply(operation, earlier_calls)),
            None => self.replies.get(earlier_calls).or(self.replies.last()),
        }
    }
}

fn inputs_of(payment: &GatewayPayment) -> Vec<Event> {
    let event = |at, step| Event::new(at, payment.id.clone(), step);
    let mut inputs =
        vec![event(payment.at, Step::Arrived(payment.arrival())).with(payment.details())];
    inputs.extend(
        payment
            .callbacks
            .iter()
            .map(|callback| event(callback.at, Step::Callback { result: callback.result })),
    );
    inputs.extend(payment.requests.iter().map(|request| event(request.at, request.event.into())));
    for asked in &payment.operations {
        inputs.push(event(asked.at, asked.op.into()).with(Details::new(
            Some(asked.value),
            None,
            None,
        )));
    }
    inputs
}
