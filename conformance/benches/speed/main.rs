//! The benchmarks, each beside its baseline: `cargo bench -p modeoff [-- NAME]`.
//!
//! They need Linux or macOS, `python3`, `wrk` and `npx`. Each figure is the best of a few runs.

mod http;
mod measure;
mod workload;

use anyhow::{Result, ensure};
use measure::{best_of, modeoff, row, run};
use modeoff::model::{Params, judge, reference};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

const PYTHON: &str = "import json, sys, time
lines = open(sys.argv[1], encoding='utf-8').readlines()
start = time.perf_counter()
for line in lines:
    json.loads(line)
print(time.perf_counter() - start)";

fn main() -> Result<ExitCode> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let directory = tempfile::tempdir()?;
    type Benchmark = fn(&Path) -> Result<()>;
    let all: [(&str, Benchmark); 4] =
        [("audit", audit), ("http", http::compare), ("simulate", simulate), ("model", model)];
    println!("{}", measure::hardware());
    let mut code = ExitCode::SUCCESS;
    for (name, benchmark) in all {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            println!("\n{name}");
            if let Err(error) = benchmark(directory.path()) {
                println!("  not measured: {error:#}");
                code = ExitCode::FAILURE;
            }
        }
    }
    Ok(code)
}

fn audit(directory: &Path) -> Result<()> {
    let log = directory.join("log.jsonl");
    let audit = || run(modeoff().arg("audit").arg(&log));
    let events = workload::write_log(&log, 1_000_000)?;
    let small = best_of(5, audit)?;
    let python = best_of(3, || {
        let mut timing = run(Command::new("python3").args(["-c", PYTHON]).arg(&log))?;
        timing.seconds = timing.stdout.trim().parse()?;
        Ok(timing)
    })?;
    row(&format!("audit, {events} events"), small.to_string());
    row("Python's json.loads on those lines", format!("{:.3} s", python.seconds));
    row("times as fast", format!("{:.1} (target: 5 or more)", python.seconds / small.seconds));
    let events = workload::write_log(&log, 10_000_000)?;
    let large = best_of(3, audit)?;
    row(&format!("audit, {events} events"), format!("{large} (target: under 200 MB)"));
    row("times as long", format!("{:.1} (target: 12 or less)", large.seconds / small.seconds));
    Ok(())
}

fn simulate(directory: &Path) -> Result<()> {
    let file = directory.join("scenario.json");
    let time = |payments| {
        std::fs::write(&file, serde_json::to_vec(&workload::scenario(0, payments))?)?;
        let timing = best_of(5, || run(modeoff().arg("simulate").arg(&file)))?;
        row(&format!("simulate, {payments} payments"), format!("{:.3} s", timing.seconds));
        anyhow::Ok(timing.seconds)
    };
    let (small, large) = (time(40_000)?, time(400_000)?);
    row("times as long", format!("{:.1} (target: 12 or less)", large / small));
    Ok(())
}

fn model(_: &Path) -> Result<()> {
    [20_000, 200_000].into_iter().try_for_each(in_process)
}

fn in_process(payments: u64) -> Result<()> {
    let (scenario, params) = (workload::scenario(0, payments), Params::default());
    let trace = reference::run(&scenario, &params)?;
    let rate = |work: &dyn Fn() -> bool| {
        let mut best = f64::INFINITY;
        for _ in 0..2_000_000 / payments {
            let start = Instant::now();
            ensure!(work(), "the work went wrong");
            best = best.min(start.elapsed().as_secs_f64());
        }
        Ok(trace.len() as f64 / best / 1e6)
    };
    let play = || reference::run(&scenario, &params).unwrap_or_default();
    let copy = rate(&|| std::hint::black_box(trace.clone()).len() == trace.len())?;
    row(
        &format!("{payments} payments: copying {} events", trace.len()),
        format!("{copy:.1} million events/s"),
    );
    for (name, rate) in [
        ("reference", rate(&|| play().len() == trace.len())?),
        ("judge", rate(&|| judge::check(&scenario, &trace, &params).conforms())?),
        ("reference, then judge", rate(&|| judge::check(&scenario, &play(), &params).conforms())?),
    ] {
        row(name, format!("{rate:.1} million events/s, {:.2} of copying (target: 5)", rate / copy));
    }
    Ok(())
}
