//! Turns a violation into a finding. Secrets are hidden only in what the connector said, so that
//! our own words stay whole whatever a secret is.

use super::{books, wording};
use crate::wire::journal::{Obstacle, ObstacleKind, Record};
use modeoff_common::report::{self, Finding, Severity};
use modeoff_common::{secrets::Secrets, text::count};
use modeoff_model::connector::judge::{Defect, Violation, Weight};
use modeoff_model::connector::{
    Deed, Delivery, Exchange, Fault, Message, Occasion, Refusal, Route,
};
use modeoff_model::rules::Family;
use modeoff_model::{RuleId, Time};

/// Of longer evidence, this many exchanges are shown from each end.
const ENDS: usize = 4;

/// A finished run, and what must not be shown of it.
pub(crate) struct Writer<'a> {
    pub record: &'a Record,
    pub secrets: &'a Secrets,
}

impl Writer<'_> {
    pub(crate) fn finding(&self, violation: &Violation) -> Finding {
        let words = wording::of(violation.defect);
        let gap = self.obstacle(violation, ObstacleKind::Gap);
        let is_failure = violation.weight == Weight::Failure;
        let severity =
            if is_failure && gap.is_none() { Severity::Failure } else { Severity::Warning };
        let mut message = self.message(violation);
        if let Some(limit) = self.obstacle(violation, ObstacleKind::Limit) {
            message += &format!(" As VTEX IO would, the host {limit}.");
        }
        if let Some(gap) = &gap {
            message += &format!(" This may stem from a gap in modeoff's host, which lacked {gap}.");
        }
        let life = violation.payment.map(|it| self.record.history.life(it));
        let is_of_money = violation.defect.rule().rule().family == Family::Acquirer;
        Finding {
            rule: Some(violation.defect.rule()),
            exchanges: self.exchanges(violation),
            ledger: life
                .iter()
                .filter(|_| is_of_money)
                .map(|life| books::ledger(life, self.record))
                .collect(),
            consequence: Some(words.consequence.into()),
            remedy: Some(words.remedy.into()),
            is_in_doubt: is_failure && gap.is_some(),
            ..Finding::new(severity, message)
        }
    }

    /// The first obstacle of a kind that a framework app met while it worked on the payments concerned.
    pub(crate) fn obstacle(&self, violation: &Violation, kind: ObstacleKind) -> Option<String> {
        // Money that has moved twice stands, whatever the host lacked.
        let defect = violation.symptom.as_ref().map_or(violation.defect, |symptom| symptom.defect);
        if kind == ObstacleKind::Gap
            && (defect.rule() == RuleId::Aq1 || defect == Defect::MovedTwice)
        {
            return None;
        }
        let evidence = || violation.evidence.iter().map(|&no| self.record.exchange(no));
        let orders = || evidence().filter_map(|exchange| self.record.order_of(exchange));
        let bears_on_it = |obstacle: &&Obstacle| match &obstacle.payment {
            Some(id) => {
                orders().any(|order| order.id == *id)
                    && (!obstacle.follows_operation
                        || evidence().any(|exchange| exchange.request().is_some()))
            }
            None => kind == ObstacleKind::Gap && orders().next().is_some(),
        };
        let all = self.record.obstacles.iter();
        let met = all.filter(|obstacle| obstacle.kind == kind).find(bears_on_it)?;
        Some(self.secrets.hide(&met.what))
    }

    pub(crate) fn message(&self, violation: &Violation) -> String {
        let mut parts = wording::of(violation.defect).message.split(['{', '}']);
        let mut message = String::new();
        while let Some(text) = parts.next() {
            message += text;
            message.extend(parts.next().map(|name| self.fill(name, violation).unwrap_or_default()));
        }
        message.replace(" 1 times", " once")
    }

    fn fill(&self, name: &str, violation: &Violation) -> Option<String> {
        let [first, last] = [violation.evidence.first(), violation.evidence.last()]
            .map(|it| it.map(|&no| self.record.exchange(no)));
        let field = |it: &Exchange, name| self.record.quotes[it.no.0].field(name, self.secrets);
        Some(match name {
            "got" if last.is_none() => self
                .record
                .manifest_quote
                .gist(&self.record.history.manifest()?.answer, self.secrets),
            "got" => self.gist(last?),
            "was" => self.gist(first?),
            "means" => self.record.orders[violation.payment?.0].means(),
            "currency" => self.record.orders[violation.payment?.0].currency.clone(),
            "request" => match &last?.message {
                Message::Operation(it) => format!("A {} of {}", it.operation, it.value),
                Message::Callback(_) => "A callback".into(),
                _ => "Create Payment".into(),
            },
            "field" => violation.field.into(),
            "symptom" => self.message(violation.symptom.as_ref()?),
            "webhook" => came(
                Delivery::ALL
                    .iter()
                    .copied()
                    .find(|delivery| delivery.as_str() == violation.field)?,
            )
            .into(),
            "effect" => match violation.figures.first().map(ToString::to_string).as_deref() {
                Some("charge") => "made another charge",
                Some("settle") => "captured the charge",
                Some("refund") => "refunded the charge",
                Some(_) => "voided the charge",
                None => "led to a wrong result",
            }
            .into(),
            "value" => field(last?, violation.field)
                .or_else(|| Some(self.secrets.hide(last?.answer.url.as_ref()?)))?,
            "earlier" => field(first?, violation.field)?,
            "amount" => field(last?, "value")?,
            "at" => last?.ended.to_string(),
            place => {
                self.secrets.hide(&violation.figures.get(place.parse::<usize>().ok()?)?.to_string())
            }
        })
    }

    pub(crate) fn gist(&self, exchange: &Exchange) -> String {
        self.record.quotes[exchange.no.0].gist(&exchange.answer, self.secrets)
    }

    fn exchanges(&self, violation: &Violation) -> Vec<report::Exchange> {
        if let Some(manifest) =
            self.record.history.manifest().filter(|_| violation.evidence.is_empty())
        {
            let answer = self.record.manifest_quote.in_full(&manifest.answer, "", self.secrets);
            return vec![report::Exchange { at: Time(0), request: "GET /manifest".into(), answer }];
        }
        let mut all: Vec<&Exchange> =
            violation.evidence.iter().map(|&no| self.record.exchange(no)).collect();
        // What became of the money is told whole, from the payment's start.
        let is_of_money = violation.defect.rule().rule().family == Family::Acquirer;
        if let Some(payment) = violation.payment.filter(|_| is_of_money) {
            let last = violation.evidence.iter().max().copied().unwrap_or_default();
            all.extend(self.record.history.life(payment).all().filter(|exchange| {
                exchange.no <= last
                    || exchange
                        .acquirer_call()
                        .is_some_and(|call| call.route == Some(Route::Charge))
            }));
            // A call tells of the fault that it met.
            all.retain(|exchange| match &exchange.message {
                Message::Fault(fault) => {
                    matches!(fault, Some(Fault::Cut | Fault::Webhooks(_) | Fault::Decline(..)))
                }
                _ => true,
            });
        }
        all.sort_by_key(|it| (it.began, it.after, it.acquirer_call().is_some(), it.no));
        all.dedup_by_key(|it| it.no);
        let mut shown: Vec<_> = all.iter().map(|it| self.exchange(it, violation.field)).collect();
        // Of a long story, only retries and look-ups are left out.
        if shown.len() > 2 * ENDS + 1 && is_of_money {
            let is_routine = |exchange: &Exchange| {
                exchange.is_create()
                    || exchange
                        .acquirer_call()
                        .is_some_and(|call| !call.is_write && call.fault.is_none())
            };
            let is_kept = |(place, exchange): (usize, &&Exchange)| {
                all.len() <= 4 * ENDS
                    || !is_routine(exchange)
                    || place < 2 * ENDS
                    || place + 3 >= all.len()
            };
            let mut kept = all.iter().enumerate().map(is_kept);
            shown.retain(|_| kept.next().unwrap_or(true));
            shown.truncate(8 * ENDS);
        } else if shown.len() > 2 * ENDS + 1 {
            let (left_out, at) = (count(shown.len() - 2 * ENDS, "more exchange"), shown[ENDS].at);
            shown.splice(
                ENDS..shown.len() - ENDS,
                [report::Exchange { at, request: format!("({left_out})"), answer: String::new() }],
            );
        }
        shown
    }

    fn exchange(&self, exchange: &Exchange, field: &str) -> report::Exchange {
        let quote = &self.record.quotes[exchange.no.0];
        let aside = report::Exchange {
            at: exchange.began,
            request: format!("({})", title(exchange)),
            answer: String::new(),
        };
        let Some(order) = self.record.order_of(exchange) else { return aside };
        let said = || quote.in_full(&exchange.answer, field, self.secrets);
        let (request, answer) = match &exchange.message {
            Message::Callback(callback) => {
                let body = quote.body(&exchange.answer, field, self.secrets);
                (format!("callback for {}: {body}", order.id), taken(callback.refusal).into())
            }
            Message::Operation(it) => (
                format!("POST /payments/{}/{}s ({})", order.id, it.operation, title(exchange)),
                said(),
            ),
            Message::Acquirer(_) => {
                let (name, answer) = self.acquirer_call(exchange);
                (format!("to the acquirer: {name}"), answer)
            }
            Message::Shopper(Deed::Pays | Deed::Fails | Deed::WalksAway) => return aside,
            Message::Webhook(_) | Message::Shopper(_) => {
                let (name, answer) = self.acquirer_call(exchange);
                (format!("{}: {name}", title(exchange)), answer)
            }
            Message::Waited
            | Message::RetriesUsedUp
            | Message::Fault(_)
            | Message::Restart
            | Message::CardLogged(_) => return aside,
            Message::Unauthorized(_, Some(it)) => {
                (format!("POST /payments/{}/{it}s ({})", order.id, title(exchange)), said())
            }
            _ => (
                format!("POST /payments {}, {} ({})", order.id, order.means(), title(exchange)),
                said(),
            ),
        };
        report::Exchange { at: exchange.began, request, answer }
    }

    /// A request to the acquirer or a webhook, and its answer.
    pub(crate) fn acquirer_call(&self, exchange: &Exchange) -> (String, String) {
        let remark = self.record.quotes[exchange.no.0].remark.as_deref().unwrap_or_default();
        let (name, answer) = remark.split_once('\n').unwrap_or_default();
        (self.secrets.hide(name), self.secrets.hide(answer))
    }
}

pub(crate) fn taken(refusal: Option<Refusal>) -> &'static str {
    match refusal {
        None => "accepted by modeoff",
        Some(Refusal::OnPurpose) => "refused by modeoff on purpose, with HTTP 503",
        Some(Refusal::NotPost) => "refused by modeoff: it is not a POST",
        Some(Refusal::NoSignature) => "refused by modeoff: it lacks its X-VTEX-signature",
        Some(Refusal::WrongSignature) => {
            "refused by modeoff: its X-VTEX-signature is not the one in the callbackUrl"
        }
    }
}

fn came(delivery: Delivery) -> &'static str {
    match delivery {
        Delivery::Twice => "a webhook that came twice",
        Delivery::Together => "a webhook that came twice at once",
        Delivery::Early => "a webhook that came before the charge's answer",
        Delivery::OutOfOrder => "a webhook that came after the next one",
        Delivery::Again => "a webhook that came again later",
        Delivery::Never => "a webhook that never came",
        Delivery::Forged => "a forged webhook",
        _ => "a webhook",
    }
}

/// An exchange in a few words.
pub(crate) fn title(exchange: &Exchange) -> String {
    match &exchange.message {
        Message::Create(Occasion::First) | Message::HangUp => "Create Payment".into(),
        Message::Create(Occasion::Again) => "Create Payment again".into(),
        Message::Create(Occasion::Simultaneous) => "simultaneous Create Payment".into(),
        Message::Create(Occasion::Planned(number, due)) if number.0 == 0 => {
            format!("Create Payment, due at {due}")
        }
        Message::Create(Occasion::Planned(number, due)) => format!("retry {number}, due at {due}"),
        Message::Create(Occasion::Prompted(_)) => "the retry that a callback asked for".into(),
        Message::Unauthorized(..) => "without the merchant's credentials".into(),
        Message::Operation(it) => {
            format!("{} of {}, request {}", it.operation, it.value, &it.id[..4])
        }
        Message::Callback(_) => "callback".into(),
        Message::Inbound => "inbound request".into(),
        Message::Waited => format!("waited {} for a callback", exchange.took()),
        Message::RetriesUsedUp => "the gateway retries it no more".into(),
        Message::Webhook(webhook) => came(webhook.delivery).into(),
        Message::CardLogged(part) => format!("the connector wrote the card's {part} to its output"),
        Message::Restart => {
            format!("the connector was killed, and was back after {}", exchange.took())
        }
        Message::Shopper(Deed::Returns) => "the shopper comes back".into(),
        Message::Shopper(Deed::ReturnsUnpaid) => {
            "the shopper comes back from paying another order, with this one's ids".into()
        }
        Message::Shopper(Deed::Fails) => "the shopper fails to pay".into(),
        Message::Shopper(deed) => format!("the shopper {}", deed.as_str().replace('-', " ")),
        Message::LostCount => "the count of the money was lost".into(),
        Message::Acquirer(_) => "request to the acquirer".into(),
        Message::Fault(None) => "the acquirer is sound again".into(),
        Message::Fault(Some(Fault::LoseAnswer)) => "the acquirer's next answer will be lost".into(),
        Message::Fault(Some(Fault::Decline(code, _))) => {
            format!("the acquirer's declines will have code {code}")
        }
        Message::Fault(Some(Fault::LoseAnswers)) => {
            "each of the acquirer's answers will be lost".into()
        }
        Message::Fault(Some(Fault::AnswerLate)) => "the acquirer's next answer will be late".into(),
        Message::Fault(Some(Fault::Refuse)) => "the acquirer will refuse each operation".into(),
        Message::Fault(Some(Fault::KillBeforeAnswer)) => {
            "the connector will be killed before the next answer".into()
        }
        Message::Fault(Some(Fault::KillAfterWebhook)) => {
            "the connector will be killed after the next webhook".into()
        }
        Message::Fault(Some(Fault::Webhooks(delivery))) => {
            format!("from now on: {}", came(*delivery))
        }
        Message::Fault(Some(Fault::Cut)) => "the connector is cut off from its database".into(),
        Message::Fault(Some(Fault::StaysPending)) => "the acquirer will take days to decide".into(),
        Message::Fault(Some(Fault::Kill)) => "the connector is about to be killed".into(),
        Message::Fault(Some(Fault::Parked)) => "a call to the acquirer is held back".into(),
        Message::Fault(Some(fault)) if !fault.is_outage() => {
            "a call to the acquirer is tampered with".into()
        }
        Message::Fault(Some(_)) => "the acquirer goes down".into(),
    }
}
