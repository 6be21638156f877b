//! Paths on which the acquirer fails, for the kinds of payment whose charges are seen.

use super::resilience::HANG_UPS;
use super::{Paths, some};
use crate::certify::gateway::Gateway;
use crate::certify::path::{Path, Step, Step::*};
use crate::support::lock;
use modeoff_model::connector::{AcquirerFault, Route, TestCard};
use modeoff_model::declines::Class;

const NO_CHARGE: &str = "no payment was seen to be charged";

fn is_watched(gateway: &Gateway, path: &Path) -> bool {
    gateway.proxy.as_ref().is_some_and(|it| lock(&it.state).watched.contains_key(&path.kind()))
}

fn ways(gateway: &Gateway) -> impl Iterator<Item = Path> {
    Path::each_way_to_pay(gateway.offer()).into_iter().filter(|it| is_watched(gateway, it))
}

fn on_each_way(gateway: &Gateway, all: &[Vec<Step>]) -> Paths {
    some(ways(gateway).flat_map(|way| all.iter().map(move |steps| way.taking(steps))), NO_CHARGE)
}

pub fn repeats(gateway: &Gateway) -> Paths {
    let lost = HANG_UPS[..2].iter().map(|&after| vec![HangUp(after), Create]);
    on_each_way(
        gateway,
        &Vec::from_iter(lost.chain([vec![Create, Create, Create], vec![Copies, Create]])),
    )
}

pub fn lost_answer(gateway: &Gateway) -> Paths {
    on_each_way(gateway, &[vec![Fault(AcquirerFault::LoseAnswer), Create, Recover]])
}

pub fn outage(gateway: &Gateway) -> Paths {
    let down = |fault| vec![Fault(fault), Create, Recover];
    let mut paths =
        on_each_way(gateway, &[down(AcquirerFault::Unavailable), down(AcquirerFault::Reset)])?;
    // Each silence costs the connector's whole timeout.
    paths.push(paths[0].taking(&down(AcquirerFault::Silent)));
    Ok(paths)
}

pub fn operations(gateway: &Gateway) -> Paths {
    let way = ways(gateway).next().ok_or(NO_CHARGE)?;
    let all = [
        (Route::Settle, vec![Create, AwaitResult], Settle(100)),
        (Route::Refund, vec![Create, Settle(100)], Refund(25)),
        (Route::Refund, vec![Create, Settle(100), Refund(25)], Refund(50)),
        (Route::Cancel, vec![Create], Cancel(100)),
    ];
    let seen = all
        .into_iter()
        .filter(|(route, ..)| gateway.proxy.as_ref().is_some_and(|it| it.has_route(*route)));
    let paths = seen.flat_map(|(_, before, operation)| {
        let lost = [Fault(AcquirerFault::LoseAnswer), operation.clone(), Repeat];
        [
            way.taking(&[&before[..], &[operation, Repeat, Repeat]].concat()),
            way.taking(&[&before[..], &lost].concat()),
        ]
    });
    some(paths, "the config's [acquirer] has no settle, refund or cancel route")
}

/// Those that bar the card come last, as a connector may then rightly refuse it without asking.
pub fn declines(gateway: &Gateway) -> Paths {
    let config = gateway.config.acquirer.as_ref().filter(|it| it.decline_code.is_some());
    let table = config
        .and_then(|it| it.table)
        .ok_or("it needs decline_code and table in the config's [acquirer]")?;
    let denied =
        Path::with_card(gateway.offer(), TestCard::Denied).filter(|it| is_watched(gateway, it));
    let denied = denied.ok_or("the acquirer's answer to the denied card had no code at decline_code; [cards] can name a card that it declines")?;
    let soft = table.codes().find(|it| it.class == Class::Soft).map(|it| it.code);
    let advice = table.advice_codes().filter(|_| config.is_some_and(|it| it.advice_code.is_some()));
    let advised = advice.filter_map(|it| Some((soft?, Some(it.code), it.class)));
    let mut all: Vec<_> =
        table.codes().map(|it| (it.code, None, it.class)).chain(advised).collect();
    all.sort_by_key(|(.., class)| *class != Class::Soft);
    let path = |(place, (code, advice, _)): (usize, (&str, Option<&str>, _))| {
        let fault = Fault(AcquirerFault::Decline(code.into(), advice.map(Into::into)));
        denied.taking(&[fault, Create, if place == 0 { PlanUntilFinal } else { Plan(1) }, Create])
    };
    Ok(all.into_iter().enumerate().map(path).collect())
}

/// The payments of the shared outage, which the reference gateway drives.
pub fn recovery(gateway: &Gateway) -> Paths {
    let way = ways(gateway).next().ok_or(NO_CHARGE)?;
    Ok(vec![way.taking(&[Fault(AcquirerFault::Unavailable)]); 8])
}
