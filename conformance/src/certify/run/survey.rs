//! A first look at the wire behind the connector: whose charges it shows, and how to tell them apart.

use super::Starter;
use crate::certify::acquirer::Proxy;
use crate::certify::gateway::Gateway;
use crate::certify::path::{Path, Step::*};
use crate::certify::player::Played;
use crate::support::{lock, text::list};
use modeoff_model::connector::{Life, Operation, Reached, Route, Status, TestCard, Watch};

/// Why nothing can be said of the money.
#[derive(Clone)]
pub struct Unseen {
    pub summary: &'static str,
    pub reason: String,
    /// Whether the set-up is at fault, as opposed to what another check reports.
    pub is_of_setup: bool,
}

fn paths(gateway: &Gateway) -> Vec<Played> {
    let ways = Path::each_way_to_pay(gateway.offer());
    let operations = ways.iter().take(1).flat_map(|it| {
        [it.taking(&[Create, Settle(100), Refund(100)]), it.taking(&[Create, Cancel(100)])]
    });
    let others =
        ways.iter().skip(1).cloned().chain(Path::with_card(gateway.offer(), TestCard::Denied));
    operations.chain(others.map(|it| it.taking(&[Create]))).map(Played::new).collect()
}

/// Plays one payment of each kind, and marks the kinds whose charges are seen.
pub async fn take(starter: &Starter<'_>, played: &mut Vec<Played>) -> Result<(), Unseen> {
    let gateway = starter.gateway;
    let Some(proxy) = &gateway.proxy else {
        return Err(Unseen {
            summary: "the config has no [acquirer]",
            reason: String::new(),
            is_of_setup: false,
        });
    };
    if !starter.must_take_turns() {
        *played = paths(gateway);
        starter.play_together(played.iter_mut()).await;
        proxy.await_quiet().await;
        let mut state = lock(&proxy.state);
        state.is_one_at_a_time = state.untied > 0 || !proxy.has_route(Route::Charge);
    }
    let earlier = played.len();
    if starter.must_take_turns() {
        played.extend(paths(gateway));
        starter.play_in_turn(played[earlier..].iter_mut()).await;
    }
    let played = &played[if played.len() > earlier { earlier } else { 0 }..];
    let watch =
        |it: &Played| Some((it.path.kind(), gateway.journal.life(*it.payments.first()?, watch)?));
    let watched: Vec<_> = played.iter().filter_map(watch).collect();
    let is_charged = played.iter().any(|it| it.path.is_meant_to_be_paid() && watch(it).is_some());
    lock(&proxy.state).watched.extend(watched);
    match is_charged {
        true => Ok(()),
        false => Err(why_unseen(gateway, proxy, played)),
    }
}

fn watch(life: &Life) -> Option<Watch> {
    let (first, ledger) = (life.first_served()?, life.ledger());
    let is_seen = match life.payment.card {
        Some(TestCard::Denied) => ledger.0.iter().any(|it| {
            it.route == Some(Route::Charge) && matches!(it.reached, Reached::Declined(_))
        }),
        _ => !first.is(Status::Denied) && ledger.done(Route::Charge).next().is_some(),
    };
    is_seen.then_some(Watch { stays_pending: first.is(Status::Undefined), shares_outage: false })
}

fn routes_seen(proxy: &Proxy) -> String {
    list(lock(&proxy.state).seen.iter().map(|(route, times)| format!("{route} ({times})")))
}

fn why_unseen(gateway: &Gateway, proxy: &Proxy, played: &[Played]) -> Unseen {
    let seen = routes_seen(proxy);
    let is_accepted = |it: &Life| it.first_served().is_some_and(|it| !it.is(Status::Denied));
    let is_served =
        played.iter().flat_map(|it| &it.payments).any(|&it| gateway.journal.life(it, is_accepted));
    let (summary, reason) = if seen.is_empty() {
        let hint = if gateway.sends_test_header {
            ". If it fakes its answers for VTEX's test suite, add --no-test-header"
        } else {
            ""
        };
        let advice = if gateway.config.is_io_app {
            "the app accepted payments and sent nothing out; \
             without [acquirer] the other groups still run"
                .into()
        } else {
            format!("point its acquirer's URL at acquirer.bind, or set secure_proxy = true{hint}")
        };
        ("the connector never called the proxy", advice)
    } else if !proxy.has_route(Route::Charge) {
        (
            "the config's [acquirer] has no charge route",
            format!("the routes seen are {seen}. They suggest: {}", suggestions(gateway, played)),
        )
    } else if !lock(&proxy.state).matched.contains(&Route::Charge) {
        ("acquirer.charge matched no request", format!("the routes seen are {seen}"))
    } else {
        ("no payment was both charged and accepted", "see whether the acquirer takes the approved card, and whether decline_code is set on its approvals; approval_codes can list those".into())
    };
    Unseen { summary, reason: format!("{summary}: {reason}"), is_of_setup: is_served }
}

/// The last write that each step of the first payments brought about.
fn suggestions(gateway: &Gateway, played: &[Played]) -> String {
    let steps = [
        (Route::Charge, None),
        (Route::Settle, Some(Operation::Settle)),
        (Route::Refund, Some(Operation::Refund)),
        (Route::Cancel, Some(Operation::Cancel)),
    ];
    let suggest = |(route, operation): (Route, Option<Operation>)| {
        gateway.journal.read(|record| {
            let name = played.iter().flat_map(|it| &it.payments).find_map(|&payment| {
                let life = record.history.life(payment);
                let step = life.all().find(|it| {
                    operation.map_or(it.is_create(), |own| {
                        it.request().is_some_and(|it| it.operation == own)
                    })
                })?;
                let write = life.all().rfind(|it| {
                    (step.after..step.no).contains(&it.no)
                        && it.acquirer_call().is_some_and(|it| it.is_write)
                })?;
                record.quotes[write.no.0].remark.as_deref()?.lines().next()
            })?;
            Some(format!("{route} = {name:?}"))
        })
    };
    list(steps.into_iter().filter_map(suggest))
}

/// What the rest of the run has shown to be wrong with the set-up.
pub fn late_problems<'a>(
    gateway: &Gateway,
    played: impl Iterator<Item = &'a Played>,
) -> Vec<String> {
    let Some(proxy) = gateway.proxy.as_ref().filter(|it| !lock(&it.state).watched.is_empty())
    else {
        return Vec::new();
    };
    let payments: Vec<_> = played.flat_map(|it| it.payments.clone()).collect();
    let was_confirmed = |operation| {
        payments
            .iter()
            .any(|&it| gateway.journal.life(it, |it| !it.confirmations(operation).is_empty()))
    };
    let routes = [
        (Route::Settle, Operation::Settle),
        (Route::Refund, Operation::Refund),
        (Route::Cancel, Operation::Cancel),
    ];
    let is_unmatched = |&(route, operation): &(Route, Operation)| {
        proxy.has_route(route)
            && was_confirmed(operation)
            && !lock(&proxy.state).matched.contains(&route)
    };
    // If the connector wrote nowhere else either, the judge has a finding instead.
    let has_other_routes = lock(&proxy.state)
        .seen
        .keys()
        .any(|seen| !seen.starts_with("GET") && proxy.patterns.iter().all(|it| it.text != *seen));
    let unmatched = routes.into_iter().filter(|it| has_other_routes && is_unmatched(it));
    let mut problems: Vec<String> = unmatched
        .map(|(route, _)| {
            format!(
                "acquirer.{route} matched no request: the routes seen are {}",
                routes_seen(proxy)
            )
        })
        .collect();
    let (untied, is_one_at_a_time) =
        Some(lock(&proxy.state)).map(|it| (it.untied, it.is_one_at_a_time)).unwrap_or_default();
    if untied > 0 && !is_one_at_a_time {
        problems.push(format!("{untied} requests to the acquirer named no single payment, so the money could not be counted: set one_at_a_time = true in [acquirer]"));
        gateway.journal.edit(|it| it.history.payments.iter_mut().for_each(|it| it.watch = None));
    }
    problems
}
