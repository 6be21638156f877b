//! The plan's arithmetic.

use crate::runner::quickcheck;
use modeoff_model::plan::{self, Fit, Plan};
use modeoff_model::{Count, Method, Params, RuleId, Seconds, Span};

/// Counts retries by walking through the seconds, so no division is shared with the code.
fn sweep(method: Method, row: fn(u64) -> (RuleId, u64, Fit)) {
    let params = Params::default();
    let mut clocks = [300, 3600, 14_400, 86_400].map(|period| (period, period, 0));
    for d in 0..=2_592_001 {
        for (period, next, passed) in &mut clocks {
            if d == *next {
                (*next, *passed) = (*next + *period, *passed + 1);
            }
        }
        let passed = |period| clocks.iter().find(|clock| clock.0 == period).unwrap().2;
        let (rule, interval, fit) = row(d);
        let retries = passed(interval);
        let fewest = if rule == RuleId::Rp3 { 6 * passed(86_400) } else { retries };
        let earliest = if fewest == 0 { d } else { fewest * interval };

        let plan = Plan::new(method, Some(Seconds(d)), &params);
        assert_eq!(
            (plan.rule, plan.interval.0, plan.lifetime.0),
            (rule, interval * 1000, d * 1000)
        );
        assert_eq!((plan.retries.0, plan.fewest_retries.0), (retries, fewest), "{d}");
        assert_eq!(plan.earliest_cancel().0, earliest * 1000, "{d}");
        let log = plan.authorization_rules();
        assert_eq!((log.max_enqueues.0, log.first_retry_attempt_in_seconds.0), (retries, interval));
        let scales = [log.minimum_scale_in_minutes, log.maximum_scale_in_minutes];
        assert_eq!(scales.map(|minutes| minutes * 60), [interval; 2], "{d}");
        assert_eq!(plan::fit(method, Seconds(d)), fit, "{d}");
    }
}

#[test]
fn every_delay_for_a_card() {
    sweep(Method::CreditCard, |d| match d {
        0..=299 => (RuleId::Rp2, 3600, Fit::Forbidden),
        300..=599 => (RuleId::Rp1, 300, Fit::Doubtful),
        600..=3600 => (RuleId::Rp1, 300, Fit::Allowed),
        3601..=86_399 => (RuleId::Rp2, 3600, Fit::Allowed),
        86_400..=2_592_000 => (RuleId::Rp3, 14_400, Fit::Allowed),
        _ => (RuleId::Rp3, 14_400, Fit::Forbidden),
    });
}

#[test]
fn every_delay_for_pix() {
    sweep(Method::Pix, |d| match d {
        900..=3600 => (RuleId::Rp1, 300, Fit::Allowed),
        _ => (RuleId::Rp1, 300, Fit::Forbidden),
    });
}

/// Random numbers are nearly all huge; dropping some bits spreads them over every magnitude.
fn plan(method: u8, delay: Option<u64>, shift: u8) -> (Method, Plan) {
    let method = Method::ALL[usize::from(method) % Method::ALL.len()];
    let delay = delay.map(|delay| Seconds(delay >> (shift % 64)));
    (method, Plan::new(method, delay, &Params::default()))
}

#[test]
fn the_retries_fill_the_lifetime_and_one_more_would_not_fit() {
    quickcheck(
        (|method, delay, shift| {
            let (_, plan @ Plan { interval, retries, .. }) = plan(method, delay, shift);
            // `lifetime` saturates, and the count does not.
            let given = plan.delay_to_cancel.map(|delay| u128::from(delay.0) * 1000);
            let (step, life) = (u128::from(interval.0), given.unwrap_or(plan.lifetime.0.into()));
            let used = step * u128::from(retries.0);
            used <= life && life < used + step
        }) as fn(u8, Option<u64>, u8) -> bool,
    );
}

#[test]
fn the_fewest_retries_lose_less_than_a_day() {
    quickcheck(
        (|method, delay, shift| {
            let (_, plan) = plan(method, delay, shift);
            plan.fewest_retries <= plan.retries
                && plan.earliest_cancel() <= plan.lifetime
                && plan.lifetime - plan.earliest_cancel() < Span::days(1)
                && (plan.fewest_retries == Count(0)) == (plan.retries == Count(0))
        }) as fn(u8, Option<u64>, u8) -> bool,
    );
}

#[test]
fn only_pix_has_a_plan_of_its_own() {
    quickcheck(
        (|method, delay, shift| {
            let (method, plan) = plan(method, delay, shift);
            match method {
                Method::Pix => plan.interval == Span(300_000),
                _ => {
                    plan == Plan::new(Method::CreditCard, plan.delay_to_cancel, &Params::default())
                }
            }
        }) as fn(u8, Option<u64>, u8) -> bool,
    );
}
