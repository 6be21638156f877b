//! Any value that the wire can carry, playable or not, for quickcheck.

use modeoff_model::declines::Network;
use modeoff_model::plan::AuthorizationRules;
use modeoff_model::*;
use quickcheck::{Arbitrary, Gen};

#[derive(Clone, Debug)]
pub(crate) struct Any<T>(pub T);

fn any<T: Arbitrary>(g: &mut Gen) -> T {
    T::arbitrary(g)
}

fn one_of<T: Clone>(g: &mut Gen, values: &[T]) -> T {
    g.choose(values).unwrap().clone()
}

fn maybe<T>(g: &mut Gen, value: impl FnOnce(&mut Gen) -> T) -> Option<T> {
    any::<bool>(g).then(|| value(g))
}

fn few<T>(g: &mut Gen, value: impl Fn(&mut Gen) -> T) -> Vec<T> {
    (0..any::<u8>(g) % 4).map(|_| value(g)).collect()
}

fn name<T: From<String>>(g: &mut Gen) -> T {
    any::<String>(g).into()
}

fn outcome(g: &mut Gen) -> Outcome {
    let outcomes = [
        Outcome::Approved,
        Outcome::declined(maybe(g, name), maybe(g, name)),
        Outcome::undefined(any::<Option<u64>>(g).map(Seconds)),
        Outcome::HttpError { status: 400 + any::<u16>(g) % 200 },
        Outcome::ConnectionFailed,
        Outcome::Aborted,
        Outcome::Timeout,
        Outcome::RoutingFailure,
        Outcome::AuthenticationFailed,
    ];
    one_of(g, &outcomes)
}

/// The whole range of `maxAttempts` has a property of its own.
fn settings(g: &mut Gen) -> AutoRescue {
    let mut it = AutoRescue::default();
    (it.enabled, it.reroute_on_failure) = any(g);
    it.max_attempts = any::<Option<i32>>(g).map(i64::from);
    it
}

fn replies(g: &mut Gen) -> Vec<Reply> {
    few(g, |g| Reply::new(Span(maybe(g, any).unwrap_or(0)), outcome(g)))
}

fn gateway_payment(g: &mut Gen) -> GatewayPayment {
    let arrival = Arrival::new(name(g), one_of(g, Method::ALL), any::<Option<u64>>(g).map(Seconds));
    let mut it = GatewayPayment::new(name(g), Time(any(g)), arrival, replies(g));
    it.callbacks = few(g, |g| Callback::new(Time(any(g)), one_of(g, Decision::ALL)));
    it
}

fn rescue_payment(g: &mut Gen) -> RescuePayment {
    let mut it = RescuePayment::new(name(g), Time(any(g)), one_of(g, Method::ALL), replies(g));
    (it.on_session, it.auto_rescue) = (any(g), maybe(g, settings));
    (it.network, it.card) = (maybe(g, |g| one_of(g, Network::ALL)), maybe(g, name));
    it
}

impl Arbitrary for Any<Scenario> {
    fn arbitrary(g: &mut Gen) -> Self {
        let until = Time(any(g));
        if any(g) {
            let mut it =
                GatewayScenario::new(one_of(g, Profile::ALL), until, few(g, gateway_payment));
            it.log_plans = any(g);
            return Any(Scenario::Gateway(it));
        }
        let mut account = Account::new(few(g, name));
        account.priority_list = maybe(g, |g| few(g, name));
        account.method_profiles.extend(few(g, |g| (one_of(g, Method::ALL), settings(g))));
        Any(Scenario::Rescue(RescueScenario::new(account, until, few(g, rescue_payment))))
    }
}

impl Arbitrary for Any<Event> {
    fn arbitrary(g: &mut Gen) -> Self {
        let at = Time(any(g));
        let step = match any::<u32>(g) % 14 {
            0 => Step::Arrived(gateway_payment(g).arrival()),
            1 => Step::CheckedOut(rescue_payment(g).checkout()),
            2 | 3 => Step::Replied(outcome(g)),
            4 => Step::Callback { result: one_of(g, Decision::ALL) },
            5 => Step::Sent { acquirer: maybe(g, name) },
            6 => Step::Postponed,
            7 => {
                let rules = AuthorizationRules::new(Count(any(g)), Seconds(any(g)), any(g), any(g));
                Step::Planned { authorization_rules: rules }
            }
            8 => Step::Finished { result: one_of(g, Ending::ALL) },
            9 => Step::Rejected,
            10 => Step::RescueAttempted {
                attempt_number: Count(any(g)),
                previous_decline_code: maybe(g, name),
                new_status: one_of(g, NewStatus::ALL),
            },
            11 => Step::Completed { total_attempts: Count(any(g)) },
            12 => Step::Failed { total_attempts: Count(any(g)) },
            _ => return Any(Event::mode(at, name(g), one_of(g, ModeChange::ALL))),
        };
        Any(Event::new(at, name(g), step))
    }
}
