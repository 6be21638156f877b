use crate::support::modeoff;
use serde_json::json;

#[test]
fn plan_gives_the_published_figures() {
    for (flags, interval, retries, cancel, earliest) in [
        ("10800", 3600, 3, 10_800, 10_800),
        ("345600", 14_400, 24, 345_600, 345_600),
        ("null", 1800, 336, 604_800, 604_800),
        ("null --method pix", 300, 336, 100_800, 100_800),
        ("36h", 14_400, 9, 129_600, 86_400),
        ("0", 3600, 0, 0, 0),
    ] {
        let plan = modeoff(&format!("plan --json --delay-to-cancel {flags}")).exits(0).json();
        let keys = ["intervalSeconds", "retries", "cancelAfterSeconds", "earliestCancelSeconds"];
        assert_eq!(json!(keys.map(|key| &plan[key])), json!([interval, retries, cancel, earliest]));
        assert_eq!(plan["authorizationRules"]["MaxEnqueues"], retries);
    }
}

#[test]
fn plan_warns_only_where_it_should() {
    let warned = |flags: &str| {
        let plan = modeoff(&format!("plan --json -d {flags}")).exits(0).json();
        json!(Vec::from_iter(plan["warnings"].as_array().unwrap().iter().map(|it| &it["rule"])))
    };
    assert_eq!(warned("4d"), json!([]));
    assert_eq!(warned("36h"), json!(["RP-5"]));
    assert_eq!(warned("300"), json!(["RP-17"]));
    assert_eq!(warned("2h -m pix"), json!(["RP-17"]));
    insta::assert_snapshot!(modeoff("plan -d 36h").stdout);
    for bad in ["-1", "1.5", "soon", "18446744073709551615"] {
        modeoff(&format!("plan -d {bad}")).exits(2).says("whole seconds");
    }
}

#[test]
fn decline_reads_codes_as_people_type_them() {
    for (flags, class) in [
        ("4 --table visa", json!("hard")),
        ("04 --table ELO", json!("soft")),
        ("r1 --table visa", json!("hard")),
        ("54 --table visa", json!("fix_first")),
        ("51 --table mastercard --advice 3", json!("hard")),
        ("51 --table mastercard --advice 24", json!("wait")),
        ("79 --table mastercard", json!("disputed")),
        ("Stolen-Card", json!("hard")),
        ("no_such_code", json!("unknown")),
        ("04", json!(null)),
    ] {
        let answer = modeoff(&format!("decline --json {flags}")).exits(0).json();
        assert_eq!(answer["class"], class, "{flags}");
    }
    insta::assert_snapshot!(modeoff("decline 79 --table mastercard").stdout);
    modeoff("decline 4 --table viza").exits(2).says("did you mean \"visa\"");
}

#[test]
fn rules_lists_all_and_shows_one() {
    let all = modeoff("rules --json").exits(0).json();
    assert_eq!(all["rules"].as_array().unwrap().len(), 86);
    modeoff("rules cm9").exits(0).says("CM-9").says("Basis: stated").says("https://");
    modeoff("rules CM-99").exits(2).says("did you mean");
    modeoff("rules CM-4 --faults").exits(0).says("threshold-6");
    modeoff("check --demo treshold-6").exits(2).says("did you mean \"threshold-6\"");
}
