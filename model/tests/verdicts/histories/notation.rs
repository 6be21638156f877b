//! `# TITLE` starts a history of one card payment of 100, whose money is counted. Each further line adds
//! to it. `= DEFECTS` says what the judge finds in it so far, with `?` after a warning, or gives the
//! books. `--` marks a place, and `or` goes back there.
//!
//! | Line | Adds |
//! |---|---|
//! | `payment WORDS`, `settings WORDS`, `manifest WORDS` | fields of those. `another WORDS` turns to a new payment |
//! | `create STATUS`, `retry STATUS`, `copy STATUS`, `planned MS STATUS` | Create Payment. In place of a status may stand an HTTP error |
//! | `settle VALUE`, `refund VALUE`, `cancel VALUE` | an operation, which is confirmed unless it has `http=500` |
//! | `> ROUTE STANDING`, `> look-up`, `> write` | a request to the acquirer, during the gateway's next request |
//! | `callback STATUS`, `webhook DELIVERY`, `fault NAME`, `hang-up`, `waited` | those |
//!
//! A word such as `id=ch1` sets a field, with JSON for its value if it is JSON. `ch1:held` is news of a charge.
//! `+250` lets that many milliseconds pass first, and `~250` is how long the exchange takes.

use modeoff_model::connector::History;
use modeoff_model::connector::judge::Settings;
use serde_json::{Value, from_value, json};

pub(crate) struct Case {
    pub line: usize,
    pub history: History,
    pub settings: Settings,
    pub expected: String,
}

#[derive(Clone, Default)]
struct Draft {
    settings: Value,
    manifest: Value,
    payments: Vec<Value>,
    exchanges: Vec<Value>,
    now: u64,
    /// The place and the time at which the gateway's request began, if calls have been made for it.
    under_way: Option<(usize, u64)>,
}

pub(crate) fn cases(text: &str) -> Vec<Case> {
    let (mut cases, mut draft, mut marked) = (Vec::new(), Draft::default(), Draft::default());
    for (line, text) in (1..).zip(text.lines()) {
        match Vec::from_iter(text.split_whitespace()).as_slice() {
            [] => {}
            ["#", ..] => (draft, marked) = (Draft::new(), Draft::new()),
            ["--"] => marked = draft.clone(),
            ["or"] => draft = marked.clone(),
            ["=", expected @ ..] => cases.push(draft.case(line, expected.join(" "))),
            words => draft.add(words),
        }
    }
    cases
}

fn with_fields(mut object: Value, words: &[&str]) -> Value {
    for (name, value) in words.iter().filter_map(|word| word.split_once('=')) {
        object[name] = serde_json::from_str(value).unwrap_or(value.into());
    }
    object
}

fn news(words: &[&str]) -> Value {
    let pairs =
        words.iter().filter(|word| !word.contains('=')).filter_map(|word| word.split_once(':'));
    pairs.map(|(id, standing)| json!({"id": id, "standing": standing})).collect()
}

fn number_after(mark: char, words: &[&str]) -> Option<u64> {
    words.iter().find_map(|word| word.strip_prefix(mark)?.parse().ok())
}

fn acquirer_call(words: &[&str]) -> Value {
    let mut call = match words {
        ["look-up", ..] => json!({"reached": {"answered": "accepted"}, "news": news(words)}),
        ["write", ..] => json!({"reached": {"answered": "accepted"}, "isWrite": true}),
        [route, reached @ ("unknown" | "down"), ..] => json!({"route": route, "reached": reached}),
        [route, standing, ..] => json!({"route": route, "reached": {"answered": standing}}),
        _ => panic!("no call: {words:?}"),
    };
    let amount = words.iter().find(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
    call["sum"] = json!({"amount": amount});
    json!({"acquirer": with_fields(call, words)})
}

impl Draft {
    fn new() -> Draft {
        let routes = ["charge", "settle", "refund", "cancel"];
        let mut draft = Draft { settings: json!({"routes": routes}), ..Draft::default() };
        draft.add(&["another"]);
        draft
    }

    fn case(&self, line: usize, expected: String) -> Case {
        let Draft { manifest, payments, exchanges, .. } = self;
        let history = json!({"manifest": manifest, "payments": payments, "exchanges": exchanges});
        let history = from_value(history).unwrap_or_else(|error| panic!("line {line}: {error}"));
        Case { line, history, settings: from_value(self.settings.clone()).unwrap(), expected }
    }

    fn payment_id(&self) -> String {
        format!("P{}", self.payments.len())
    }

    fn add(&mut self, words: &[&str]) {
        match words[0] {
            "another" => {
                self.payments.push(Value::Null);
                let usual = json!({
                    "id": self.payment_id(), "method": "credit_card", "kind": "card", "card": "approved",
                    "value": "100", "currency": "BRL", "instalments": 1, "isCounted": true,
                });
                *self.payments.last_mut().unwrap() = with_fields(usual, words);
            }
            "payment" => {
                let payment = self.payments.last_mut().unwrap();
                *payment = with_fields(payment.take(), words);
            }
            "settings" => self.settings = with_fields(self.settings.take(), words),
            "manifest" => {
                let methods = json!([{"name": "Visa", "allowsSplit": "disabled"}]);
                let answer = json!({"http": 200, "body": "object"});
                self.manifest =
                    with_fields(json!({"answer": answer, "took": 0, "methods": methods}), words);
            }
            _ => self.add_exchange(words),
        }
    }

    /// An answer in which nothing is wrong, but for its status perhaps.
    fn reply(&self, status: &str) -> Value {
        if let Ok(http) = status.parse::<u16>() {
            return json!({"http": http});
        }
        let id = self.payment_id();
        json!({
            "http": 200, "body": "object", "status": status, "paymentId": id, "authorizationId": id,
            "delayToCancel": 3600, "delayToAutoSettle": 3600, "delayAfterAntifraud": 3600,
        })
    }

    fn operation(&self, operation: &str, value: &str, words: &[&str]) -> (Value, Value) {
        let id = self.payment_id();
        let request = words.iter().find_map(|word| word.strip_prefix("requestId="));
        let request = request.map_or(format!("r{}", self.exchanges.len()), String::from);
        let answer = json!({
            "http": 200, "body": "object", "paymentId": id, "requestId": request, "value": value,
            "operationId": format!("{id}-{request}"), "isExplained": true,
        });
        (json!({"operation": {"operation": operation, "id": request, "value": value}}), answer)
    }

    fn add_exchange(&mut self, words: &[&str]) {
        let nothing = json!({});
        let (message, answer) = match words {
            ["create", status, ..] => (json!({"create": "first"}), self.reply(status)),
            ["retry", status, ..] => (json!({"create": "again"}), self.reply(status)),
            ["copy", status, ..] => (json!({"create": "simultaneous"}), self.reply(status)),
            ["planned", due, status, ..] => (
                json!({"create": {"planned": [1, due.parse::<u64>().unwrap()]}}),
                self.reply(status),
            ),
            ["settle", value, ..] => self.operation("settlement", value, words),
            ["refund", value, ..] => self.operation("refund", value, words),
            ["cancel", value, ..] => self.operation("cancellation", value, words),
            ["callback", status, ..] => (
                json!({"callback": with_fields(json!({"hasCredentials": true}), words)}),
                self.reply(status),
            ),
            ["webhook", delivery, ..] => {
                (json!({"webhook": {"delivery": delivery, "news": news(words)}}), nothing)
            }
            ["fault", "over", ..] => (json!({"fault": null}), nothing),
            ["fault", name, ..] => (json!({"fault": name}), nothing),
            [">", call @ ..] => (acquirer_call(call), nothing),
            [name, ..] => (json!(name), nothing),
            [] => return,
        };
        self.now += number_after('+', words).unwrap_or(1);
        let own_start = (self.exchanges.len(), self.now);
        let is_call = words[0] == ">";
        let (after, began) = if is_call {
            self.under_way.get_or_insert(own_start);
            own_start
        } else if message["create"].is_null() && message["operation"].is_null() {
            self.under_way = None;
            own_start
        } else {
            self.under_way.take().unwrap_or(own_start)
        };
        self.now += number_after('~', words).unwrap_or(0);
        self.exchanges.push(json!({
            "payment": self.payments.len() - 1, "after": after, "began": began, "ended": self.now,
            "message": message, "answer": with_fields(answer, if is_call { &[] } else { words }),
        }));
    }
}
