//! Checkouts that share cards, and storms of soft declines that use up a network's budget.

use super::{after_one_of, near};
use modeoff_model::declines::Network;
use modeoff_model::{
    Account, AcquirerId, AutoRescue, Code, Method, Outcome, Params, Reply, RescuePayment,
    RescueScenario, Span, Time,
};
use proptest::collection::{btree_map, vec};
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};

const METHODS: &[Method] = &[Method::CreditCard, Method::DebitCard, Method::Pix];

pub fn scenario(params: Params) -> impl Strategy<Value = RescueScenario> {
    let network = prop_oneof![1 => Just(None), 3 => select(Network::ALL).prop_map(Some)];
    (network, prop::bool::weighted(0.3)).prop_flat_map(move |(network, is_storm)| {
        let days = vec![Span::hours(1), Span::days(1), Span::days(1), Span::days(30)];
        let gap = prop_oneof![
            2 => Just(Span::ZERO),
            3 => moment(params),
            2 => near(days),
            1 => near(vec![params.card_memory]),
        ];
        let count = if is_storm { 1..=30 } else { 1..=8 };
        let payments = vec((any::<Index>(), gap, payment(params, network, is_storm)), count);
        let rest = prop_oneof![moment(params), Just(Span::days(90))];
        (account(params), payments, any::<Index>(), rest).prop_map(
            |(account, drafts, anchor, rest)| {
                let (mut times, mut payments) = (vec![], vec![]);
                for (anchor, gap, mut payment) in drafts {
                    payment.id = format!("p{}", payments.len() + 1).into();
                    payment.at = after_one_of(&times, anchor, gap);
                    times.push(payment.at);
                    payments.push(payment);
                }
                RescueScenario::new(account, *anchor.get(&times) + rest, payments)
            },
        )
    })
}

/// From an arrival to one of its attempts, or to the end of that attempt's leeway.
fn moment(params: Params) -> impl Strategy<Value = Span> {
    let (mut moments, mut sum) = (vec![Span::ZERO], Span::ZERO);
    for (wait, (_, longest)) in params.rescue_waits.into_iter().zip(params.leeway.rescue_waits) {
        moments.extend([sum + wait, sum + longest]);
        sum = sum + wait;
    }
    near(moments)
}

fn account(params: Params) -> impl Strategy<Value = Account> {
    (1..=3usize).prop_flat_map(move |count| {
        let all: Vec<AcquirerId> =
            ["eu1", "eu2", "us1"][..count].iter().map(|&id| id.into()).collect();
        let list = weighted(0.4, subsequence(all.clone(), 1..=count).prop_shuffle());
        let profiles = btree_map(select(METHODS), settings(params), 0..=1);
        (list, profiles).prop_map(move |(list, profiles)| {
            let mut account = Account::new(all.clone());
            (account.priority_list, account.method_profiles) = (list, profiles);
            account
        })
    })
}

fn settings(params: Params) -> impl Strategy<Value = AutoRescue> {
    let most = params.most_attempts.0 as i64;
    let attempts = weighted(0.8, prop_oneof![Just(most), -1..=most + 1]);
    (weighted(0.2, any::<bool>()), attempts, weighted(0.4, any::<bool>())).prop_map(|fields| {
        let mut it = AutoRescue::default();
        (it.enabled, it.max_attempts, it.reroute_on_failure) = fields;
        it
    })
}

fn outcome(network: Network, is_storm: bool) -> impl Strategy<Value = Outcome> {
    let soft = match network {
        Network::Vinr => "insufficient_funds",
        Network::Stripe => "processing_error",
        Network::Amex => "116",
        _ => "51",
    };
    let codes: Vec<_> = network.codes().map(|entry| entry.code).chain(["ZZ", "other"]).collect();
    let advice: Vec<_> = network.advice_codes().map(|entry| entry.code).chain(["99"]).collect();
    let code = |codes, often| weighted(often, select(codes).prop_map(<Code as From<&str>>::from));
    prop_oneof![
        if is_storm { 300 } else { 5 } => Just(Outcome::denied(soft)),
        4 => (code(codes, 0.9), code(advice, 0.5)).prop_map(|(c, a)| Outcome::declined(c, a)),
        2 => Just(Outcome::Approved),
        2 => Just(Outcome::Timeout),
        2 => Just(Outcome::RoutingFailure),
        1 => Just(Outcome::AuthenticationFailed),
    ]
}

/// A payment that arrives at 0, and has yet to be named.
fn payment(
    params: Params,
    network: Option<Network>,
    is_storm: bool,
) -> impl Strategy<Value = RescuePayment> {
    let after = prop_oneof![3 => Just(Span::ZERO), 1 => moment(params)];
    let reply = (after, outcome(network.unwrap_or_default(), is_storm))
        .prop_map(|(after, outcome)| Reply::new(after, outcome));
    let card = weighted(0.9, prop_oneof![7 => Just("tok_a"), 1 => Just("tok_b")]);
    let settings = (weighted(0.2, any::<bool>()), weighted(0.7, settings(params)));
    (select(METHODS), settings, card, vec(reply, 1..=5)).prop_map(
        move |(method, settings, card, replies)| {
            let mut it = RescuePayment::new("".into(), Time(0), method, replies);
            (it.on_session, it.auto_rescue) = settings;
            (it.network, it.card) = (network, network.and(card).map(Into::into));
            it
        },
    )
}
