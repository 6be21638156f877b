//! Edits to a scenario. They reach what the generator, with its themes, never makes.

use crate::values::{self, nudge};
use arbitrary::{Result, Unstructured};
use modeoff_model::declines::Network;
use modeoff_model::{
    Callback, Decision, GatewayScenario, Method, Profile, Reply, RescueScenario, Scenario, Span,
};

/// The result need not be valid.
pub fn apply(u: &mut Unstructured, scenario: &mut Scenario) -> Result<()> {
    match scenario {
        Scenario::Gateway(gateway) => edit_gateway(u, gateway),
        Scenario::Rescue(rescue) => edit_rescue(u, rescue),
        _ => Ok(()),
    }
}

fn edit_gateway(u: &mut Unstructured, scenario: &mut GatewayScenario) -> Result<()> {
    let (index, count) = (u.choose_index(scenario.payments.len())?, scenario.payments.len());
    let payment = &mut scenario.payments[index];
    match u.int_in_range(0..=11)? {
        0 => nudge(u, &mut scenario.until.0)?,
        1 => scenario.profile = *u.choose(Profile::ALL)?,
        2 => scenario.log_plans ^= true,
        3 => _ = scenario.payments.remove(index),
        4 => {
            let mut twin = payment.clone();
            twin.id = format!("twin{count}").into();
            nudge(u, &mut twin.at.0)?;
            scenario.payments.push(twin);
        }
        5 => nudge(u, &mut payment.at.0)?,
        6 => payment.connector = values::connector(u)?,
        7 => payment.method = *u.choose(Method::ALL)?,
        8 => payment.delay_to_cancel = values::delay(u)?,
        9 => {
            let mut callback = Callback::new(payment.at, *u.choose(Decision::ALL)?);
            nudge(u, &mut callback.at.0)?;
            payment.callbacks.push(callback);
        }
        _ => edit_replies(u, &mut payment.replies)?,
    }
    Ok(())
}

fn edit_rescue(u: &mut Unstructured, scenario: &mut RescueScenario) -> Result<()> {
    let (index, count) = (u.choose_index(scenario.payments.len())?, scenario.payments.len());
    let payment = &mut scenario.payments[index];
    match u.int_in_range(0..=12)? {
        0 => nudge(u, &mut scenario.until.0)?,
        1 => scenario.acquirers.push(values::acquirer(u)?),
        2 => {
            let acquirer = u.choose(&scenario.acquirers)?.clone();
            scenario.priority_list.get_or_insert_default().push(acquirer);
        }
        3 => _ = scenario.method_profiles.insert(payment.method, values::settings(u)?),
        4 => _ = scenario.payments.remove(index),
        5 => {
            let mut twin = payment.clone();
            twin.id = format!("twin{count}").into();
            nudge(u, &mut twin.at.0)?;
            scenario.payments.push(twin);
        }
        6 => nudge(u, &mut payment.at.0)?,
        7 => payment.method = *u.choose(Method::ALL)?,
        8 => payment.on_session = u.arbitrary()?,
        9 => payment.auto_rescue = Some(values::settings(u)?),
        10 => {
            // A card is on one network, so each network has tokens of its own.
            let network = *u.choose(Network::ALL)?;
            payment.network = Some(network);
            payment.card = u.arbitrary::<bool>()?.then(|| format!("card-{network}").into());
        }
        _ => edit_replies(u, &mut payment.replies)?,
    }
    Ok(())
}

fn edit_replies(u: &mut Unstructured, replies: &mut Vec<Reply>) -> Result<()> {
    let index = u.choose_index(replies.len())?;
    match u.int_in_range(0..=3)? {
        0 => nudge(u, &mut replies[index].after.0)?,
        1 => replies[index].outcome = values::outcome(u)?,
        2 => _ = replies.remove(index),
        _ => replies.push(Reply::new(Span::ZERO, values::outcome(u)?)),
    }
    Ok(())
}
