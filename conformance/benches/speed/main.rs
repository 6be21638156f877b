//! The benchmarks, each beside its baseline: `cargo bench -p modeoff [-- NAME]`.
//!
//! They need Linux or macOS, `python3`, `wrk` and `npx`.

mod http;
mod live;
mod measure;
mod workload;

use anyhow::Result;
use measure::{Mean, ROUNDS, modeoff, row, run};

use std::path::Path;
use std::process::{Command, ExitCode};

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
    let all: [(&str, Benchmark); 4] = [
        ("audit", audit),
        ("http", http::compare),
        ("live", live::compare),
        ("simulate", simulate),
    ];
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
    let [small_log, large_log] = ["small.jsonl", "large.jsonl"].map(|name| directory.join(name));
    workload::write_log(&small_log, 1_000_000)?;
    workload::write_log(&large_log, 10_000_000)?;
    let [mut small, mut large, mut python]: [Mean; 3] = Default::default();
    for _ in 0..ROUNDS {
        small.add(10, || run(modeoff().arg("audit").arg(&small_log)))?;
        large.add(1, || run(modeoff().arg("audit").arg(&large_log)))?;
        python.add(1, || {
            let mut timing = run(Command::new("python3").args(["-c", PYTHON]).arg(&small_log))?;
            timing.seconds = timing.stdout.trim().parse()?;
            Ok(timing)
        })?;
    }
    let (memory, [small, large, python]) =
        (large.megabytes, [small, large, python].map(|it| it.seconds()));
    row("audit, 1 million events", format!("{small:.3} s"));
    row("Python's json.loads on those lines", format!("{python:.3} s"));
    row("times as fast", format!("{:.1} (target: 5 or more)", python / small));
    row("audit, 10 million events", format!("{large:.3} s, {memory:.0} MB (target: under 200 MB)"));
    row("times as long", format!("{:.1} (target: 12 or less)", large / small));
    Ok(())
}

fn simulate(directory: &Path) -> Result<()> {
    let [small_file, large_file] = ["small.json", "large.json"].map(|name| directory.join(name));
    std::fs::write(&small_file, serde_json::to_vec(&workload::scenario(0, 40_000))?)?;
    std::fs::write(&large_file, serde_json::to_vec(&workload::scenario(0, 400_000))?)?;
    let [mut small, mut large]: [Mean; 2] = Default::default();
    for _ in 0..ROUNDS {
        small.add(10, || run(modeoff().arg("simulate").arg(&small_file)))?;
        large.add(1, || run(modeoff().arg("simulate").arg(&large_file)))?;
    }
    let (small, large) = (small.seconds(), large.seconds());
    row("simulate, 40,000 payments", format!("{small:.3} s"));
    row("simulate, 400,000 payments", format!("{large:.3} s"));
    row("times as long", format!("{:.1} (target: 12 or less)", large / small));
    Ok(())
}
