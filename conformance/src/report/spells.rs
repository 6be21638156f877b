//! When each connector's mode is active, by the reference's reading of its errors.

use super::timeline::Band;
use modeoff_model::reference::Breaker;
use modeoff_model::{ConnectorId, Map, Params, Profile, Time};

/// Follows errors as they stream by. It keeps nothing about payments.
#[derive(Debug)]
pub struct Spells {
    profile: Profile,
    params: Params,
    indexes: Map<ConnectorId, usize>,
    connectors: Vec<Connector>,
    /// Each spell's connector, start and end, in order of start.
    spells: Vec<(usize, Time, Time)>,
}

#[derive(Debug)]
struct Connector {
    id: ConnectorId,
    breaker: Breaker,
    latest_spell: usize,
}

impl Spells {
    /// No errors yet.
    pub fn new(profile: Profile) -> Spells {
        let (params, indexes, connectors, spells) = Default::default();
        Spells { profile, params, indexes, connectors, spells }
    }

    /// The number that stands for a connector.
    pub fn index(&mut self, id: &ConnectorId) -> usize {
        self.indexes.get(id).copied().unwrap_or_else(|| {
            let (index, breaker) = (self.connectors.len(), Breaker::default());
            self.indexes.insert(id.clone(), index);
            self.connectors.push(Connector { id: id.clone(), breaker, latest_spell: 0 });
            index
        })
    }

    /// How many connectors there are.
    pub fn connectors(&self) -> usize {
        self.connectors.len()
    }

    /// Takes a qualifying error.
    pub fn count_error(&mut self, index: usize, now: Time) {
        let Connector { breaker, latest_spell, .. } = &mut self.connectors[index];
        if breaker.active_until.is_some_and(|until| until <= now) {
            breaker.recover();
        }
        let was_active = breaker.active_until.is_some();
        breaker.count_error(now, self.profile, &self.params);
        match breaker.active_until {
            Some(until) if was_active => self.spells[*latest_spell].2 = until,
            Some(until) => {
                *latest_spell = self.spells.len();
                self.spells.push((index, now, until));
            }
            None => {}
        }
    }

    /// Every spell, cut off at `end`.
    pub fn bands(&self, end: Time) -> impl Iterator<Item = Band> {
        self.spells.iter().map(move |&(index, from, to)| Band {
            connector: self.connectors[index].id.to_string(),
            from,
            to: to.min(end),
        })
    }
}
