//! The decline tables and budgets, as the acquirers and gateways publish them.

use modeoff_model::Span;
use modeoff_model::declines::Class::{self, *};
use modeoff_model::declines::Entry;
use modeoff_model::declines::Network::{self, *};

const VISA_CATEGORY_1: &str = "04 07 12 14 15 41 43 46 57 R0 R1 R3";

/// The table has these codes, each once and in this class, and no others.
#[track_caller]
fn assert_table(entries: impl Iterator<Item = Entry>, rows: &[(Class, &str)]) {
    let mut actual = Vec::from_iter(entries.map(|entry| (entry.code, entry.class)));
    let rows = rows.iter().flat_map(|&(class, codes)| codes.split(' ').map(move |it| (it, class)));
    let mut expected = Vec::from_iter(rows);
    actual.sort_by_key(|row| row.0);
    expected.sort_by_key(|row| row.0);
    assert_eq!(actual, expected);
}

#[test]
fn vinr() {
    let soft = "insufficient_funds issuer_unavailable do_not_honor_retry";
    let hard = "stolen_card fraud do_not_honor invalid_account";
    assert_table(Vinr.codes(), &[(Soft, soft), (Hard, hard)]);
}

#[test]
fn visa() {
    let rows = [
        (Hard, VISA_CATEGORY_1),
        (Soft, "03 19 39 51 52 53 59 61 62 65 75 78 86 91 93 96 N3 N4 Z5 5C 9G 05"),
        (FixFirst, "54 55 70 82 1A 6P N7"),
    ];
    assert_table(Visa.codes(), &rows);
}

#[test]
fn visa_under_abecs() {
    let rows = [
        (Soft, "05 39 51 52 53 55 59 61 62 65 75 78 86 91 96 B1 B2 N0 N4"),
        (Hard, VISA_CATEGORY_1),
        (Hard, "03 19 93 N3 54 82 6P N7 06 13 58 64 74 76 81 92 94 N8 R2"),
        // ABECS does not list these, so Visa's own categories apply.
        (Soft, "Z5 5C 9G"),
        (FixFirst, "70 1A"),
    ];
    assert_table(VisaAbecs.codes(), &rows);
}

#[test]
fn mastercard() {
    let codes = [
        (Soft, "05 51 55 57 61 63 65 75 91 96"),
        (Hard, "01 03 04 12 13 14 15 30 41 43 54 58 62 88 92 94 25 28"),
        (Disputed, "79 82 83"),
    ];
    let hours = |n: u64| Wait(Span(n * 3_600_000));
    let advice = [
        (FixFirst, "01 04 45"),
        (Hard, "03 21 22 40 41"),
        (hours(72), "02"),
        (hours(1), "24"),
        (hours(24), "25"),
        (hours(48), "26"),
        (hours(96), "27"),
        (hours(144), "28"),
        (hours(192), "29"),
        (hours(240), "30"),
        (Unknown, "06 07 08 90 99"),
    ];
    for network in [Mastercard, MastercardAbecs] {
        assert_table(network.codes(), &codes);
        assert_table(network.advice_codes(), &advice);
    }
}

#[test]
fn elo() {
    let rows = [
        (Soft, "04 05 06 38 51 55 59 61 65 75 78 91 96 P6 62 5C"),
        (Hard, "12 13 14 19 23 30 41 43 46 54 56 57 58 63 64 76 77 82 83 FM P5"),
        (Disputed, "AB AC"),
        (Unknown, "15 66 73 79 80"),
    ];
    assert_table(Elo.codes(), &rows);
}

#[test]
fn amex() {
    let rows = [
        (Soft, "100 106 116 117 121 911 912 A1 A4 A5 A6 AE FA"),
        (Hard, "101 109 110 115 122 180 181 200 08 A2 A3 A7 BV DA JB"),
        (Disputed, "FD"),
        (Unknown, "102"),
    ];
    assert_table(Amex.codes(), &rows);
}

#[test]
fn stripe() {
    let soft = "approve_with_id issuer_not_available processing_error reenter_transaction \
        try_again_later insufficient_funds withdrawal_count_limit_exceeded card_velocity_exceeded \
        do_not_honor generic_decline";
    let fix_first = "incorrect_number incorrect_cvc incorrect_pin incorrect_zip invalid_cvc \
        invalid_expiry_month invalid_expiry_year invalid_number invalid_pin \
        authentication_required offline_pin_required online_or_offline_pin_required \
        duplicate_transaction";
    let hard = "pickup_card revocation_of_all_authorizations revocation_of_authorization \
        transaction_not_allowed lost_card stolen_card highest_risk_level do_not_try_again";
    let disputed = "expired_card pin_try_exceeded testmode_decline call_issuer card_not_supported \
        currency_not_supported invalid_account invalid_amount new_account_information_available \
        no_action_taken not_permitted restricted_card security_violation service_not_allowed \
        stop_payment_order fraudulent merchant_blacklist";
    let rows = [(Soft, soft), (FixFirst, fix_first), (Hard, hard), (Disputed, disputed)];
    assert_table(Stripe.codes(), &rows);
    let advice =
        [(Hard, "do_not_try_again"), (Soft, "try_again_later"), (FixFirst, "confirm_card_data")];
    assert_table(Stripe.advice_codes(), &advice);
}

#[test]
fn the_budgets() {
    let monthly = "35 reattempts in 30 days";
    for (network, expected) in [
        (Visa, &["20 reattempts in 30 days"][..]),
        (VisaAbecs, &["20 reattempts in 30 days"]),
        (Mastercard, &["10 reattempts in 24 h", monthly]),
        (MastercardAbecs, &["7 reattempts in 24 h", monthly]),
        (Elo, &["15 reattempts in 30 days"]),
        (Amex, &[]),
        (Stripe, &[]),
        (Vinr, &[]),
    ] {
        assert_eq!(Vec::from_iter(network.budgets().iter().map(|it| it.to_string())), expected);
        assert_eq!(network.has_card_rules(), network != Vinr);
    }
    let terms = |it: Network| (it.budgets()[0].counts_sessions_apart, it.budgets()[0].source.key);
    assert_eq!(terms(Visa), (true, "Cielo 2025-05"));
    assert_eq!(terms(Elo), (false, "Cielo retries"));
}

#[test]
fn network_codes_are_normalised_and_named_codes_match_whole() {
    for (network, given, listed) in [
        (Visa, "4", Some("04")),
        (Visa, "004", Some("04")),
        (Visa, " 41 ", Some("41")),
        (Visa, " r0 ", Some("R0")),
        (Amex, "0116", Some("116")),
        (Amex, "8", Some("08")),
        (Elo, "4 1", None),
        (Vinr, "fraud", Some("fraud")),
        (Vinr, "FRAUD", None),
        (Vinr, " fraud", None),
        (Vinr, "do_not", None),
        (Stripe, "lost_card", Some("lost_card")),
        (Stripe, "Lost_Card", None),
    ] {
        assert_eq!(network.code(given).map(|entry| entry.code), listed, "{network} {given:?}");
    }
    assert_eq!(Mastercard.advice("3").map(|entry| entry.code), Some("03"));
}

#[test]
fn advice_with_a_class_wins_over_the_code() {
    for (network, code, advice, expected) in [
        (Mastercard, "51", "03", Hard),
        (Mastercard, "", "24", Wait(Span(3_600_000))),
        (Mastercard, "79", "01", FixFirst),
        (Mastercard, "41", "99", Hard),
        (Mastercard, "51", "77", Soft),
        (Mastercard, "ZZ", "99", Unknown),
        (Stripe, "lost_card", "try_again_later", Soft),
        (Visa, "51", "03", Soft),
    ] {
        assert_eq!(network.classify(code, Some(advice)), expected, "{network} {code} {advice}");
    }
}

#[test]
fn any_other_two_character_decline_is_in_visas_category_4() {
    for &network in Network::ALL {
        let expected = matches!(network, Visa | VisaAbecs).then_some(("*", Soft));
        for entry in [network.fallback(), network.decide("zz", None), network.decide("2", None)] {
            assert_eq!(entry.map(|it| (it.code, it.class)), expected, "{network}");
        }
    }
    for code in ["", "0", "00", "Z", "123", "Z!", "é", "fraud"] {
        assert_eq!(Visa.classify(code, None), Unknown, "{code:?}");
    }
}

#[test]
fn an_entry_gives_its_reason_source_and_disagreement() {
    let lost = Visa.code("41").unwrap();
    let expected = ("lost card", "Cielo retries", Some("Category 1."));
    assert_eq!((lost.reason, lost.source.key, lost.note), expected);
    let sides = Elo.code("AB").unwrap().readings.iter().map(|(class, source)| (*class, source.key));
    assert_eq!(Vec::from_iter(sides), [(Soft, "Cielo ABECS"), (Hard, "Cielo retries")]);
    for entry in Network::ALL.iter().flat_map(|it| it.codes().chain(it.advice_codes())) {
        let sides = if entry.class == Disputed { 2 } else { 0 };
        assert_eq!(entry.readings.len(), sides, "{}", entry.code);
    }
}

#[test]
fn the_names_of_the_classes() {
    assert_eq!(
        [Hard, Soft, FixFirst, Wait(Span(1)), Disputed, Unknown].map(Class::as_str),
        ["hard", "soft", "fix_first", "wait", "disputed", "unknown"]
    );
}
