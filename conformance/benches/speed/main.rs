//! The benchmarks, each beside its baseline: `cargo bench -p modeoff [-- NAME]`.
//!
//! They need Linux or macOS, `python3` with `duckdb` and `adapters/requirements.txt`, `wrk` and `npx`.

mod audit;
mod certify;
mod http;
mod live;
mod measure;
mod workload;

use anyhow::Result;
use measure::{Mean, ROUNDS, modeoff, row, run};

use std::path::Path;
use std::process::ExitCode;

fn main() -> Result<ExitCode> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let directory = tempfile::tempdir()?;
    type Benchmark = fn(&Path) -> Result<()>;
    let all: [(&str, Benchmark); 5] = [
        ("audit", audit::compare),
        ("certify", certify::compare),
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

fn simulate(directory: &Path) -> Result<()> {
    let [small_file, large_file] = ["small.json", "large.json"].map(|name| directory.join(name));
    std::fs::write(
        &small_file,
        serde_json::to_vec(&workload::scenario(0, 40_000, crate::workload::Style::Nested))?,
    )?;
    std::fs::write(
        &large_file,
        serde_json::to_vec(&workload::scenario(0, 400_000, crate::workload::Style::Nested))?,
    )?;
    let [mut small, mut large]: [Mean; 2] = Default::default();
    for _ in 0..ROUNDS {
        small.add(10, || run(modeoff().arg("simulate").arg(&small_file)))?;
        large.add(1, || run(modeoff().arg("simulate").arg(&large_file)))?;
    }
    let (small, large) = (small.seconds(), large.seconds());
    row("simulate, 40,000 payments", format!("{small:.3} s"));
    row("simulate, 400,000 payments", format!("{large:.3} s"));
    row("times as long", format!("{:.1}", large / small));
    Ok(())
}
