//! What the API says of the gateway, its payments and their exchanges. Secrets are hidden here.

use super::carry_out::repeatable;
use super::local::{LocalGateway, State};
use super::machines::{Line, Machines};
use crate::certify::findings::{Writer, books::ledger, title};
use crate::wire::fields::{json, member, text};
use crate::wire::journal::Record;
use crate::wire::offer::Family;
use crate::wire::order::Order;
use crate::wire::transcript::Card;
use anyhow::{Context, Result};
use modeoff_common::lock;
use modeoff_model::{Ending, RuleId, Time};
use modeoff_model::{
    connector::{
        Answer, Deed, Exchange, ExchangeNo, Fault, Life, Message, Operation, PaymentNo, Stage,
    },
    spec::connector::money,
};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const PAGE_SIZE: usize = 25;
const PAID_BUT_CANCELLED: &str = "paid but cancelled";

/// One consistent look at the machines and the history.
struct View<'a> {
    machines: &'a Machines,
    record: &'a Record,
    writer: Writer<'a>,
}

fn look<T>(local: &LocalGateway, see: impl FnOnce(&State, &View) -> T) -> T {
    let (secrets, state) = (local.wires.all_secrets(), lock(&local.state));
    local.wires.journal.read(|record| {
        let writer = Writer { record, secrets: &secrets };
        see(&state, &View { machines: &state.machines, record, writer })
    })
}

pub(crate) fn state(local: &LocalGateway) -> Value {
    let (wires, config) = (&local.wires, &local.wires.config);
    let (version, limit) = (*local.version.borrow(), local.limit_reached());
    look(local, |state, view| {
        let (machines, (errors, active_until)) = (view.machines, view.machines.breaker());
        let method = |name: &String| {
            let family = wires.offer().named(name).family;
            json!({
                "name": view.hide(name),
                "takesCard": family.has_card(),
                "takesInstalments": family == Family::Credit,
            })
        };
        let methods = state.methods.as_ref().map(|names| {
            let assumed = wires.offer().tried.iter().map(|choice| &choice.name);
            Vec::from_iter(names.iter().chain(assumed.filter(|_| names.is_empty())).map(method))
        });
        json!({
            "version": version,
            "now": machines.now,
            "nextEvent": machines.next_timer(),
            "busy": state.is_busy,
            "connector": {
                "name": local.name,
                "up": state.connector.trouble.is_none(),
                "trouble": state.connector.trouble.as_ref().map(|why| view.hide(why)),
                "restarts": state.connector.returns,
                "canRestart": wires.supervisor.has_process(),
                "isDemo": local.is_demo,
            },
            "acquirer": wires.proxy.as_ref().map(|_| state.acquirer),
            "mode": {
                "active": active_until.is_some(),
                "endsAt": active_until,
                "errors": errors,
                "threshold": machines.params.error_threshold,
                "steps": machines.mode_lines,
            },
            "methods": methods,
            "usual": { "value": config.value, "currency": config.currency },
            "hasTrigger": !config.trigger.is_empty(),
            "schedule": state.schedule.map(|payment| payment.0 + 1),
            "isTourDone": local.is_demo && view.lives().any(|life| view.is_like_the_tour(&life)),
            "curlNeeds": curl_needs(local),
            "payments": view.statuses(),
            "errors": Vec::from_iter(limit.iter().chain(&state.errors).map(|error| view.hide(error))),
            "replayCommand": format!("modeoff serve {} --replay modeoff-actions.json", local.flags),
        })
    })
}

/// What to do in a shell before a copied `curl` is run. The demo's credentials are no secret.
fn curl_needs(local: &LocalGateway) -> String {
    use modeoff_demos::connector::{APP_KEY, APP_TOKEN};
    match local.is_demo {
        true => format!(
            "export MODEOFF_APP_KEY={APP_KEY} MODEOFF_APP_TOKEN={APP_TOKEN} CARD=4111111111111111 CSC=123"
        ),
        false => "export MODEOFF_APP_KEY=… MODEOFF_APP_TOKEN=… CARD=… CSC=…".into(),
    }
}

/// Their numbers, from 1.
pub(crate) fn paid_but_cancelled(local: &LocalGateway) -> Vec<usize> {
    look(local, |_, view| {
        view.lives()
            .filter(|life| view.status(life) == PAID_BUT_CANCELLED)
            .map(|life| life.no.0 + 1)
            .collect()
    })
}

/// How many payments have each status.
pub(crate) fn statuses(local: &LocalGateway) -> BTreeMap<&'static str, usize> {
    look(local, |_, view| view.statuses())
}

/// One page of the payments, newest first.
pub(crate) fn payments(
    local: &LocalGateway,
    page: usize,
    status: Option<&str>,
    id: Option<&str>,
) -> Value {
    look(local, |_, view| {
        let is_wanted = |life: &Life| {
            status.is_none_or(|status| view.status(life) == status)
                && id.is_none_or(|id| view.has_id(life, id))
        };
        let wanted = Vec::from_iter(view.lives().filter(is_wanted));
        let pages = wanted.len().div_ceil(PAGE_SIZE).max(1);
        let before = page.saturating_sub(1).saturating_mul(PAGE_SIZE);
        let rows = wanted.iter().rev().skip(before).take(PAGE_SIZE).map(|life| view.row(life));
        json!({ "total": wanted.len(), "page": page, "pages": pages, "payments": Vec::from_iter(rows) })
    })
}

pub(crate) fn rows(local: &LocalGateway, payments: &[PaymentNo]) -> Vec<Value> {
    look(local, |_, view| {
        payments.iter().map(|&payment| view.row(&view.record.history.life(payment))).collect()
    })
}

pub(crate) fn payment(local: &LocalGateway, order: &Order) -> Value {
    let shopper = [("pay", Deed::Pays), ("fail", Deed::Fails)]
        .map(|(name, deed)| (name, local.wires.can_shopper(order, deed)));
    let (has_link, has_books) = (link(local, order.no).is_some(), local.wires.proxy.is_some());
    look(local, |_, view| {
        let life = view.record.history.life(order.no);
        let room = |operation| view.machines.room_for(order.no, operation);
        let confirmed = |operation| life.state.confirmed(operation);
        let given = |field: fn(&Answer) -> &Option<String>| {
            life.creates().rev().find_map(|reply| Some(view.hide(field(&reply.answer).as_ref()?)))
        };
        let payload = life.creates().rev().find_map(|reply| app_payload(view.record, reply));
        let ledger = ledger(&life, view.record);
        let has_acted = life.all().any(|exchange| matches!(exchange.message, Message::Shopper(_)));
        let is_for_shopper = life.state.has_way_to_pay && life.decision().is_none() && !has_acted;
        let mut row = view.row(&life);
        let more = json!({
            "settled": confirmed(Operation::Settle),
            "refunded": confirmed(Operation::Refund),
            "cancelled": confirmed(Operation::Cancel),
            "room": {
                "settle": room(Operation::Settle),
                "refund": room(Operation::Refund),
                "cancel": room(Operation::Cancel),
            },
            "url": given(|answer| &answer.url),
            "canOpenUrl": has_link,
            "barcode": given(|answer| &answer.barcode),
            "code": payload.as_ref().map(|payload| view.hide(&payable_code(payload))),
            "qrImage": payload.as_ref().and_then(qr_image),
            "books": has_books.then(|| json!({ "told": ledger.told, "moved": view.hide(&ledger.moved) })),
            "timeline": view.timeline(&life),
            "why": view.why_ended(&life),
            "shopper": is_for_shopper.then(|| BTreeMap::from(shopper)),
        });
        if let (Value::Object(row), Value::Object(more)) = (&mut row, more) {
            row.extend(more);
        }
        row
    })
}

/// A request and its answer, in full.
pub(crate) fn exchange(local: &LocalGateway, number: usize) -> Result<Value> {
    let security_code = &local.wires.config.cards.csc;
    look(local, |_, view| {
        let exchange = view.record.history.exchanges().get(number);
        let exchange = exchange.with_context(|| format!("there is no exchange {number}"))?;
        let transcript = view.record.quotes[number].transcript.as_ref();
        let transcript = transcript
            .context("this exchange was not kept in full: the memory for that is used up")?;
        let number = view.record.order_of(exchange).and_then(|order| order.card.as_deref());
        let is_the_gateways = exchange.is_request();
        let card = Card { number, security_code };
        Ok(json!(transcript.show(&card, view.writer.secrets, is_the_gateways)))
    })
}

/// The URL that the shopper is sent to, if it is HTTP.
pub(crate) fn link(local: &LocalGateway, payment: PaymentNo) -> Option<String> {
    let latest = |life: &Life| life.creates().rev().find_map(|reply| reply.answer.url.clone());
    local.wires.journal.life(payment, latest).filter(|url| {
        let scheme = url.split_once("://").map(|(scheme, _)| scheme.to_lowercase());
        matches!(scheme.as_deref(), Some("http" | "https")) && !url.contains(char::is_control)
    })
}

/// What a reply gives a payment app, such as a Pix code.
fn app_payload(record: &Record, reply: &Exchange) -> Option<Value> {
    let quote = reply.answer.app_data.as_ref().map(|_| &record.quotes[reply.no.0])?;
    let body = json(quote.transcript.as_ref()?.answer_body()?.as_bytes())?;
    crate::wire::reply::payload(member(&body, "paymentAppData")?)
}

fn payable_code(payload: &Value) -> String {
    member(payload, "code").and_then(text).unwrap_or_else(|| payload.to_string())
}

/// A Pix code's picture, in Base64.
fn qr_image(payload: &Value) -> Option<String> {
    let image = member(payload, "qrCodeBase64Image").and_then(text)?;
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
    image.bytes().all(is_base64).then_some(image)
}

impl View<'_> {
    fn hide(&self, text: &str) -> String {
        self.writer.secrets.hide(text)
    }

    fn lives(&self) -> impl Iterator<Item = Life<'_>> {
        self.record.history.lives().take(self.machines.payments.len())
    }

    fn statuses(&self) -> BTreeMap<&'static str, usize> {
        let mut counts = BTreeMap::new();
        for life in self.lives() {
            *counts.entry(self.status(&life)).or_default() += 1;
        }
        counts
    }

    fn status(&self, life: &Life) -> &'static str {
        let tracked = &self.machines.payments[life.no.0];
        let is_whole = |operation| life.state.confirmed(operation) >= life.payment.value;
        let scripted_ending = match life.state.stage() {
            Stage::Unsent | Stage::Pending => None,
            Stage::Denied => Some(Ending::Denied),
            Stage::Cancelled => Some(Ending::Cancelled),
            _ => Some(Ending::Approved),
        };
        let ending = if tracked.is_scripted { scripted_ending } else { tracked.ending };
        let status = match (ending, life.state.stage()) {
            (None, _) if tracked.is_held => return "held",
            (None, Stage::Unsent) if tracked.is_calling => return "sending",
            (None, _) => return "pending",
            (Some(Ending::Approved), Stage::Refunded) if is_whole(Operation::Refund) => {
                return "refunded";
            }
            (Some(Ending::Approved), Stage::Refunded) => return "partly refunded",
            (Some(Ending::Approved), Stage::Settled) => return "settled",
            (Some(Ending::Approved), _)
                if !is_whole(Operation::Cancel) && !self.machines.is_cancelled(life.no) =>
            {
                return "approved";
            }
            (Some(Ending::Approved), _) => "cancelled",
            (Some(ending), _) => ending.as_str(),
        };
        // The order is off, so no money may stay with the acquirer.
        let charges = &life.state.books.charges;
        let is_paid =
            money::standing_charges(life).0 > 0 && charges.iter().any(|charge| charge.is_paid());
        if is_paid && !tracked.is_operating { PAID_BUT_CANCELLED } else { status }
    }

    /// Whether part of one of its ids, at the gateway, the connector or the acquirer, is this text.
    fn has_id(&self, life: &Life, wanted: &str) -> bool {
        let (order, plain) =
            (&self.record.orders[life.no.0], |id: &str| id.to_lowercase().replace('-', ""));
        let of_exchange = |exchange: &'_ Exchange| {
            let Answer { tid, authorization_id, operation_id, .. } = exchange.answer.clone();
            let at_acquirer = exchange.acquirer_call().and_then(|call| call.id.clone());
            [
                tid,
                authorization_id,
                operation_id,
                at_acquirer,
                exchange.request().map(|request| request.id.clone()),
                self.record.quotes[exchange.no.0].text("nsu"),
            ]
        };
        let own = [&order.id, &order.transaction_id, &order.order_id].map(String::clone);
        let wanted = plain(wanted);
        own.into_iter()
            .chain(life.all().flat_map(of_exchange).flatten())
            .any(|id| plain(&id).contains(&wanted))
    }

    /// The step with which the gateway ended it, or gave it up.
    fn last_ending(&self, life: &Life) -> Option<&Line> {
        let mut endings =
            self.machines.payments[life.no.0].lines.iter().filter(|line| line.is_ending);
        let first = endings.next()?;
        Some(if self.machines.payments[life.no.0].ending == Some(Ending::Approved) {
            endings.next().unwrap_or(first)
        } else {
            first
        })
    }

    fn why_ended(&self, life: &Life) -> Option<Value> {
        let is_cancelled = matches!(self.status(life), "cancelled" | PAID_BUT_CANCELLED);
        let ending = self.last_ending(life).filter(|_| is_cancelled)?;
        let text = match ending.rule {
            Some(RuleId::Rp14) => "Its time ran out while it was undecided",
            Some(RuleId::Op1) => "Its settlement failed for a day",
            _ if self.machines.payments[life.no.0].ending == Some(Ending::Denied) => {
                "The connector denied it"
            }
            _ => "The store asked for that",
        };
        Some(json!({ "text": text, "rule": ending.rule, "at": ending.at }))
    }

    /// Whether its charge was made, no answer reached the connector, and its time ran out.
    fn is_like_the_tour(&self, life: &Life) -> bool {
        life.first_served().is_none()
            && self.last_ending(life).is_some_and(|ending| ending.rule == Some(RuleId::Rp14))
            && self.status(life) == PAID_BUT_CANCELLED
            && life.acquirer_calls().all(|call| call.fault == Some(Fault::LoseAnswers))
    }

    fn last_operation(&self, life: &Life) -> Option<Value> {
        let (exchange, request) =
            life.all().rev().find_map(|exchange| Some((exchange, exchange.request()?)))?;
        let (is_confirmed, answer) =
            (exchange.answer.receipt().is_some(), self.writer.gist(exchange));
        Some(
            json!({ "operation": request.operation, "value": request.value, "isConfirmed": is_confirmed, "answer": answer, "exchange": exchange.no }),
        )
    }

    fn row(&self, life: &Life) -> Value {
        let (order, outlook) = (&self.record.orders[life.no.0], self.machines.outlook(life.no));
        json!({
            "number": life.no.0 + 1,
            "id": order.id,
            "method": self.hide(&order.way_to_pay()),
            "value": order.value,
            "currency": order.currency,
            "instalments": order.instalments,
            "status": self.status(life),
            "retriesUsed": outlook.map(|plan| plan.retries_used),
            "retries": outlook.map(|plan| plan.retries),
            "nextRetry": outlook.and_then(|plan| plan.next_retry),
            "cancelsAt": outlook.map(|plan| plan.cancellation),
            "nextOperation": self.machines.next_operation(life.no),
            "retriesSent": self.machines.payments[life.no.0].retries_sent,
            "lastOperation": self.last_operation(life),
        })
    }

    /// The gateway's steps and the exchanges on both wires. A request stands before the calls that it caused.
    fn timeline(&self, life: &Life) -> Vec<Value> {
        let requests = Vec::from_iter(repeatable(life).map(|exchange| exchange.no));
        let steps = self.machines.payments[life.no.0].lines.iter().map(|line| {
            let entry =
                json!({ "at": line.at, "wire": null, "text": line.text, "rule": line.rule, "isEnding": line.is_ending });
            ((line.before, 0), entry)
        });
        let exchanges = life.all().map(|exchange| {
            let request = requests.binary_search(&exchange.no).ok().map(|place| place + 1);
            let is_a_cause = exchange.is_request()
                || exchange.webhook().is_some()
                || matches!(exchange.message, Message::Shopper(_) | Message::Inbound);
            (
                if is_a_cause { (exchange.after, 1) } else { (exchange.no, 2) },
                self.entry(exchange, request),
            )
        });
        let mut entries: Vec<((ExchangeNo, u8), Value)> = steps.chain(exchanges).collect();
        entries.sort_by_key(|(place, _)| *place);
        entries.into_iter().map(|(_, entry)| entry).collect()
    }

    fn entry(&self, exchange: &Exchange, request: Option<usize>) -> Value {
        let is_scripted =
            exchange.payment.is_some_and(|payment| self.machines.payments[payment.0].is_scripted);
        let on_the_clock =
            self.machines.times.get(exchange.no.0).copied().unwrap_or(self.machines.now);
        let at: Time = if is_scripted { exchange.began } else { on_the_clock };
        let (wire, text, answer) = match &exchange.message {
            Message::Acquirer(_) | Message::Webhook(_) => {
                let (name, answer) = self.writer.acquirer_call(exchange);
                (if exchange.webhook().is_some() { "webhook" } else { "acquirer" }, name, answer)
            }
            Message::Shopper(Deed::Returns | Deed::ReturnsUnpaid) => {
                let (name, answer) = self.writer.acquirer_call(exchange);
                ("shopper", name, answer)
            }
            Message::Create(_) | Message::HangUp => {
                ("connector", "Create Payment".into(), self.writer.label(exchange))
            }
            Message::Operation(_) | Message::Inbound => {
                ("connector", title(exchange), self.writer.label(exchange))
            }
            Message::Callback(_) => ("callback", "Callback".into(), self.writer.label(exchange)),
            _ => {
                let mut text = title(exchange);
                text[..1].make_ascii_uppercase();
                return json!({ "at": at, "wire": null, "text": text, "rule": null });
            }
        };
        json!({
            "at": at,
            "wire": wire,
            "text": text,
            "answer": answer,
            "took": exchange.took(),
            "exchange": exchange.no,
            "request": request,
        })
    }
}
