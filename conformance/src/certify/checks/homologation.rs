//! The flows of VTEX's own test suite, and one for the methods that it has none for.

use super::{Paths, some};
use crate::certify::gateway::Gateway;
use crate::certify::offer::Family;
use crate::certify::path::{Path, Step, Step::*};
use modeoff_model::connector::{Expected, TestCard};

fn card(gateway: &Gateway, card: TestCard, steps: &[Step]) -> Paths {
    let path = Path::with_card(gateway.offer(), card);
    some(
        path.map(|it| Path { expected: Expected::OfItsCard, ..it.taking(steps) }),
        "the manifest offers no card",
    )
}

pub fn approved(gateway: &Gateway) -> Paths {
    card(gateway, TestCard::Approved, &[Create, Settle(100), Refund(100)])
}

pub fn denied(gateway: &Gateway) -> Paths {
    card(gateway, TestCard::Denied, &[Create])
}

pub fn cancellation(gateway: &Gateway) -> Paths {
    card(gateway, TestCard::Approved, &[Create, Cancel(100)])
}

pub fn async_approved(gateway: &Gateway) -> Paths {
    card(gateway, TestCard::AsyncApproved, &[Create, AwaitResult])
}

pub fn async_denied(gateway: &Gateway) -> Paths {
    card(gateway, TestCard::AsyncDenied, &[Create, AwaitResult])
}

fn paid_later(gateway: &Gateway, family: Family, expected: Expected) -> impl Iterator<Item = Path> {
    gateway
        .offer()
        .of(family)
        .map(move |it| Path { expected, ..Path::of(it).taking(&[Create, AwaitResult]) })
}

pub fn boleto(gateway: &Gateway) -> Paths {
    some(
        paid_later(gateway, Family::Boleto, Expected::Redirect),
        "the manifest does not offer BankInvoice",
    )
}

pub fn redirect(gateway: &Gateway) -> Paths {
    let is_named = gateway.config.methods.redirect.is_some();
    let expected = if is_named { Expected::Redirect } else { Expected::PerhapsRedirect };
    some(paid_later(gateway, Family::Custom, expected), "the manifest offers no custom method")
}

pub fn other_methods(gateway: &Gateway) -> Paths {
    let offer = gateway.offer();
    let has_own_flow = |name: &String| {
        offer.card().into_iter().chain(offer.of(Family::Boleto)).any(|it| it.name == *name)
    };
    let others = offer.tried.iter().filter(|it| !has_own_flow(&it.name));
    let others = others.map(|it| Path { expected: Expected::Service, ..Path::of(it) });
    let flows = others.flat_map(|it| {
        [it.taking(&[Create, Settle(100), Refund(100)]), it.taking(&[Create, Cancel(100)])]
    });
    some(flows, "the manifest offers no other kind of method")
}
