//! The named codes of VINR and Stripe.

use super::Class::*;
use super::{Group, group};
use crate::rules::{AR, STRIPE_BILLING, STRIPE_CARDS, STRIPE_CODES};

/// AR-1, AR-2.
#[rustfmt::skip]
pub(super) const VINR: &[Group] = &[
    group(Soft, &AR, &[
        ("insufficient_funds", "not enough funds"), ("issuer_unavailable", "issuer down"),
        ("do_not_honor_retry", "refused for now"),
    ]),
    group(Hard, &AR, &[
        ("stolen_card", "stolen card"), ("fraud", "signs of fraud"),
        ("invalid_account", "invalid card"),
    ]),
    group(Hard, &AR, &[
        ("do_not_honor", "blocked card"),
    ])
    .noting("VINR's troubleshooting page allows a later retry; the page on auto-rescue wins."),
];

/// Stripe gives a next step, not a class. The classes are model-labelled, from that step and from
/// the codes that Stripe Billing never retries.
#[rustfmt::skip]
pub(super) const STRIPE: &[Group] = &[
    group(Soft, &STRIPE_CODES, &[
        ("approve_with_id", "could not be authorized"), ("issuer_not_available", "issuer down"),
        ("processing_error", "processing fault"), ("reenter_transaction", "enter it again"),
        ("try_again_later", "refused for now (deprecated)"),
    ]),
    group(Soft, &STRIPE_BILLING, &[
        ("insufficient_funds", "not enough funds"),
        ("card_velocity_exceeded", "over a limit of the card"),
        ("withdrawal_count_limit_exceeded", "over a limit of the card"),
        ("do_not_honor", "no reason given"), ("generic_decline", "no reason given"),
    ])
    .noting("The shopper is advised to use another card or ask the issuer, but the cause may \
        pass, and Stripe Billing retries it."),
    group(FixFirst, &STRIPE_CODES, &[
        ("incorrect_number", "wrong card number"), ("invalid_number", "bad card number"),
        ("incorrect_cvc", "wrong security code"), ("invalid_cvc", "bad security code"),
        ("incorrect_pin", "wrong PIN"), ("invalid_pin", "bad PIN"),
        ("incorrect_zip", "wrong postal code"), ("invalid_expiry_month", "bad expiry month"),
        ("invalid_expiry_year", "bad expiry year"),
        ("authentication_required", "authentication needed"),
        ("offline_pin_required", "PIN needed"), ("online_or_offline_pin_required", "PIN needed"),
        ("duplicate_transaction", "look for an earlier payment first"),
    ]),
    group(Hard, &STRIPE_BILLING, &[
        ("lost_card", "lost card"), ("stolen_card", "stolen card"),
        ("pickup_card", "retain the card"),
        ("revocation_of_authorization", "one authorization revoked"),
        ("revocation_of_all_authorizations", "all authorizations revoked"),
        ("transaction_not_allowed", "not allowed"),
        ("highest_risk_level", "blocked as high risk"),
    ]),
    group(Hard, &STRIPE_CODES, &[
        ("do_not_try_again", "do not try again (deprecated)"),
    ]),
    group(Disputed, &STRIPE_CODES, &[
        ("expired_card", "expired card"), ("pin_try_exceeded", "too many PIN tries"),
        ("testmode_decline", "a test card in live mode"), ("call_issuer", "ask the issuer"),
        ("card_not_supported", "not supported by the card"),
        ("currency_not_supported", "currency not supported"),
        ("invalid_account", "invalid account"), ("invalid_amount", "bad amount"),
        ("new_account_information_available", "newer account data exists"),
        ("no_action_taken", "no reason given"), ("not_permitted", "not allowed"),
        ("restricted_card", "restricted card"), ("security_violation", "security violation"),
        ("service_not_allowed", "service not allowed"),
        ("stop_payment_order", "payment stopped"), ("fraudulent", "suspected fraud"),
        ("merchant_blacklist", "on the merchant's block list"),
    ])
    .noting("Stripe's next step is not a retry, yet the code is not among those that Stripe \
        Billing never retries.")
    .between(&[(Hard, &STRIPE_CODES), (Soft, &STRIPE_BILLING)]),
];

/// Stripe's `advice_code`.
#[rustfmt::skip]
pub(super) const STRIPE_ADVICE: &[Group] = &[
    group(Hard, &STRIPE_CARDS, &[
        ("do_not_try_again", "do not try again"),
    ]),
    group(Soft, &STRIPE_CARDS, &[
        ("try_again_later", "refused for now"),
    ]),
    group(FixFirst, &STRIPE_CARDS, &[
        ("confirm_card_data", "the shopper must correct the card data"),
    ]),
];
