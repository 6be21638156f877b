//! No pass without the money: what is learnt, what is asked for, and what cannot be read.

use super::rig::{Request, Rig};
use super::trial::{Outcome, Trial, side_by_side};
use modeoff_demos::acquirer::{ROUTES, apis::PLAIN};
use serde_json::{Value, json};

fn is_charge((path, body): &Request) -> bool {
    path == "/v1/charges" && !body.is_null()
}

fn rules(run: &Outcome) -> Vec<&str> {
    let failures = run.causes().iter().filter(|cause| cause["severity"] == "failure");
    failures.map(|cause| cause["rule"].as_str().unwrap()).collect()
}

#[test]
fn one_command_learns_the_dialect_and_judges_the_money() {
    let run = Rig { only: "", ..Rig::default() }.certify();
    run.expect(0, "with amounts in minor units");
    // Its clock is not moved, so it cannot know that a key has grown old. That gets a warning.
    assert!(run.with_status("passed").contains(&"acquirer/amounts") && rules(&run).is_empty());
    for (flaws, rule) in [("charges-on-every-retry", "AQ-1"), ("refunds-a-hundredth", "AQ-8")] {
        assert_eq!(rules(&Rig { flaws, ..Rig::default() }.certify())[0], rule);
    }
    // The lessons are not judged, and must not use up the one note of a card in the output.
    let config = "[acquirer]\nurl = 'demo'\nunit = 'minor'";
    assert_eq!(rules(&Trial { config, ..Trial::of("logs-the-card") }.certify()), ["CN-19"]);
}

#[test]
fn the_unit_is_asked_for_and_never_learnt() {
    let in_whole_units = |(path, mut body): Request| {
        if let Some(cents) = body["amount"].as_f64() {
            body["amount"] = json!(cents / 100.0);
        }
        vec![(path, body)]
    };
    let rig = Rig { only: "acquirer/amounts", keys: "", ..Rig::default() };
    rig.certify().expect(2, "The connector sent 6490 at /amount for 64.90 BRL. Add --unit minor");
    let (run, config) = rig.write_config();
    run.expect(2, "only the acquirer's manual has their unit");
    assert_eq!(config, "");
    Rig { only: "acquirer/repeats", ..rig }.certify().expect(0, "amounts were not compared");
    Rig { only: "acquirer", skip: "acquirer/amounts", ..rig }
        .certify()
        .expect(0, "amounts were not compared");

    let wrong = Rig { sends: in_whole_units, ..rig };
    wrong.certify().expect(2, "The connector sent 64.9 at /amount");
    Rig { keys: "unit = 'minor'", ..wrong }
        .certify()
        .expect(1, "BRL, and the acquirer was asked for 0.");
    let in_cents = Rig { flaws: "charges-pesos-in-cents", keys: "unit = 'minor'", ..rig };
    assert_eq!(rules(&in_cents.certify())[0], "AQ-7");
}

fn takes_any_route((path, _): &Request, answer: (u16, Value)) -> Option<(u16, Value)> {
    Some(if answer.0 == 404 {
        (201, json!({ "id": format!("other_{}", fastrand::u64(..)), "on": path.len() }))
    } else {
        answer
    })
}

#[test]
fn a_write_that_may_move_money_on_an_unknown_route_gives_no_pass() {
    let also_sells = |request: Request| {
        let sale = is_charge(&request).then(|| ("/v1/sales".into(), request.1.clone()));
        sale.into_iter().chain([request]).collect()
    };
    let also_sells_unnamed = |request: Request| {
        let sale = is_charge(&request)
            .then(|| ("/v1/orders".into(), json!({ "vlr": request.1["amount"] })));
        sale.into_iter().chain([request]).collect()
    };
    let also_reverses = |request: Request| {
        let other =
            request.0.strip_suffix("/capture").map(|charge| (format!("{charge}/undo"), json!({})));
        other.into_iter().chain([request]).collect()
    };
    let rig = Rig { answers: takes_any_route, only: "acquirer/amounts", ..Rig::default() };
    let table: [(Rig, &str); 4] = [
        (Rig { sends: also_sells, keys: PLAIN.dialect, ..rig }, "amount at /amount"),
        (Rig { sends: also_sells, ..rig }, "It was POST /v1/sales"),
        (Rig { sends: also_sells_unnamed, ..rig }, "amount at /vlr"),
        (Rig { sends: also_reverses, keys: PLAIN.dialect, ..rig }, "it names a charge"),
    ];
    side_by_side(&table, |(rig, why)| {
        let run = rig.certify();
        run.expect(2, why);
        assert_eq!((rules(&run), run.with_status("passed")), (vec![], vec![]));
    });
    let listed =
        Rig { sends: also_sells, keys: "unit = 'minor'\nharmless = 'POST /v1/sales'", ..rig };
    assert_eq!(listed.certify().code, 0);
    let as_money = "unit = 'minor'\nstatus = []\ncharge = ['POST /v1/charges', 'POST /v1/sales']";
    assert_eq!(rules(&Rig { keys: as_money, ..listed }.certify())[0], "AQ-1");

    let saves_buyer = |request: Request| {
        let buyer = json!({ "reference": request.1["reference"], "exp_year": 6490 });
        is_charge(&request)
            .then(|| ("/v1/customers".into(), buyer))
            .into_iter()
            .chain([request])
            .collect()
    };
    assert_eq!(Rig { sends: saves_buyer, ..rig }.certify().code, 0);
}

fn flat(event: Value) -> Value {
    let (data, status) = (&event["data"], event["data"]["status"].as_str().unwrap());
    json!({ "id": event["id"], "type": format!("charge.{status}"), "charge": data["id"], "reference": data["reference"] })
}

fn only_an_id(event: Value) -> Value {
    json!({ "topic": "charges", "resource": event["data"]["id"] })
}

#[test]
fn a_webhook_of_another_form_is_learnt_and_read() {
    let without_id = |event: Value| json!({ "order": event["data"]["reference"], "outcome": event["data"]["status"] });
    let forms: [fn(Value) -> Value; 2] = [flat, without_id];
    side_by_side(&forms, |&form| {
        for keys in ["unit = 'minor'", PLAIN.dialect] {
            let rig =
                Rig { announces: Some(form), keys, only: "acquirer/webhook", ..Rig::default() };
            Rig { flaws: "polls-only", ..rig }.certify().expect(0, "news");
            assert_eq!(rules(&Rig { flaws: "ignores-results", ..rig }.certify()), ["AQ-11"]);
        }
    });
    let (_, config) =
        Rig { announces: Some(flat), flaws: "polls-only", ..Rig::default() }.write_config();
    assert!(
        config.contains("status = \"/type\"") && config.contains("charge.declined"),
        "{config}"
    );
}

#[test]
fn a_webhook_that_cannot_be_read_gives_no_pass() {
    let in_code = |event: Value| json!({ "charge": event["data"]["id"], "x": event["data"]["status"].as_str().map(str::len) });
    let rig = Rig {
        announces: Some(in_code),
        flaws: "polls-only",
        only: "acquirer/webhook",
        ..Rig::default()
    };
    rig.certify().expect(2, "a webhook named a payment, and could not be read");
    let keys = "unit = 'minor'\nnews = { id = '/charge', status = '/type', statuses.held = ['charge.authorized'] }";
    Rig { announces: Some(flat), keys, ..rig }.certify().expect(2, "is in none of its lists");

    let rig = Rig { announces: Some(only_an_id), ..rig };
    assert_eq!(rig.certify().code, 0);
    assert_ne!(Rig { flaws: "ignores-results", ..rig }.certify().code, 0);
}

#[test]
fn an_echo_of_the_request_is_no_id_and_no_status() {
    let with_buyer = |(path, mut body): Request| {
        if body["card"].is_string() || body["method"].is_string() {
            (body["tax_id"], body["billing"]) = ("01234567890".into(), json!({ "state": "SP" }));
        }
        vec![(path, body)]
    };
    let echoes = |(path, _): &Request, (http, mut body): (u16, Value)| {
        if path.ends_with("refunds") && http == 200 {
            body = json!({ "refund": body["id"] });
        }
        if body.is_object() && body["data"].is_null() {
            (body["tax_id"], body["billing"]) = ("012.345.678-90".into(), json!({ "state": "SP" }));
        }
        Some((http, body))
    };
    let rig = Rig { sends: with_buyer, answers: echoes, ..Rig::default() };
    let (run, config) = rig.write_config();
    assert!(
        run.code == 0 && !config.contains("tax_id") && !config.contains("SP"),
        "{}{config}",
        run.printed
    );
    let rig = Rig { flaws: "refunds-a-hundredth", only: "acquirer/amounts", ..rig };
    assert_eq!(rules(&rig.certify())[0], "AQ-8");
}

#[test]
fn a_card_that_is_captured_at_once_is_not_learnt_as_held() {
    let rig = Rig { flaws: "captures-at-authorization", ..Rig::default() };
    let (_, config) = rig.write_config();
    let held = config.lines().find(|line| line.starts_with("held")).unwrap_or_default();
    assert!(
        config.contains("captured = [\"captured\"") && !held.contains("\"captured"),
        "{config}"
    );
    let run = rig.certify();
    assert_eq!(run.code, 0, "{:#}", run.report["causes"]);
}

#[test]
fn nothing_is_learnt_unless_it_explains_the_payments() {
    let declines_cards = |request: &Request, (http, mut body): (u16, Value)| {
        if is_charge(request) && request.1["method"] == "card" {
            (body["status"], body["error"]) = ("declined".into(), json!({ "code": "14" }));
            return Some((402, body));
        }
        Some((http, body))
    };

    let (run, config) = Rig { answers: declines_cards, ..Rig::default() }.write_config();
    run.expect(2, "no card was approved");
    run.expect(2, "/error/code=14");
    assert_eq!(config, "");
}

#[test]
fn the_sandboxs_own_trouble_blames_no_connector() {
    let hangs = Rig { answers: |_, _| None, only: "", ..Rig::default() };
    let fails = Rig { answers: |_, _| Some((500, json!({}))), ..hangs };
    let hangs_on_refunds = Rig {
        answers: |(path, _), answer| (!path.ends_with("refunds")).then_some(answer),
        ..hangs
    };
    let table =
        [hangs, fails, hangs_on_refunds].map(|rig| [rig, Rig { keys: PLAIN.dialect, ..rig }]);
    side_by_side(table.as_flattened(), |rig| {
        let run = rig.certify();
        assert_eq!((run.code, rules(&run)), (2, vec![]), "{}", run.printed);
        assert_ne!(run.report["verdict"], "fail");
    });
}

#[test]
fn a_proven_fault_fails_whatever_else_went_unseen() {
    let captures_unnamed = |request: Request| {
        let stray =
            request.0.ends_with("/capture").then(|| ("/v1/charges/a,b/capture".into(), json!({})));
        stray.into_iter().chain([request]).collect()
    };
    let only_later = |request: Request| {
        if request.1["currency"] == "CLP" {
            vec![("/v1/charges/a,b/capture".into(), json!({})), request]
        } else {
            vec![request]
        }
    };
    let rig = Rig { keys: PLAIN.dialect, sends: only_later, ..Rig::default() };
    rig.certify().expect(2, "named no single payment");
    let run = Rig { flaws: "charges-on-every-retry", ..rig }.certify();
    run.expect(1, "named no single payment");
    assert_eq!((rules(&run)[0], &run.report["verdict"]), ("AQ-1", &"fail".into()));
    assert_eq!(
        Rig { flaws: "charges-in-dollars", sends: captures_unnamed, ..rig }.certify().code,
        1
    );
}

#[test]
fn what_a_given_dialect_lacks_is_learnt() {
    let keys = String::leak(format!("{ROUTES}unit = 'minor'"));
    let rig = Rig { keys, only: "acquirer/amounts,acquirer/statuses", ..Rig::default() };
    rig.certify().expect(0, "amount, currency, instalments, status");
    assert_eq!(Rig { flaws: "approves-on-pending", ..rig }.certify().code, 1);
    let (_, config) = rig.write_config();
    assert!(
        config.contains("table = \"visa\"  # as given")
            && config.contains("amount = \"/amount\"  # it held")
    );
}

#[test]
fn the_query_of_the_acquirers_url_is_sent_and_never_written() {
    let wants_key = |(path, _): &Request, answer| {
        Some(if path.contains("k=Zx81kkQp") { answer } else { (401, json!({})) })
    };
    let rig = Rig {
        query: "?k=Zx81kkQp",
        answers: wants_key,
        only: "acquirer/statuses",
        ..Rig::default()
    };
    assert_eq!(rig.certify().code, 0);
    let (run, config) = rig.write_config();
    run.expect(0, "Give it with --acquirer");
    assert!(!(run.printed + &config).contains("Zx81kkQp"));
}

#[test]
fn an_approved_card_from_declines_fails() {
    let config = "declines = ['4111111111111111']";
    Trial { config, only: "resilience/declines", ..Trial::default() }.certify().expect(1, "CN-15");
}
