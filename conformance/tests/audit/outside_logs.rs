//! Logs from outside the repository, in the directory that `MODEOFF_LOGS` names.

use crate::support::modeoff;

#[test]
#[ignore = "needs MODEOFF_LOGS"]
fn each_gives_its_right_result() {
    let directory = std::env::var("MODEOFF_LOGS").expect("MODEOFF_LOGS");
    let maps = "--map at=ts --map event=data.event --map payment=order_id --map connector=data.connector --map method=data.method --map result=data.result";
    for (line, code, text) in [
        ("snake-case-right.jsonl", 0, "0 violations"),
        ("snake-case-early-retry.jsonl", 1, "RP-2"),
        ("unix-seconds-overdue.jsonl", 1, "has no 1st retry"),
        ("newest-first.jsonl", 0, "4 events"),
        ("two-hosts.jsonl", 0, "6 events"),
        (
            "other-lines.jsonl",
            0,
            "1 line of text, 1 JSON object with no event, 1 \"settled\" event",
        ),
        ("own-names.jsonl", 2, maps),
        (&format!("own-names.jsonl {maps}"), 0, "4 events"),
        ("cut-off-row.jsonl", 2, "line 3: is cut off"),
        ("cut-off-row.jsonl --skip-bad-rows", 0, "1 row lost"),
        ("retry-requested.jsonl", 0, "7 events"),
        ("cancel-requested.jsonl --payment o1", 0, "Cancelled from outside"),
        ("retry-callback-unmarked.csv --slack 1s", 1, "`retry_requested`"),
        ("denied-after-approval.csv --slack 1s", 0, "denied-after-approval"),
        ("unmapped-webhook.jsonl", 2, "event:webhook=callback"),
        ("form-changes.jsonl", 2, "--map event=data.event"),
        ("clocks-differ.jsonl --slack 1s", 0, "4 events"),
        ("shipped-twice.jsonl", 0, "1 row left out"),
        ("created-and-updated.csv", 2, "--map at=updated_at"),
        ("id-like-a-card.jsonl", 1, "--payment=ending-0121-"),
        ("otlp.jsonl", 0, "4 events"),
        ("vtex-interactions-approved.json", 0, "NO VERDICT: approved"),
        ("composed-interactions-cancelled.json", 0, "retries used up, after 2 retries"),
    ] {
        modeoff(&format!("audit {directory}/{line}")).exits(code).says(text);
    }
}
