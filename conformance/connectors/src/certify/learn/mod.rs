//! Learns what a dialect lacks from a few payments.
//!
//! `modeoff` knows what it asked the connector for. So the request that follows a refund is the
//! refund, the field that holds its amount is the amount, and what differs between an approved, a
//! declined and a pending answer is the status. The unit and the decimals are never learnt: a
//! connector that has them wrong would teach its own mistake.

mod amounts;
mod draft;
mod echoes;
pub(crate) mod file;
mod ids;
mod lessons;
mod news;
mod routes;
mod statuses;
mod ways;

pub(crate) use draft::Learnt;

use super::run::{Starter, gaps};
use crate::wire::acquirer::Proxy;
use crate::wire::dialect::{Dialect, keys::AcquirerKeys, preset_of};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use anyhow::{Context, Result, bail, ensure};
use draft::{Draft, LearntRoute};
use echoes::Echoes;
use lessons::Lesson;
use modeoff_common::{files, secrets::Secrets};
use modeoff_model::connector::{Route, Status, TestCard};

/// Whether neither the config nor its preset gives a key.
pub(crate) fn is_lacking(gateway: &Gateway, key: &str) -> bool {
    let given = gateway.config.acquirer.clone().unwrap_or_default();
    !given.has(key) && !preset_of(&given).is_ok_and(|preset| preset.has(key))
}

/// Plays the payments, and has the proxy read by the whole dialect from then on.
pub(crate) async fn learn(starter: &Starter<'_>, proxy: &Proxy) -> Result<Learnt, String> {
    let (gateway, mut played) = (starter.gateway, Vec::new());
    let (given, takes_turns) = (proxy.dialect(), proxy.is_one_at_a_time());
    proxy.change_dialect(Dialect::default());
    proxy.take_descriptions();
    gateway.hurrying(lessons::play(starter, proxy, &mut played)).await;
    let (record, descriptions) = (gateway.journal.read(Clone::clone), proxy.take_descriptions());
    let lessons = lessons::gather(&record, &descriptions, &played);
    let taught = teach(gateway, proxy, &record, &lessons);
    proxy.set_one_at_a_time(takes_turns);
    gateway.journal.end_lessons();
    proxy.change_dialect(taught.as_ref().map_or(&*given, |(_, dialect)| dialect).clone());
    taught.map(|(learnt, _)| learnt).map_err(|error| format!("{error:#}"))
}

fn teach(
    gateway: &Gateway,
    proxy: &Proxy,
    record: &Record,
    lessons: &[Lesson],
) -> Result<(Learnt, Dialect)> {
    let (given, secrets) =
        (gateway.config.acquirer.clone().unwrap_or_default(), gateway.all_secrets());
    let (echoes, seen) = (Echoes::of(lessons), gaps::routes_seen(proxy));
    let first = || lessons::first_payment(gateway, record, lessons);
    ensure!(
        !seen.is_empty(),
        "the connector never called the proxy: {}.{}",
        gaps::how_to_reach_the_proxy(gateway),
        first()
    );
    let has_card = gateway.offer().card().is_some();
    let is_approved = |lesson: &Lesson| {
        lesson.order.test_card == Some(TestCard::Approved)
            && lesson.at_last == Some(Status::Approved)
            && lesson.charge_went_through()
    };
    ensure!(
        !has_card || lessons.iter().any(is_approved),
        "the acquirer's API cannot be learnt, as no card was approved. [cards] in the config can name the sandbox's own.{}",
        first()
    );
    let Some(draft) = draft(lessons, &echoes, &given, &secrets) else {
        bail!(
            "the acquirer's API cannot be learnt, as no request looked like a charge that succeeded. The routes seen are {seen}.{}",
            first()
        );
    };
    let id = draft.usual.text("id").map(String::from);
    let charge_of = |lesson: &Lesson| lesson.charge_id(id.as_deref()?);
    for lesson in lessons {
        if let Some(id) = charge_of(lesson) {
            proxy.adopt_id(id, lesson.order.no);
        }
    }
    let mut learnt = draft.finish(|key| is_lacking(gateway, key));
    let whole = |learnt: &Learnt| {
        let keys: Result<AcquirerKeys> =
            files::parse_toml(&file::dialect(learnt, "", &Secrets::default())?);
        let dialect = keys.and_then(|keys| Dialect::new(&given, &keys));
        dialect.context("what was learnt does not fit what the config gives")
    };
    if is_lacking(gateway, "news") {
        let tables = news::learn(lessons, &whole(&learnt)?, &echoes, charge_of);
        learnt.tables.extend(tables.into_iter().map(|keys| ("news", keys)));
    }
    let dialect = whole(&learnt)?;
    Ok((learnt, dialect))
}

/// `None` if no charge was seen.
fn draft<'a>(
    lessons: &'a [Lesson<'a>],
    echoes: &Echoes,
    given: &AcquirerKeys,
    secrets: &Secrets,
) -> Option<Draft<'a>> {
    let id = ids::of_charge(lessons, echoes);
    let id_place = id.as_ref().map(|(pointer, _)| pointer.as_str());
    let mut draft = Draft { routes: routes::learn(lessons, id_place, secrets), ..Draft::default() };
    let has_succeeded = |route: &LearntRoute| {
        route.route == Route::Charge
            && route.samples.iter().any(|sample| sample.crossing.is_success())
    };
    if !draft.routes.iter().any(has_succeeded) {
        return None;
    }
    for route in
        Route::ALL.iter().filter(|&&route| draft.routes.iter().all(|learnt| learnt.route != route))
    {
        draft.left_out.push(format!("{route}: the connector sent its acquirer no such request"));
    }
    draft.harmless = routes::preparations(lessons, &draft.routes, secrets);
    ids::learn(&mut draft, id, echoes);
    amounts::learn(&mut draft);
    statuses::learn(&mut draft, lessons, echoes, given);
    Some(draft)
}
