//! Everything that the rules leave open, and how one demo gateway settles it.

use fastrand::Rng;
use modeoff_model::Span;

/// An answer to a yes-or-no question that comes up again and again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Habit {
    #[default]
    Never,
    Always,
    Sometimes,
}

impl Habit {
    pub(crate) fn holds(self, rng: &mut Rng) -> bool {
        match self {
            Habit::Never => false,
            Habit::Always => true,
            Habit::Sometimes => rng.bool(),
        }
    }

    fn random(rng: &mut Rng) -> Habit {
        [Habit::Never, Habit::Always, Habit::Sometimes][rng.usize(..3)]
    }
}

/// A place in a range of conforming values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Point {
    /// The figure that the rule names.
    #[default]
    Usual,
    Least,
    Most,
    /// This fraction of the way from the least to the most.
    Between(u64, u64),
    /// Another place on each occasion.
    Jitter,
}

impl Point {
    pub(crate) fn within(self, [least, usual, most]: [u64; 3], rng: &mut Rng) -> u64 {
        match self {
            Point::Usual => usual,
            Point::Least => least,
            Point::Most => most,
            Point::Between(part, whole) => least + (most - least).saturating_mul(part) / whole,
            // A uniform draw would all but never land on the ends, where a judge goes wrong.
            Point::Jitter => [least, usual, most, rng.u64(least..=most)][rng.usize(..6).min(3)],
        }
    }

    fn random(rng: &mut Rng) -> Point {
        let between = Point::Between(rng.u64(1..1000), 1000);
        [Point::Usual, Point::Least, Point::Most, between, Point::Jitter][rng.usize(..5)]
    }
}

/// The kinds of thing that can fall due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Reply,
    Callback,
    Timer,
    Arrival,
}

/// TR-1: how things that are due in the same millisecond are ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    OldestFirst([Kind; 4]),
    NewestFirst([Kind; 4]),
    Shuffled,
}

pub(crate) const USUAL_KINDS: [Kind; 4] = [Kind::Reply, Kind::Callback, Kind::Timer, Kind::Arrival];

impl Default for Order {
    fn default() -> Order {
        Order::OldestFirst(USUAL_KINDS)
    }
}

impl Order {
    fn random(rng: &mut Rng) -> Order {
        let mut kinds = USUAL_KINDS;
        rng.shuffle(&mut kinds);
        [Order::OldestFirst(kinds), Order::NewestFirst(kinds), Order::Shuffled][rng.usize(..3)]
    }
}

pub(crate) const FOREVER: Span = Span(u64::MAX);

/// One answer to each open point. Each is worded so that its default is the plainest reading.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    /// Drives `Sometimes`, `Jitter` and `Shuffled`.
    pub seed: u64,
    pub order: Order,

    pub loses_answer_at_limit: Habit,
    pub window_is_inclusive: Habit,
    pub recovery: Point,
    /// Under `contingency`, recovery is a timer, so it may lose a tie like any other.
    pub recovery_loses_ties: Habit,
    pub forgets_errors: Habit,
    pub makes_extra_retry: Habit,
    pub announces_activation: bool,
    pub announces_recovery: bool,

    pub long_plan_retries: Point,
    pub spacing: Point,
    pub boleto_spared_on_first_timeout: Habit,
    pub boleto_cancelled_on_later_timeout: Habit,
    pub first_4xx_is_an_error: Habit,
    pub later_4xx_fails: Habit,
    pub cancellation: Point,
    pub requested_retry_is_next_turn: Habit,
    pub records_late_cancellation: Habit,

    /// Whether a cancelled payment finishes only once its connector has confirmed that.
    pub waits_for_connector: bool,
    /// An hour, unless it is given.
    pub operation_interval: Option<Span>,
    pub stops_short_of_the_day: bool,
    pub records_failed_settlement: bool,
    pub cancels_in_cents: bool,
    pub repeats_every_operation: bool,

    pub waits: [Point; 4],
    pub stays_on_acquirer: Habit,
    /// How far along `acquirers` a move goes, if there is no priority list.
    pub stride: Point,
    pub retries_dead_end: Habit,
    pub final_webhook_first: Habit,
    pub fills_in_defaults: bool,

    /// How much longer than 30 days a hard decline bars its card.
    pub longer_bar: Span,
    /// Whether a bar goes unnoticed until a payment's retry is due.
    pub notices_bar_late: Habit,
    pub fails_waiting_payments: Habit,
    pub sits_out_wait: Habit,
    pub retry_after_wait: Point,
    pub barred_as_wait_ends: Habit,
    pub gives_up_on_soft: Habit,
    pub budget_counts_first: bool,
    pub budget_counts_oldest: bool,
    pub budget_outlives_approval: bool,
    pub budget_splits_sessions: bool,
}

impl Choices {
    pub(crate) fn random(rng: &mut Rng) -> Choices {
        Choices {
            seed: rng.u64(..),
            order: Order::random(rng),

            loses_answer_at_limit: Habit::random(rng),
            window_is_inclusive: Habit::random(rng),
            recovery: Point::random(rng),
            recovery_loses_ties: Habit::random(rng),
            forgets_errors: Habit::random(rng),
            makes_extra_retry: Habit::random(rng),
            announces_activation: rng.bool(),
            announces_recovery: rng.bool(),

            long_plan_retries: Point::random(rng),
            spacing: Point::random(rng),
            boleto_spared_on_first_timeout: Habit::random(rng),
            boleto_cancelled_on_later_timeout: Habit::random(rng),
            first_4xx_is_an_error: Habit::random(rng),
            later_4xx_fails: Habit::random(rng),
            cancellation: Point::random(rng),

            waits: std::array::from_fn(|_| Point::random(rng)),
            stays_on_acquirer: Habit::random(rng),
            stride: Point::random(rng),
            retries_dead_end: Habit::random(rng),
            final_webhook_first: Habit::random(rng),
            fills_in_defaults: rng.bool(),

            longer_bar: [Span::ZERO, Span(1), Span(rng.u64(..Span::days(30).0)), FOREVER]
                [rng.usize(..4)],
            notices_bar_late: Habit::random(rng),
            fails_waiting_payments: Habit::random(rng),
            sits_out_wait: Habit::random(rng),
            retry_after_wait: Point::random(rng),
            barred_as_wait_ends: Habit::random(rng),
            gives_up_on_soft: Habit::random(rng),
            budget_counts_first: rng.bool(),
            budget_counts_oldest: rng.bool(),
            budget_outlives_approval: rng.bool(),
            budget_splits_sessions: rng.bool(),
            requested_retry_is_next_turn: Habit::random(rng),
            records_late_cancellation: Habit::random(rng),
            waits_for_connector: rng.bool(),
            operation_interval: Some(Span::seconds(rng.u64(600..=14_400))),
            stops_short_of_the_day: rng.bool(),
            records_failed_settlement: rng.bool(),
            cancels_in_cents: rng.bool(),
            repeats_every_operation: rng.bool(),
        }
    }
}
