//! Edits that make a field plainer, so that whatever stays unusual is known to matter.

use super::Shrinker;
use super::parts::{payment_count, script};
use modeoff_model::{
    AutoRescue, GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile, Reply,
    RescuePayment, RescueScenario, Scenario, Span,
};

const OF_RESCUE_PAYMENTS: &[fn(&mut RescuePayment)] = &[
    |payment| (payment.network, payment.card) = (None, None),
    |payment| payment.card = None,
    |payment| payment.on_session = None,
    |payment| payment.auto_rescue = None,
];
const OF_SETTINGS: &[fn(&mut AutoRescue)] = &[
    |settings| settings.enabled = None,
    |settings| settings.max_attempts = None,
    |settings| settings.reroute_on_failure = None,
];

impl Shrinker<'_> {
    pub(super) fn simplify_fields(&mut self) {
        self.simplify_gateway();
        self.simplify_rescue();
        for p in 0..payment_count(&self.best) {
            self.attempt(|scenario| *script(scenario, p).method = Method::CreditCard);
            for r in 0..script(&mut self.best, p).replies.len() {
                self.simplify_reply(p, r);
            }
        }
    }

    fn simplify_gateway(&mut self) {
        let Scenario::Gateway(gateway) = &self.best else { return };
        let Some(connector) = gateway.payments.first().map(|first| first.connector.clone()) else {
            return;
        };
        let count = gateway.payments.len();
        self.attempt_on(as_gateway, |gateway| gateway.log_plans = false);
        self.attempt_on(as_gateway, |gateway| gateway.profile = Profile::default());
        for p in 0..count {
            self.attempt_on(as_gateway, |gateway| {
                gateway.payments[p].connector = connector.clone()
            });
            self.attempt_on(as_gateway, |gateway| gateway.payments[p].delay_to_cancel = None);
            self.attempt_on(as_gateway, |gateway| {
                end_first_call_at_once(&mut gateway.payments[p], gateway.profile);
            });
        }
    }

    fn simplify_rescue(&mut self) {
        self.attempt_on(as_rescue, |rescue| rescue.method_profiles.clear());
        self.attempt_on(as_rescue, |rescue| rescue.priority_list = None);
        self.drop_each(|scenario| as_rescue(scenario)?.priority_list.as_mut());
        self.drop_each(|scenario| Some(&mut as_rescue(scenario)?.acquirers));
        for edit in OF_SETTINGS {
            self.attempt_on(as_rescue, |rescue| rescue.method_profiles.values_mut().for_each(edit));
        }
        for p in 0..payment_count(&self.best) {
            for edit in OF_RESCUE_PAYMENTS {
                self.attempt_on(as_rescue, |rescue| edit(&mut rescue.payments[p]));
            }
            for edit in OF_SETTINGS {
                self.attempt_on(as_rescue, |rescue| {
                    rescue.payments[p].auto_rescue.iter_mut().for_each(edit);
                });
            }
        }
    }

    fn simplify_reply(&mut self, p: usize, r: usize) {
        let Reply { after, outcome, .. } = reply(&mut self.best, p, r).clone();
        self.lower(after.0, |scenario, after| reply(scenario, p, r).after = Span(after));
        let plainer = plain_outcomes(&self.best, &outcome);
        for plain in plainer.into_iter().take_while(|plain| *plain != outcome) {
            if self.attempt(|scenario| reply(scenario, p, r).outcome = plain) {
                break;
            }
        }
    }

    /// An edit for one kind of scenario.
    fn attempt_on<T>(
        &mut self,
        kind: fn(&mut Scenario) -> Option<&mut T>,
        edit: impl FnOnce(&mut T),
    ) {
        if kind(&mut self.best).is_some() {
            self.attempt(|scenario| _ = kind(scenario).map(edit));
        }
    }
}

/// What an outcome could give way to, plainest first.
fn plain_outcomes(scenario: &Scenario, outcome: &Outcome) -> Vec<Outcome> {
    let mut plain = vec![Outcome::Approved];
    match scenario {
        Scenario::Gateway(_) => plain.extend([Outcome::undefined(None), UNAVAILABLE]),
        _ => plain.push(Outcome::denied("insufficient_funds")),
    }
    plain.extend(outcome.code().map(|code| Outcome::denied(code.as_str())));
    plain
}

const UNAVAILABLE: Outcome = Outcome::HttpError { status: 503 };

/// Has the payment arrive when its first call would have ended, and end that call at once. An error
/// thus keeps its place in the window.
fn end_first_call_at_once(payment: &mut GatewayPayment, profile: Profile) {
    let (first, limit) = (&mut payment.replies[0], Params::default().timeout(profile));
    let times_out = first.outcome == Outcome::Timeout || first.after > limit;
    payment.at = payment.at + if times_out { limit } else { first.after };
    *first = Reply::new(Span::ZERO, if times_out { UNAVAILABLE } else { first.outcome.clone() });
}

fn reply(scenario: &mut Scenario, p: usize, r: usize) -> &mut Reply {
    &mut script(scenario, p).replies[r]
}

fn as_gateway(scenario: &mut Scenario) -> Option<&mut GatewayScenario> {
    if let Scenario::Gateway(gateway) = scenario { Some(gateway) } else { None }
}

fn as_rescue(scenario: &mut Scenario) -> Option<&mut RescueScenario> {
    if let Scenario::Rescue(rescue) = scenario { Some(rescue) } else { None }
}
