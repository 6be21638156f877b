//! `modeoff fuzz --connector`.

use super::{Run, demo, modeoff};
use tempfile::TempDir;

async fn fuzz_in(folder: &TempDir, args: &[&str]) -> Run {
    let mut command = modeoff(&["fuzz", "--json", "--connector"], args);
    command.current_dir(folder).output().await.unwrap().into()
}

#[tokio::test]
async fn a_failure_is_saved_with_its_shortest_schedule_and_can_be_replayed() {
    let (folder, faulty, mended) =
        (tempfile::tempdir().unwrap(), demo(&["same-id-for-second-refund"]).await, demo(&[]).await);
    let run = fuzz_in(&folder, &[&faulty.url, "--seed", "3"]).await;
    run.expect(1, "had a new requestId, but got the refundId of an earlier one");
    let failure = &run.report["failures"][0];
    let requests = failure["requests"].as_u64().unwrap();
    assert!(failure["rule"] == "CN-11" && (4..=6).contains(&requests), "{failure}");
    let file = failure["file"].as_str().unwrap();
    fuzz_in(&folder, &[&faulty.url, "--replay", file]).await.expect(1, "CN-11");
    fuzz_in(&folder, &[&mended.url, "--replay", file, "--skip", "acquirer"])
        .await
        .expect(0, &format!("\"requests\": {}", requests + 1));
    std::fs::write(
        folder.path().join(file),
        "{\"format\": 1, \"sequences\": [{\"steps\": [\"pay\"]}]}",
    )
    .unwrap();
    fuzz_in(&folder, &[&mended.url, "--replay", file]).await.expect(2, "unknown variant `pay`");
}
