//! `check --http` beside wrk and newman, which send the same bodies to the same demo gateway.

use crate::measure::{Mean, ROUNDS, modeoff, row, run};
use anyhow::{Context, Result, ensure};
use modeoff_gateways::check::adapter::protocol::run_message;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

const NEWMAN: &str = "newman@6.2.1";
const LUA: &str = r#"local requests, index = {}, 0
function init(args)
  for body in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, {["Content-Type"] = "application/json"}, body)
  end
end
function request()
  index = index % #requests + 1
  return requests[index]
end"#;

pub(crate) fn compare(directory: &Path) -> Result<()> {
    let mut server =
        modeoff().arg("serve-demo").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut url = String::new();
    BufReader::new(server.stdout.take().context("no pipe")?).read_line(&mut url)?;
    let compared = against(url.trim(), directory);
    // This closes its standard input, which ends it.
    server.wait()?;
    compared
}

fn against(url: &str, directory: &Path) -> Result<()> {
    let body = |case: &modeoff_gateways::suite::Vector| {
        Ok(String::from_utf8(run_message(&case.scenario)?)?)
    };
    let bodies = modeoff_gateways::suite::all().iter().map(body).collect::<Result<Vec<_>>>()?;
    std::fs::write(directory.join("bodies.jsonl"), bodies.join("\n"))?;
    std::fs::write(directory.join("bodies.lua"), LUA)?;
    let mut rates = Vec::new();
    for connections in ["1", "2"] {
        let check = || run(modeoff().args(["check", "--http", url, "--jobs", connections]));
        let (mut whole, mut theirs) = (Mean::default(), 0.0);
        for _ in 0..ROUNDS {
            whole.add(20, check)?;
            theirs += wrk(url, connections, directory)? / f64::from(ROUNDS);
        }
        let ours = bodies.len() as f64 / whole.seconds();
        row(
            &format!("check --jobs {connections}, from start to exit"),
            format!("{ours:.0} requests/s, {:.3} s", whole.seconds()),
        );
        row(&format!("wrk --connections {connections}"), format!("{theirs:.0} requests/s"));
        row("share of wrk's rate", format!("{:.2}", ours / theirs));
        rates.push(ours);
    }
    let theirs = newman(url, &bodies, directory)?;
    row(&format!("{NEWMAN}, without its start-up"), format!("{theirs:.0} requests/s"));
    row("check --jobs 1, times as fast", format!("{:.0}", rates[0] / theirs));
    Ok(())
}

fn wrk(url: &str, connections: &str, directory: &Path) -> Result<f64> {
    let flags = ["-t1", "-d2s", "-c", connections, "-s", "bodies.lua", url, "--", "bodies.jsonl"];
    let output = run(Command::new("wrk").args(flags).current_dir(directory))?.stdout;
    ensure!(!output.contains("Non-2xx") && !output.contains("errors"), "{output}");
    let rate = output.lines().find_map(|line| line.strip_prefix("Requests/sec:"));
    Ok(rate.context("wrk gave no rate")?.trim().parse()?)
}

fn newman(url: &str, bodies: &[String], directory: &Path) -> Result<f64> {
    let item = |body| json!({"request": {"url": url, "method": "POST", "body": {"mode": "raw", "raw": body}}});
    let collection =
        json!({"info": {"name": "suite"}, "item": Vec::from_iter(bodies.iter().map(item))});
    std::fs::write(directory.join("collection.json"), collection.to_string())?;
    let flags = ["run", "collection.json", "-r", "json", "--reporter-json-export", "newman.json"];
    (0..ROUNDS).try_fold(0.0, |mean: f64, _| {
        run(Command::new("npx")
            .args(["--yes", "--silent", NEWMAN])
            .args(flags)
            .current_dir(directory))?;
        let report: Value = serde_json::from_slice(&std::fs::read(directory.join("newman.json"))?)?;
        let time = |key| report["run"]["timings"][key].as_f64().context("newman gave no timings");
        let seconds = (time("completed")? - time("started")?) / 1000.0;
        Ok(mean + bodies.len() as f64 / seconds / f64::from(ROUNDS))
    })
}
