//! Webhooks and look-ups that could not be read. One that may have had a result leaves no pass.

use crate::wire::acquirer::{Proxy, Source, Unread};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use modeoff_model::Span;
use modeoff_model::connector::{Charge, Delivery, Exchange, Life, Status};
use std::collections::BTreeSet;

const MOST_TOLD: usize = 2;
/// A webhook that comes this soon after its charge only tells of the charge's making.
const AT_ONCE: Span = Span(250);

pub(crate) fn problems(gateway: &Gateway, proxy: &Proxy) -> Vec<String> {
    let (traffic, secrets) = (proxy.traffic(), gateway.all_secrets());
    let reads_none = gateway.relay.as_ref().is_some_and(|relay| relay.tally().read == 0);
    let kinds = BTreeSet::from_iter(traffic.unread.iter().map(|unread| &unread.kind));
    let problem = |kind: &String| {
        let (source, matters) = gateway.journal.read(|record| {
            let is_its =
                |unread: &&Unread| unread.kind == *kind && unread.payment >= record.first_judged;
            let all = Vec::from_iter(traffic.unread.iter().filter(is_its));
            let source = all.first()?.source;
            Some((
                source,
                match source {
                    Source::BareNotice => is_dropped(&all, record),
                    Source::Webhook => reads_none || has_only_word(&all, record),
                    Source::LookUp => has_only_word(&all, record),
                },
            ))
        })?;
        let (name, crossing) = traffic.unread_examples.get(kind).filter(|_| matters)?;
        let shown = crossing.show(&secrets.hide(name), &secrets);
        Some(match source {
            Source::BareNotice => format!(
                "a webhook said that a pending charge had changed, and the connector never looked the charge up, so it is not known whether it was paid. The webhook: {shown}"
            ),
            _ => format!(
                "acquirer.news: a {} named a payment, and could not be read. Say where it has the charge's id and status, or give status = [] if it has no result. It was {shown}",
                if source == Source::Webhook { "webhook" } else { "look-up" }
            ),
        })
    };
    kinds.into_iter().filter_map(problem).take(MOST_TOLD).collect()
}

fn is_undecided(life: &Life) -> bool {
    life.state.books.charges.iter().any(Charge::is_undecided)
}

/// Whether these came for pending charges, and nothing else has told the result of any of those.
fn has_only_word(all: &[&Unread], record: &Record) -> bool {
    let mut awaited = all.iter().filter(|unread| unread.was_result_awaited).peekable();
    let is_decided_alike = |unread: &&Unread| {
        let life = record.history.life(unread.payment);
        let has_news = |exchange: &Exchange| match unread.source {
            Source::LookUp => exchange.acquirer_call().is_some_and(|call| !call.news.is_empty()),
            _ => exchange
                .webhook()
                .is_some_and(|webhook| webhook.may_bring_result() && !webhook.news.is_empty()),
        };
        !is_undecided(&life) && life.all().any(has_news)
    };
    awaited.peek().is_some() && !awaited.any(is_decided_alike)
}

/// Whether a payment is still pending well after such a notice, with no look-up since.
fn is_dropped(all: &[&Unread], record: &Record) -> bool {
    let is_at_once = |unread: &&Unread| {
        let life = record.history.life(unread.payment);
        let charge = life.state.books.charges.first();
        charge.is_some_and(|charge| unread.at - life.exchange(charge.made_in).ended < AT_ONCE)
    };
    let is_unanswered = |unread: &&Unread| {
        let life = record.history.life(unread.payment);
        let mut later = life.all().filter(|exchange| exchange.ended >= unread.at);
        let is_word = |exchange: &Exchange| {
            exchange.acquirer_call().is_some_and(|call| !call.news.is_empty())
                || exchange.webhook().is_some_and(|webhook| webhook.delivery == Delivery::Never)
        };
        let is_stale = |retry: &Exchange| {
            retry.is(Status::Undefined) && retry.began >= unread.at + Span::seconds(1)
        };
        is_undecided(&life)
            && !life.is_given_up()
            && !later.clone().any(is_word)
            && later.any(is_stale)
    };
    let pending = || all.iter().filter(|unread| unread.was_result_awaited);
    pending().filter(|unread| !is_at_once(unread)).any(is_unanswered)
}
