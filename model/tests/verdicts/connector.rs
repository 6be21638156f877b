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
