//! The payments to learn from, and what crossed to the acquirer for each step of them.

use crate::certify::path::{Path, Step::*};
use crate::certify::player::{Played, Player, await_decisions};
use crate::certify::run::{Starter, gaps};
use crate::wire::acquirer::{Description, Proxy};
use crate::wire::dialect::crossing::Crossing;
use crate::wire::fields::{at, text};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use crate::wire::order::{Order, Variation, decimals};
use modeoff_model::connector::Fault::LoseAnswer;
use modeoff_model::connector::{
    Amount, Exchange, ExchangeNo, Life, Message, Occasion, Operation, Route, Status, TestCard,
};
use modeoff_model::spec::connector::deadlines::IN_FLIGHT;
use std::{collections::BTreeSet, time::Duration};

/// Time for the webhooks of the last payments to arrive.
const FOR_WEBHOOKS: Duration = Duration::from_millis(500);

/// One payment.
pub(crate) struct Lesson<'a> {
    pub order: &'a Order,
    /// The status in the first reply, and the one in the end.
    pub at_first: Option<Status>,
    pub at_last: Option<Status>,
    pub steps: Vec<Step<'a>>,
    /// Whether it had time for its result before any operation.
    pub was_left_alone: bool,
    first_operation: Option<ExchangeNo>,
    /// All of the run's look-ups and webhooks, some of which may describe it.
    pub descriptions: &'a [Description],
}

/// One request of the gateway's, and all that the connector sent its acquirer until the next.
pub(crate) struct Step<'a> {
    /// `None` for Create Payment again.
    pub route: Option<Route>,
    pub amount: Amount,
    pub is_confirmed: bool,
    /// Whether an answer had been lost, so that the acquirer may have refused a repeat.
    pub is_disturbed: bool,
    pub crossings: Vec<&'a Crossing>,
}

fn paths(gateway: &Gateway) -> Vec<Path> {
    let (offer, ways) = (gateway.offer(), Path::each_way_to_pay(gateway.offer()));
    let Some(first) = ways.first() else { return Vec::new() };
    let open = Vec::from_iter(Variation::open_to(
        &offer.named(&first.method),
        decimals(&gateway.config.currency),
    ));
    let varied = |variation| Path {
        variation: if open.contains(&variation) { variation } else { Variation::Plain },
        ..first.clone()
    };
    // The first flow waits for its result. If none comes, the others need not wait again.
    let mut paths = vec![
        first.taking(&[Create, Create, Settle(80), Refund(25), Refund(50)]),
        varied(Variation::FullCart).taking(&[Create, Settle(100), Refund(100)]),
        varied(Variation::AwkwardValue).taking(&[Create, Cancel(100)]),
        varied(Variation::SmallValue).taking(&[Create, Cancel(100)]),
        first.taking(&[Create]),
        first.taking(&[Create, Fault(LoseAnswer), Settle(100), Fault(LoseAnswer), Refund(100)]),
        first.taking(&[Create, Fault(LoseAnswer), Cancel(100)]),
    ];
    paths.extend(ways[1..].iter().map(|way| way.taking(&[Create, Cancel(100)])));
    // Those that stay pending come last, so that their results fall into no other lesson.
    let denied = [TestCard::Denied, TestCard::AsyncDenied].map(|card| Path::with_card(offer, card));
    paths.extend(denied.iter().flatten().chain(&ways[1..]).map(|way| way.taking(&[Create])));
    paths
}

/// Plays them one at a time, so that every request is known to be that payment's.
pub(crate) async fn play(starter: &Starter<'_>, proxy: &Proxy, played: &mut Vec<Played>) {
    let gateway = starter.gateway;
    proxy.keep_fields(true);
    proxy.set_one_at_a_time(true);
    *played = paths(gateway).into_iter().map(Played::new).collect();
    starter.play_in_turn(played.iter_mut()).await;
    await_decisions(gateway, played.iter_mut().filter(|played| is_left_alone(played))).await;
    if gateway.relay.is_some() {
        let payments = || {
            played.iter().filter(|played| is_left_alone(played)).flat_map(|played| &played.payments)
        };
        let are_told =
            || payments().all(|&payment| gateway.journal.life(payment, has_had_its_webhook));
        gateway.journal.await_until(FOR_WEBHOOKS, are_told).await;
    }
    let left_alone = played.iter_mut().filter(|played| is_left_alone(played));
    for mut player in left_alone.filter_map(|played| Player::resume(gateway, played)) {
        _ = player.take_alone(&[Create]).await;
        if player.life(|life| life.status() == Some(Status::Approved)) {
            _ = player.take_alone(&[Settle(100), Refund(100)]).await;
        }
    }
    proxy.keep_fields(false);
}

/// Whether a result that came by callback has had a webhook at about that time.
fn has_had_its_webhook(life: &Life) -> bool {
    let Some(result) = life.decision() else { return false };
    let is_its_webhook = |exchange: &Exchange| {
        exchange.webhook().is_some() && exchange.ended + IN_FLIGHT >= result.began
    };
    life.first_served().is_some_and(|first| first.no == result.no) || life.all().any(is_its_webhook)
}

fn is_left_alone(played: &Played) -> bool {
    played.path.steps == [Create]
}

fn lesson<'a>(
    record: &'a Record,
    descriptions: &'a [Description],
    played: &Played,
) -> Option<Lesson<'a>> {
    let life = record.history.life(*played.payments.first()?);
    let requests = Vec::from_iter(life.all().filter(|exchange| exchange.is_request()));
    let step = |(place, request): (usize, &&Exchange)| {
        let end = requests.get(place + 1).map_or(record.history.next_no(), |next| next.after);
        let behind = life.all().filter(|exchange| (request.after..end).contains(&exchange.no));
        let route = match request.request().map(|asked| asked.operation) {
            Some(Operation::Settle) => Some(Route::Settle),
            Some(Operation::Refund) => Some(Route::Refund),
            Some(_) => Some(Route::Cancel),
            None => (request.message == Message::Create(Occasion::First)).then_some(Route::Charge),
        };
        Step {
            route,
            amount: request.request().map_or(life.payment.value, |asked| asked.value),
            is_confirmed: request.answer.receipt().is_some() || request.is_served(),
            is_disturbed: life.state.excuses(request),
            crossings: behind.filter_map(|exchange| record.crossings.get(&exchange.no)).collect(),
        }
    };
    Some(Lesson {
        order: &record.orders[life.no.0],
        at_first: life.first_served().and_then(Exchange::status),
        at_last: life.status(),
        was_left_alone: is_left_alone(played),
        first_operation: life
            .all()
            .find(|exchange| exchange.request().is_some())
            .map(|first| first.after),
        descriptions,
        steps: requests.iter().enumerate().map(step).collect(),
    })
}

pub(crate) fn gather<'a>(
    record: &'a Record,
    descriptions: &'a [Description],
    played: &[Played],
) -> Vec<Lesson<'a>> {
    let mut lessons =
        Vec::from_iter(played.iter().filter_map(|played| lesson(record, descriptions, played)));
    let logs = logs(&lessons);
    for step in lessons.iter_mut().flat_map(|lesson| &mut lesson.steps) {
        step.crossings.retain(|crossing| !logs.contains(crossing.path.as_str()));
    }
    lessons
}

/// The paths that Create Payment writes to and that always give the same answer, as a collector of
/// logs does, where another path's answers differ from payment to payment.
fn logs<'a>(lessons: &[Lesson<'a>]) -> BTreeSet<&'a str> {
    let writes = || {
        lessons
            .iter()
            .filter_map(|lesson| lesson.steps.first())
            .flat_map(|step| step.crossings.iter().copied())
            .filter(|crossing| crossing.is_write())
    };
    let answers = |path: &str| {
        let on_path = lessons
            .iter()
            .flat_map(Lesson::crossings)
            .filter(|crossing| crossing.path == path && crossing.http.is_some());
        Vec::from_iter(on_path.map(|crossing| (crossing.http, &crossing.answer)))
    };
    let never_varies = |path: &&str| {
        let answers = answers(path);
        answers.len() > 1 && answers.iter().all(|answer| *answer == answers[0])
    };
    let (logs, others): (BTreeSet<&str>, BTreeSet<&str>) =
        writes().map(|crossing| crossing.path.as_str()).partition(never_varies);
    if others.is_empty() { BTreeSet::new() } else { logs }
}

/// What became of the first payment on both wires, for a run that has taught nothing.
pub(crate) fn first_payment(gateway: &Gateway, record: &Record, lessons: &[Lesson]) -> String {
    let Some(first) = lessons.first() else { return String::new() };
    let life = record.history.life(first.order.no);
    let secrets = gateway.all_secrets();
    let reply = life
        .creates()
        .next()
        .map(|reply| record.quotes[reply.no.0].in_full(&reply.answer, "message", &secrets));
    let behind = life
        .all()
        .take_while(|exchange| !exchange.is_create())
        .filter(|exchange| exchange.acquirer_call().is_some())
        .last();
    let behind = behind.map(|exchange| format!(", after {}", gaps::show(gateway, exchange.no)));
    format!(" The first payment got {}{}", reply.unwrap_or_default(), behind.unwrap_or_default())
}

impl<'a> Lesson<'a> {
    pub(crate) fn crossings(&self) -> impl Iterator<Item = &'a Crossing> + Clone {
        self.steps.iter().flat_map(|step| step.crossings.iter().copied())
    }

    /// The id of its charge, which is at this place in an answer.
    pub(crate) fn charge_id(&self, pointer: &str) -> Option<String> {
        let crossings = self.steps.first()?.crossings.iter().rev();
        crossings
            .filter(|crossing| !crossing.only_asks())
            .find_map(|crossing| text(at(&crossing.answer, pointer)?))
    }

    /// Whether the last write for Create Payment, if there was any, got an answer of success.
    pub(crate) fn charge_went_through(&self) -> bool {
        let mut crossings = self.steps.iter().take(1).flat_map(|step| &step.crossings);
        crossings.rfind(|crossing| crossing.is_write()).is_none_or(|last| last.is_success())
    }

    pub(crate) fn is_before_operations(&self, description: &Description) -> bool {
        self.first_operation.is_none_or(|first| description.after < first)
    }

    pub(crate) fn is_denied_card(&self) -> bool {
        self.order.test_card == Some(TestCard::Denied)
    }
}
