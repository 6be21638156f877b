//! Bursts of errors, with arrivals and callbacks at the moments when timers fall due.

use super::{after_one_of, near};
use modeoff_model::{
    Arrival, Callback, Count, Decision, GatewayPayment, GatewayScenario, Method, Outcome, Params,
    Profile, Reply, Seconds, Span, Time,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

pub fn scenario(params: Params) -> impl Strategy<Value = GatewayScenario> {
    (select(Profile::ALL), prop::bool::weighted(0.3)).prop_flat_map(move |(profile, log_plans)| {
        let limit = params.timeout(profile);
        let edges = vec![limit, params.error_window, params.recovery, params.recovery + limit];
        let gap = prop_oneof![
            5 => Just(Span::ZERO),
            3 => (0..=6u64).prop_map(|tens| Span::seconds(tens * 10)),
            3 => near(edges),
            1 => (0..=params.recovery.0 * 2).prop_map(Span),
            1 => moment(params, limit),
        ];
        let payments = vec((any::<Index>(), gap, payment(params, limit)), 1..=14);
        (payments, any::<Index>(), moment(params, limit)).prop_map(move |(drafts, anchor, rest)| {
            let (mut times, mut payments) = (vec![], vec![]);
            for (anchor, gap, mut payment) in drafts {
                payment.id = format!("p{}", payments.len() + 1).into();
                payment.at = after_one_of(&times, anchor, gap);
                payment.callbacks.iter_mut().for_each(|callback| callback.at.0 += payment.at.0);
                times.push(payment.at);
                payments.push(payment);
            }
            let mut it = GatewayScenario::new(profile, *anchor.get(&times) + rest, payments);
            it.log_plans = log_plans;
            it
        })
    })
}

/// From an arrival to one of its retries, to that retry's timeout, or to the end of its leeway.
fn moment(params: Params, limit: Span) -> impl Strategy<Value = Span> {
    let Params { fast_interval: fast, hourly_interval, null_interval, slow_interval, .. } = params;
    let mut moments = vec![];
    for interval in [fast, fast, hourly_interval, null_interval, slow_interval] {
        let leeway = interval.percent(params.leeway.interval_percent);
        for turn in [0, 1, 1, 2, 3, 7, 12] {
            let extras = [Span::ZERO, Span::ZERO, limit, leeway];
            moments.extend(extras.map(|extra| interval * Count(turn) + extra));
        }
    }
    near(moments)
}

fn delay(params: Params) -> impl Strategy<Value = Option<Seconds>> {
    let (Seconds(least), Seconds(most)) = params.fast_band;
    let (day, hour) = (params.day.0, params.hourly_interval.0 / 1000);
    let edges = vec![0, least, least * 2, least * 3, most, hour * 3, day, day * 3 / 2];
    let edge = (select(edges), select(&[1, 1, 0, 2][..]));
    let delay = prop_oneof![
        5 => edge.prop_map(|(edge, by)| (edge + by).saturating_sub(1)),
        1 => 0..=most,
    ];
    prop::option::weighted(0.75, delay.prop_map(Seconds))
}

fn reply(params: Params, limit: Span) -> impl Strategy<Value = Reply> {
    let http = |statuses: &'static [u16]| {
        select(statuses).prop_map(|status| Outcome::HttpError { status })
    };
    let outcome = prop_oneof![
        6 => http(&[503, 500, 599, 408]),
        4 => select(vec![Outcome::Timeout, Outcome::ConnectionFailed, Outcome::Aborted]),
        2 => Just(Outcome::undefined(None)),
        2 => delay(params).prop_map(Outcome::undefined),
        1 => http(&[400, 407, 409, 429, 499]),
        1 => Just(Outcome::Approved),
        1 => select(&["insufficient_funds", "fraud"][..]).prop_map(Outcome::denied),
    ];
    let after = prop_oneof![4 => Just(Span::ZERO), 1 => near(vec![limit]), 1 => (0..limit.0 * 2).prop_map(Span)];
    (after, outcome).prop_map(|(after, outcome)| Reply::new(after, outcome))
}

/// A payment that arrives at 0, and has yet to be named.
fn payment(params: Params, limit: Span) -> impl Strategy<Value = GatewayPayment> {
    let connector = prop_oneof![5 => Just("acme"), 1 => Just("globex")];
    let method = prop_oneof![3 => Just(Method::CreditCard), 1 => Just(Method::Pix), 2 => select(Method::ALL)];
    let callback = (moment(params, limit), select(Decision::ALL))
        .prop_map(|(after, result)| Callback::new(Time(after.0.max(1)), result));
    let callbacks = prop_oneof![3 => Just(vec![]), 1 => vec(callback, 1..=2)];
    (connector, method, delay(params), vec(reply(params, limit), 1..=4), callbacks).prop_map(
        |(connector, method, delay, replies, callbacks)| {
            let arrival = Arrival::new(connector.into(), method, delay);
            let mut payment = GatewayPayment::new("".into(), Time(0), arrival, replies);
            payment.callbacks = callbacks;
            payment
        },
    )
}
