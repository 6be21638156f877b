//! Where the money could not be counted. Each such gap is an error of the run, and never a pass.

use crate::wire::acquirer::Proxy;
use crate::wire::dialect::{Misfit, crossing::Crossing};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use crate::wire::offer::Family;
use crate::wire::webhooks::Tally;
use modeoff_common::text::list;
use modeoff_model::connector::{Exchange, ExchangeNo, Expected, Life, Operation, Route, Status};
use std::collections::{BTreeMap, BTreeSet};

const MOST_MISFITS_TOLD: usize = 3;
pub(crate) const OPERATIONS: [(Operation, Route); 3] = [
    (Operation::Settle, Route::Settle),
    (Operation::Refund, Route::Refund),
    (Operation::Cancel, Route::Cancel),
];

/// What a whole run has shown to be wrong with the set-up.
pub(crate) fn problems(gateway: &Gateway, proxy: &Proxy) -> Vec<String> {
    [misfits(gateway, proxy), misleading(gateway, proxy), approvals_without_a_charge(gateway)]
        .concat()
}

/// Requests to the acquirer that would make the count of the money wrong.
pub(crate) fn misleading(gateway: &Gateway, proxy: &Proxy) -> Vec<String> {
    let (mut problems, unmatched) =
        (unaccounted(gateway, proxy), proxy.traffic().unmatched_to_payment);
    if unmatched > 0 && !proxy.is_one_at_a_time() {
        problems.push(format!(
            "{unmatched} requests to the acquirer named no single payment, so the money could not be counted: set one_at_a_time = true in [acquirer]"
        ));
    }
    problems
}

/// With `[webhooks]` in the config, a run in which none could be tied to a payment has tried nothing.
pub(crate) fn unseen_webhooks(gateway: &Gateway) -> Option<String> {
    let Tally { arrived, unmatched, .. } = gateway.relay.as_ref()?.tally();
    match arrived {
        0 => Some("no webhook came to webhooks.bind: have the sandbox post its webhooks there, or leave [webhooks] out".into()),
        _ if arrived == unmatched => Some(format!("none of the {arrived} webhooks that came to webhooks.bind named a payment of this run, by its paymentId or by acquirer.id")),
        _ => None,
    }
}

pub(crate) fn misfits(gateway: &Gateway, proxy: &Proxy) -> Vec<String> {
    let (misfits, secrets) = (proxy.traffic().misfits, gateway.all_secrets());
    let tell = |(misfit, name, crossing): &(Misfit, String, Crossing)| {
        format!(
            "{}: {}. The exchange: {}",
            misfit.key,
            secrets.hide(&misfit.why),
            crossing.show(&secrets.hide(name), &secrets)
        )
    };
    misfits.iter().take(MOST_MISFITS_TOLD).map(tell).collect()
}

/// An exchange with the acquirer in a line, with its fields if they were kept.
pub(crate) fn show(gateway: &Gateway, no: ExchangeNo) -> String {
    let secrets = gateway.all_secrets();
    gateway.journal.read(|record| {
        let remark = secrets.hide(record.quotes[no.0].remark.as_deref().unwrap_or_default());
        let (name, answer) = remark.split_once('\n').unwrap_or_default();
        record
            .crossings
            .get(&no)
            .map_or(format!("{name} got {answer}"), |crossing| crossing.show(name, &secrets))
    })
}

pub(crate) fn routes_seen(proxy: &Proxy) -> String {
    list(proxy.traffic().seen.iter().map(|(route, times)| format!("{route} ({times})")))
}

pub(crate) fn how_to_reach_the_proxy(gateway: &Gateway) -> String {
    if gateway.config.is_io_app {
        return "the app accepted payments and sent nothing out; --skip acquirer gives a verdict without the money".into();
    }
    let (refused, distrusted) = gateway
        .proxy
        .as_ref()
        .map(|proxy| (proxy.hosts.refused(), proxy.hosts.distrusted()))
        .unwrap_or_default();
    if !distrusted.is_empty() {
        return format!(
            "it did not trust the proxy's certificate for {}. Have it read the file in SSL_CERT_FILE or acquirer.write_ca",
            list(distrusted)
        );
    } else if !refused.is_empty() {
        return format!(
            "it asked for {}, which acquirer.hosts does not list",
            gateway.all_secrets().hide(&list(refused))
        );
    }
    if gateway.supervisor.has_process() {
        return "have it call the URL in MODEOFF_ACQUIRER_URL in place of its acquirer's, or follow HTTPS_PROXY".into();
    }
    let bind = gateway.config.acquirer.as_ref().and_then(|keys| keys.address().ok()?);
    format!(
        "point its acquirer's URL or its HTTPS_PROXY at http://{}, or set secure_proxy = true",
        bind.unwrap_or(crate::wire::config::USUAL_BIND)
    )
}

/// The method and route of an exchange with the acquirer.
fn name_of(record: &Record, no: ExchangeNo) -> Option<&str> {
    record.quotes[no.0].remark.as_deref()?.lines().next()
}

/// The requests that a connector makes whatever it is asked, such as for an access token or to a log.
fn routine_requests(record: &Record) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for life in record.lives() {
        let while_created =
            life.all().take_while(|exchange| !exchange.is_create() && exchange.request().is_none());
        names.extend(
            while_created
                .filter(|exchange| {
                    exchange.acquirer_call().is_some_and(|call| call.route.is_none())
                })
                .filter_map(|exchange| name_of(record, exchange.no)),
        );
    }
    names
}

/// For an operation that was confirmed: a write behind it that is on no route, if there was no other.
fn write_on_no_route(record: &Record, operation: Operation) -> Option<ExchangeNo> {
    let routine = routine_requests(record);
    let in_life = |life: Life| {
        let confirmation = *life.confirmations(operation).first()?;
        let since = life.exchange(life.state.requests_for(operation).next()?.attempts[0]).after;
        let behind = life.all().filter(|exchange| (since..confirmation.no).contains(&exchange.no));
        let writes = Vec::from_iter(
            behind
                .filter(|exchange| exchange.acquirer_call().is_some_and(|call| call.is_write))
                .filter(|write| {
                    name_of(record, write.no).is_none_or(|name| !routine.contains(name))
                }),
        );
        let is_on_no_route = writes
            .iter()
            .filter_map(|write| write.acquirer_call())
            .all(|call| call.route.is_none());
        writes.last().filter(|_| is_on_no_route).map(|write| write.no)
    };
    record.lives().filter(|life| life.payment.is_counted).find_map(in_life)
}

/// The writes that are neither money nor plainly harmless.
pub(crate) fn unaccounted(gateway: &Gateway, proxy: &Proxy) -> Vec<String> {
    const WHAT_TO_DO: &str = "In [acquirer], list its route under charge, settle, refund or cancel, or under harmless if it moves no money";
    let (traffic, secrets) = (proxy.traffic(), gateway.all_secrets());
    let tell = |(name, (why, crossing)): (&String, &(String, Crossing))| {
        let shown = crossing.show(&secrets.hide(name), &secrets);
        format!(
            "a request to the acquirer may have moved money that was not counted, since {why}. {WHAT_TO_DO}. It was {shown}"
        )
    };
    let mut problems = Vec::from_iter(traffic.unaccounted.iter().take(MOST_MISFITS_TOLD).map(tell));
    for (operation, route) in
        OPERATIONS.into_iter().filter(|(_, route)| !traffic.matched.contains(route))
    {
        // If it called no one, the judge has a finding.
        if let Some(write) = gateway.journal.read(|record| write_on_no_route(record, operation)) {
            problems.push(format!(
                "acquirer.{route} matched no request: a {operation} led to {}. The routes seen are {}",
                show(gateway, write),
                routes_seen(proxy)
            ));
        }
    }
    problems
}

/// The ways to pay that were approved with no charge in sight. A manual payment needs no acquirer.
fn approvals_without_a_charge(gateway: &Gateway) -> Vec<String> {
    let mut ways: BTreeMap<String, Option<ExchangeNo>> = BTreeMap::new();
    let takes_turns = gateway.proxy.as_ref().is_some_and(|proxy| proxy.is_one_at_a_time());
    gateway.journal.read(|record| {
        let lives = Vec::from_iter(record.lives());
        let way = |life: &Life| record.orders[life.no.0].way_to_pay();
        let has_charge =
            |life: &&Life| life.payment.is_counted || !life.state.books.charges.is_empty();
        let seen = BTreeSet::from_iter(lives.iter().filter(has_charge).map(way));
        for life in lives.iter().filter(|life| life.status() == Some(Status::Approved)) {
            // Where payments must take turns, a variation that ran beside others has no calls of its own.
            let ran_beside_others = takes_turns && life.payment.stands_beside.is_some();
            let is_exempt = ran_beside_others
                || life.payment.expected != Expected::Nothing
                || !life.payment.is_meant_to_be_paid()
                || record.orders[life.no.0].method.family == Family::Manual;
            if !is_exempt && !seen.contains(&way(life)) {
                let is_write = |exchange: &&Exchange| {
                    exchange.acquirer_call().is_some_and(|call| call.is_write)
                };
                let write = ways.entry(way(life)).or_default();
                *write = write.or(life.all().find(is_write).map(|write| write.no));
            }
        }
    });
    let tell = |(way, write): (String, Option<ExchangeNo>)| {
        let seen = match write {
            Some(write) => {
                format!("It led to {}: add that route to acquirer.charge", show(gateway, write))
            }
            None => "The connector sent the proxy nothing for it".into(),
        };
        format!(
            "{way} was approved with no charge in sight. {seen}. To leave a method out, list it in methods.skip"
        )
    };
    ways.into_iter().map(tell).collect()
}
