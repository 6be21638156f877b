//! Everything under `vectors/`, and the command that writes or verifies it.

use super::Vector;
use super::file::{self, FORMAT};
use crate::adapter::protocol::Declaration;
use crate::text::{count, plain};
use crate::{files, manual};
use anyhow::Result;
use modeoff_model::{Event, Scenario, rules};
use schemars::{Schema, schema_for};
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

/// The flags.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff vectors --out testdata/modeoff
  modeoff vectors --out testdata/modeoff --check")]
pub struct Args {
    /// The directory
    #[arg(long, value_name = "DIR", default_value = "vectors")]
    out: PathBuf,
    /// Write nothing, and exit 1 if a file is missing or out of date
    #[arg(long, alias = "verify")]
    check: bool,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
}

/// Runs the command.
pub fn run(args: &Args) -> Result<ExitCode> {
    let (contents, cases) = (contents()?, super::all().len());
    let is_stale = |name: &&String| {
        !files::read(&args.out.join(name), |text| Ok(text == contents[*name])).unwrap_or(false)
    };
    let mut stale: Vec<&String> = contents.keys().filter(is_stale).collect();
    if !args.check {
        let write = |name: &String| files::write_atomically(&args.out.join(name), &contents[name]);
        stale.drain(..).try_for_each(write)?;
    }
    let (directory, all) = (args.out.display().to_string(), count(contents.len(), "file"));
    let text = match &stale[..] {
        _ if args.json => {
            let names = Vec::from_iter(contents.keys());
            format!(
                "{:#}",
                json!({"directory": directory, "cases": cases, "files": names, "stale": stale})
            )
        }
        [] => format!("{} is up to date: {cases} cases, in {all}", plain(&directory)),
        stale => {
            format!("Missing or out of date in {}: {}", plain(&directory), crate::text::list(stale))
        }
    };
    files::print(&(text + "\n"))?;
    Ok(ExitCode::from(u8::from(!stale.is_empty())))
}

/// Each file, by its path below the directory.
pub fn contents() -> Result<BTreeMap<String, String>> {
    let (vectors, mut contents) = (super::all(), BTreeMap::new());
    let mut groups: BTreeMap<&str, Vec<&Vector>> = BTreeMap::new();
    for vector in &vectors {
        groups.entry(vector.id.split('/').next().unwrap_or_default()).or_default().push(vector);
    }
    for (group, vectors) in groups {
        let text = file::render(&vectors, Some("schemas/vectors.schema.json"))?;
        contents.insert(format!("{group}.json"), text);
    }
    let schemas: [(&str, Schema); 5] = [
        ("vectors", schema_for!(file::File)),
        ("scenario", schema_for!(Scenario)),
        ("event", schema_for!(Event)),
        ("describe", schema_for!(Declaration)),
        ("declines", schema_for!(manual::declines::Tables)),
    ];
    for (name, schema) in schemas {
        contents
            .insert(format!("schemas/{name}.schema.json"), format!("{:#}\n", schema.as_value()));
    }
    let rules = json!({"format": FORMAT, "rules": Vec::from_iter(rules::all())});
    contents.insert("data/rules.json".into(), format!("{rules:#}\n"));
    contents.insert("data/declines.json".into(), lay_out(&manual::declines::Tables::all())?);
    Ok(contents)
}

/// JSON with a line for each item of a list of objects, such as each event of a trace.
pub(super) fn lay_out(value: &impl Serialize) -> Result<String> {
    fn spread(value: &Value, indent: &str, is_row: bool) -> String {
        let inner = format!("{indent}  ");
        let block = |open, lines: Vec<String>, close| {
            format!("{open}\n{inner}{}\n{indent}{close}", lines.join(&format!(",\n{inner}")))
        };
        match value {
            Value::Array(items) if items.first().is_some_and(Value::is_object) => {
                let is_row = |item: &Value| !LISTS.iter().any(|key| item.get(key).is_some());
                block('[', items.iter().map(|it| spread(it, &inner, is_row(it))).collect(), ']')
            }
            Value::Object(fields) if !is_row && fields.values().any(is_list) => {
                let field =
                    |(key, value)| format!("{}: {}", json!(key), spread(value, &inner, false));
                block('{', fields.iter().map(field).collect(), '}')
            }
            _ => value.to_string(),
        }
    }
    const LISTS: [&str; 2] = ["scenario", "codes"];
    fn is_list(value: &Value) -> bool {
        value.get(0).is_some_and(Value::is_object)
    }
    Ok(spread(&serde_json::to_value(value)?, "", false) + "\n")
}
