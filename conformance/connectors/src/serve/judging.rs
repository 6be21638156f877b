//! What the judge makes of the history so far, and what it could not see.

use crate::certify::findings::{Writer, books, group};
use crate::certify::proven::{self, Proven};
use crate::certify::run::{gaps, survey, unread};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use modeoff_common::report::{Finding, MoneyRow};
use modeoff_common::text::list;
use modeoff_model::connector::judge::{Verdict, judge};
use modeoff_model::connector::{History, Payment, PaymentNo, Route, Status};
use serde::Serialize;
use std::collections::{BTreeSet, HashMap};

#[derive(Default, Serialize)]
pub(crate) struct Judgement {
    /// One for each cause, failures first.
    pub findings: Vec<Cause>,
    pub books: Vec<Sums>,
    #[serde(rename = "whyBooksAreEmpty")]
    pub why_empty: Option<&'static str>,
    /// Why some money is not counted.
    pub gaps: Vec<String>,
    #[serde(skip)]
    pub verdict: Verdict,
}

#[derive(Serialize)]
pub(crate) struct Cause {
    #[serde(flatten)]
    pub finding: Finding,
    /// The payments that show it, numbered from 1.
    pub payments: BTreeSet<usize>,
}

#[derive(Serialize)]
pub(crate) struct Sums {
    what: &'static str,
    currency: String,
    told: String,
    moved: String,
    /// The payments in which the two differ, numbered from 1.
    differing: Vec<usize>,
}

pub(crate) fn find(wires: &Gateway) -> Judgement {
    let mut gaps = why_nothing_is_counted(wires);
    let can_count =
        wires.proxy.as_ref().is_some_and(|proxy| proxy.dialect().has_route(Route::Charge));
    let (history, unseen) = wires.journal.read(|record| counted(record, can_count));
    if gaps.is_empty() && !unseen.is_empty() {
        gaps.push(format!(
            "no charge at the acquirer was seen for {}, so that money is not counted",
            list(unseen)
        ));
    }
    let settings = wires.settings();
    let Proven { verdict, errors, reservation, .. } =
        proven::find(wires, |_| judge(&history, &settings));
    gaps.extend(errors.into_iter().chain(reservation.map(|what| format!("this is judged {what}"))));
    let secrets = wires.all_secrets();
    let findings = wires.journal.read(|record| {
        let writer = Writer { record, secrets: &secrets };
        Vec::from_iter(group(verdict.causes(), &writer).iter().map(|alike| Cause {
            finding: writer.finding(alike.plainest()),
            payments:
                alike.violations.iter().filter_map(|broken| Some(broken.payment?.0 + 1)).collect(),
        }))
    });
    let lives = Vec::from_iter(history.lives().filter(|life| life.payment.is_counted));
    let sums = |(MoneyRow { what, currency, asked, moved }, differing): (_, Vec<PaymentNo>)| Sums {
        what,
        currency,
        told: asked,
        moved,
        differing: differing.iter().map(|payment| payment.0 + 1).collect(),
    };
    let books = Vec::from_iter(books::money_with_payments(&lives).into_iter().map(sums));
    let why_empty = books.is_empty().then(|| match wires.proxy.as_ref().map(|proxy| proxy.dialect().unit()) {
    Some(Some(_)) => "No payment has been approved and charged so far.",
    _ => "No amounts are compared. That needs an [acquirer] with amount and unit in the config.",
});
    Judgement {
        findings,
        books,
        why_empty,
        gaps: gaps.iter().map(|gap| secrets.hide(gap)).collect(),
        verdict,
    }
}

fn why_nothing_is_counted(wires: &Gateway) -> Vec<String> {
    match &wires.proxy {
        Some(proxy) if !proxy.dialect().has_route(Route::Charge) => vec![
            "the acquirer's routes are not known, so no money is counted. `modeoff certify --write-config FILE` learns them, for --config".into(),
        ],
        Some(proxy) => [gaps::misfits(wires, proxy), gaps::misleading(wires, proxy), unread::problems(wires, proxy)].concat(),
        None => vec!["no acquirer is named, so no money is counted".into()],
    }
}

/// The history, in which a payment is counted if a charge was seen for its way to pay. Also gives
/// the ways that were approved with none seen.
fn counted(record: &Record, can_count: bool) -> (History, BTreeSet<String>) {
    let way = |payment: usize| record.orders[payment].way_to_pay();
    // For each way whose charges are seen, whether it stays pending, if a payment has shown that.
    let mut seen: HashMap<String, Option<bool>> = HashMap::new();
    for life in record.history.lives().filter(|_| can_count) {
        if let Some(usual) = survey::usual(&life) {
            let shown = (!life.state.was_ever_disturbed()).then_some(usual.stays_pending);
            let known = seen.entry(way(life.no.0)).or_default();
            *known = known.or(shown);
        }
    }
    let (mut history, mut unseen) = (History::default(), BTreeSet::new());
    for life in record.history.lives() {
        let (payment, known) = (life.payment.clone(), seen.get(&way(life.no.0)));
        if known.is_none() && life.status() == Some(Status::Approved) {
            unseen.insert(way(life.no.0));
        }
        let stays_pending = known.copied().flatten().unwrap_or(payment.stays_pending);
        // An outage may have kept every charge from being answered.
        let is_in_sight = can_count
            && life.status() != Some(Status::Approved)
            && life
                .acquirer_calls()
                .any(|call| call.route == Some(Route::Charge) && call.fault.is_some());
        history.add_payment(Payment {
            is_counted: (known.is_some() || is_in_sight) && life.no >= record.first_judged,
            stays_pending,
            ..payment
        });
    }
    for exchange in record.history.exchanges() {
        history.add(exchange.clone());
    }
    if let Some(manifest) = record.history.manifest() {
        history.add_manifest(manifest.clone());
    }
    (history, unseen)
}
