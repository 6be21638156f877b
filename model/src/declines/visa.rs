//! Visa's four categories.

use super::Class::*;
use super::{Group, group};
use crate::rules::{CIELO_RETRIES, CIELO_VISA_CODES};

/// Category 1 is hard, 2 is soft, and 3 needs corrected data.
#[rustfmt::skip]
pub(super) const CODES: &[Group] = &[
    group(Hard, &CIELO_RETRIES, &[
        ("04", "retain the card"), ("07", "retain the card, special condition"),
        ("12", "invalid transaction"), ("15", "unknown issuer"), ("41", "lost card"),
        ("43", "stolen card"), ("46", "account closed"),
        ("57", "not allowed for this cardholder"), ("R0", "payment stopped"),
        ("R1", "one authorization revoked"), ("R3", "all authorizations revoked"),
    ])
    .noting("Category 1."),
    group(Hard, &CIELO_RETRIES, &[
        ("14", "bad account number"),
    ])
    .noting("Category 1. Undated pages also put it in category 3; the dated source wins."),
    group(Soft, &CIELO_RETRIES, &[
        ("19", "enter it again"), ("39", "no credit account"), ("51", "not enough funds"),
        ("52", "no current account"), ("53", "no savings account"), ("59", "suspected fraud"),
        ("61", "over the amount limit"), ("65", "over the frequency limit"),
        ("75", "too many PIN tries"), ("86", "ATM fault"), ("91", "issuer down"),
        ("96", "system fault"), ("N3", "cash not available"), ("N4", "cash over the limit"),
        ("Z5", "amount not supported"),
    ])
    .noting("Category 2."),
    group(Soft, &CIELO_RETRIES, &[
        ("03", "invalid merchant"), ("62", "restricted card"), ("78", "blocked, or first use"),
        ("93", "unlawful"),
    ])
    .noting("Category 2. An undated page puts it in category 1; the dated source wins."),
    group(Soft, &CIELO_VISA_CODES, &[
        ("5C", "blocked by the issuer"), ("9G", "blocked by the cardholder"),
    ])
    .noting("Category 2."),
    group(FixFirst, &CIELO_RETRIES, &[
        ("54", "expired card"), ("55", "wrong PIN"), ("70", "PIN needed (Europe)"),
        ("82", "cryptogram or CVV check failed"), ("1A", "more authentication needed (Europe)"),
        ("6P", "identity check failed"), ("N7", "CVV2 check failed"),
    ])
    .noting("Category 3."),
    group(Soft, &CIELO_RETRIES, &[
        ("05", "generic refusal"),
    ])
    .noting("Category 4, since no other category lists it."),
];

/// Category 4.
pub(super) const GENERIC: Group = group(Soft, &CIELO_RETRIES, &[("*", "any other decline")])
    .noting("Category 4, since no other category lists it.");
