//! What look-ups and webhooks say of a payment. One that cannot be read is noted, and never passed over.

use super::traffic::kind_of_webhook;
use super::{Description, Proxy, Source, Unread};
use crate::wire::dialect::{KnownId, crossing::Crossing};
use crate::wire::fields::leaves;
use modeoff_common::lock;
use modeoff_model::connector::{Charge, News, PaymentNo};

const MOST_DESCRIPTIONS: usize = 500;

impl Proxy {
    /// Keeps a look-up or a webhook, whoever's it is, while fields are kept.
    pub(crate) fn keep_description(&self, source: Source, crossing: &Crossing) {
        let (after, mut state) =
            (self.journal.read(|record| record.history.next_no()), lock(&self.state));
        if state.keeps_fields && state.descriptions.len() < MOST_DESCRIPTIONS {
            state.descriptions.push(Description { source, crossing: crossing.clone(), after });
        }
    }

    pub(crate) fn take_descriptions(&self) -> Vec<Description> {
        std::mem::take(&mut lock(&self.state).descriptions)
    }

    fn ids_of(&self, payment: PaymentNo) -> Vec<KnownId> {
        let state = lock(&self.state);
        self.journal.read(|record| {
            let charges = &record.history.state(payment).books.charges;
            let is_awaited = |id: &String| {
                charges.iter().any(|charge| charge.id.as_ref() == Some(id) && charge.is_undecided())
            };
            let own = state.ids.of(payment).iter();
            own.map(|id| KnownId {
                id: id.clone(),
                is_awaited: is_awaited(id),
                route: state.ids.routes.get(id).cloned(),
            })
            .collect()
        })
    }

    /// Reads a webhook's body, or a look-up's answer. `name` is its method and path.
    pub(crate) fn read_news(
        &self,
        payment: PaymentNo,
        source: Source,
        name: &str,
        crossing: &Crossing,
    ) -> Vec<News> {
        let dialect = self.dialect_for(Some(payment));
        let body = if source == Source::LookUp { &crossing.answer } else { &crossing.body };
        // A charge that waits for the shopper may get its id only with its result.
        let is_nameless = |charge: &Charge| charge.id.is_none() && charge.is_undecided();
        if self
            .journal
            .read(|record| record.history.state(payment).books.charges.iter().any(is_nameless))
        {
            dialect.id_with_a_status(body).into_iter().for_each(|id| self.adopt_id(id, payment));
        }
        let ids = self.ids_of(payment);
        match dialect.read_news(body, &ids) {
            Ok(news) if !news.is_empty() || ids.is_empty() => return news,
            Ok(_) => {}
            Err(misfit) => {
                lock(&self.state).traffic.add_misfit(misfit, name, crossing);
                return Vec::new();
            }
        }
        let mut awaited = ids.iter().filter(|known| known.is_awaited);
        let (source, kind, was_result_awaited) = if source == Source::LookUp {
            let words = leaves(body);
            let is_about = |known: &KnownId| {
                crossing.names(&known.id) || words.iter().any(|(_, word)| *word == known.id)
            };
            if !crossing.is_success() || !crossing.only_asks() || !awaited.any(is_about) {
                return Vec::new();
            }
            (source, name.to_owned(), true)
        } else {
            let source = if dialect.is_bare_notice(body) { Source::BareNotice } else { source };
            (source, kind_of_webhook(body), awaited.next().is_some())
        };
        let unread = Unread { payment, at: self.journal.now(), kind, source, was_result_awaited };
        lock(&self.state).traffic.add_unread(unread, name, crossing);
        Vec::new()
    }
}
