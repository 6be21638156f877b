//! The judge of connectors gives each of `vectors/connector/` its verdict.

use modeoff_model::connector::judge::{Defect, judge};
use modeoff_model::connector::vector::{FORMAT, Finding, Vector};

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
