//! Runs the example scenarios and traces in the directory that `MODEOFF_EXAMPLES` names.

use modeoff_model::{Event, Params, Scenario, judge, reference};
use std::fs;

#[test]
#[ignore = "needs MODEOFF_EXAMPLES: a directory of NAME.scenario.json and NAME.trace.jsonl"]
fn the_reference_gives_each_trace_and_the_judge_accepts_it() {
    let directory = std::env::var("MODEOFF_EXAMPLES").unwrap();
    let mut checked = 0;
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        let Some(stem) = path.strip_suffix(".scenario.json") else { continue };
        let scenario: Scenario = serde_json::from_str(&fs::read_to_string(&path).unwrap()).unwrap();
        let lines = fs::read_to_string(format!("{stem}.trace.jsonl")).unwrap();
        let trace: Vec<Event> = lines.lines().map(|l| serde_json::from_str(l).unwrap()).collect();
        assert_eq!(judge::check(&scenario, &trace, &Params::default()).violations, [], "{stem}");
        assert_eq!(reference::run(&scenario, &Params::default()).unwrap(), trace, "{stem}");
        checked += 1;
    }
    assert!(checked > 0);
}
