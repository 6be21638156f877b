//! A script of the outside world, on a virtual clock.

use crate::declines::Network;
use crate::wire::{Cell, Field, Row};
use crate::{
    AcquirerId, Arrival, AutoRescue, CardToken, Checkout, Code, ConnectorId, Decision, Details,
    Method, Money, Operation, Outcome, PaymentId, Profile, RequestKind, Seconds, Span,
    StoreRequest, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;

/// The connector's answers to each operation. The nth call gets the nth, and the last repeats.
pub type OperationReplies = std::collections::BTreeMap<Operation, Vec<Reply>>;

/// What an operation gets if its payment has no replies for it.
static CONFIRMED: Reply = Reply { after: Span::ZERO, outcome: Outcome::Approved };

/// What an implementation is asked to play.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scenario {
    /// For the gateway: Contingency Mode and the retry plan.
    Gateway(GatewayScenario),
    /// For the provider's side: auto-rescue and declines.
    Rescue(RescueScenario),
}

/// A scenario for the gateway.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GatewayScenario {
    /// Which breaker applies.
    #[serde(default, deserialize_with = "null_as_default")]
    pub profile: Profile,
    /// The last millisecond of the run.
    pub until: Time,
    /// Whether each new plan must be recorded as `planned`.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "is_default")]
    pub log_plans: bool,
    /// OP-4: whether an approved payment must be settled by itself after its delay.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "is_default")]
    pub auto_settle: bool,
    /// Only for live mode.
    #[doc(hidden)]
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "is_default")]
    pub live: Staging,
    /// The payments, in any order.
    pub payments: Vec<GatewayPayment>,
}

/// How live mode plays a scenario. None of it changes what the rules require.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct Staging {
    /// The gateway is killed at each of these times, or as soon afterwards as no call is under way.
    pub restarts: Vec<Time>,
    /// How long it stays down each time. No input may be due meanwhile.
    pub down_for: Span,
    /// Whether the inputs of one millisecond are given at once.
    pub at_once: bool,
    /// The Unix milliseconds of time 0.
    pub epoch: Option<u64>,
}

/// A payment for the gateway, and how its connector treats it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct GatewayPayment {
    /// Unique within the scenario.
    pub id: PaymentId,
    /// When it arrives.
    pub at: Time,
    /// The connector that it goes to.
    pub connector: ConnectorId,
    /// How the shopper pays.
    pub method: Method,
    /// The value that applies until a reply gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_to_cancel: Option<Seconds>,
    /// The nth call gets the nth reply, and the last repeats.
    pub replies: Vec<Reply>,
    /// Each comes strictly after the arrival.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "Vec::is_empty")]
    pub callbacks: Vec<Callback>,
    /// Only for an implementation that has opted in. Each comes strictly after the arrival.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "Vec::is_empty")]
    pub requests: Vec<Request>,
    /// What it is for. A payment that has one is held to the OP rules, and may have the fields below.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Money>,
    /// The currency of its value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<Code>,
    /// What the store asks for. Each comes strictly after the arrival.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "Vec::is_empty")]
    pub operations: Vec<StoreRequest>,
    /// The answers to each operation's calls. Without any, a call is confirmed at once.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "is_default")]
    pub operation_replies: OperationReplies,
    /// What a reply that approves it gives.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_to_auto_settle: Option<Seconds>,
    /// What such a reply gives for after the check for fraud.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_to_auto_settle_after_antifraud: Option<Seconds>,
}

/// A scenario for a rescue engine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct RescueScenario {
    /// The last millisecond of the run.
    pub until: Time,
    /// Every acquirer.
    pub acquirers: Vec<AcquirerId>,
    /// The eligible acquirers, in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub priority_list: Option<Vec<AcquirerId>>,
    /// Settings that replace those of each payment with that method.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "is_default")]
    pub method_profiles: BTreeMap<Method, AutoRescue>,
    /// The payments, in any order.
    pub payments: Vec<RescuePayment>,
}

/// The settings of a merchant's account with a rescue engine.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
#[non_exhaustive]
pub struct Account {
    /// Every acquirer. Empty if they are not known.
    pub acquirers: Vec<AcquirerId>,
    /// The eligible acquirers, in order.
    pub priority_list: Option<Vec<AcquirerId>>,
    /// Settings that replace those of each payment with that method.
    pub method_profiles: BTreeMap<Method, AutoRescue>,
}

/// A payment for a rescue engine, and how the acquirers treat it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct RescuePayment {
    /// Unique within the scenario.
    pub id: PaymentId,
    /// When it arrives.
    pub at: Time,
    /// How the shopper pays.
    pub method: Method,
    /// Whether the shopper is present. Default: true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_session: Option<bool>,
    /// The payment's own settings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub auto_rescue: Option<AutoRescue>,
    /// The table that its decline codes belong to. Default: `vinr`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<Network>,
    /// The card, if other payments may share it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub card: Option<CardToken>,
    /// The nth call gets the nth reply, and the last repeats.
    pub replies: Vec<Reply>,
}

/// The scripted answer to one call.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reply {
    /// How long the answer takes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub after: Span,
    /// The answer.
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// A scripted callback from the provider.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Callback {
    /// When it comes.
    pub at: Time,
    /// What it says.
    pub result: Decision,
}

/// A scripted request for a retry, or for a cancellation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Request {
    /// When it comes.
    pub at: Time,
    /// What it asks for.
    pub event: RequestKind,
}

impl Request {
    /// A request at `at`.
    pub fn new(at: Time, event: RequestKind) -> Request {
        Request { at, event }
    }
}

impl Scenario {
    /// The last millisecond of the run.
    pub fn until(&self) -> Time {
        match self {
            Scenario::Gateway(scenario) => scenario.until,
            Scenario::Rescue(scenario) => scenario.until,
        }
    }

    /// Each payment, in the terms that both kinds share.
    pub(crate) fn scripts(&self) -> Vec<Script<'_>> {
        match self {
            Scenario::Gateway(s) => s.payments.iter().map(Script::Gateway).collect(),
            Scenario::Rescue(s) => s.payments.iter().map(Script::Rescue).collect(),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Script<'a> {
    Gateway(&'a GatewayPayment),
    Rescue(&'a RescuePayment),
}

impl<'a> Script<'a> {
    pub(crate) fn id(self) -> &'a PaymentId {
        match self {
            Script::Gateway(payment) => &payment.id,
            Script::Rescue(payment) => &payment.id,
        }
    }

    pub(crate) fn at(self) -> Time {
        match self {
            Script::Gateway(payment) => payment.at,
            Script::Rescue(payment) => payment.at,
        }
    }

    pub(crate) fn replies(self) -> &'a [Reply] {
        match self {
            Script::Gateway(payment) => &payment.replies,
            Script::Rescue(payment) => &payment.replies,
        }
    }

    /// The reply to a call, given how many came before it.
    pub(crate) fn reply(self, earlier_calls: usize) -> Option<&'a Reply> {
        self.replies().get(earlier_calls).or(self.replies().last())
    }

    pub(crate) fn callbacks(self) -> &'a [Callback] {
        match self {
            Script::Gateway(payment) => &payment.callbacks,
            Script::Rescue(_) => &[],
        }
    }

    pub(crate) fn requests(self) -> &'a [Request] {
        match self {
            Script::Gateway(payment) => &payment.requests,
            Script::Rescue(_) => &[],
        }
    }

    /// The callbacks, and then the requests.
    pub(crate) fn later_inputs(self) -> impl Iterator<Item = (Time, crate::Step)> {
        let callbacks =
            self.callbacks().iter().map(|it| (it.at, crate::Step::Callback { result: it.result }));
        callbacks.chain(self.requests().iter().map(|it| (it.at, it.event.into())))
    }

    pub(crate) fn later_input(self, nth: usize) -> crate::Step {
        match self.callbacks().get(nth) {
            Some(callback) => crate::Step::Callback { result: callback.result },
            None => self.requests()[nth - self.callbacks().len()].event.into(),
        }
    }

    pub(crate) fn arrival(self) -> crate::Step {
        match self {
            Script::Gateway(payment) => crate::Step::Arrived(payment.arrival()),
            Script::Rescue(payment) => crate::Step::CheckedOut(payment.checkout()),
        }
    }
}

impl GatewayScenario {
    /// A scenario that does not log plans.
    pub fn new(profile: Profile, until: Time, payments: Vec<GatewayPayment>) -> Self {
        GatewayScenario {
            profile,
            until,
            log_plans: false,
            auto_settle: false,
            live: Staging::default(),
            payments,
        }
    }
}

impl GatewayPayment {
    /// A payment without callbacks or requests.
    pub fn new(id: PaymentId, at: Time, arrival: Arrival, replies: Vec<Reply>) -> Self {
        let Arrival { connector, method, delay_to_cancel } = arrival;
        let (callbacks, requests) = Default::default();
        let (value, currency, operations, operation_replies) = Default::default();
        let (delay_to_auto_settle, delay_to_auto_settle_after_antifraud) = (None, None);
        GatewayPayment {
            id,
            at,
            connector,
            method,
            delay_to_cancel,
            replies,
            callbacks,
            requests,
            value,
            currency,
            operations,
            operation_replies,
            delay_to_auto_settle,
            delay_to_auto_settle_after_antifraud,
        }
    }

    /// The money that its arrival and each of its attempts name.
    pub fn details(&self) -> Details {
        Details::new(self.value, self.currency.clone(), None)
    }

    /// The reply to a call for an operation, given how many of that kind came before it.
    pub fn operation_reply(&self, operation: Operation, earlier_calls: usize) -> &Reply {
        let replies = self.operation_replies.get(&operation).map_or(&[][..], Vec::as_slice);
        replies.get(earlier_calls).or(replies.last()).unwrap_or(&CONFIRMED)
    }

    /// OP-4: how long after a reply has approved it, it is settled by itself.
    pub(crate) fn settling_delay(&self) -> Span {
        crate::settling_delay([
            self.delay_to_auto_settle,
            self.delay_to_auto_settle_after_antifraud,
        ])
    }

    /// What the gateway receives.
    pub fn arrival(&self) -> Arrival {
        Arrival::new(self.connector.clone(), self.method, self.delay_to_cancel)
    }
}

impl RescueScenario {
    /// A scenario for one account.
    pub fn new(account: Account, until: Time, payments: Vec<RescuePayment>) -> Self {
        let Account { acquirers, priority_list, method_profiles } = account;
        RescueScenario { until, acquirers, priority_list, method_profiles, payments }
    }

    /// The account's settings.
    pub fn account(&self) -> Account {
        Account {
            acquirers: self.acquirers.clone(),
            priority_list: self.priority_list.clone(),
            method_profiles: self.method_profiles.clone(),
        }
    }
}

impl Account {
    /// An account with no priority list and no method profiles.
    pub fn new(acquirers: Vec<AcquirerId>) -> Account {
        Account { acquirers, ..Account::default() }
    }

    /// AR-9: the acquirers that may be used, in order.
    pub fn eligible(&self) -> &[AcquirerId] {
        self.priority_list.as_deref().unwrap_or(&self.acquirers)
    }

    /// AR-10: the settings that apply to a payment.
    pub fn settings(&self, checkout: &Checkout) -> AutoRescue {
        *self.method_profiles.get(&checkout.method).unwrap_or(&checkout.auto_rescue)
    }
}

impl RescuePayment {
    /// A payment with every optional field unset.
    pub fn new(id: PaymentId, at: Time, method: Method, replies: Vec<Reply>) -> Self {
        let (on_session, auto_rescue, network, card) = (None, None, None, None);
        RescuePayment { id, at, method, on_session, auto_rescue, network, card, replies }
    }

    /// What the rescue engine receives.
    pub fn checkout(&self) -> Checkout {
        Checkout {
            method: self.method,
            on_session: self.on_session.unwrap_or(true),
            auto_rescue: self.auto_rescue.unwrap_or_default(),
            network: self.network,
            card: self.card.clone(),
        }
    }
}

impl Reply {
    /// An answer that takes `after`.
    pub fn new(after: Span, outcome: Outcome) -> Reply {
        Reply { after, outcome }
    }
}

impl Callback {
    /// A callback at `at`.
    pub fn new(at: Time, result: Decision) -> Callback {
        Callback { at, result }
    }
}

impl<'de> Deserialize<'de> for Reply {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Reply, D::Error> {
        // Not `flatten`, which would hide a misspelt key from a caller that looks for them.
        #[derive(Deserialize)]
        #[serde(default, rename_all = "camelCase", expecting = "a reply")]
        #[derive(Default)]
        struct Fields<'a> {
            after: Option<Span>,
            #[serde(borrow)]
            result: Cell<'a>,
            code: Cell<'a>,
            advice: Cell<'a>,
            delay_to_cancel: Cell<'a>,
            status: Cell<'a>,
        }
        let fields = Fields::deserialize(deserializer)?;
        let mut row = Row::default();
        row[Field::Result] = fields.result;
        row[Field::Code] = fields.code;
        row[Field::Advice] = fields.advice;
        row[Field::DelayToCancel] = fields.delay_to_cancel;
        row[Field::Status] = fields.status;
        let outcome = row.outcome().map_err(serde::de::Error::custom)?;
        Ok(Reply::new(fields.after.unwrap_or_default(), outcome))
    }
}

fn null_as_default<'de, D, T>(deserializer: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de> + Default,
{
    Ok(Option::deserialize(deserializer)?.unwrap_or_default())
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
