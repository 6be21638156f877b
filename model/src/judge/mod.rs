//! Reads a trace and names each rule that it breaks.
//!
//! The judge never compares a trace with the reference's, because the rules leave choices open.
//! It follows every state that a conforming implementation could be in, and objects when none is
//! left. An open choice may be made afresh each time that it arises.
//!
//! Each check has its rule's id in its comment. Only `say`, the `blame` files and `operations` word a message.

mod gateway;
mod inputs;
mod operations;
mod payments;
mod rescue;
mod say;
mod verdict;

#[doc(hidden)]
pub use payments::Size;
pub use verdict::{Note, Unjudged, Verdict, Violation};

use crate::rules::Part;
use crate::{
    Account, ConnectorId, Count, Event, Params, PaymentId, Profile, RuleId, Scenario, Time,
};
use gateway::GatewayJudge;
use inputs::InputJudge;
use operations::OperationsJudge;
use rescue::RescueJudge;
use verdict::Context;

/// Judges a trace by every rule, and holds it to its scenario.
pub fn check(scenario: &Scenario, trace: &[Event], params: &Params) -> Verdict {
    check_parts(scenario, trace, params, Part::ALL)
}

/// As [`check`], for an implementation of only some parts. One without [`Part::Retry`] is not held
/// to the RP rules.
pub fn check_parts(
    scenario: &Scenario,
    trace: &[Event],
    params: &Params,
    parts: &[Part],
) -> Verdict {
    check_waiving(scenario, trace, params, parts, &[])
}

/// As [`check_parts`], with the violations of some rules set apart.
#[doc(hidden)]
pub fn check_waiving(
    scenario: &Scenario,
    trace: &[Event],
    params: &Params,
    parts: &[Part],
    waived: &[RuleId],
) -> Verdict {
    let mut operations = None;
    let mut judge = match scenario {
        Scenario::Gateway(gateway) => {
            operations = Some(OperationsJudge::new(gateway, params.timeout(gateway.profile)));
            let layer = GatewayJudge::new(gateway.profile, gateway.log_plans);
            Judge::new(Layer::Gateway(layer), params, Record::Whole)
        }
        Scenario::Rescue(rescue) => Judge::rescue(rescue.account(), params, Record::Whole),
    };
    judge.waive(waived);
    judge.context.judges_retries = parts.contains(&Part::Retry);
    judge.context.has_been_late = false;
    judge.until = Some(scenario.until());
    let mut inputs = InputJudge::new(scenario, params);
    for (index, event) in trace.iter().enumerate() {
        if judge.admit(index, event) {
            inputs.observe(event, &mut judge.context);
            judge.route(event);
            if let Some(operations) = &mut operations {
                operations.observe(event, &mut judge.context);
            }
        }
    }
    judge.context.index = None;
    if let Some(operations) = operations {
        operations.finish(&mut judge.context);
    }
    inputs.finish(&mut judge.context);
    judge.finish()
}

/// When a step may come, before any slack.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub earliest: Time,
    pub usual: Time,
    pub latest: Time,
}

impl Window {
    fn at(time: Time) -> Window {
        Window { earliest: time, usual: time, latest: time }
    }
}

/// How much of a system's history a trace holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Record {
    /// It starts when the system had seen nothing.
    Whole,
    /// It starts mid-flight. What depends on the time before is [`Unjudged`].
    Excerpt,
}

/// Judges a recorded trace as it streams by, with no scenario. A finished payment costs it about
/// ten bytes. Whatever is not yet due at the last event is not judged.
#[derive(Debug)]
pub struct Judge {
    layer: Layer,
    context: Context,
    now: Time,
    until: Option<Time>,
}

#[derive(Debug)]
#[allow(clippy::large_enum_variant)] // There is one for each trace.
enum Layer {
    Gateway(GatewayJudge),
    Rescue(RescueJudge),
}

impl Judge {
    /// A judge of a gateway's trace.
    pub fn gateway(profile: Profile, params: &Params, record: Record) -> Judge {
        Judge::new(Layer::Gateway(GatewayJudge::new(profile, false)), params, record)
    }

    /// A judge of a rescue engine's trace.
    pub fn rescue(account: Account, params: &Params, record: Record) -> Judge {
        Judge::new(Layer::Rescue(RescueJudge::new(account)), params, record)
    }

    fn new(layer: Layer, params: &Params, record: Record) -> Judge {
        Judge { layer, context: Context::new(params.clone(), record), now: Time(0), until: None }
    }

    /// Takes the next event. `index` is any number that locates it, and comes back in
    /// [`Violation::index`].
    pub fn observe(&mut self, index: usize, event: &Event) {
        if self.admit(index, event) {
            self.route(event);
            if event.step().is_some_and(crate::Step::is_of_operation) {
                self.context.cannot_judge(Unjudged::Operations);
            }
        }
    }

    /// Sets the violations of these rules apart, in [`Verdict::waived`].
    #[doc(hidden)]
    pub fn waive(&mut self, rules: &[RuleId]) {
        self.context.waived = rules.to_vec();
    }

    /// Keeps this payment's first violations, however many others come before them.
    pub fn follow(&mut self, payment: PaymentId) {
        self.context.followed = Some((payment, Count(0)));
    }

    /// Whether a payment has a call under way. With this and the next, a log's ties are put in order.
    #[doc(hidden)]
    pub fn is_calling(&self, payment: &PaymentId) -> bool {
        match &self.layer {
            Layer::Gateway(gateway) => gateway.is_calling(payment),
            Layer::Rescue(rescue) => rescue.is_calling(payment),
        }
    }

    /// Whether a gateway's payment will be late to finish, if nothing happens before `time`.
    #[doc(hidden)]
    pub fn must_finish_before(&self, payment: &PaymentId, time: Time) -> bool {
        let Layer::Gateway(gateway) = &self.layer else { return false };
        gateway.must_finish_before(payment, time, &self.context)
    }

    /// The times within which a gateway's payments must next do something. A driver that cannot ask
    /// a gateway for its timers stops the clock at these.
    #[doc(hidden)]
    pub fn windows(&self) -> Vec<Window> {
        let Layer::Gateway(gateway) = &self.layer else { return Vec::new() };
        gateway.windows(&self.context)
    }

    /// Whether it judges a gateway, and not a rescue engine.
    #[doc(hidden)]
    pub fn is_for_gateway(&self) -> bool {
        matches!(self.layer, Layer::Gateway(_))
    }

    /// Whether the mode may be on for a payment at `now`, before any event of that time.
    #[doc(hidden)]
    pub fn may_hold(
        &mut self,
        now: Time,
        payment: &PaymentId,
        connector: Option<&ConnectorId>,
    ) -> bool {
        let Layer::Gateway(gateway) = &mut self.layer else { return false };
        gateway.may_hold(now, payment, connector, &self.context)
    }

    /// What it has in memory, for a reader of logs to set limits on.
    #[doc(hidden)]
    #[inline]
    pub fn size(&self) -> Size {
        match &self.layer {
            Layer::Gateway(gateway) => gateway.size(),
            Layer::Rescue(rescue) => rescue.size(),
        }
    }

    /// The violations that have been kept so far, in the order in which they were found.
    pub fn violations(&self) -> &[Violation] {
        self.context.violations()
    }

    /// Looks for what should have happened and did not, and gives the verdict.
    pub fn finish(mut self) -> Verdict {
        self.context.index = None;
        // A scenario includes its last millisecond. A log may have been cut within it.
        let end = self.until.map_or(self.now, |until| until + crate::Span(1));
        match self.layer {
            Layer::Gateway(gateway) => gateway.finish(end, &mut self.context),
            Layer::Rescue(rescue) => rescue.finish(end, &mut self.context),
        }
        self.context.close(self.until.is_some())
    }

    /// TR-1: an event that is out of order is reported, and otherwise ignored.
    fn admit(&mut self, index: usize, event: &Event) -> bool {
        self.context.index = Some(index);
        self.context.exercise(RuleId::Tr1);
        let fault = match self.until {
            _ if event.at < self.now => say::out_of_order(RuleId::Tr1, self.now),
            Some(until) if event.at > until => say::past_the_end(RuleId::Tr1, until),
            _ => {
                self.now = event.at;
                return true;
            }
        };
        self.context.report(event, fault);
        false
    }

    fn route(&mut self, event: &Event) {
        match &mut self.layer {
            Layer::Gateway(gateway) => gateway.observe(event, &mut self.context),
            Layer::Rescue(rescue) => rescue.observe(event, &mut self.context),
        }
    }
}
