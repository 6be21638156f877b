//! The vector file: cases with their reference traces, laid out to give small diffs.

use super::{Needs, Vector};
use anyhow::{Context, Result, ensure};
use modeoff_common::files;
use modeoff_model::{Event, Params, RuleId, Scenario, reference};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub(crate) const FORMAT: u32 = 1;

/// A file of test vectors.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Vectors")]
pub struct File {
    /// Where this schema is.
    #[serde(rename = "$schema", skip_serializing_if = "Option::is_none")]
    schema: Option<String>,
    /// The version of the layout: 1.
    format: u32,
    /// The figures that are not the published ones, as the lines of a file for `--params`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    params: Vec<String>,
    /// The cases.
    cases: Vec<Case>,
}

/// One case. Only `id` and `scenario` are needed to play it.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Case {
    /// Its permanent id.
    id: String,
    /// The rules that it is for, the main one first.
    #[serde(default)]
    rules: Vec<RuleId>,
    /// The bug that it catches.
    #[serde(default)]
    catches: String,
    #[serde(default)]
    needs: Needs,
    #[schemars(with = "Scenario")]
    scenario: Value,
    /// Whether a trace can differ from `trace` and still conform, optional events aside.
    other_traces_conform: Option<bool>,
    /// What the reference does.
    #[serde(default)]
    trace: Vec<Event>,
}

/// Reads a file, or each `.json` file in a directory, to be played at `params`.
pub fn read(path: &Path, params: &Params) -> Result<Vec<Vector>> {
    let (mut vectors, mut ids) = (Vec::new(), HashSet::new());
    for path in if path.is_dir() { json_files(path)? } else { vec![path.to_owned()] } {
        for vector in files::read(&path, |text| parse(text, params))? {
            let (name, id) = (files::name(&path), &vector.id);
            ensure!(ids.insert(id.clone()), "{name}: a second case has the id {id:?}");
            // Endless work is the file's fault, and must not be held against an implementation.
            reference::play(&vector.scenario, params, drop)
                .with_context(|| format!("{name}: case {id:?}"))?;
            vectors.push(vector);
        }
    }
    ensure!(!vectors.is_empty(), "{}: holds no case", files::name(path));
    Ok(vectors)
}

/// The `.json` files in a directory, in order of name.
fn json_files(directory: &Path) -> Result<Vec<PathBuf>> {
    let entries = directory.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.with_context(|| format!("{}: cannot read", directory.display()))?;
    let mut paths: Vec<PathBuf> = entries.iter().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
    paths.sort();
    Ok(paths)
}

pub fn parse(text: &str, params: &Params) -> Result<Vec<Vector>> {
    #[derive(Deserialize)]
    struct Head {
        format: Option<u64>,
        kind: Option<String>,
    }
    if let Ok(Head { format, kind }) = serde_json::from_str(text) {
        ensure!(kind.is_none(), "is a scenario, not a file of vectors with \"cases\"");
        let format = format.unwrap_or(FORMAT.into());
        ensure!(
            format == u64::from(FORMAT),
            "has format {format}, and this modeoff reads {FORMAT}"
        );
    }
    let file: File = files::parse_json(text, &[])?;
    // At other figures the cases would miss their boundaries, and a right implementation would fail them.
    ensure!(
        file.params.is_empty() || !modeoff_common::params::lines(params).is_empty(),
        "was written for other figures ({}); give them with --params",
        file.params.join(", ")
    );
    let vector = |(index, case): (usize, Case)| {
        let scenario = files::parse_scenario(&case.scenario.to_string());
        let scenario = scenario.with_context(|| format!("cases[{index}].scenario"))?;
        Ok(Vector::new(case.id, &case.rules, case.catches, &case.needs.parts, scenario))
    };
    file.cases.into_iter().enumerate().map(vector).collect()
}

/// The text of a file. `leaves_a_choice` says whether other traces than the one given conform.
pub fn render(
    vectors: &[&Vector],
    schema: Option<&str>,
    params: &Params,
    leaves_a_choice: fn(&Scenario, &[Event], &Params) -> bool,
) -> Result<String> {
    let case = |vector: &&Vector| {
        let Vector { id, rules, catches, needs, scenario } = (*vector).clone();
        let trace = reference::run(&scenario, params)?;
        let other_traces_conform = Some(leaves_a_choice(&scenario, &trace, params));
        let scenario = serde_json::to_value(scenario)?;
        Ok(Case { id, rules, catches, needs, scenario, other_traces_conform, trace })
    };
    let cases = vectors.iter().map(case).collect::<Result<_>>()?;
    lay_out(&File {
        schema: schema.map(Into::into),
        format: FORMAT,
        params: modeoff_common::params::lines(params),
        cases,
    })
}

/// JSON with a line for each item of a list of objects, such as each event of a trace.
pub(crate) fn lay_out(value: &impl Serialize) -> Result<String> {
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
