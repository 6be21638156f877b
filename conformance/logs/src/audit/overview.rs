//! What an audit gathers that does not depend on the verdict: figures, hazards and a sample to draw.

use super::{log::Entry, settings::Settings};
use crate::{Observer, Sample};
use modeoff_model::PaymentId;

pub(crate) struct Overview {
    pub observer: Observer,
    pub sample: Option<Sample>,
}

impl Overview {
    pub(crate) fn new(settings: &Settings, only: Option<PaymentId>, draws: bool) -> Overview {
        let sample = (draws && only.is_none()).then(Sample::default);
        Overview { observer: Observer::new(settings.profile, &settings.params, only), sample }
    }

    pub(crate) fn observe(&mut self, batch: &[Entry]) {
        for Entry { event, .. } in batch {
            self.observer.observe(event);
            self.sample.iter_mut().for_each(|sample| sample.observe(event));
        }
    }
}
