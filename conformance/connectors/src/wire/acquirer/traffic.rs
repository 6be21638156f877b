//! What the proxy has seen so far, and what of that it could not read.

use crate::wire::dialect::{Misfit, crossing::Crossing};
use crate::wire::fields::leaves;
use modeoff_model::Time;
use modeoff_model::connector::{ExchangeNo, PaymentNo, Route};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// Of routes, credentials, misfits and the like, no more are kept.
pub(crate) const MOST_KEPT: usize = 30;
const MOST_UNREAD: usize = 5000;

#[derive(Clone, Default)]
pub(crate) struct Traffic {
    /// Each method and path that came, with `*` for ids, and how often.
    pub seen: BTreeMap<String, usize>,
    pub matched: BTreeSet<Route>,
    /// How many requests that move money named no payment, or several.
    pub unmatched_to_payment: usize,
    /// The first exchange that each key of the dialect did not fit, with its name.
    pub misfits: Vec<(Misfit, String, Crossing)>,
    /// By its name, the first write on each unknown route that may have moved money, and why.
    pub unaccounted: BTreeMap<String, (String, Crossing)>,
    /// Whose books may lack something. `None` stands for any payment.
    pub blind_spots: BTreeSet<(Option<PaymentNo>, Unseen)>,
    /// The webhooks and look-ups that were about a charge, and gave no news.
    pub unread: Vec<Unread>,
    /// The first of each kind of those, with its name.
    pub unread_examples: BTreeMap<String, (String, Crossing)>,
    /// What a charge had for its amount, in words.
    pub amount_sent: Option<String>,
}

/// What a request that is not in the books may have done.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unseen {
    OnlyTook,
    Anything,
}

#[derive(Clone)]
pub(crate) struct Unread {
    pub payment: PaymentNo,
    pub at: Time,
    /// The same for those that differ only in their ids.
    pub kind: String,
    pub source: Source,
    pub was_result_awaited: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    LookUp,
    Webhook,
    /// A webhook that is known to have no result in it.
    BareNotice,
}

/// A look-up or a webhook, kept to learn from.
#[derive(Clone)]
pub(crate) struct Description {
    pub source: Source,
    pub crossing: Crossing,
    /// The exchanges before this one had ended when it came.
    pub after: ExchangeNo,
}

impl Description {
    /// What the acquirer said.
    pub(crate) fn body(&self) -> &Value {
        if self.source == Source::LookUp { &self.crossing.answer } else { &self.crossing.body }
    }
}

impl Unseen {
    pub(super) fn on(route: Option<Route>) -> Unseen {
        match route {
            Some(Route::Charge | Route::Settle) => Unseen::OnlyTook,
            _ => Unseen::Anything,
        }
    }
}

/// The plain words near the top of a webhook, such as the name of its event.
pub(crate) fn kind_of_webhook(body: &Value) -> String {
    let is_plain = |(place, word): &(String, String)| {
        place.matches('/').count() <= 2
            && word.len() <= 60
            && word.chars().all(|c| c.is_ascii_alphabetic() || "._-".contains(c))
    };
    Vec::from_iter(leaves(body).into_iter().filter(is_plain).map(|(_, word)| word)).join(" ")
}

impl Traffic {
    pub(super) fn count(&mut self, name: &str, route: Option<Route>) {
        if self.seen.len() < MOST_KEPT || self.seen.contains_key(name) {
            *self.seen.entry(name.into()).or_default() += 1;
        }
        self.matched.extend(route);
    }

    pub(super) fn add_misfit(&mut self, misfit: Misfit, name: &str, crossing: &Crossing) {
        if self.misfits.len() < MOST_KEPT && self.misfits.iter().all(|(known, ..)| *known != misfit)
        {
            self.misfits.push((misfit, name.into(), crossing.clone()));
        }
    }

    pub(super) fn add_unaccounted(&mut self, why: String, name: &str, crossing: &Crossing) {
        if self.unaccounted.len() < MOST_KEPT {
            self.unaccounted.entry(name.into()).or_insert_with(|| (why, crossing.clone()));
        }
    }

    pub(super) fn add_unread(&mut self, unread: Unread, name: &str, crossing: &Crossing) {
        if self.unread.len() < MOST_UNREAD {
            let example = || (name.into(), crossing.clone());
            self.unread_examples.entry(unread.kind.clone()).or_insert_with(example);
            self.unread.push(unread);
        }
    }
}
