//! The demo acquirer. It does whatever it is asked, as often as it is asked, unless a request has an
//! idempotency key that it has seen.

use crate::support::http::server::{self, LOOPBACK, Server, respond};
use crate::support::lock;
use bytes::Bytes;
use hyper::Request;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

/// Its part of a config's `[acquirer]`.
pub const ROUTES: &str = r#"
charge = "POST /v1/charges"
settle = "POST /v1/charges/*/capture"
refund = "POST /v1/charges/*/refunds"
cancel = "POST /v1/charges/*/void"
id = "/id"
decline_code = "/error/code"
table = "visa"
"#;
const DECLINED_CARDS: [&str; 3] = ["4444333322221112", "4000000000009995", "4000000000000002"];

#[derive(Default)]
struct Books {
    /// Each charge's answer, under its reference.
    charges: Vec<(String, Value)>,
    by_key: HashMap<Bytes, (u16, Value)>,
    serial: u64,
}

/// Starts it on a free loopback port, on the current Tokio runtime.
pub async fn start() -> std::io::Result<Server> {
    let books = Arc::new(Mutex::new(Books::default()));
    server::serve(LOOPBACK, 64 * 1024, move |request| {
        let (status, body) = lock(&books).answer_once(&request);
        std::future::ready(Ok(respond(status, "application/json", body.to_string())))
    })
    .await
}

impl Books {
    fn answer_once(&mut self, request: &Request<Bytes>) -> (u16, Value) {
        let key = request
            .headers()
            .get("idempotency-key")
            .map(|it| Bytes::copy_from_slice(it.as_bytes()));
        let known = key.as_ref().and_then(|key| self.by_key.get(key).cloned());
        let answer = known.unwrap_or_else(|| self.answer(request));
        self.by_key.extend(key.map(|key| (key, answer.clone())));
        answer
    }

    fn answer(&mut self, request: &Request<Bytes>) -> (u16, Value) {
        self.serial += 1;
        let (serial, body) =
            (self.serial, serde_json::from_slice::<Value>(request.body()).unwrap_or_default());
        let segments: Vec<&str> = request.uri().path().split('/').skip(1).collect();
        match (request.method().as_str(), &segments[..]) {
            ("POST", ["v1", "charges"]) => {
                let card = body["card"].as_str().unwrap_or_default();
                let mut charge = json!({ "id": format!("ch_{serial:06}"), "last4": card.get(card.len().saturating_sub(4)..) });
                if DECLINED_CARDS.contains(&card) {
                    charge["error"] = json!({ "code": "51" });
                }
                self.charges
                    .push((body["reference"].as_str().unwrap_or_default().into(), charge.clone()));
                (if charge["error"].is_null() { 201 } else { 402 }, charge)
            }
            ("GET", ["v1", "charges"]) => {
                let wanted = request.uri().query().and_then(|it| it.strip_prefix("reference="));
                let found =
                    self.charges.iter().filter(|(reference, _)| Some(reference.as_str()) == wanted);
                (200, json!({ "data": Vec::from_iter(found.map(|(_, charge)| charge)) }))
            }
            ("POST", ["v1", "charges", _, action @ ("capture" | "refunds" | "void")]) => {
                (200, json!({ "id": format!("{}_{serial:06}", &action[..2]) }))
            }
            _ => (404, json!({ "message": "no such route" })),
        }
    }
}
