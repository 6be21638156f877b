//! The repeats, races and late callbacks that the test suite never tries, on each kind of method.

use super::{Paths, some};
use crate::certify::gateway::Gateway;
use crate::certify::offer::Family;
use crate::certify::order::decimals;
use crate::certify::path::{Path, Step, Step::*, Variation};
use modeoff_model::connector::{Credentials, TestCard};

const NO_METHOD: &str = "the config skips every method";
const NONE_PENDING: &str = "the manifest offers no method that stays pending";
/// A whole plan can be 336 retries, so most methods get only these.
const FEW_RETRIES: u16 = 4;
/// When the gateway hangs up, in milliseconds: before the connector starts work, and twice during it.
pub const HANG_UPS: [u16; 3] = [0, 50, 200];

fn ways(gateway: &Gateway) -> impl Iterator<Item = Path> {
    Path::each_way_to_pay(gateway.offer()).into_iter()
}

fn on_each_way(gateway: &Gateway, all: &[&[Step]]) -> Paths {
    some(ways(gateway).flat_map(|way| all.iter().map(move |steps| way.taking(steps))), NO_METHOD)
}

fn pending_ways(gateway: &Gateway) -> impl Iterator<Item = Path> {
    ways(gateway).filter(Path::may_stay_pending)
}

/// What the checks on the whole run judge when no other check sends anything.
pub fn sample(gateway: &Gateway) -> Vec<Path> {
    let denied = Path::with_card(gateway.offer(), TestCard::Denied)
        .map(|it| it.taking(&[Create, Create, Create]));
    ways(gateway)
        .map(|it| it.taking(&[Create, Create, Create, Settle(100)]))
        .chain(denied)
        .collect()
}

pub fn retry_plan(gateway: &Gateway) -> Paths {
    let denied = Path::with_card(gateway.offer(), TestCard::Denied)
        .map(|it| it.taking(&[Create, Plan(u16::MAX)]));
    let whole = 1 + usize::from(denied.is_some());
    let plan = |(place, way): (usize, Path)| {
        way.taking(&[Create, Plan(if place < whole { u16::MAX } else { FEW_RETRIES })])
    };
    some(ways(gateway).enumerate().map(plan).chain(denied), NO_METHOD)
}

pub fn simultaneous(gateway: &Gateway) -> Paths {
    on_each_way(gateway, &[&[Copies, Create]])
}

pub fn lost_reply(gateway: &Gateway) -> Paths {
    let hang_ups = |(place, way): (usize, Path)| {
        let times = if place == 0 { &HANG_UPS[..] } else { &HANG_UPS[1..2] };
        times.iter().map(move |&after| way.taking(&[HangUp(after), Create, Create]))
    };
    some(ways(gateway).enumerate().flat_map(hang_ups), NO_METHOD)
}

fn decided_later(gateway: &Gateway, steps: &[Step]) -> Paths {
    let ways = pending_ways(gateway).chain(Path::with_card(gateway.offer(), TestCard::AsyncDenied));
    some(ways.map(|it| it.taking(steps)), NONE_PENDING)
}

pub fn retry_after_callback(gateway: &Gateway) -> Paths {
    decided_later(gateway, &[Create, AwaitCallback, Create])
}

pub fn refused_callback(gateway: &Gateway) -> Paths {
    decided_later(gateway, &[RefuseCallbacks, Create, AwaitCallback])
}

pub fn status_after_operation(gateway: &Gateway) -> Paths {
    let settled = [Create, Settle(100), Create, Refund(50), Create, Refund(100), Create];
    on_each_way(gateway, &[&settled, &[Create, AwaitResult, Cancel(100), Create]])
}

pub fn repeated_cancel(gateway: &Gateway) -> Paths {
    on_each_way(gateway, &[&[Create, Cancel(100), Repeat, Repeat]])
}

pub fn repeated_settle(gateway: &Gateway) -> Paths {
    on_each_way(gateway, &[&[Create, Settle(100), Repeat, Repeat]])
}

/// A second refund of the whole value would be refused for lack of money, and hide the fault.
pub fn repeated_refund(gateway: &Gateway) -> Paths {
    on_each_way(gateway, &[&[Create, Settle(100), Refund(25), Repeat, Repeat]])
}

/// A connector may tell refunds apart by their value, so the last two are of one value where they can be.
pub fn partial_operations(gateway: &Gateway) -> Paths {
    let refunds = [Create, Settle(100), Refund(20), Refund(50), Refund(100)];
    let opted_in: [&[Step]; 3] = [
        &[Create, Settle(40), Settle(100), Refund(100)],
        &[Create, Settle(40), Cancel(100)],
        &[Create, AwaitResult, Cancel(40), Cancel(100)],
    ];
    let opted_in = opted_in.into_iter().filter(|_| gateway.config.partial_operations);
    on_each_way(gateway, &Vec::from_iter(opted_in.chain([&refunds[..]])))
}

pub fn cancel_while_pending(gateway: &Gateway) -> Paths {
    some(pending_ways(gateway).map(|it| it.taking(&[Create, CancelPending])), NONE_PENDING)
}

pub fn cancel_unknown(gateway: &Gateway) -> Paths {
    let denied = Path::with_card(gateway.offer(), TestCard::Denied)
        .map(|it| it.taking(&[Create, Cancel(100)]));
    some(ways(gateway).take(1).map(|it| it.taking(&[Cancel(100)])).chain(denied), NO_METHOD)
}

pub fn varied_requests(gateway: &Gateway) -> Paths {
    let offer = gateway.offer();
    let varied = |way: Path| {
        let variations =
            Variation::open_to(&offer.named(&way.method), decimals(&gateway.config.currency));
        variations.map(move |variation| Path {
            variation,
            ..way.taking(&[Create, Settle(100), Refund(25)])
        })
    };
    let (first, split) = (ways(gateway).take(1), ways(gateway).skip(1).flat_map(varied));
    some(
        first.flat_map(varied).chain(split.filter(|it| it.variation == Variation::Split)),
        NO_METHOD,
    )
}

pub fn declines(gateway: &Gateway) -> Paths {
    let denied =
        Path::with_card(gateway.offer(), TestCard::Denied).ok_or("the manifest offers no card")?;
    let numbers = gateway.config.declines.iter().map(|it| Some(it.0.clone()));
    Ok([None]
        .into_iter()
        .chain(numbers)
        .map(|number| Path { number, ..denied.taking(&[Create]) })
        .collect())
}

pub fn pix(gateway: &Gateway) -> Paths {
    some(
        gateway.offer().of(Family::Pix).map(|it| Path::of(it).taking(&[Create])),
        "the manifest does not offer Pix",
    )
}

pub fn credentials(gateway: &Gateway) -> Paths {
    if gateway.config.is_io_app {
        return Err(
            "who may call an app is up to VTEX IO, and can be tried only on a deployed one",
        );
    }
    let way = ways(gateway).next().ok_or(NO_METHOD)?;
    let wrong = [Credentials::Absent, Credentials::WrongToken, Credentials::WrongKey];
    Ok(wrong
        .into_iter()
        .flat_map(|it| [way.taking(&[Unauthorized(it)]), way.taking(&[Create, Unauthorized(it)])])
        .collect())
}
