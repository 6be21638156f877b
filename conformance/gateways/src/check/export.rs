//! Everything under `vectors/`.

use super::adapter::protocol::Declaration;
use crate::suite::file::{self, FORMAT, lay_out};
use crate::suite::{self, Vector};
use anyhow::Result;
use modeoff_common::report::declines::Tables;
use modeoff_demos::gateway::{DemoGateway, variants};
use modeoff_model::{Event, Params, Scenario, Step, rules};
use schemars::{Schema, schema_for};
use serde_json::json;
use std::collections::BTreeMap;

/// Each file, by its path below the directory.
pub fn contents(params: &Params) -> Result<BTreeMap<String, String>> {
    let (vectors, mut contents) = (suite::at(params), BTreeMap::new());
    let mut groups: BTreeMap<&str, Vec<&Vector>> = BTreeMap::new();
    for vector in &vectors {
        groups.entry(vector.id.split('/').next().unwrap_or_default()).or_default().push(vector);
    }
    for (group, vectors) in groups {
        let text = render(&vectors, Some("schemas/vectors.schema.json"), params)?;
        contents.insert(format!("{group}.json"), text);
    }
    let schemas: [(&str, Schema); 6] = [
        ("connector", schema_for!(modeoff_model::connector::vector::Vector)),
        ("vectors", schema_for!(file::File)),
        ("scenario", schema_for!(Scenario)),
        ("event", schema_for!(Event)),
        ("describe", schema_for!(Declaration)),
        ("declines", schema_for!(Tables)),
    ];
    for (name, schema) in schemas {
        contents
            .insert(format!("schemas/{name}.schema.json"), format!("{:#}\n", schema.as_value()));
    }
    let rules = json!({"format": FORMAT, "rules": Vec::from_iter(rules::all())});
    contents.insert("data/rules.json".into(), format!("{rules:#}\n"));
    contents.insert("data/declines.json".into(), lay_out(&Tables::all())?);
    Ok(contents)
}

/// The text of a vector file. `schema` is the relative address of its JSON Schema, if that is at hand.
pub fn render(vectors: &[&Vector], schema: Option<&str>, params: &Params) -> Result<String> {
    file::render(vectors, schema, params, leaves_a_choice)
}

/// Whether two inputs share a millisecond, or some legitimate variant behaves in another way.
fn leaves_a_choice(scenario: &Scenario, trace: &[Event], params: &Params) -> bool {
    let is_tie =
        |pair: &[Event]| pair[0].at == pair[1].at && pair[0].subject() != pair[1].subject();
    let conduct = |trace: &[Event]| {
        let is_required = |event: &&Event| {
            !matches!(event.step(), None | Some(Step::Planned { .. } | Step::CheckedOut(_)))
        };
        trace.iter().filter(is_required).cloned().collect::<Vec<_>>()
    };
    let own = conduct(trace);
    let differs = |gateway: DemoGateway| conduct(&gateway.run(scenario)) != own;
    params.retry_after_recovery
        || own.windows(2).any(is_tie)
        || variants().iter().any(|variant| {
            differs(DemoGateway::default().with_params(params).with_variant(variant))
        })
}
