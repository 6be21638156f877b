//! The flows of VTEX's own test suite, and one for the methods that it has none for.

use super::check::{Check, Group, Ways::*, on};
use super::sources::*;
use crate::certify::path::Step::*;
use crate::wire::offer::Family;
use modeoff_model::RuleId::*;
use modeoff_model::connector::{Expected, TestCard};

const USUAL: Check = Group::Homologation.check(TEST_SUITE, "the manifest offers no card");

pub(crate) static CHECKS: &[Check] = &[
    Check {
        id: "homologation/manifest",
        rules: &[Cn1],
        about: "The manifest lists the payment methods.",
        source: PROTOCOL,
        ..USUAL
    },
    Check {
        id: "homologation/approved",
        rules: &[Cn18],
        about: "A card is approved, settled and refunded.",
        sends: &[on(Card(TestCard::Approved), &[Create, Settle(100), Refund(100)])],
        expected: Expected::OfItsCard,
        ..USUAL
    },
    Check {
        id: "homologation/denied",
        rules: &[Cn18],
        about: "A card is denied.",
        sends: &[on(Card(TestCard::Denied), &[Create])],
        expected: Expected::OfItsCard,
        ..USUAL
    },
    Check {
        id: "homologation/cancellation",
        rules: &[Cn18],
        about: "An approved payment is cancelled.",
        sends: &[on(Card(TestCard::Approved), &[Create, Cancel(100)])],
        expected: Expected::OfItsCard,
        ..USUAL
    },
    Check {
        id: "homologation/async-approved",
        rules: &[Cn18],
        about: "A card is pending, and a callback approves it.",
        sends: &[on(Card(TestCard::AsyncApproved), &[Create, AwaitResult])],
        expected: Expected::OfItsCard,
        ..USUAL
    },
    Check {
        id: "homologation/async-denied",
        rules: &[Cn18],
        about: "A card is pending, and a callback denies it.",
        sends: &[on(Card(TestCard::AsyncDenied), &[Create, AwaitResult])],
        expected: Expected::OfItsCard,
        ..USUAL
    },
    Check {
        id: "homologation/boleto",
        rules: &[Cn18],
        about: "A boleto is pending with a URL, and a callback approves it.",
        sends: &[on(Of(Family::Boleto), &[Create, AwaitResult])],
        expected: Expected::Redirect,
        lack: "the manifest does not offer BankInvoice",
        ..USUAL
    },
    Check {
        id: "homologation/redirect",
        rules: &[Cn18],
        about: "A custom method is pending with a URL, and a callback approves it.",
        sends: &[on(Of(Family::Custom), &[Create, AwaitResult])],
        expected: Expected::PerhapsRedirect,
        lack: "the manifest offers no custom method",
        ..USUAL
    },
    Check {
        id: "homologation/other-methods",
        rules: &[Cn18],
        about: "Each other kind of method can be created and cancelled, and once approved, settled and refunded.",
        source: PROTOCOL,
        sends: &[
            on(WithoutFlow, &[Create, Settle(100), Refund(100)]),
            on(WithoutFlow, &[Create, Cancel(100)]),
        ],
        expected: Expected::Service,
        lack: "the manifest offers no other kind of method",
        ..USUAL
    },
];
