//! The CM and RP rules, over a trace that has the optional changes of mode.

use super::{Monitor, find};
use modeoff_model::spec::gateway::laws::mode::{Mode, holds_just_cards, qualifies};
use modeoff_model::spec::gateway::laws::schedule::Schedule;
use modeoff_model::spec::{CAUSED, Law, require};
use modeoff_model::{Arrival, ConnectorId, Event, Fact, Params, PaymentId, Profile, Step, Time};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GatewayMonitor {
    profile: Profile,
    params: Arc<Params>,
    now: Time,
    pub modes: Vec<(ConnectorId, Mode)>,
    pub payments: Vec<(PaymentId, (Arrival, Schedule))>,
}

impl GatewayMonitor {
    pub(crate) fn new(profile: Profile, params: Params) -> Self {
        let params = Arc::new(params);
        GatewayMonitor { profile, params, now: Time(0), modes: vec![], payments: vec![] }
    }

    fn step(&mut self, id: &PaymentId, step: &Step) -> Result<(), Law> {
        let (payment, schedule) = find(&mut self.payments, id)?;
        let mode = find(&mut self.modes, &payment.connector)?;
        let is_active = mode.is_active(self.now, self.profile, &self.params);

        *schedule = schedule.after(self.now, step, payment, &self.params)?;
        if matches!(step, Step::Replied(outcome) if qualifies(outcome)) {
            mode.error(self.now, self.profile, &self.params);
        }
        holds_just_cards(step, payment.method, is_active)
    }
}

impl Monitor for GatewayMonitor {
    fn observe(&mut self, event: &Event) -> Result<(), Law> {
        require(event.at == self.now, CAUSED)?;
        match &event.fact {
            Fact::Payment { payment, step: Step::Arrived(arrival) } => {
                if find(&mut self.modes, &arrival.connector).is_err() {
                    self.modes.push((arrival.connector.clone(), Mode::default()));
                }
                let schedule = Schedule::Arrived(self.now);
                self.payments.push((payment.clone(), (arrival.clone(), schedule)));
                Ok(())
            }
            Fact::Payment { payment, step } => self.step(payment, step),
            Fact::Mode { connector, change } => {
                let mode = find(&mut self.modes, connector)?;
                mode.announce(*change, mode.is_active(self.now, self.profile, &self.params))
            }
            _ => Err(CAUSED),
        }
    }

    fn advance(&mut self, now: Time) -> Result<(), Law> {
        if now <= self.now {
            return require(now == self.now, CAUSED);
        }
        for (due, law) in self.payments.iter().filter_map(|(_, (_, schedule))| schedule.due()) {
            require(now <= due, law)?;
        }
        for (_, mode) in &mut self.modes {
            mode.advance((self.now, now), self.profile, &self.params)?;
        }
        self.now = now;
        Ok(())
    }

    fn is_at_rest(&self) -> bool {
        self.modes.iter().all(|(_, mode)| !mode.announced)
            && self.payments.iter().all(|(_, (_, it))| matches!(it, Schedule::Finished(_)))
    }
}
