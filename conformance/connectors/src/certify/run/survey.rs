//! A first look at the wire behind the connector: whose charges it shows, and whether the dialect
//! explains them. What the dialect lacks is learnt first.

use super::{Starter, gaps, unread};
use crate::certify::Money;
use crate::certify::learn::{self, Learnt};
use crate::certify::path::{Path, Step::*};
use crate::certify::player::{Played, await_decisions};
use crate::wire::acquirer::{Proxy, Usual};
use crate::wire::gateway::Gateway;
use modeoff_common::report::Report;
use modeoff_common::text::{list, shorten};
use modeoff_model::connector::{Exchange, Life, Route, Standing, Status, TestCard};

#[derive(Default)]
pub(crate) struct Survey {
    wanted: Money,
    pub learnt: Option<Learnt>,
    pub is_counted: bool,
    /// Why nothing can be said of the money, in a few words.
    pub why_not: Option<&'static str>,
    /// What is wrong with the set-up.
    pub problems: Vec<String>,
}

struct NotCounted {
    summary: &'static str,
    /// It is empty if a check reports the cause.
    problems: Vec<String>,
}

impl Survey {
    pub(crate) fn new(wanted: Money) -> Survey {
        Survey { wanted, ..Survey::default() }
    }

    /// Plays one payment of each way to pay, and has the proxy count those whose charges it sees.
    pub(crate) async fn take(&mut self, starter: &Starter<'_>, played: &mut Vec<Played>) {
        match self.learn_and_look(starter, played).await {
            Ok(()) => self.is_counted = true,
            Err(NotCounted { summary, problems }) => {
                (self.why_not, self.problems) = (Some(summary), problems)
            }
        }
    }

    async fn learn_and_look(
        &mut self,
        starter: &Starter<'_>,
        played: &mut Vec<Played>,
    ) -> Result<(), NotCounted> {
        let gateway = starter.gateway;
        let Some(proxy) = &gateway.proxy else {
            return Err(NotCounted { summary: "no acquirer is named", problems: Vec::new() });
        };
        let lacks = |key| learn::is_lacking(gateway, key);
        if !(lacks("charge") || lacks("status") || lacks("amount") && self.wanted == Money::Amounts)
        {
            let looked = look(starter, proxy, played, false).await;
            let lacks_route = Route::ALL.iter().any(|route| lacks(route.as_str()));
            let may_learn_more = lacks_route && !gaps::unaccounted(gateway, proxy).is_empty()
                || lacks("news") && !unread::problems(gateway, proxy).is_empty();
            if !may_learn_more {
                return looked;
            }
        }
        played.clear();
        let unlearnt = |why| NotCounted {
            summary: "the dialect could not be learnt; see the error",
            problems: vec![why],
        };
        self.learnt = Some(learn::learn(starter, proxy).await.map_err(unlearnt)?);
        look(starter, proxy, played, true).await
    }

    /// Adds what the traffic so far has shown to be wrong with the set-up.
    pub(crate) async fn look_for_gaps(&mut self, gateway: &Gateway) {
        if let Some(proxy) = gateway.proxy.as_ref().filter(|_| self.is_counted) {
            proxy.await_answers().await;
            self.problems.extend(
                [gaps::problems(gateway, proxy), unread::problems(gateway, proxy)].concat(),
            );
        }
    }

    pub(crate) fn describe(&mut self, report: &mut Report) {
        if let Some(learnt) = &self.learnt {
            let keys = list(learnt.names());
            report.fact(
                "Learnt",
                format!("{keys}. --write-config FILE saves that, so that you can read it"),
            );
            for line in &learnt.assumed {
                report.fact("Assumed", line);
            }
        }
        report.errors.append(&mut self.problems);
    }
}

fn paths(gateway: &Gateway) -> Vec<Played> {
    let ways = Path::each_way_to_pay(gateway.offer());
    let operations = ways.iter().take(1).flat_map(|way| {
        [way.taking(&[Create, Settle(100), Refund(100)]), way.taking(&[Create, Cancel(100)])]
    });
    let denied = [TestCard::Denied, TestCard::AsyncDenied]
        .map(|card| Path::with_card(gateway.offer(), card));
    let others = ways.iter().skip(1).cloned().chain(denied.into_iter().flatten());
    operations.chain(others.map(|way| way.taking(&[Create]))).map(Played::new).collect()
}

/// A dialect that `is_new` must explain more before it is believed.
async fn look(
    starter: &Starter<'_>,
    proxy: &Proxy,
    played: &mut Vec<Played>,
    is_new: bool,
) -> Result<(), NotCounted> {
    let gateway = starter.gateway;
    proxy.keep_fields(true);
    if !proxy.is_one_at_a_time() {
        *played = paths(gateway);
        starter.play_together(played.iter_mut()).await;
        proxy.await_quiet().await;
        if proxy.traffic().unmatched_to_payment > 0 {
            proxy.set_one_at_a_time(true);
            proxy.change_dialect((*proxy.dialect()).clone());
        }
    }
    let mut first = 0;
    if proxy.is_one_at_a_time() {
        first = played.len();
        played.extend(paths(gateway));
        starter.play_in_turn(played[first..].iter_mut()).await;
    }
    // A payment app may be charged only once its shopper has acted, and webhooks may have to be learnt.
    let has_shopper = gateway.config.shopper.is_some();
    if !is_new && gateway.relay.is_some() || has_shopper {
        await_results(gateway, &mut played[first..]).await;
    }
    proxy.keep_fields(false);
    let played = &played[first..];
    let mut problems = gaps::misfits(gateway, proxy);
    problems.extend(
        played.iter().filter(|_| is_new).find_map(|played| unexplained(gateway, proxy, played)),
    );
    problems.extend(played.iter().find_map(|played| misread_code(gateway, proxy, played)));
    if !problems.is_empty() {
        return Err(NotCounted {
            summary: "the dialect does not fit the acquirer; see the error",
            problems,
        });
    }
    let mut is_charged = false;
    for Played { path, payments, .. } in played {
        let seen = payments.first().and_then(|&payment| gateway.journal.life(payment, usual));
        is_charged |= seen.as_ref().is_some_and(|usual| {
            usual.is_charged && usual.is_accepted && path.is_meant_to_be_paid()
        });
        if let Some(usual) = seen {
            proxy.count(path.way(), usual);
        }
    }
    if is_charged { Ok(()) } else { Err(why_no_charge(gateway, proxy, played)) }
}

/// Waits for the results that a sandbox or a shopper promises.
pub(crate) async fn await_results(gateway: &Gateway, played: &mut [Played]) {
    let is_promised = |played: &&mut Played| {
        gateway.config.shopper.is_some() || played.path.card.is_some_and(TestCard::is_async)
    };
    let decisions = await_decisions(gateway, played.iter_mut().filter(is_promised));
    // How long a sandbox in real time takes is not known yet.
    if gateway.moves_sandbox() { gateway.hurrying(decisions).await } else { decisions.await }
}

fn charges<'a>(life: &Life<'a>) -> impl Iterator<Item = &'a Exchange> {
    life.all().filter(|exchange| {
        exchange.acquirer_call().is_some_and(|call| call.route == Some(Route::Charge))
    })
}

/// `None` unless the acquirer was seen to answer its charge, in a way that can be believed.
pub(crate) fn usual(life: &Life) -> Option<Usual> {
    let last = charges(life)
        .filter_map(Exchange::acquirer_call)
        .filter(|call| call.standing().is_some())
        .last()?;
    // With no status to go by, a decline that comes with HTTP 200 looks like a charge.
    if life.payment.card == Some(TestCard::Denied) && last.standing() == Some(Standing::Accepted) {
        return None;
    }
    let reply = life.first_served();
    Some(Usual {
        is_accepted: reply.is_some_and(|reply| !reply.is(Status::Denied)),
        is_charged: last.was_taken(),
        stays_pending: reply.is_some_and(|reply| reply.is(Status::Undefined)),
        decline_code: last.decline_code.as_ref().map(ToString::to_string),
    })
}

/// A payment whose fate the dialect cannot tell from that of an approved one.
fn unexplained(gateway: &Gateway, proxy: &Proxy, played: &Played) -> Option<String> {
    if !learn::is_lacking(gateway, "status") || proxy.dialect().reads(|reader| &reader.status) {
        return None;
    }
    let (charge, status) = gateway.journal.life(*played.payments.first()?, |life| {
        let charge = charges(life)
            .last()
            .filter(|charge| charge.acquirer_call().is_some_and(|call| call.was_taken()))?;
        Some((
            charge.no,
            life.first_served()?.status().filter(|status| *status != Status::Approved)?,
        ))
    })?;
    Some(format!(
        "acquirer.status: no field of the acquirer's answers was found that tells this payment, which the connector called {status}, from an approved one. \
         Give status and [acquirer.statuses], or status = [] if there is none. The exchange: {}",
        gaps::show(gateway, charge)
    ))
}

/// An approval whose code is taken for a decline's, or a decline whose code is not of the table's kind.
fn misread_code(gateway: &Gateway, proxy: &Proxy, played: &Played) -> Option<String> {
    let (exchange, code, is_accepted) =
        gateway.journal.life(*played.payments.first()?, |life| {
            let is_accepted = life.first_served().is_some_and(|reply| !reply.is(Status::Denied));
            let with_code = |exchange: &Exchange| {
                Some((exchange.no, exchange.acquirer_call()?.decline_code.clone()?, is_accepted))
            };
            charges(life).last().and_then(with_code)
        })?;
    let (dialect, code) = (proxy.dialect(), shorten(code.as_str(), 60).into_owned());
    let is_a_word = code.len() > 4 && code.contains(char::is_alphabetic);
    let problem = if is_accepted
        && played.path.is_meant_to_be_paid()
        && !dialect.reads(|reader| &reader.status)
    {
        format!(
            "acquirer.decline_code: the connector accepted a payment whose answer has the code {code:?} there. \
             If that is an approval, list it in approval_codes, or give status"
        )
    } else {
        let table = dialect.table.filter(|table| table.codes_match_whole() != is_a_word)?;
        format!(
            "acquirer.table: the decline's code {code:?} is not of the kind that {table} has. \
             Leave table out, or list the acquirer's own codes in [acquirer.decline_codes]"
        )
    };
    Some(format!(
        "{}. The exchange: {}",
        gateway.all_secrets().hide(&problem),
        gaps::show(gateway, exchange)
    ))
}

fn why_no_charge(gateway: &Gateway, proxy: &Proxy, played: &[Played]) -> NotCounted {
    let (traffic, seen) = (proxy.traffic(), gaps::routes_seen(proxy));
    let learn = "Leave charge out, and it is learnt";
    let (summary, advice) = if traffic.seen.is_empty() {
        ("the connector never called the proxy", gaps::how_to_reach_the_proxy(gateway))
    } else if !traffic.matched.contains(&Route::Charge) {
        ("acquirer.charge matched no request", format!("the routes seen are {seen}. {learn}"))
    } else {
        let last = gateway
            .journal
            .life(played[0].payments[0], |life| charges(life).last().map(|charge| charge.no));
        let shown = last
            .map(|no| format!(". The exchange: {}", gaps::show(gateway, no)))
            .unwrap_or_default();
        (
            "no payment was both charged and accepted",
            format!("see whether the acquirer takes the approved card{shown}"),
        )
    };
    let is_accepted =
        |life: &Life| life.first_served().is_some_and(|reply| !reply.is(Status::Denied));
    let mut payments = played.iter().flat_map(|played| &played.payments);
    let is_of_setup = payments.any(|&payment| gateway.journal.life(payment, is_accepted));
    NotCounted {
        summary,
        problems: Vec::from_iter(is_of_setup.then(|| format!("{summary}: {advice}"))),
    }
}
