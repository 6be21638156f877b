//! OpenTelemetry's JSON export, which keeps many records in a row, and their fields in lists.

use serde_json::{Map, Value};

/// Each record of an export as a plain object. `None` if the row is no export.
pub(crate) fn records(row: &str) -> Option<Vec<Value>> {
    memchr::memmem::find(row.as_bytes(), b"\"resourceLogs\"")?;
    let (export, mut records): (Value, _) = (serde_json::from_str(row).ok()?, Vec::new());
    for resource in export["resourceLogs"].as_array()? {
        for record in items(&resource["scopeLogs"]).flat_map(|scope| items(&scope["logRecords"])) {
            records.push(flatten(record, &resource["resource"]).into());
        }
    }
    Some(records)
}

fn flatten(record: &Value, resource: &Value) -> Map<String, Value> {
    let times = [&record["timeUnixNano"], &record["observedTimeUnixNano"]];
    let time = times.into_iter().find(|time| !time.is_null() && **time != "0" && **time != 0);
    let mut fields = Map::from_iter([("timestamp".into(), time.cloned().unwrap_or_default())]);
    fields.extend(record.get("eventName").map(|name| ("eventName".into(), name.clone())));
    fields.extend(fields_of(&resource["attributes"]));
    match plain(&record["body"]) {
        Value::Object(body) => fields.extend(body),
        // Under that name, a line of the program's own is read as it is from any collector.
        text => _ = fields.insert("message".into(), text),
    }
    fields.extend(fields_of(&record["attributes"]));
    fields
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn fields_of(list: &Value) -> Map<String, Value> {
    items(list)
        .filter_map(|pair| Some((pair["key"].as_str()?.into(), plain(&pair["value"]))))
        .collect()
}

/// A value without the object that names its type, as in `{"intValue": "900"}`.
fn plain(typed: &Value) -> Value {
    match typed.as_object().and_then(|typed| typed.iter().next()) {
        Some((kind, list)) if kind == "kvlistValue" => fields_of(&list["values"]).into(),
        Some((kind, list)) if kind == "arrayValue" => items(&list["values"]).map(plain).collect(),
        Some((_, value)) => value.clone(),
        None => Value::Null,
    }
}
