//! When each connector's mode is active, by the reference's reading of its errors.

use super::Band;
use modeoff_model::{ConnectorId, Map, Params, Profile, Time, spec::gateway::breaker::Breaker};

/// Follows errors as they stream by. It keeps nothing about payments.
#[derive(Debug)]
pub struct ModePeriods {
    profile: Profile,
    params: Params,
    indexes: Map<ConnectorId, usize>,
    connectors: Vec<Connector>,
    /// Each period's connector, start and end, in order of start.
    periods: Vec<(usize, Time, Time)>,
}

#[derive(Debug)]
struct Connector {
    id: ConnectorId,
    breaker: Breaker,
    latest_period: usize,
}

impl ModePeriods {
    pub fn new(profile: Profile, params: Params) -> ModePeriods {
        let (indexes, connectors, periods) = Default::default();
        ModePeriods { profile, params, indexes, connectors, periods }
    }

    /// The number that stands for a connector.
    pub fn index(&mut self, id: &ConnectorId) -> usize {
        self.indexes.get(id).copied().unwrap_or_else(|| {
            let (index, breaker) = (self.connectors.len(), Breaker::default());
            self.indexes.insert(id.clone(), index);
            self.connectors.push(Connector { id: id.clone(), breaker, latest_period: 0 });
            index
        })
    }

    pub fn connectors(&self) -> impl Iterator<Item = &ConnectorId> {
        self.connectors.iter().map(|connector| &connector.id)
    }

    pub fn count_error(&mut self, index: usize, now: Time) {
        let Connector { breaker, latest_period, .. } = &mut self.connectors[index];
        if breaker.active_until.is_some_and(|until| until <= now) {
            breaker.recover();
        }
        let was_active = breaker.active_until.is_some();
        breaker.count_error(now, self.profile, &self.params);
        match breaker.active_until {
            Some(until) if was_active => self.periods[*latest_period].2 = until,
            Some(until) => {
                *latest_period = self.periods.len();
                self.periods.push((index, now, until));
            }
            None => {}
        }
    }

    /// Every period, cut off at `end`.
    pub fn bands(&self, end: Time) -> impl Iterator<Item = Band> {
        self.periods.iter().map(move |&(index, from, to)| Band {
            connector: self.connectors[index].id.to_string(),
            from,
            to: to.min(end),
        })
    }
}
