//! Varied orders, beyond what each fault of the demo shows by itself.

use super::trial::Trial;
use modeoff_model::connector::judge::{Defect, judge};
use modeoff_model::connector::{AcquirerCall, Exchange, Message, Reached, Standing};

#[test]
fn one_wrong_amount_does_not_hide_another() {
    let run =
        Trial { only: "acquirer/amounts", ..Trial::of("cuts-off-a-cent,charges-pesos-in-cents") }
            .certify();
    run.expect(1, "19.98 BRL");
    assert_eq!(
        run.causes().iter().filter(|cause| cause["rule"] == "AQ-7").count(),
        2,
        "{}",
        run.printed
    );
}

#[test]
fn a_split_that_cannot_be_compared_is_named_in_the_verdict() {
    for (flaws, is_named) in [("acquirer-like-stripe", true), ("", false)] {
        let run = Trial { only: "acquirer/amounts", ..Trial::of(flaws) }.certify();
        assert_eq!(
            (run.code, run.printed.contains("splits were not compared")),
            (0, is_named),
            "{}",
            run.printed
        );
    }
}

#[test]
fn a_connector_that_lacks_its_settings_gets_no_verdict() {
    Trial { only: "homologation", ..Trial::of("own-test-cards") }
        .certify()
        .expect(2, r#"under [merchant_settings]: \"store\""#);
}

#[test]
fn the_table_of_declines_is_the_brands() {
    // Code 57 bars a Visa card at Cielo, and not a Mastercard.
    let is_barred = |brand: &str| {
        let config = format!("methods.card = '{brand}'");
        let (_, history, settings) = Trial {
            only: "acquirer/declines",
            config: &config,
            ..Trial::of("acquirer-like-cielo,retries-hard-declines")
        }
        .record();
        let verdict = judge(&history, &settings);
        verdict.failures().any(|failure| failure.figures.first() == Some(&"57".into()))
    };
    assert_eq!(["Visa", "Mastercard"].map(is_barred), [true, false]);
}

#[test]
fn what_was_not_tried_is_listed_with_its_setting() {
    let run = Trial { only: "homologation/boleto", ..Trial::default() }.certify();
    run.expect(0, "who needs [shopper] in the config");
    Trial { config: "shopper.pays = 'GET {link}'", ..Trial::default() }
        .certify()
        .expect(2, "{link} stands for nothing");
    let elsewhere = "shopper.pays = 'GET {paymentUrl}'";
    Trial { only: "acquirer/shopper", config: elsewhere, ..Trial::default() }
        .certify()
        .expect(2, "which acquirer.hosts does not list");
}

#[test]
fn a_payment_that_hangs_on_the_other_merchants_key_fails_unless_its_own_is_tried_next() {
    let (_, mut history, settings) =
        Trial { only: "acquirer/merchants", ..Trial::default() }.record();
    let second = history.lives().find(|life| life.payment.is_of_second_merchant).unwrap();
    let (payment, like) = (second.payment.clone(), second.exchanges[0].clone());
    let payment = Some(history.add_payment(payment));
    let mut mixes_after = |standing, has_others_setting| {
        let call = AcquirerCall {
            reached: Reached::Answered(standing),
            has_others_setting,
            ..Default::default()
        };
        history.add(Exchange { payment, message: Message::Acquirer(call), ..like.clone() });
        judge(&history, &settings)
            .failures()
            .any(|failure| failure.defect == Defect::MerchantsMixed)
    };
    assert!(!mixes_after(Standing::Refused, false));
    assert!(mixes_after(Standing::Refused, true));
    assert!(!mixes_after(Standing::Accepted, false));
}
