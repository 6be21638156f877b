//! The control: after the faults, a fresh payment must go as the first one did.

use crate::certify::path::{Path, Step};
use crate::certify::player::{Played, play};
use crate::certify::run::Starter;
use crate::wire::gateway::PAUSE;
use modeoff_model::Span;
use modeoff_model::spec::connector::deadlines::control_due;
use std::cell::RefCell;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// A circuit breaker may stay open for this long. A jump can make a connector refuse its webhooks for
/// the rest of the run, so real time is tried first.
const JUMPS: [Span; 4] =
    [Span::seconds(30), Span::seconds(90), Span::minutes(8), Span::minutes(50)];

/// Plays fresh payments until one goes well, or the time for that is up. Says which.
pub(super) async fn play_controls(
    starter: &Starter<'_>,
    workload: Option<&Path>,
    controls: &RefCell<Vec<Played>>,
) -> bool {
    let (gateway, Some(workload)) = (starter.gateway, workload) else { return true };
    let now = gateway.journal.now();
    let due = Instant::now()
        + Duration::from_millis((control_due(now, gateway.confirm_within()) - now).0)
        + PAUSE;
    let steps =
        Vec::from_iter(workload.steps.iter().filter(|step| **step != Step::SecondCard).cloned());
    let mut jumps = JUMPS.into_iter().filter(|_| gateway.moves_clock()).peekable();
    let has_needed_jumps = gateway.journal.skipped() >= JUMPS[0];
    for pause in 1.. {
        let is_overdue = Instant::now() >= due;
        let mut played = Played { is_control: true, ..Played::new(workload.taking(&steps)) };
        play(gateway, &mut played, starter.must_take_turns()).await;
        let has_gone_well = played
            .payments
            .first()
            .is_some_and(|&payment| gateway.journal.life(payment, |life| life.has_gone_well()));
        controls.borrow_mut().push(played);
        if has_gone_well || is_overdue && jumps.peek().is_none() || gateway.sender.was_capped() {
            return has_gone_well;
        }
        match jumps.next_if(|_| is_overdue || has_needed_jumps) {
            Some(jump) => gateway.pass_time(jump).await,
            None => sleep(PAUSE * pause.min(4)).await,
        }
    }
    false
}
