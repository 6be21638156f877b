//! The requests of a real run, held to VTEX's OpenAPI schema. That file is VTEX's and is not in
//! the repository: `MODEOFF_OPENAPI=FILE cargo test --workspace -- --ignored openapi`.
//! It is in <https://github.com/vtex/openapi-schemas>, at commit 0d207e5.
//!
//! Replies are not held to it, since its own examples break it:
//!
//! | Place | The schema | Its examples or prose | `modeoff` |
//! |---|---|---|---|
//! | Inbound URL | `inboundRequestUrl` | `inboundRequestsUrl` | sends both |
//! | Sandbox flag | `sandBoxMode` in Create Payment | `sandboxMode` in the schemas of the other requests | sends both in Create Payment |
//! | An item's `discount` | an integer | `5.0`, `1.0`, `0.0` | sends `0` |
//! | Credentials | requires `X-PROVIDER-API-*` | those are used only with `usesProviderHeadersName` | sends `X-VTEX-API-*`, unless `headers` says otherwise |
//! | Reply to a redirect payment | requires `authorizationId`, `nsu`, `acquirer` and three delays | has none of them | accepts it, and warns of no `delayToCancel` |
//! | Reply to Pix | requires `acquirer`, `paymentAppData.appName`, and `authorizationId` as a string | lacks the first two, and has null | accepts it |
//! | Final status | `approved` | `authorized`, in the prose on callbacks | accepts only `approved` |
//! | Longest `delayToAutoSettle` | 604,800 | 1,209,600, in the reply of the guide to Pix | warns up to that |
//! | Least `delayToCancel` | 600 | the same description has a band from 300 | warns from 300 to 599 |
//! | `callbackUrl` | has `X-VTEX-signature`, says the prose | the request examples have none | sends one, and requires it back |

use super::{body, certify_with, demo};
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Keywords that constrain nothing.
const REMARKS: [&str; 5] = ["description", "title", "example", "default", "deprecated"];
/// Sent besides the spellings that the schema has for Create Payment.
const OTHER_SPELLINGS: [&str; 2] = ["/inboundRequestsUrl", "/sandboxMode"];

fn resolve<'a>(api: &'a Value, node: &'a Value) -> &'a Value {
    node["$ref"].as_str().map_or(node, |target| api.pointer(&target[1..]).unwrap())
}

/// Notes each place where `value` breaks `schema`, or has a field that the schema does not name.
/// It knows the few keywords that this document uses, and objects to any other.
fn compare(api: &Value, schema: &Value, value: &Value, place: &str, faults: &mut BTreeSet<String>) {
    let schema = resolve(api, schema);
    if value.is_null() && schema["nullable"] == true {
        return;
    }
    for (keyword, rule) in schema.as_object().unwrap() {
        let holds = match keyword.as_str() {
            "type" => match rule.as_str().unwrap() {
                "object" => value.is_object(),
                "array" => value.is_array(),
                "string" => value.is_string(),
                "boolean" => value.is_boolean(),
                "number" => value.is_number(),
                other => other == "integer" && value.is_i64(),
            },
            "required" => {
                rule.as_array().unwrap().iter().all(|it| value.get(it.as_str().unwrap()).is_some())
            }
            "properties" => {
                for (name, field) in value.as_object().into_iter().flatten() {
                    let place = format!("{place}/{name}");
                    match rule.get(name) {
                        Some(schema) => compare(api, schema, field, &place, faults),
                        None if OTHER_SPELLINGS.contains(&place.as_str()) => {}
                        None => _ = faults.insert(format!("{place}: not in the schema")),
                    }
                }
                true
            }
            "items" => {
                let items = value.as_array().into_iter().flatten();
                items.for_each(|item| compare(api, rule, item, place, faults));
                true
            }
            other => other == "nullable" || REMARKS.contains(&other),
        };
        if !holds {
            faults.insert(format!("{place}: breaks {keyword}"));
        }
    }
}

#[test]
fn the_comparison_finds_each_kind_of_fault() {
    let list = json!({ "items": { "type": "integer" } });
    let properties = json!({ "a": list, "b": { "type": "string" }, "c": { "minimum": 1 } });
    let schema = json!({ "required": ["z"], "properties": properties });
    let (value, mut faults) = (json!({ "a": [1.5], "b": null, "c": 2, "d": 0 }), BTreeSet::new());
    compare(&Value::Null, &schema, &value, "", &mut faults);
    let expected = "/a: breaks type, /b: breaks type, /c: breaks minimum, /d: not in the schema, \
        : breaks required";
    assert_eq!(Vec::from_iter(faults).join(", "), expected);
}

#[tokio::test]
#[ignore = "needs VTEX's schema, at the path in MODEOFF_OPENAPI"]
async fn every_request_fits_vtexs_schema() {
    let path = std::env::var("MODEOFF_OPENAPI").expect("MODEOFF_OPENAPI names the schema");
    let api: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let demo = demo(&[]).await;
    let config = "headers = 'both'\nmerchant_settings.store = 'demo'";
    let run = certify_with(config, &[&demo.url, "--skip", "acquirer"]).await;
    assert_eq!(run.code, Some(0), "{}", run.printed);
    let (mut routes, mut faults, mut lacking_headers) = (BTreeSet::new(), BTreeSet::new(), 0);
    for request in demo.requests() {
        let sent = body(&request);
        let id = sent["paymentId"].as_str().unwrap_or("{paymentId}");
        let route = request.uri().path().replace(id, "{paymentId}");
        let operation = &api["paths"][&route][request.method().as_str().to_lowercase()];
        let parameters = operation["parameters"].as_array().expect("the schema has the route");
        let mut headers =
            parameters.iter().map(|it| resolve(&api, it)).filter(|it| it["in"] == "header");
        let is_sent =
            |header: &Value| request.headers().contains_key(header["name"].as_str().unwrap());
        lacking_headers += usize::from(!headers.all(is_sent));
        if let Some(schema) = operation.pointer("/requestBody/content/application~1json/schema") {
            compare(&api, schema, &sent, "", &mut faults);
        }
        routes.insert(route);
    }
    assert_eq!(faults, BTreeSet::new());
    assert_eq!(routes.len(), 5, "{routes:?}");
    assert_eq!(lacking_headers, 2, "only the requests that try going without credentials");
}
