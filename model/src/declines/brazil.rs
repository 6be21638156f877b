//! Brazil's ABECS list, which calls each code reversible or irreversible.

use super::Class::*;
use super::{Group, group};
use crate::rules::{CIELO_2026_03, CIELO_2026_07, CIELO_2026_10, CIELO_ABECS, CIELO_RETRIES};

/// Where ABECS differs from Visa's own categories.
#[rustfmt::skip]
pub(super) const VISA: &[Group] = &[
    group(Hard, &CIELO_ABECS, &[
        ("03", "invalid merchant"), ("06", "card fault"), ("13", "bad amount"),
        ("19", "acquirer fault"), ("54", "expired card"),
        ("58", "not possible at this terminal"), ("64", "anti-money-laundering rule"),
        ("74", "PIN fault"), ("76", "bad reversal"), ("81", "PIN fault"),
        ("82", "bad cryptogram"), ("92", "no route"), ("93", "unlawful"),
        ("94", "duplicate trace data"), ("6P", "identity check failed"),
        ("N3", "cash not available"), ("N7", "bad security code"),
        ("N8", "differs from the pre-authorization"), ("R2", "not eligible for Visa PIN"),
    ])
    .noting("Irreversible under ABECS, though Visa's own categories allow a retry."),
    group(Soft, &CIELO_ABECS, &[
        ("55", "wrong PIN"),
    ])
    .noting("Reversible under ABECS; Visa has it in category 3."),
    group(Soft, &CIELO_ABECS, &[
        ("B1", "surcharge not supported"),
        ("B2", "surcharge not supported on the debit network"), ("N0", "stand-in forced"),
    ]),
];

/// Elo.
#[rustfmt::skip]
pub(super) const ELO: &[Group] = &[
    group(Soft, &CIELO_ABECS, &[
        ("04", "the issuer asks for a resend"), ("05", "generic refusal"),
        ("06", "ask the acquirer"), ("38", "too many PIN tries"), ("51", "not enough funds"),
        ("55", "wrong PIN"), ("59", "suspected fraud"), ("61", "over the amount limit"),
        ("65", "too many withdrawals"), ("75", "too many PIN tries for cash"),
        ("78", "new or locked card"), ("91", "issuer down"), ("96", "system fault"),
        ("P6", "new PIN refused"),
    ]),
    group(Hard, &CIELO_ABECS, &[
        ("12", "card fault"), ("13", "bad amount"), ("14", "bad card number"),
        ("19", "acquirer fault"), ("23", "bad instalment amount"), ("30", "malformed message"),
        ("41", "lost card"), ("43", "stolen card"), ("46", "account closed"),
        ("54", "expired card"), ("56", "bad card number"),
        ("57", "not allowed on this card, or fraud"), ("58", "invalid merchant"),
        ("63", "bad security code"), ("64", "below the minimum amount"),
        ("76", "bad destination account"), ("77", "bad source account"),
        ("82", "bad cryptogram"), ("83", "PIN fault"), ("FM", "chip required"),
        ("P5", "PIN change or unlock"),
    ]),
    group(Soft, &CIELO_2026_10, &[
        ("62", "blocked for now"),
    ])
    .noting("The list of 2024 has it as both reversible and irreversible; this notice settles \
        it."),
    group(Soft, &CIELO_2026_07, &[
        ("5C", "not supported, or blocked by the issuer"),
    ]),
    group(Disputed, &CIELO_ABECS, &[
        ("AB", "wrong function (debit)"), ("AC", "wrong function (credit)"),
    ])
    .noting("Two pages that Cielo maintained side by side disagree.")
    .between(&[(Soft, &CIELO_ABECS), (Hard, &CIELO_RETRIES)]),
    group(Unknown, &CIELO_2026_03, &[
        ("15", "added in March 2026"), ("66", "added in March 2026"),
        ("73", "added in March 2026"), ("79", "added in March 2026"),
        ("80", "added in March 2026"),
    ])
    .noting("The notice gives no class."),
];

/// American Express's own three-digit codes, and the two characters that Cielo returns for them.
#[rustfmt::skip]
pub(super) const AMEX: &[Group] = &[
    group(Soft, &CIELO_ABECS, &[
        ("100", "generic refusal, or suspected fraud"), ("106", "too many PIN tries"),
        ("116", "not enough funds"), ("117", "wrong PIN"), ("121", "over the limit"),
        ("911", "system fault"), ("912", "issuer down"), ("A1", "issuer down"),
        ("A4", "too many PIN tries"), ("A5", "not enough funds"), ("A6", "wrong PIN"),
        ("AE", "system fault"), ("FA", "generic refusal, or suspected fraud"),
    ]),
    group(Hard, &CIELO_ABECS, &[
        ("101", "expired card"), ("109", "invalid merchant"), ("110", "bad amount"),
        ("115", "card fault, or a bad instalment amount"),
        ("122", "bad card number or security code"), ("180", "PIN or cryptogram fault"),
        ("181", "malformed message"), ("200", "lost, stolen, fraud, or not allowed"),
        ("08", "bad card number or security code"),
        ("A2", "card fault, or a bad instalment amount"), ("A3", "malformed message"),
        ("A7", "PIN or cryptogram fault"), ("BV", "expired card"), ("DA", "invalid merchant"),
        ("JB", "bad amount"),
    ]),
    group(Disputed, &CIELO_ABECS, &[
        ("FD", "not allowed on this card"),
    ])
    .noting("The list has it as reversible for a transaction that is not allowed, and as \
        irreversible for a lost or stolen card and for fraud.")
    .between(&[(Soft, &CIELO_ABECS), (Hard, &CIELO_ABECS)]),
    group(Unknown, &CIELO_2026_03, &[
        ("102", "added in March 2026"),
    ])
    .noting("The notice gives no class."),
];
