//! A time axis on which seconds and days both show: a gap's width grows with its logarithm.

use modeoff_model::{Span, Time};

/// From September 2001 on, a time is a date. Dates are too long for ticks, which count from the first.
const FIRST_DATE: Time = Time(1_000_000_000_000);
/// The width of one character of a tick's label.
const CHARACTER: f64 = 6.1;
/// A gap this wide gets ticks of its own, one of these numbers of seconds apart.
const WIDE_GAP: f64 = 200.0;
const STEPS: [u64; 9] = [1, 10, 60, 600, 3600, 21_600, 86_400, 432_000, 2_592_000];

/// Anchors, each with its place. Between two of them, time runs evenly.
pub(crate) struct Axis(Vec<(Time, f64)>);

pub(crate) struct Tick {
    pub x: f64,
    pub label: String,
}

impl Axis {
    /// Spreads `anchors` from `left` to `right`. A gap with many of `crowd` in it gets more room.
    pub(crate) fn new(mut anchors: Vec<Time>, mut crowd: Vec<Time>, left: f64, right: f64) -> Axis {
        crowd.sort_unstable();
        let ends =
            [Iterator::min, Iterator::max].map(|end| end(anchors.iter().chain(&crowd)).copied());
        anchors.extend(ends.into_iter().flatten());
        anchors.sort_unstable();
        anchors.dedup();
        let before = |time: Time| crowd.partition_point(|&at| at < time);
        let weight = |from: Time, to: Time| {
            let inside = (before(to) - before(from)) as f64;
            0.8 + ((to - from).0 as f64 / 500.0).ln_1p()
                + 60.0 * inside.sqrt() / (crowd.len().max(400) as f64).sqrt()
        };
        let (mut places, mut total) = (Vec::new(), 0.0);
        for (index, &time) in anchors.iter().enumerate() {
            total += index.checked_sub(1).map_or(0.0, |earlier| weight(anchors[earlier], time));
            places.push((time, total));
        }
        let scale = |place: f64| left + (right - left) * place / total.max(1.0);
        Axis(places.into_iter().map(|(time, place)| (time, scale(place))).collect())
    }

    /// Where a time falls, to a tenth of a pixel.
    pub(crate) fn x(&self, time: Time) -> f64 {
        let next = self.0.partition_point(|&(anchor, _)| anchor <= time);
        let x = match (self.0[..next].last(), self.0.get(next)) {
            (Some(&(from, left)), Some(&(to, right))) => {
                left + (right - left) * (time - from).0 as f64 / (to - from).0 as f64
            }
            (Some(&(_, x)), None) | (None, Some(&(_, x))) => x,
            (None, None) => 0.0,
        };
        (x * 10.0).round() / 10.0
    }

    /// The date that the ticks count from, if the times are dates.
    pub(crate) fn origin(&self) -> Option<Time> {
        self.0.first().map(|&(time, _)| time).filter(|&time| time >= FIRST_DATE)
    }

    /// As many labels as fit: the `important` times, the two ends, then the roundest anchors.
    pub(crate) fn ticks(&self, important: impl Iterator<Item = Time>) -> Vec<Tick> {
        let tick = |time: Time| Tick {
            x: self.x(time),
            label: self.origin().map_or(time.to_string(), |origin| format!("+{}", time - origin)),
        };
        let mut others: Vec<Tick> = self.0.iter().map(|&(time, _)| tick(time)).collect();
        others.sort_by_key(|tick| tick.label.contains('.'));
        let ends = self.0.first().into_iter().chain(self.0.last()).map(|&(time, _)| time);
        let mut ticks: Vec<Tick> = Vec::new();
        for new in important.chain(ends).map(tick).chain(others).chain(self.round_times().map(tick))
        {
            let is_clear_of = |old: &Tick| {
                let characters = (old.label.len() + new.label.len()) as f64;
                (old.x - new.x).abs() > characters * CHARACTER / 2.0 + 12.0
            };
            if ticks.iter().all(is_clear_of) {
                ticks.push(new);
            }
        }
        ticks
    }

    /// A few round times within each wide gap, so that a long run of retries can be read off.
    fn round_times(&self) -> impl Iterator<Item = Time> {
        let origin = self.origin().unwrap_or_default();
        let wide = self.0.windows(2).filter(|pair| pair[1].1 - pair[0].1 > WIDE_GAP);
        wide.flat_map(move |pair| {
            let [from, to] = [0, 1].map(|end| (pair[end].0 - origin).0);
            let step =
                STEPS.iter().map(|seconds| seconds * 1000).find(|step| (to - from) / step <= 8);
            let multiples = step.map(|step| (from / step + 1..=to / step).map(move |n| n * step));
            multiples.into_iter().flatten().map(move |offset| origin + Span(offset))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_stay_apart_beside_a_week() {
        let times = [0, 1000, 2000, 3000, 4000, 604_800_000].map(Time);
        let axis = Axis::new(times.into(), Vec::new(), 0.0, 700.0);
        assert!(times.windows(2).all(|pair| axis.x(pair[1]) - axis.x(pair[0]) > 40.0));
        assert_eq!((axis.x(times[0]), axis.x(times[5])), (0.0, 700.0));
    }
}
