//! What the proxy has seen so far.

use crate::wire::dialect::{Misfit, crossing::Crossing};
use modeoff_model::connector::Route;
use std::collections::{BTreeMap, BTreeSet};

/// Of routes, credentials and misfits, no more are kept.
pub const MOST_KEPT: usize = 30;

#[derive(Clone, Default)]
pub struct Traffic {
    /// Each method and path that came, with `*` for ids, and how often.
    pub seen: BTreeMap<String, usize>,
    /// Those that could change something, and are on no route.
    pub other_writes: BTreeSet<String>,
    pub matched: BTreeSet<Route>,
    /// How many requests that move money named no payment, or several.
    pub unmatched_to_payment: usize,
    /// What the connector has sent in headers that look like credentials.
    pub credentials: BTreeSet<String>,
    /// The first exchange that each key of the dialect did not fit, with its name.
    pub misfits: Vec<(Misfit, String, Crossing)>,
}

impl Traffic {
    pub(super) fn count(&mut self, name: &str, route: Option<Route>, is_write: bool) {
        if self.seen.len() < MOST_KEPT || self.seen.contains_key(name) {
            *self.seen.entry(name.into()).or_default() += 1;
            if is_write && route.is_none() {
                self.other_writes.insert(name.into());
            }
        }
        self.matched.extend(route);
    }

    pub(super) fn add_misfit(&mut self, misfit: Misfit, name: &str, crossing: &Crossing) {
        if self.misfits.len() < MOST_KEPT && self.misfits.iter().all(|(known, ..)| *known != misfit)
        {
            self.misfits.push((misfit, name.into(), crossing.clone()));
        }
    }
}
