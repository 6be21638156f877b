//! The demo acquirer: the model's reference acquirer, behind HTTP.

pub(crate) mod api;
pub mod apis;
pub(crate) mod template;
pub(crate) mod webhooks;

pub use apis::ROUTES;

use api::{Api, Verb};
use bytes::Bytes;
use hyper::Request;
use hyper::header::{CONTENT_ENCODING, HeaderValue};
use modeoff_common::http::server::{self, LOOPBACK, Response, Server, respond};
use modeoff_common::lock;
use modeoff_model::Count;
use modeoff_model::connector::Standing;
use modeoff_model::connector::reference::acquirer::{
    self as model, Acquirer, Action, Charge, Purchase, Reply,
};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;
use template::{Values, fill, parse, text};

/// What a config has as the acquirer's `url` to mean the demo's own.
pub const URL: &str = "demo";
/// The config's `[shopper]` for the demo.
pub const SHOPPER: &str = r#"
pays = ["POST {acquirer}/shopper/{chargeId}/pay", "GET {url}/return/{paymentId}"]
fails = ["POST {acquirer}/shopper/{chargeId}/fail", "GET {url}/return/{paymentId}"]
"#;
/// It gives a token for an hour, and never asks for one.
pub(crate) const SIGN_IN: &str = "/oauth/token";

/// The last digits of the cards that are declined, and of those that are decided later.
const DECLINED: [&str; 3] = ["1112", "9995", "0002"];
const APPROVED_LATER: [&str; 2] = ["2224", "3220"];
const DECLINED_LATER: [&str; 2] = ["2225", "3063"];
const DECIDES_AFTER: Duration = Duration::from_millis(400);
const FIRST_NUMERIC_ID: u64 = 91_000_000;
/// The charge that a sandbox with a hiccup answers with HTTP 503, as one in so many.
const HICCUP_EVERY: usize = 40;

/// How the demo acquirer behaves.
#[derive(Clone, Copy)]
pub struct Options {
    pub api: &'static Api,
    pub answers_in_brotli: bool,
    pub has_hiccups: bool,
    /// Whether the first capture of each charge is "received", and then not carried out.
    pub drops_first_capture: bool,
    /// Whether a capture that cannot be made is "received", and refused by a webhook.
    pub refuses_later: bool,
    pub sends_webhooks: bool,
    /// Whether the events of one moment go in one webhook.
    pub batches_webhooks: bool,
    /// Whether a boleto, a Pix or a redirect is paid only by its shopper.
    pub waits_for_shopper: bool,
}

struct Sandbox {
    options: Options,
    webhook_url: Arc<OnceLock<String>>,
    events: usize,
    /// The events that wait for the next batch.
    outbox: Arc<Mutex<Vec<Value>>>,
    model: Acquirer,
    /// The end of each charge's card, by the charge's id.
    cards: HashMap<String, String>,
    /// The key of each charge's first capture.
    dropped_captures: HashMap<String, Option<String>>,
    requests_to_charge: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            api: &apis::PLAIN,
            answers_in_brotli: false,
            has_hiccups: false,
            drops_first_capture: false,
            refuses_later: false,
            sends_webhooks: true,
            batches_webhooks: false,
            waits_for_shopper: false,
        }
    }
}

/// Starts the plain one on a free loopback port, on the current Tokio runtime.
pub async fn start() -> std::io::Result<Server> {
    start_as(Options::default(), Arc::default()).await
}

/// It sends webhooks once `webhook_url` is set.
pub async fn start_as(
    options: Options,
    webhook_url: Arc<OnceLock<String>>,
) -> std::io::Result<Server> {
    let (model, cards, dropped_captures) = Default::default();
    let sandbox = Arc::new(Mutex::new(Sandbox {
        options,
        webhook_url,
        events: 0,
        outbox: Arc::default(),
        model,
        cards,
        dropped_captures,
        requests_to_charge: 0,
    }));
    server::serve(LOOPBACK, 64 * 1024, move |request| {
        std::future::ready(Ok(handle(&sandbox, &request)))
    })
    .await
}

fn handle(shared: &Arc<Mutex<Sandbox>>, request: &Request<Bytes>) -> Response {
    let mut sandbox = lock(shared);
    let known = sandbox.model.charges.len();
    let (status, body) = sandbox.answer(request);
    if let Some(charge) = sandbox.model.charges.get(known).cloned() {
        sandbox.announce(&charge);
        let sandbox = Arc::downgrade(shared);
        tokio::spawn(async move {
            tokio::time::sleep(DECIDES_AFTER).await;
            let Some(sandbox) = sandbox.upgrade() else { return };
            let mut sandbox = lock(&sandbox);
            if let Some(decided) = sandbox.model.decide(&charge.id) {
                sandbox.announce(&decided);
            }
        });
    }
    if !sandbox.options.answers_in_brotli {
        return respond(status, "application/json", body.to_string());
    }
    let mut response =
        respond(status, "application/json", stored_as_brotli(body.to_string().as_bytes()));
    response.headers_mut().insert(CONTENT_ENCODING, HeaderValue::from_static("br"));
    response
}

/// RFC 7932, 11.1: one block of up to 64 KiB that is not compressed, and an empty last one.
fn stored_as_brotli(bytes: &[u8]) -> Vec<u8> {
    let header = (bytes.len() as u32 - 1) << 4 | 1 << 20;
    [&header.to_le_bytes()[..3], bytes, &[0b11]].concat()
}

/// What the sandbox says of a payment at first, and in the end.
fn course(method: &str, card: &str, captures: bool) -> (Standing, Standing) {
    let ends_in = |endings: &[&str]| endings.iter().any(|ending| card.ends_with(ending));
    let approved = if captures { Standing::Captured } else { Standing::Held };
    match method {
        "instant" => (approved, approved),
        "pix" => (Standing::Open, Standing::Open),
        "boleto" | "wallet" => (Standing::Open, Standing::Captured),
        _ if ends_in(&DECLINED) => (Standing::Declined, Standing::Declined),
        _ if ends_in(&APPROVED_LATER) => (Standing::Pending, approved),
        _ if ends_in(&DECLINED_LATER) => (Standing::Pending, Standing::Declined),
        _ => (approved, approved),
    }
}

impl Sandbox {
    fn answer(&mut self, request: &Request<Bytes>) -> (u16, Value) {
        if request.uri().path() == SIGN_IN {
            self.events += 1;
            return (
                200,
                json!({ "access_token": format!("demo-access-{}", self.events), "expires_in": 3600 }),
            );
        }
        if let ["", "shopper", id, deed] = Vec::from_iter(request.uri().path().split('/'))[..] {
            let result = if deed == "pay" { Standing::Captured } else { Standing::Declined };
            let id = self.charge_named(id).map(|charge| charge.id.clone()).unwrap_or_default();
            let Some(charge) = self.model.take_shoppers_word(&id, result) else {
                return (409, json!({ "message": "nothing waits to be paid" }));
            };
            self.announce(&charge);
            return (200, json!({}));
        }
        let Some((verb, values)) = self.options.api.read(request) else {
            return (404, json!({ "message": "no such route" }));
        };
        self.requests_to_charge += usize::from(verb == Verb::Charge);
        if self.options.has_hiccups
            && verb == Verb::Charge
            && self.requests_to_charge.is_multiple_of(HICCUP_EVERY)
        {
            return (503, json!({ "message": "try again" }));
        }
        let key = request
            .headers()
            .get("idempotency-key")
            .map(|key| String::from_utf8_lossy(key.as_bytes()).into_owned());
        let reply = match self.action(verb, &values) {
            Ok(Action::Capture(id, _))
                if self.options.drops_first_capture
                    && *self.dropped_captures.entry(id.clone()).or_insert(key.clone()) == key =>
            {
                return (202, json!({ "id": format!("lost_{id}"), "status": "received" }));
            }
            Ok(action) => self.model.step(&model::Request { key, action }),
            Err(reason) => Reply::Refused(reason),
        };
        if self.options.refuses_later && verb == Verb::Capture && matches!(reply, Reply::Refused(_))
        {
            let (id, declined) = (
                format!("late_{}", self.events),
                self.options.api.write_status(Standing::Declined),
            );
            self.send_event(json!({ "id": id, "status": declined }));
            return (202, json!({ "id": id, "status": "received" }));
        }
        if let (Reply::Charged(charge), Some(card)) = (&reply, values.get("card").map(text)) {
            self.cards.insert(
                charge.id.clone(),
                card.chars().skip(card.chars().count().saturating_sub(4)).collect(),
            );
        }
        self.write(&reply)
    }

    fn announce(&mut self, charge: &Charge) {
        let data = fill(&parse(self.options.api.charge), &self.values_of(charge));
        self.send_event(data.unwrap_or_default());
    }

    fn send_event(&mut self, data: Value) {
        self.events += 1;
        let event = json!({ "id": format!("evt_{}", self.events), "data": data });
        if let Some(url) = self.webhook_url.get().filter(|_| self.options.sends_webhooks) {
            let outbox =
                if self.options.batches_webhooks { self.outbox.clone() } else { Arc::default() };
            lock(&outbox).push(event);
            tokio::spawn(webhooks::send(url.clone(), outbox));
        }
    }

    fn action(&self, verb: Verb, values: &Values) -> Result<Action, &'static str> {
        let (api, word) = (self.options.api, |name| values.get(name).map(text).unwrap_or_default());
        if verb == Verb::LookUp {
            return Ok(Action::LookUp(word("reference")));
        } else if verb == Verb::Charge {
            let (at_first, at_last) =
                course(&word("method"), &word("card"), word("captures") == "true");
            let at_last = if self.options.waits_for_shopper && at_first == Standing::Open {
                at_first
            } else {
                at_last
            };
            let read = |name| api.read_amount(values.get(name), &word("currency"));
            let amount = read("amount").ok_or("no amount")? + read("interest").unwrap_or_default();
            let instalments = Count(word("instalments").parse().unwrap_or(1));
            let (reference, currency) = (word("reference"), word("currency"));
            return Ok(Action::Charge(Purchase {
                reference,
                amount,
                currency,
                instalments,
                at_first,
                at_last,
            }));
        }
        let charge = self.charge_named(&word("id")).ok_or("no such charge")?;
        let (id, amount) =
            (charge.id.clone(), api.read_amount(values.get("amount"), &charge.purchase.currency));
        // Where one route voids and refunds, it is read as a refund.
        let has_one_route = api.write(Verb::Refund, values) == api.write(Verb::Void, values);
        Ok(match verb {
            Verb::Capture => Action::Capture(id, amount),
            Verb::Refund if !has_one_route || !charge.captured.is_zero() => {
                Action::Refund(id, amount)
            }
            _ => Action::Void(id, amount),
        })
    }

    fn charge_named(&self, id: &str) -> Option<&Charge> {
        match id.parse::<u64>().ok().filter(|_| self.options.api.has_numeric_ids) {
            Some(number) => {
                self.model.charge_with(&format!("ch_{:06}", number.checked_sub(FIRST_NUMERIC_ID)?))
            }
            None => self.model.charge_with(id),
        }
    }

    fn id(&self, id: &str) -> Value {
        let number = id.rsplit('_').next().and_then(|digits| digits.parse::<u64>().ok());
        number
            .filter(|_| self.options.api.has_numeric_ids)
            .map_or(id.into(), |number| (FIRST_NUMERIC_ID + number).into())
    }

    fn values_of(&self, charge: &Charge) -> Values {
        let (api, is_declined) = (self.options.api, charge.standing == Standing::Declined);
        let values = [
            ("id", self.id(&charge.id)),
            ("reference", charge.purchase.reference.as_str().into()),
            ("status", api.write_status(charge.standing)),
            ("last4", json!(self.cards.get(&charge.id))),
            ("code", json!(if is_declined { Some(api.codes.0) } else { api.codes.1 })),
        ];
        values.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    fn write(&self, reply: &Reply) -> (u16, Value) {
        let api = self.options.api;
        let filled =
            |template: &str, values: &Values| fill(&parse(template), values).unwrap_or_default();
        match reply {
            Reply::Charged(charge) => {
                let decline = api.decline.filter(|_| charge.standing == Standing::Declined);
                let (status, template) = decline.unwrap_or((201, api.charge));
                (status, filled(template, &self.values_of(charge)))
            }
            Reply::Moved(own_id, charge) => {
                let mut values = self.values_of(charge);
                values.insert("own_id".into(), self.id(own_id));
                (200, filled(api.operation, &values))
            }
            Reply::Found(charges) => {
                let found =
                    charges.iter().map(|charge| filled(api.charge, &self.values_of(charge)));
                (200, json!({ "data": Vec::from_iter(found) }))
            }
            Reply::Refused(reason) => (
                api.refusal.0,
                filled(api.refusal.1, &Values::from_iter([("reason".into(), json!(reason))])),
            ),
        }
    }
}
