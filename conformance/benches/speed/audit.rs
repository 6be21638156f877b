//! `audit` on a realistic log, beside Python's parser and DuckDB.

use crate::measure::{Mean, ROUNDS, baseline, modeoff, row, run};
use crate::workload::{Style, write_log};
use anyhow::Result;

use std::path::Path;
use std::process::Command;

const MAP: &str = "payment=data.order_id";

/// Each prints its own time, which leaves out its start.
const JSON_LOADS: &str = "import json, sys, time
lines = open(sys.argv[1], encoding='utf-8').readlines()
start = time.perf_counter()
for line in lines:
    json.loads(line)
print(time.perf_counter() - start)";

const DUCKDB: &str = "import duckdb, sys, time
duckdb.execute('SET enable_progress_bar = false')
start = time.perf_counter()
duckdb.execute('SELECT count(*), max(events) FROM (SELECT data.order_id, count(*) AS events, '
    'min(timestamp), max(timestamp) FROM read_json(?) GROUP BY 1)', [sys.argv[1]]).fetchall()
print(time.perf_counter() - start)";

pub(crate) fn compare(directory: &Path) -> Result<()> {
    let [small, large] = ["small.jsonl", "large.jsonl"].map(|name| directory.join(name));
    let audit = |log: &Path| run(modeoff().args(["audit", "--map", MAP]).arg(log));
    let earlier = baseline().ok().map(|(_, binary)| binary);
    let python = |script: &str| {
        let mut timing = run(Command::new("python3").args(["-c", script]).arg(&small))?;
        timing.seconds = timing.stdout.trim().parse()?;
        Ok(timing)
    };
    for (style, is_newest_first, order) in [
        (Style::Nested, false, "nested fields, oldest first"),
        (Style::Nested, true, "nested fields, newest first"),
        (Style::Retried, false, "retries, oldest first"),
        (Style::Retried, true, "retries, newest first"),
    ] {
        write_log(&small, 1_000_000, style, is_newest_first)?;
        // Untimed, so that none of them pays for a cold start.
        audit(&small).and_then(|_| python(DUCKDB))?;
        let [mut ours, mut long, mut loads, mut duckdb, mut released]: [Mean; 5] =
            Default::default();
        for _ in 0..ROUNDS {
            ours.add(2, || audit(&small))?;
            if let Some(binary) = &earlier {
                released.add(2, || {
                    run(Command::new(binary).args(["audit", "--map", MAP]).arg(&small))
                })?;
            }
            loads.add(1, || python(JSON_LOADS))?;
            duckdb.add(2, || python(DUCKDB))?;
        }
        let [ours, loads, duckdb] = [ours, loads, duckdb].map(|mean| mean.seconds());
        row(&format!("audit, 1 million events, {order}"), format!("{ours:.2} s"));
        if earlier.is_some() {
            row(
                "  the earlier release",
                format!(
                    "{:.2} s, and this takes {:.2} times as long",
                    released.seconds(),
                    ours / released.seconds()
                ),
            );
        }
        row("  Python's json.loads", format!("{loads:.2} s, {:.1} times as long", loads / ours));
        row(
            "  DuckDB's read_json and a group-by",
            format!("{duckdb:.2} s, {:.2} times as long", duckdb / ours),
        );
        if style != Style::Nested {
            continue;
        }
        // Only now, since gigabytes would push the small log out of the page cache.
        write_log(&large, 10_000_000, style, is_newest_first)?;
        long.add(2, || audit(&large))?;
        std::fs::remove_file(&large)?;
        let (memory, long) = (long.megabytes, long.seconds());
        row(
            "  10 million events",
            format!("{long:.1} s, {:.1} times as long, in {memory:.0} MB", long / ours),
        );
    }
    Ok(())
}
