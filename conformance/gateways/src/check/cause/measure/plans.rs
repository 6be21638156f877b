//! RP-1 to RP-4: the intervals, the edges of their bands, and the retries for null.

use super::{Meter, calls, figure, gaps};
use crate::suite::shorthand::*;
use modeoff_model::Method::{self, CreditCard, Pix};
use modeoff_model::{Count, Outcome, Seconds, Span, Time};

const MOST_RETRIES: u64 = 10_000;
/// A plan that is longer than any band's edge, in seconds.
const MONTH: u64 = 30 * 86_400;

impl Meter<'_> {
    pub(super) fn plans(&mut self) -> Option<()> {
        let given = self.own.clone();
        let fast = self.interval(Pix, Some(24 * given.fast_interval.0 / 1000), given.fast_interval);
        self.own.fast_interval = fast.unwrap_or(given.fast_interval);
        let slow = self.interval(CreditCard, Some(MONTH.max(4 * given.day.0)), given.slow_interval);
        self.own.slow_interval = slow.unwrap_or(given.slow_interval);
        self.own.hourly_interval = self.hourly().unwrap_or(given.hourly_interval);
        self.own.null_interval =
            self.interval(CreditCard, None, given.null_interval).unwrap_or(given.null_interval);
        self.own.null_retries = self.null_retries().unwrap_or(given.null_retries);
        self.own.fast_band = self.fast_band().unwrap_or(given.fast_band);
        self.own.day = self.day()?;
        Some(())
    }

    /// The calls of a payment that stays undecided.
    fn undecided(&mut self, method: Method, delay: Option<u64>, end: u64) -> Option<Vec<Time>> {
        let payment = pay(method, 0, Outcome::undefined(delay.map(Seconds)));
        Some(calls(&self.gateway(until(end, [payment]))?))
    }

    fn interval(&mut self, method: Method, delay: Option<u64>, given: Span) -> Option<Span> {
        let end = delay.map_or(30 * given.0, |delay| delay * 1300);
        let gaps = gaps(&self.undecided(method, delay, end)?);
        let (least, most) = (Span(*gaps.iter().min()?), Span(*gaps.iter().max()?));
        let own = Span(figure(given.0, least.0.saturating_sub(self.margin), most.0));
        // An interval within the leeway is one's own only if the count of retries follows from it.
        let count = |interval| delay.map(|delay| Span::seconds(delay).fits(interval));
        let sets_count = count(own) == Some(Count(gaps.len() as u64)) && count(own) != count(given);
        let is_given = self.is_near(least, given) && self.is_near(most, given) && !sets_count;
        let is_steady = own > Span::ZERO && self.is_near(least, own) && self.is_near(most, own);
        if is_given { Some(given) } else { is_steady.then_some(own) }
    }

    /// RP-6: whether a gap could be an interval.
    fn is_near(&self, gap: Span, interval: Span) -> bool {
        gap.0.abs_diff(interval.0)
            <= interval.percent(self.own.leeway.interval_percent).0 + self.margin
    }

    /// The edges may be elsewhere too, so this looks for a plan that is in neither other band.
    fn hourly(&mut self) -> Option<Span> {
        let (given, (_, Seconds(above)), Seconds(day)) =
            (self.own.hourly_interval, self.own.fast_band, self.own.day);
        let delays = [day - 1, (above * day).isqrt(), 2 * above];
        let found: Vec<Span> = delays
            .into_iter()
            .filter_map(|it| self.interval(CreditCard, Some(it), given))
            .collect();
        let is_other = |it: &&Span| {
            ![self.own.fast_interval, self.own.slow_interval]
                .iter()
                .any(|&other| self.is_near(**it, other))
        };
        found.iter().find(is_other).or(found.get(1)).copied()
    }

    fn null_retries(&mut self) -> Option<Count> {
        let interval =
            self.own.null_interval.percent(100 + self.own.leeway.interval_percent).0 + self.margin;
        [2 * self.own.null_retries.0 + 4, MOST_RETRIES].into_iter().find_map(|most| {
            let calls = self.undecided(CreditCard, None, most * interval)?;
            let has_stopped = calls.last()?.0 + 2 * interval < most * interval;
            (has_stopped && calls.len() > 1).then(|| Count(calls.len() as u64 - 1))
        })
    }

    /// Whether a card's first retry comes after `interval`.
    fn has_interval(&mut self, delay: u64, interval: Span) -> Option<bool> {
        let calls = self.undecided(CreditCard, Some(delay), 2 * interval.0)?;
        Some(gaps(&calls).first().is_some_and(|&gap| self.is_near(Span(gap), interval)))
    }

    fn is_told_from_hourly(&self, interval: Span) -> bool {
        let (hourly, percent) = (self.own.hourly_interval, self.own.leeway.interval_percent);
        hourly.0.abs_diff(interval.0) > (hourly + interval).percent(percent).0 + 2 * self.margin
    }

    fn fast_band(&mut self) -> Option<(Seconds, Seconds)> {
        let (fast, (Seconds(least), Seconds(most))) = (self.own.fast_interval, self.own.fast_band);
        // A shorter plan has no retry, so it does not show its band.
        let shortest = fast.0.div_ceil(1000);
        self.is_told_from_hourly(fast).then_some(())?;
        let inside = [least.max(shortest), least.midpoint(most), most]
            .into_iter()
            .find(|&it| self.has_interval(it, fast) == Some(true))?;
        let first =
            self.first([shortest, least, inside], |meter, it| meter.has_interval(it, fast))?;
        let above = self
            .first([inside, most + 1, MONTH], |meter, it| Some(!meter.has_interval(it, fast)?))?;
        Some((
            Seconds(if first == shortest { least.min(first) } else { first }),
            Seconds(above - 1),
        ))
    }

    fn day(&mut self) -> Option<Seconds> {
        let (hourly, Seconds(given)) = (self.own.hourly_interval, self.own.day);
        let shortest = (self.own.fast_band.1.0 + 1).max(hourly.0.div_ceil(1000));
        (self.is_told_from_hourly(self.own.slow_interval)
            && self.has_interval(shortest, hourly)?)
        .then_some(())?;
        self.first([shortest, given, MONTH], |meter, it| Some(!meter.has_interval(it, hourly)?))
            .map(Seconds)
    }
}
