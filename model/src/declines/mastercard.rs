//! Mastercard's response codes and merchant advice codes.

use super::Class::*;
use super::{Group, group};
use crate::Span;
use crate::rules::{
    CIELO_2026_06, CIELO_2026_07, CIELO_ABECS, CIELO_ABECS_EN, CIELO_RETRIES, SOLIDGATE,
};

/// Response codes. They apply when the advice is missing, or has no class.
#[rustfmt::skip]
pub(super) const CODES: &[Group] = &[
    group(Hard, &CIELO_ABECS, &[
        ("04", "retain the card"), ("14", "bad card number"), ("15", "unknown issuer"),
        ("41", "lost card"), ("43", "stolen card"), ("54", "expired card"),
    ])
    .noting("Irreversible in the ABECS list. The evidence that it is on a list of Mastercard's \
        own is weak."),
    group(Hard, &CIELO_ABECS, &[
        ("01", "bad card number"), ("03", "invalid merchant"), ("12", "bad instalment amount"),
        ("13", "bad amount"), ("30", "malformed message"),
        ("58", "not possible at this terminal"),
        ("62", "account closed, unlawful, or a domestic card abroad"),
        ("88", "PIN or cryptogram fault"), ("92", "no route"), ("94", "duplicate trace data"),
    ])
    .noting("The class is from Brazil's ABECS list; no account of Mastercard's own gives one."),
    group(Hard, &CIELO_ABECS_EN, &[
        ("25", "irreversible"), ("28", "irreversible"),
    ])
    .noting("Only the English edition lists it."),
    group(Soft, &CIELO_ABECS, &[
        ("05", "generic refusal"), ("51", "not enough funds"), ("55", "wrong PIN"),
        ("61", "over the amount limit"), ("63", "suspected fraud, or a bad security code"),
        ("65", "too many withdrawals"), ("75", "too many PIN tries"), ("91", "issuer down"),
        ("96", "system fault"),
    ])
    .noting("The class is from Brazil's ABECS list; no account of Mastercard's own gives one."),
    group(Soft, &CIELO_ABECS, &[
        ("57", "not allowed on this card, or blocked for now"),
    ])
    .noting("The English edition also lists it as irreversible, in a row where the original has \
        62."),
    group(Disputed, &CIELO_RETRIES, &[
        ("79", "life cycle"), ("82", "policy"), ("83", "fraud or security"),
    ])
    .noting("One page lets the advice code decide, and another forbids any retry.")
    .between(&[(Soft, &CIELO_RETRIES), (Hard, &CIELO_ABECS_EN)]),
];

/// Merchant advice codes.
#[rustfmt::skip]
pub(super) const ADVICE: &[Group] = &[
    group(FixFirst, &CIELO_RETRIES, &[
        ("01", "newer account data exists"),
    ]),
    group(Wait(Span::hours(72)), &CIELO_RETRIES, &[
        ("02", "not now"),
    ])
    .noting("An undated page says 24 to 72 h; the dated source wins."),
    group(Hard, &CIELO_RETRIES, &[
        ("03", "do not try again"), ("21", "the cardholder cancelled the plan"),
        ("40", "prepaid card that cannot be reloaded"), ("41", "single-use virtual card"),
    ]),
    group(FixFirst, &CIELO_RETRIES, &[
        ("04", "token requirements not met"),
    ])
    .noting("A Cybersource notice of April 2023 says not to retry. Either way, no unchanged \
        retry is allowed."),
    group(Hard, &SOLIDGATE, &[
        ("22", "merchant not eligible for the product"),
    ]),
    group(Wait(Span::hours(1)), &CIELO_RETRIES, &[
        ("24", "retry after 1 hour"),
    ]),
    group(Wait(Span::hours(24)), &CIELO_RETRIES, &[
        ("25", "retry after 24 hours"),
    ]),
    group(Wait(Span::days(2)), &CIELO_RETRIES, &[
        ("26", "retry after 2 days"),
    ]),
    group(Wait(Span::days(4)), &CIELO_RETRIES, &[
        ("27", "retry after 4 days"),
    ]),
    group(Wait(Span::days(6)), &CIELO_RETRIES, &[
        ("28", "retry after 6 days"),
    ]),
    group(Wait(Span::days(8)), &CIELO_RETRIES, &[
        ("29", "retry after 8 days"),
    ]),
    group(Wait(Span::days(10)), &CIELO_RETRIES, &[
        ("30", "retry after 10 days"),
    ]),
    group(FixFirst, &CIELO_2026_06, &[
        ("45", "Maestro without a PIN"),
    ]),
    group(Unknown, &CIELO_2026_07, &[
        ("06", "added in November 2026"), ("07", "added in November 2026"),
        ("08", "added in November 2026"), ("90", "added in November 2026"),
        ("99", "added in November 2026"),
    ])
    .noting("The notice gives no meaning, so the response code decides."),
];
