//! Other orders to try for a moment that is in doubt.

/// How to order one payment's events, where a call ends in the moment of another attempt.
#[derive(Clone, Copy)]
pub(crate) struct Guess {
    /// Whether the attempt came before the reply.
    pub calls_overlap: bool,
    pub reverses_replies: bool,
    pub reverses_plans: bool,
}

impl Guess {
    pub(crate) fn all() -> impl Iterator<Item = Guess> {
        (0..8).map(|bits| Guess {
            calls_overlap: bits & 1 > 0,
            reverses_replies: bits & 2 > 0,
            reverses_plans: bits & 4 > 0,
        })
    }
}
