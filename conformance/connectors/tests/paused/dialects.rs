//! Dialects on seven shapes of API: learnt, from a preset, as first released, and wrong.

use super::rig::{Request, Rig};
use super::trial::{Outcome, Trial, on_paused_clock, side_by_side};
use modeoff_connectors::certify::write_config;
use modeoff_demos::acquirer::ROUTES;
use serde_json::Value;

const SHAPES: [&str; 7] = [
    "brotli-from-acquirer",
    "acquirer-like-stripe",
    "acquirer-like-adyen",
    "acquirer-like-cielo",
    "acquirer-like-mercadopago",
    "acquirer-like-pagarme",
    "acquirer-with-one-route",
];

/// Each fault, with the check and the rule that must name it.
const FAULTS: [(&str, &str, &str); 9] = [
    ("charges-a-hundred-times", "acquirer/amounts", "AQ-7"),
    ("drops-instalments", "acquirer/amounts", "AQ-7"),
    ("captures-everything", "acquirer/amounts", "AQ-8"),
    ("refunds-everything", "acquirer/amounts", "AQ-8"),
    ("key-from-order-id", "acquirer/two-cards", "AQ-9"),
    ("charges-on-every-retry", "acquirer/repeats", "AQ-1"),
    ("approves-on-pending", "acquirer/statuses", "AQ-2"),
    ("approves-unknown-declines", "acquirer/declines", "AQ-2"),
    ("refunds-twice-after-lost-answer", "acquirer/operations", "AQ-4"),
];

const IN_CENTS: &str = "[acquirer]\nurl = 'demo'\nunit = 'minor'\n";

/// The run, and the file that it wrote.
fn learn(trial: Trial) -> (Outcome, String) {
    let ((target, _start), folder) = (trial.target(), tempfile::tempdir().unwrap());
    let path = folder.path().join("modeoff.toml");
    let run = on_paused_clock(0, write_config(&target, &path)).into();
    (run, std::fs::read_to_string(path).unwrap_or_default())
}

fn passes_the_right_and_fails_the_wrong(shape: &str, config: &str) {
    // A race brings out a refusal that a first look does not. The run asks for its word, as here.
    let config = &config.replace("refused = [\"error\"", "refused = [\"NOT_DONE\", \"error\"");
    let run = Trial { config, only: "acquirer", ..Trial::of(shape) }.certify();
    assert_eq!(
        (run.code, run.causes()),
        (0, &[][..]),
        "{shape}: {}\n{config}",
        run.report["errors"]
    );
    let reservation = run.report["reservation"].as_str().unwrap_or_default();
    // These APIs have no field for a split.
    let but_for_the_cap = reservation
        .trim_start_matches("splits were not compared; ")
        .trim_start_matches("without ")
        .trim_start_matches(char::is_numeric);
    assert!(
        matches!(but_for_the_cap, "" | " single deviations"),
        "{shape}: {reservation}\n{config}"
    );
    for (fault, only, rule) in FAULTS {
        let flaws = format!("{shape},{fault}");
        let run = Trial { config, only, ..Trial::of(&flaws) }.certify();
        let first_rule = run.causes().first().map(|cause| &cause["rule"]);
        assert_eq!(
            (run.code, first_rule),
            (1, Some(&rule.into())),
            "{flaws}: {}\n{config}",
            run.report["errors"]
        );
    }
}

#[test]
fn a_learnt_dialect_passes_a_right_connector_and_fails_wrong_ones() {
    side_by_side(&SHAPES, |shape| {
        let manual = match *shape {
            "acquirer-like-mercadopago" | "acquirer-with-one-route" => "unit = 'major'",
            "acquirer-like-adyen" => "unit = 'minor'\ndecimals.CLP = 2",
            _ => "unit = 'minor'",
        };
        let start = format!("[acquirer]\nurl = 'demo'\n{manual}");
        let (run, config) = learn(Trial { config: &start, ..Trial::of(shape) });
        run.expect(0, "\"Wrote\"");
        let is_explained = |line: &str| !line.contains(" = ") || line.contains("  # ");
        assert!(config.lines().all(is_explained), "{config}");
        passes_the_right_and_fails_the_wrong(shape, &config);
    });
}

#[test]
fn a_code_that_means_paid_for_a_card_is_learnt_as_unpaid_for_a_boleto() {
    let answers = |(_, request): &Request, (http, mut body): (u16, Value)| {
        if request.to_string().contains("\"boleto\"") {
            body["Payment"]["Status"] = 1.into();
        }
        Some((http, body))
    };
    let (_, config) =
        Rig { flaws: "acquirer-like-cielo", answers, ..Rig::default() }.write_config();
    assert!(
        config.contains("held = [\"1\"]") && config.contains("boleto.open = [\"1\"]"),
        "{config}"
    );
}

#[test]
fn so_does_each_preset() {
    side_by_side(&SHAPES[1..], |shape| passes_the_right_and_fails_the_wrong(shape, ""));
}

#[test]
fn a_connector_that_is_wrong_in_some_amounts_is_failed_by_what_it_taught() {
    let faults = [
        "cuts-off-a-cent",
        "leaves-out-shipping",
        "refunds-everything",
        "charges-a-hundred-times",
        "charges-in-dollars",
        "charges-pesos-in-cents",
    ];
    side_by_side(&faults, |fault| {
        let (_, config) = learn(Trial { config: IN_CENTS, ..Trial::of(fault) });
        let run = Trial { config: &config, only: "acquirer/amounts", ..Trial::of(fault) }.certify();
        assert_eq!(run.code, 1, "{fault}: {config}");
    });
}

#[test]
fn a_report_says_which_decimals_it_rests_on() {
    let keys = format!("{}decimals.CLP = 2", modeoff_demos::acquirer::apis::PLAIN.dialect);
    let run = with_keys("charges-pesos-in-cents", &keys, "acquirer/amounts");
    // Its charge now passes. Its captures, which are in pesos, do not.
    run.expect(1, "that the acquirer takes CLP with 2 decimals, not 0");
}

#[test]
fn learning_says_what_it_assumed_and_left_out_and_writes_no_secret() {
    let trigger = "trigger = ['true', '-u', 'shop:hunter2-user', '-H', 'Authorization: Bearer hunter2-bearer']";
    let start = format!("{trigger}\n[merchant_settings]\napiKey = 'hunter2-hunter2'\n{IN_CENTS}");
    let (run, config) = learn(Trial { config: &start, ..Trial::of("drops-instalments") });
    run.expect(0, "instalments: no field held them");
    run.expect(0, "that the decline codes are those of the table visa");
    run.expect(0, "MODEOFF_APIKEY");
    assert!(!config.contains("hunter2") && !config.contains("44443333"), "{config}");
    let (run, config) = learn(Trial::of("echoes-request-in-error"));
    run.expect(2, "the connector never called the proxy");
    assert_eq!(config, "");
}

fn with_keys(flaws: &str, keys: &str, only: &str) -> Outcome {
    Trial { config: &format!("[acquirer]\nurl = 'demo'\n{keys}"), only, ..Trial::of(flaws) }
        .certify()
}

#[test]
fn a_config_without_amounts_counts_movements_and_gives_no_pass() {
    let run = with_keys("", ROUTES, "acquirer");
    run.expect(2, "amounts were not compared");
    assert_eq!((run.with_status("skipped"), run.causes()), (vec!["acquirer/amounts"], &[][..]));
    with_keys("charges-on-every-retry", ROUTES, "acquirer/repeats").expect(1, "AQ-1");
    with_keys("approves-unknown-declines", ROUTES, "acquirer/declines")
        .expect(1, "though the acquirer declined it");
    with_keys("opens-second-link", ROUTES, "acquirer/repeats").expect(0, "No money has moved");
    with_keys("captures-at-authorization", ROUTES, "acquirer/operations")
        .expect(0, "seems to be captured");
    for fault in ["refunds-without-acquirer", "cancels-without-acquirer"] {
        with_keys(
            fault,
            "charge = '/v1/charges'\nsettle = '/v1/charges/*/capture'",
            "acquirer/operations",
        )
        .expect(1, "AQ-4");
    }
}

#[test]
fn what_a_dialect_cannot_read_is_an_error_that_names_the_key_and_shows_the_exchange() {
    let cielo = "charge = 'POST /1/sales'\nid = '/Payment/PaymentId'\nstatus = []\ndecline_code = '/Payment/ReturnCode'\ntable = 'visa'";
    let table = [
        ("acquirer-like-cielo,charges-on-every-retry", cielo.to_owned(), "acquirer.decline_code: the connector accepted", "/Payment/ReturnCode=4"),
        ("acquirer-like-mercadopago", "preset = 'mercadopago'\ntable = 'visa'".into(), "acquirer.table: the decline's code", "cc_rejected"),
        ("", format!("{ROUTES}amount = '/amount'\nunit = 'minor'\nstatus = '/status'\nstatuses.held = ['authorized']"), "acquirer.statuses: the status", "POST /v1/charges"),
        ("", format!("{ROUTES}status = '/state'\nstatuses.held = ['authorized']"), "acquirer.status: the answer has no status", "/status="),
        ("", format!("{ROUTES}amount = '/value'\nunit = 'minor'"), "acquirer.charge.amount: the request has no amount", "/amount=6490"),
        ("acquirer-like-cielo", "preset = 'cielo'\nsettle = 'PUT /1/sales/*/capture'".into(), "acquirer.settle.amount", "?amount="),
        ("acquirer-with-one-route", "charge = { request = '/api', when = { '/transaction/means' = 'card' } }\nid = '/result/transactionId'".into(), "BankInvoice was approved with no charge in sight", "POST /api"),
    ];
    side_by_side(&table, |(flaws, keys, error, exchange)| {
        let run = with_keys(flaws, keys, "acquirer");
        run.expect(2, error);
        run.expect(2, exchange);
        assert!(
            run.with_status("passed").is_empty() && !run.printed.contains("44443333"),
            "{}",
            run.printed
        );
    });
}

#[test]
fn a_method_that_is_approved_though_its_first_charge_was_declined_is_judged_and_not_left_out() {
    let keys = "charge = { request = '/api', when = { '/transaction/type' = 'AUTHORIZATION' } }\nid = '/result/transactionId'\n\
        status = '/result/state'\nstatuses = { held = ['APPROVED'], pending = ['PENDING'], captured = ['PAID'], declined = ['DECLINED', 'WAITING'] }";
    with_keys("acquirer-with-one-route,approves-on-pending", keys, "acquirer/statuses")
        .expect(1, "Pix was approved, though the acquirer declined it");
}

#[test]
fn a_wrong_amount_leads_the_report_ahead_of_the_errors_that_follow() {
    let run = Trial::of("refunds-a-hundred-times").certify();
    assert_eq!(run.causes()[0]["rule"], "AQ-8", "{}", run.printed);
    let only = "acquirer/amounts";
    let run = Trial { only, ..Trial::of("cuts-off-a-cent") }.certify();
    run.expect(1, "the gateway asked for 19.99 BRL, and the acquirer was asked for 19.98 BRL");
}
