//! Records a vector for each demo connector and each defect that has none. A vector that is there is
//! never written again: `cargo test --workspace -- --ignored record_those`.

use super::flaws::trials;
use super::trial::{Trial, side_by_side};
use modeoff_demos::connector::{Flaw, Severity};
use modeoff_model::connector::judge::{Defect, Settings, Violation, judge};
use modeoff_model::connector::vector::{FORMAT, Finding, Vector};
use modeoff_model::connector::{Exchange, ExchangeNo, History, Life, Payment, PaymentNo};
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

const LONG: usize = 30;

fn path_of(id: &str) -> PathBuf {
    PathBuf::from(format!("{}/../../vectors/connector/{id}.json", env!("CARGO_MANIFEST_DIR")))
}

fn read(id: &str) -> Option<Vector> {
    Some(serde_json::from_slice(&std::fs::read(path_of(id)).ok()?).unwrap())
}

/// Some payments by themselves, with the exchanges that `keeps` takes.
fn excerpt(
    whole: &History,
    payments: &BTreeSet<PaymentNo>,
    keeps: impl Fn(&Exchange) -> bool,
) -> History {
    let (mut part, place) = (History::default(), |no: PaymentNo| {
        payments.iter().position(|own| *own == no).map(PaymentNo)
    });
    if let Some(manifest) = whole.manifest().filter(|_| payments.is_empty()) {
        part.add_manifest(manifest.clone());
    }
    for payment in payments.iter().map(|no| &whole.payments()[no.0]) {
        let (same_order_as, times_again) =
            (payment.same_order_as.and_then(place), payment.times_again.and_then(place));
        part.add_payment(Payment { same_order_as, times_again, ..payment.clone() });
    }
    let is_kept = |exchange: &&Exchange| {
        exchange.payment.is_none_or(|no| payments.contains(&no)) && keeps(exchange)
    };
    let kept = Vec::from_iter(whole.exchanges().iter().filter(is_kept));
    for &exchange in &kept {
        let after = ExchangeNo(kept.partition_point(|earlier| earlier.no < exchange.after));
        part.add(Exchange { payment: exchange.payment.and_then(place), after, ..exchange.clone() });
    }
    part
}

/// As little of a run as shows a violation, and no defect that the whole run does not.
fn shortest(whole: &History, settings: &Settings, violation: &Violation) -> Option<History> {
    let defects = |history: &History| {
        BTreeSet::from_iter(
            judge(history, settings).causes().map(|cause| (cause.defect, cause.weight)),
        )
    };
    let (of_whole, own) = (
        defects(whole),
        BTreeSet::from_iter(violation.evidence.iter().filter_map(|&no| whole.exchange(no).payment)),
    );
    let with_another =
        (0..whole.payments().len()).map(|other| &own | &BTreeSet::from([PaymentNo(other)]));
    let last = violation.evidence.iter().max().copied().unwrap_or_default();
    // Two merchants are told apart by what several payments have in common.
    let neighbours = (0..whole.payments().len())
        .filter(|other| own.iter().any(|payment| payment.0.abs_diff(*other) <= 3));
    let with_neighbours = BTreeSet::from_iter(neighbours.map(PaymentNo));
    [own.clone()].into_iter().chain(with_another).chain([with_neighbours]).find_map(|payments| {
        let all = excerpt(whole, &payments, |exchange| exchange.payment.is_some());
        let so_far = excerpt(whole, &payments, |exchange| {
            exchange.payment.is_some() && (exchange.no <= last || all.exchanges().len() < LONG)
        });
        let shows_it = |part: &History| {
            let found = defects(part);
            found.contains(&(violation.defect, violation.weight)) && found.is_subset(&of_whole)
        };
        [so_far, all, excerpt(whole, &payments, |_| true)].into_iter().find(shows_it)
    })
}

/// What each of a payment's exchanges was like, whatever its ids and its time.
fn shapes(life: &Life) -> Vec<String> {
    let shape = |exchange: &Exchange| {
        let answer = &exchange.answer;
        let call = exchange.acquirer_call().map(|call| {
            (
                call.route,
                call.reached,
                call.fault.clone(),
                call.key.is_some(),
                call.id == call.about,
            )
        });
        let kind = (std::mem::discriminant(&exchange.message), call, exchange.callback());
        format!(
            "{kind:?} {:?}",
            (
                answer.http,
                answer.body,
                answer.status,
                answer.has_manual_code,
                answer.delay_to_cancel
            )
        )
    };
    life.all().map(shape).collect()
}

/// The payment in which a quirk shows most, unless it shows only on the wire.
fn most_unusual(whole: &History, settings: &Settings, usual: &HashSet<String>) -> Option<History> {
    let novelty =
        |life: &Life| HashSet::<String>::from_iter(shapes(life)).difference(usual).count();
    let unusual = whole.lives().filter(|life| life.exchanges.len() < LONG && novelty(life) > 0);
    let alone =
        |life: &Life| excerpt(whole, &[life.no].into(), |exchange| exchange.payment.is_some());
    let right = unusual.filter(|life| judge(&alone(life), settings).conforms());
    right.max_by_key(|life| (novelty(life), life.state.requests.len())).map(|life| alone(&life))
}

fn without_defaults(value: &mut Value) {
    let is_default = |value: &Value| {
        [json!(null), json!(false), json!([]), json!({}), json!("absent"), json!("empty")]
            .contains(value)
    };
    match value {
        Value::Array(items) => items.iter_mut().for_each(without_defaults),
        Value::Object(fields) => {
            let is_variant = fields.len() == 1;
            fields.values_mut().for_each(without_defaults);
            fields.retain(|name, value| is_variant || name == "methods" || !is_default(value));
        }
        _ => {}
    }
}

fn write(id: &str, about: &str, settings: &Settings, history: History) {
    let verdict = Finding::all_of(&judge(&history, settings));
    let vector = Vector {
        format: FORMAT,
        id: id.into(),
        about: about.into(),
        verdict,
        settings: settings.clone(),
        history,
    };
    let mut fields = json!(vector);
    without_defaults(&mut fields);
    let lines = |list: &Value| {
        Vec::from_iter(list.as_array().into_iter().flatten().map(|item| format!("\n    {item}")))
            .join(",")
    };
    let (verdict, history) = (lines(&fields["verdict"]), &fields["history"]);
    let manifest = history
        .get("manifest")
        .map(|manifest| format!("\"manifest\": {manifest}, "))
        .unwrap_or_default();
    let text = format!(
        "{{\n  \"format\": {FORMAT},\n  \"id\": {},\n  \"about\": {},\n  \"verdict\": [{verdict}],\n  \"settings\": {},\n  \
         \"history\": {{{manifest}\"payments\": [{}],\n  \"exchanges\": [{}]}}\n}}\n",
        fields["id"],
        fields["about"],
        fields["settings"],
        lines(&history["payments"]),
        lines(&history["exchanges"]),
    );
    std::fs::write(path_of(id), text).unwrap();
    assert_eq!(read(id).as_ref(), Some(&vector), "{id}");
}

/// The cause that a flaw's own check reports first.
fn own_cause(flaw: &Flaw, report: &Value, violations: &[Violation]) -> Option<Violation> {
    let case = report["cases"].as_array()?.iter().find(|case| case["id"].as_str() == flaw.check)?;
    let finding = &case["findings"][0];
    let is_it = |violation: &&Violation| {
        violation.follows_from.is_empty()
            && finding["rule"] == violation.defect.rule().as_str()
            && finding["severity"] == violation.weight.as_str()
    };
    violations.iter().filter(is_it).min_by_key(|violation| violation.evidence.len()).cloned()
}

fn defects_with_a_vector() -> HashSet<Defect> {
    let files = std::fs::read_dir(path_of("any").parent().unwrap()).unwrap();
    let stored = files.filter_map(|entry| read(entry.unwrap().path().file_stem()?.to_str()?));
    stored.flat_map(|vector| vector.verdict).map(|finding| finding.defect).collect()
}

#[test]
#[ignore = "it writes to vectors/connector"]
fn record_those_that_are_missing() {
    let usual =
        HashSet::from_iter(Trial::default().record().1.lives().flat_map(|life| shapes(&life)));
    // A new defect mostly comes with a new fault, and every trial takes minutes.
    let lacks_a_fault =
        trials().iter().any(|(flaw, _)| flaw.check.is_some() && read(flaw.name).is_none());
    let lacks_a_defect = !lacks_a_fault && defects_with_a_vector().len() < Defect::ALL.len();
    let trials = Vec::from_iter(
        trials().into_iter().filter(|(flaw, _)| lacks_a_defect || read(flaw.name).is_none()),
    );
    let runs = side_by_side(&trials, |(flaw, trial)| {
        let (report, history, settings) = trial.record();
        let violations = judge(&history, &settings).violations;
        let part = match flaw.severity {
            _ if read(flaw.name).is_some() => None,
            Severity::Fails | Severity::Warns => own_cause(flaw, &report, &violations)
                .and_then(|cause| shortest(&history, &settings, &cause)),
            _ => most_unusual(&history, &settings, &usual),
        };
        if let Some(part) = part {
            write(flaw.name, flaw.description, &settings, part);
        }
        (*flaw, history, settings, violations)
    });
    let mut shown = defects_with_a_vector();
    for (flaw, history, settings, violations) in &runs {
        for violation in violations.iter().filter(|violation| violation.follows_from.is_empty()) {
            if !shown.contains(&violation.defect)
                && let Some(part) = shortest(history, settings, violation)
            {
                shown.insert(violation.defect);
                write(
                    &format!("{}.{}", flaw.name, json!(violation.defect).as_str().unwrap()),
                    flaw.description,
                    settings,
                    part,
                );
            }
        }
    }
}

#[test]
fn each_demo_fault_has_one() {
    let faults = trials().into_iter().filter(|(flaw, _)| flaw.check.is_some());
    let missing =
        faults.filter(|(flaw, _)| read(flaw.name).is_none_or(|vector| vector.verdict.is_empty()));
    assert_eq!(Vec::from_iter(missing.map(|(flaw, _)| flaw.name)), [""; 0]);
}
