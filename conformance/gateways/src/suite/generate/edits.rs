//! Edits to a scenario. They reach what the generator, with its themes, never makes.

use super::values::{self, nudge};
use crate::suite::Scope;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::declines::Network;
use modeoff_model::{
    Callback, Decision, GatewayScenario, Method, Profile, Reply, RescueScenario, Scenario, Span,
};

/// Makes one edit, unless the result would be invalid or outside `scope`.
pub fn edit(dice: &mut impl Dice, scenario: &mut Scenario, scope: &Scope) {
    let mut edited = scenario.clone();
    apply(dice, &mut edited);
    if edited.validate().is_ok() && scope.surely_holds(&edited) {
        *scenario = edited;
    }
}

fn apply(dice: &mut impl Dice, scenario: &mut Scenario) {
    match scenario {
        Scenario::Gateway(gateway) if !gateway.payments.is_empty() => edit_gateway(dice, gateway),
        Scenario::Rescue(rescue) if !rescue.payments.is_empty() => edit_rescue(dice, rescue),
        _ => {}
    }
}

fn edit_gateway(dice: &mut impl Dice, scenario: &mut GatewayScenario) {
    let (index, count) = (dice.index(scenario.payments.len()), scenario.payments.len());
    let payment = &mut scenario.payments[index];
    match dice.between(0, 11) {
        0 => nudge(dice, &mut scenario.until.0),
        1 => scenario.profile = dice.pick(Profile::ALL),
        2 => scenario.log_plans ^= true,
        3 if count > 1 => _ = scenario.payments.remove(index),
        4 => {
            let mut twin = payment.clone();
            twin.id = format!("twin{count}").into();
            nudge(dice, &mut twin.at.0);
            scenario.payments.push(twin);
        }
        5 => nudge(dice, &mut payment.at.0),
        6 => payment.connector = values::connector(dice),
        7 => payment.method = dice.pick(Method::ALL),
        8 => payment.delay_to_cancel = values::delay(dice),
        9 => {
            let mut callback = Callback::new(payment.at, dice.pick(Decision::ALL));
            nudge(dice, &mut callback.at.0);
            payment.callbacks.push(callback);
        }
        _ => edit_replies(dice, &mut payment.replies),
    }
}

fn edit_rescue(dice: &mut impl Dice, scenario: &mut RescueScenario) {
    let (index, count) = (dice.index(scenario.payments.len()), scenario.payments.len());
    let payment = &mut scenario.payments[index];
    match dice.between(0, 12) {
        0 => nudge(dice, &mut scenario.until.0),
        1 => scenario.acquirers.push(values::acquirer(dice)),
        2 => {
            let acquirer = dice.pick(&scenario.acquirers);
            scenario.priority_list.get_or_insert_default().push(acquirer);
        }
        3 => _ = scenario.method_profiles.insert(payment.method, values::settings(dice)),
        4 if count > 1 => _ = scenario.payments.remove(index),
        5 => {
            let mut twin = payment.clone();
            twin.id = format!("twin{count}").into();
            nudge(dice, &mut twin.at.0);
            scenario.payments.push(twin);
        }
        6 => nudge(dice, &mut payment.at.0),
        7 => payment.method = dice.pick(Method::ALL),
        8 => payment.on_session = dice.pick(&[None, Some(true), Some(false)]),
        9 => payment.auto_rescue = Some(values::settings(dice)),
        10 => {
            // A card is on one network, so each network has tokens of its own.
            let network = dice.pick(Network::ALL);
            payment.network = Some(network);
            payment.card = dice.one_in(2).then(|| format!("card-{network}").into());
        }
        _ => edit_replies(dice, &mut payment.replies),
    }
}

fn edit_replies(dice: &mut impl Dice, replies: &mut Vec<Reply>) {
    let index = dice.index(replies.len());
    match dice.between(0, 3) {
        0 => nudge(dice, &mut replies[index].after.0),
        1 => replies[index].outcome = values::outcome(dice),
        2 => _ = replies.remove(index),
        _ => replies.push(Reply::new(Span::ZERO, values::outcome(dice))),
    }
}
