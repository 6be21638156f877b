//! Carries a time, a count or a code from the published figures to the same place among others.
//! At the published figures, nothing changes.

use modeoff_model::plan::Plan;
use modeoff_model::{
    AutoRescue, Code, Count, GatewayPayment, GatewayScenario, Outcome, Params, RescueScenario,
    Seconds, Span, Time,
};

/// A case follows a plan for no more retries than this, or than null gets.
const MOST_RETRIES: u64 = 1000;

/// Times are in milliseconds.
#[derive(Clone)]
pub(crate) struct Scale {
    pub params: Params,
    published: Params,
}

fn in_proportion(value: u64, own: u64, published: u64) -> u64 {
    (u128::from(value) * u128::from(own) / u128::from(published.max(1))) as u64
}

/// The `delayToCancel` on each side of each edge of a band.
pub(super) fn band_edges(params: &Params) -> [u64; 6] {
    let ((Seconds(least), Seconds(most)), Seconds(day)) = (params.fast_band, params.day);
    [least.saturating_sub(1), least, most, most + 1, day - 1, day]
}

impl Scale {
    pub(crate) fn new(params: &Params) -> Scale {
        Scale { params: params.clone(), published: Params::default() }
    }

    pub(crate) fn is_published(&self) -> bool {
        self.params == self.published
    }

    /// What a time must keep from an edge, for the slack to excuse neither side.
    pub(crate) fn margin(&self) -> u64 {
        2 * self.params.leeway.latency.0
    }

    /// A time within the window of errors.
    pub(crate) fn window(&self, ms: u64) -> u64 {
        in_proportion(ms, self.params.error_window.0, self.published.error_window.0)
    }

    /// A time since the last error.
    pub(crate) fn recovery(&self, ms: u64) -> u64 {
        in_proportion(ms, self.params.recovery.0, self.published.recovery.0)
    }

    /// A time that is as far past both the window and the recovery.
    pub(crate) fn past_both(&self, ms: u64) -> u64 {
        self.window(ms).max(self.recovery(ms))
    }

    /// A time that is as far within the window, the recovery and the limit on a call.
    pub(crate) fn brief(&self, ms: u64) -> u64 {
        let call = in_proportion(ms, self.shortest_timeout(), self.published.contingency_timeout.0);
        self.window(ms).min(self.recovery(ms)).min(call)
    }

    pub(crate) fn shortest_timeout(&self) -> u64 {
        self.params.contingency_timeout.min(self.params.mode_off_timeout).0
    }

    pub(crate) fn longest_timeout(&self) -> u64 {
        self.params.contingency_timeout.max(self.params.mode_off_timeout).0
    }

    /// A time within a plan of the fast cadence.
    pub(crate) fn fast(&self, ms: u64) -> u64 {
        in_proportion(ms, self.params.fast_interval.0, self.published.fast_interval.0)
    }

    /// A time within a plan of the hourly cadence.
    pub(crate) fn hourly(&self, ms: u64) -> u64 {
        in_proportion(ms, self.params.hourly_interval.0, self.published.hourly_interval.0)
    }

    /// Errors, as many more or fewer as the threshold is. The first and the last keep their times.
    pub(crate) fn at_threshold<T: Clone>(&self, mut errors: Vec<T>) -> Vec<T> {
        let (own, published) = (self.params.error_threshold.0, self.published.error_threshold.0);
        let wanted = (errors.len() as u64 + own).saturating_sub(published) as usize;
        while errors.len() != wanted {
            let middle = (errors.len() - 1) / 2;
            match errors.len() < wanted {
                true => errors.insert(middle, errors[middle].clone()),
                false => _ = errors.remove(middle),
            }
        }
        errors
    }

    /// A `delayToCancel` on the same edge of a band, or with as many retries in the same band.
    pub(crate) fn delay(&self, delay: u64) -> u64 {
        let (own, published) = (band_edges(&self.params), band_edges(&self.published));
        let [below, least, most, above, below_day, day] = own;
        if let Some(edge) = published.iter().position(|&edge| edge == delay) {
            return own[edge];
        }
        // One second short of a whole number of intervals stays one second short.
        let short = u64::from(delay % 100 == 99);
        let scaled = |scale: &dyn Fn(u64) -> u64| {
            (scale((delay + short) * 1000).div_ceil(1000)).saturating_sub(short)
        };
        match published.iter().filter(|&&edge| edge < delay).count() {
            0 => scaled(&|ms| self.fast(ms)).min(below),
            1..=2 => scaled(&|ms| self.fast(ms)).clamp(least, most),
            3..=4 => scaled(&|ms| self.hourly(ms)).min(below_day).max(above),
            _ => scaled(&|ms| in_proportion(ms, day, self.published.day.0)),
        }
    }

    /// When to stop following a plan that would end at `end`.
    pub(crate) fn at_most_followed(&self, end: Span, plan: &Plan) -> Span {
        end.min(plan.interval * Count(MOST_RETRIES.max(2 * self.params.null_retries.0)))
    }

    /// Carries over a scenario that is about plans, and not about the mode.
    pub(crate) fn fit_plans(&self, scenario: &mut GatewayScenario) {
        let published = scenario.until;
        let ends = scenario.payments.iter_mut().map(|payment| self.fit_plan(payment, published));
        scenario.until = ends.max().unwrap_or(published);
    }

    /// Gives the time to which `until` carries over for this payment.
    fn fit_plan(&self, payment: &mut GatewayPayment, until: Time) -> Time {
        let given = payment.replies.iter_mut().filter_map(|reply| {
            reply.after = Span(self.brief(reply.after.0));
            let Outcome::Undefined { delay_to_cancel, .. } = &mut reply.outcome else {
                return None;
            };
            Some(delay_to_cancel).filter(|delay| delay.is_some())
        });
        let plans: Vec<(Plan, Plan)> = given
            .chain([&mut payment.delay_to_cancel])
            .map(|delay| {
                let published = Plan::new(payment.method, *delay, &self.published);
                *delay = delay.map(|Seconds(delay)| Seconds(self.delay(delay)));
                (published, Plan::new(payment.method, *delay, &self.params))
            })
            .collect();
        let (published, own) = plans[0];
        for callback in &mut payment.callbacks {
            let after = (callback.at - payment.at).0;
            let is_during_call = after < self.published.contingency_timeout.0;
            let by_plan = in_proportion(after, own.interval.0, published.interval.0);
            callback.at =
                payment.at + Span(if is_during_call { self.brief(after) } else { by_plan }.max(1));
        }
        let end = |(published, own): &(Plan, Plan)| {
            let length = (until - payment.at).0;
            let by_interval = in_proportion(length, own.interval.0, published.interval.0);
            let has_deadline = published.delay_to_cancel.is_some();
            let by_deadline = in_proportion(length, own.lifetime.0, published.lifetime.0);
            self.at_most_followed(
                Span(by_interval.max(if has_deadline { by_deadline } else { 0 })),
                own,
            )
        };
        payment.at + plans.iter().map(end).max().unwrap_or_default()
    }

    /// Carries over a scenario's decline codes and its numbers of attempts.
    pub(crate) fn fit_rescue(&self, scenario: &mut RescueScenario) {
        let own = scenario.payments.iter_mut().filter_map(|payment| payment.auto_rescue.as_mut());
        own.chain(scenario.method_profiles.values_mut()).for_each(|it| self.fit_attempts(it));
        let has_own_codes = |network: Option<_>| {
            !network.is_some_and(modeoff_model::declines::Network::has_card_rules)
        };
        let payments = scenario.payments.iter_mut().filter(|it| has_own_codes(it.network));
        for reply in payments.flat_map(|payment| &mut payment.replies) {
            if let Outcome::Denied { code: Some(code), .. } = &mut reply.outcome {
                *code = self.code(code);
            }
        }
        scenario.until =
            scenario.until + (longest_waits(&self.params) - longest_waits(&self.published));
    }

    fn fit_attempts(&self, settings: &mut AutoRescue) {
        let [own, published] =
            [&self.params, &self.published].map(|params| params.most_attempts.0 as i64);
        let fit = |most: i64| if most < published { most.min(own) } else { most - published + own };
        settings.max_attempts = settings.max_attempts.map(fit);
    }

    fn code(&self, code: &Code) -> Code {
        let fit = |published: &[Code], own: &[Code]| {
            let place = published.iter().position(|listed| listed == code)?;
            (!own.contains(code)).then(|| own[place % own.len()].clone())
        };
        fit(&self.published.soft_codes, &self.params.soft_codes)
            .or_else(|| fit(&self.published.hard_codes, &self.params.hard_codes))
            .unwrap_or(code.clone())
    }
}

/// How long a rescue can wait in all.
fn longest_waits(params: &Params) -> Span {
    let wait = |attempt: u64| params.leeway.rescue_waits[attempt.min(3) as usize].1.0;
    Span((0..params.most_attempts.0 - 1).map(wait).sum())
}
