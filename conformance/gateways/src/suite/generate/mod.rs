//! Random scenarios, aimed at the boundaries of the rules.
//!
//! Uniform draws would all but never put five errors in a window or a call on its limit, so each
//! scenario follows one theme, and takes its times from the edges that the theme has.

mod bars;
mod breaker_only;
mod budgets;
mod calls;
mod checkouts;
mod declines;
mod delays;

mod edits;
mod operations;
mod outages;
mod plans;
mod scope;
pub mod values;

pub use edits::edit;

pub(super) use breaker_only::soonest_retry;
use modeoff_common::dice::{Dice, Roll, nth_dice};

use super::{Feature, Scope, scale::Scale};

use modeoff_model::{
    GatewayScenario, PaymentId, Profile, Request, Scenario, Span, Time, plan::Plan, rules::Part,
};

#[derive(Clone, Copy)]
enum Theme {
    Plans,
    Outages,
    Checkouts,
    Bars,
    Budgets,
}

/// The scenario at `index` under a seed. It depends on no other, so shards and jobs agree on it.
pub fn nth_scenario(seed: u64, index: u64, scope: &Scope) -> Scenario {
    scenario(&mut nth_dice(seed, index), scope)
}

/// A valid scenario within `scope`. It has no payments if the scope has no parts.
pub fn scenario(dice: &mut impl Dice, scope: &Scope) -> Scenario {
    let themes = themes(scope);
    if themes.is_empty() {
        return Scenario::Gateway(GatewayScenario::new(scope.profile(dice), Time(0), vec![]));
    }
    let scale = Scale::new(&scope.params);
    let mut rescue = match dice.weighted(&themes) {
        Theme::Plans if scope.has(Part::Breaker) => return gateway(dice, scope, plans::scenario),
        Theme::Plans => return gateway(dice, scope, plans::without_the_mode),
        Theme::Outages if scope.has(Part::Retry) => {
            return gateway(dice, scope, outages::with_retries);
        }
        Theme::Outages => return gateway(dice, scope, breaker_only::scenario),
        Theme::Checkouts => checkouts::scenario(dice),
        Theme::Bars => bars::scenario(dice, &scope.card_networks(), scope.params.card_memory),
        Theme::Budgets => budgets::scenario(dice, &scope.budgeted_networks()),
    };
    scale.fit_rescue(&mut rescue);
    Scenario::Rescue(rescue)
}

/// The themes that the scope allows, each with its weight.
fn themes(scope: &Scope) -> Vec<(u64, Theme)> {
    let rescues = scope.has(Part::Rescue);
    let themes = [
        (scope.has(Part::Retry), (5, Theme::Plans)),
        (scope.has(Part::Breaker), (7, Theme::Outages)),
        (rescues, (3, Theme::Checkouts)),
        (rescues && !scope.card_networks().is_empty(), (3, Theme::Bars)),
        (rescues && !scope.budgeted_networks().is_empty(), (2, Theme::Budgets)),
    ];
    themes.into_iter().filter_map(|(allowed, theme)| allowed.then_some(theme)).collect()
}

fn gateway<D: Dice>(
    dice: &mut D,
    scope: &Scope,
    theme: fn(&mut D, Profile, &Scale) -> GatewayScenario,
) -> Scenario {
    let profile = scope.profile(dice);
    let mut scenario = theme(dice, profile, &Scale::new(&scope.params));
    scenario.log_plans = scope.log_plans && scope.has(Part::Retry) && dice.one_in(2);
    if scope.has(Part::Retry) && !scope.requests.is_empty() && dice.one_in(4) {
        add_requests(dice, scope, &mut scenario);
    }
    if scope.has(Part::Retry) && scope.declares(Feature::Operations) && dice.one_in(8) {
        scenario = operations::scenario(dice, profile, scope);
    }
    Scenario::Gateway(scenario)
}

/// RP-18, RP-19: requests that race a call, a retry or the mode.
fn add_requests(dice: &mut impl Dice, scope: &Scope, scenario: &mut GatewayScenario) {
    for payment in &mut scenario.payments {
        let interval = Plan::new(payment.method, payment.delay_to_cancel, &scope.params).interval;
        // Without `breaker`, a further call must not bring a further error.
        let may_ask = scope.has(Part::Breaker)
            || payment
                .replies
                .iter()
                .all(|it| it.after == Span::ZERO && !it.outcome.is_qualifying_error());
        payment.requests = dice.several(0, 2 * u64::from(may_ask), |dice| {
            let offsets = [dice.up_to(interval), Span(1), payment.replies[0].after, interval];
            let edge = payment.at + dice.pick(&offsets);
            Request::new(dice.around(edge).max(payment.at + Span(1)), dice.pick(&scope.requests))
        });
    }
}

/// `p1`, `p2` and so on, for a place counted from 0.
pub(crate) fn payment_id(index: usize) -> PaymentId {
    format!("p{}", index + 1).into()
}
