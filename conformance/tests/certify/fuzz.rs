//! `modeoff fuzz --connector`.

use crate::flaws::config_for;
use crate::{Run, demo, modeoff};
use futures_util::{StreamExt, stream};
use modeoff::demo::connector::{Severity, flaws};
use serde_json::json;
use tempfile::TempDir;

async fn fuzz_in(folder: &TempDir, args: &[&str]) -> Run {
    let mut command = modeoff(&["fuzz", "--json", "--connector"], args);
    command.current_dir(folder).output().await.unwrap().into()
}

#[tokio::test]
async fn a_failure_shrinks_to_the_fewest_requests_and_can_be_replayed() {
    let (folder, faulty, mended) =
        (tempfile::tempdir().unwrap(), demo(&["same-id-for-second-refund"]).await, demo(&[]).await);
    let run = fuzz_in(&folder, &[&faulty.url, "--seed", "3"]).await;
    run.expect(1, "had a new requestId, but got the refundId of an earlier one");
    let failure = &run.report["failures"][0];
    assert_eq!(
        (&failure["rule"], &failure["requests"], &failure["shrinking"]),
        (&json!("CN-11"), &json!(4), &json!("minimal"))
    );
    let file = failure["file"].as_str().unwrap();
    fuzz_in(&folder, &[&faulty.url, "--replay", file]).await.expect(1, "CN-11");
    fuzz_in(&folder, &[&mended.url, "--replay", file]).await.expect(0, "\"requests\": 5");
    std::fs::write(
        folder.path().join(file),
        "{\"format\": 1, \"sequences\": [{\"steps\": [\"pay\"]}]}",
    )
    .unwrap();
    fuzz_in(&folder, &[&mended.url, "--replay", file]).await.expect(2, "unknown variant `pay`");
}

#[tokio::test]
async fn it_finds_each_fault_of_sequence_and_blames_no_quirk() {
    let of_sequence = [
        "retry-plan",
        "duplicates",
        "lost-reply",
        "notification",
        "refused-callback",
        "operation",
        "repeated-",
        "cancel-while",
        "acquirer/repeats",
        "lost-answer",
        "outage",
    ];
    let tried = flaws().iter().filter(|flaw| match flaw.check {
        Some(check) => {
            flaw.severity == Severity::Fails && of_sequence.iter().any(|it| check.contains(it))
        }
        None => true,
    });
    let try_out = async |flaw: &modeoff::demo::connector::Flaw| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("modeoff.toml"), config_for(flaw)).unwrap();
        let run = fuzz_in(
            &folder,
            &["--demo", flaw.name, "--config", "modeoff.toml", "--shrink-time", "1ms"],
        )
        .await;
        (run.code != Some(flaw.check.is_some().into()))
            .then(|| format!("{}: exit {:?}, {}", flaw.name, run.code, run.report["causes"]))
    };
    // Some faults are races, which a busy machine can hide. A quirk that is blamed gets no second run.
    let first_run = async |flaw: &modeoff::demo::connector::Flaw| {
        let objection = try_out(flaw).await?;
        Some((flaw.check.is_some().then_some(flaw.name), objection))
    };
    let runs = stream::iter(tried).map(first_run).buffer_unordered(20);
    let mut objections = Vec::new();
    for (missed, objection) in runs.collect::<Vec<_>>().await.into_iter().flatten() {
        match flaws().iter().find(|flaw| Some(flaw.name) == missed) {
            Some(flaw) => objections.extend(try_out(flaw).await),
            None => objections.push(objection),
        }
    }
    assert!(objections.is_empty(), "{}", objections.join("\n"));
}
