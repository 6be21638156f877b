//! The judge of connectors gives each of `vectors/connector/` its verdict.

use modeoff_model::RuleId;
use modeoff_model::connector::judge::{Defect, Violation, Weight, judge};
use modeoff_model::connector::vector::{FORMAT, Finding, Vector};
use std::collections::BTreeSet;
use std::fmt::Write;

fn vectors() -> Vec<Vector> {
    let folder =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../vectors/connector")).unwrap();
    let read = |path: std::path::PathBuf| {
        let vector: Vector = serde_json::from_slice(&std::fs::read(&path).unwrap())
            .unwrap_or_else(|error| panic!("{path:?}: {error}"));
        assert_eq!(
            (vector.format, Some(&*vector.id)),
            (FORMAT, path.file_stem().unwrap().to_str())
        );
        vector
    };
    folder.map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
fn each_history_gets_its_verdict() {
    let is_misjudged = |vector: &Vector| {
        Finding::all_of(&judge(&vector.history, &vector.settings)) != vector.verdict
    };
    let misjudged = vectors()
        .into_iter()
        .filter(is_misjudged)
        .map(|vector| (vector.id, Finding::all_of(&judge(&vector.history, &vector.settings))));
    assert_eq!(Vec::from_iter(misjudged), []);
}

/// All that a report is made from: each violation with its evidence, and the rules that were exercised.
fn details(vector: &Vector) -> String {
    let verdict = judge(&vector.history, &vector.settings);
    let mut text = format!("{}:", vector.id);
    for &rule in RuleId::ALL.iter().filter(|&&rule| verdict.exercised(rule).0 > 0) {
        write!(text, " {rule}×{}", verdict.exercised(rule)).unwrap();
    }
    for violation in &verdict.violations {
        let Violation { defect, weight, field, follows_from, symptom, .. } = violation;
        let evidence = Vec::from_iter(violation.evidence.iter().map(|no| no.0));
        write!(text, "\n  {weight} {defect:?} in {evidence:?}").unwrap();
        let figures = violation.figures.iter().map(ToString::to_string);
        let cause = follows_from.iter().map(|place| format!("follows from {place}"));
        let symptom = symptom.iter().map(|symptom| format!("shown by {:?}", symptom.defect));
        let all = [field.to_string()].into_iter().chain(figures).chain(cause).chain(symptom);
        text.extend(all.filter(|part| !part.is_empty()).map(|part| format!(", {part}")));
    }
    assert_eq!(verdict.conforms(), verdict.causes().all(|cause| cause.weight == Weight::Warning));
    text + "\n"
}

#[test]
fn each_verdict_keeps_its_evidence_and_its_figures() {
    let all = String::from_iter(BTreeSet::from_iter(vectors().iter().map(details)));
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("connector", all);
    });
}

#[test]
fn each_defect_has_a_vector() {
    let shown = Vec::from_iter(
        vectors().into_iter().flat_map(|vector| vector.verdict).map(|finding| finding.defect),
    );
    let missing = Vec::from_iter(Defect::ALL.iter().filter(|defect| !shown.contains(defect)));
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn an_operation_has_no_deadline_while_the_acquirer_is_still_down() {
    use modeoff_model::connector::{
        History,
        judge::{Settings, judge},
    };
    use serde_json::json;
    let findings = |fault: serde_json::Value| {
        let settlement = json!({"operation": {"operation": "settlement", "id": "r", "value": "1"}});
        let approval =
            json!({"http": 200, "body": "object", "status": "approved", "paymentId": "p"});
        let exchanges = [
            (0, json!({"create": "first"}), approval),
            (1, json!({"fault": fault}), json!({})),
            (2, settlement.clone(), json!({"http": 500})),
            (60_000, settlement, json!({"http": 500})),
        ];
        let exchange = |(place, (at, message, answer))| json!({"payment": 0, "after": place, "began": at, "ended": at, "message": message, "answer": answer});
        let payment = json!({"id": "p", "method": "credit_card", "kind": "", "value": "1", "currency": "BRL", "instalments": 1});
        let exchanges = Vec::from_iter(exchanges.into_iter().enumerate().map(exchange));
        let history: History =
            serde_json::from_value(json!({"payments": [payment], "exchanges": exchanges})).unwrap();
        let verdict = judge(&history, &Settings::default());
        verdict
            .violations
            .iter()
            .filter(|violation| violation.defect.rule() == modeoff_model::RuleId::Cn10)
            .count()
    };
    assert_eq!([findings(json!("unavailable")), findings(json!(null))], [0, 1]);
}
