//! One outage with several payments. The reference gateway holds and retries them on a virtual clock.

use crate::certify::player::{Played, Player, Stop};
use crate::wire::gateway::{Gateway, PAUSE};
use modeoff_common::report::timeline::Band;
use modeoff_common::text::count;
use modeoff_model::connector::{Exchange, Fault, Message, Occasion, Status};
use modeoff_model::reference::{self, Driver, Effect};
use modeoff_model::{
    Arrival, Count, Ending, Event, Fact, ModeChange, Outcome, Params, Profile, Seconds, Span, Step,
    Time,
};

use tokio::time::sleep;

const BETWEEN_ARRIVALS: Span = Span::seconds(20);
/// The outage starts with the second payment's answer being lost, and outlasts the first retries.
const OUTAGE: std::ops::Range<Time> = Time(20_000)..Time(480_000);
const SKIPPED_ROUNDS: u32 = 3;
/// A long jump can make a connector refuse its webhooks, so none comes in the first half of the plan.
const LONG_JUMPS_FROM: Time = Time(DELAY.0 * 1000 / 2);
/// One hour, which plans 12 retries 5 minutes apart.
const DELAY: Seconds = Seconds(3600);

struct SharedOutage<'a> {
    gateway: &'a Gateway,
    players: Vec<Player<'a>>,
    alone: bool,
    /// For each payment, its calls so far and those since the outage.
    calls: Vec<(Count, u32)>,
    /// The most calls since the outage that real time has been left for.
    round: u32,
    bands: Vec<Band>,
    held: usize,
}

pub(crate) fn shared_outage() -> Band {
    Band { connector: "acquirer".into(), from: OUTAGE.start, to: OUTAGE.end }
}

/// Plays the paths through one outage, and gives the periods of Contingency Mode.
pub(crate) async fn play(gateway: &Gateway, played: &mut [Played], alone: bool) -> Vec<Band> {
    let calls = vec![Default::default(); played.len()];
    let players: Vec<Player> =
        played.iter_mut().map(|it| Player::open(gateway, it, false)).collect();
    let mut shared =
        SharedOutage { gateway, players, alone, calls, round: 1, bands: Vec::new(), held: 0 };
    let ending = gateway.hurrying(shared.drive()).await;
    shared.set_outage(None);
    let SharedOutage { bands, held, .. } = shared;
    for path in played.iter_mut() {
        path.ending = Some(ending.clone());
    }
    let outage = format!("With the acquirer down from {} to {}", OUTAGE.start, OUTAGE.end);
    played[0].notes.push(match (bands.first(), bands.last()) {
        (Some(first), Some(last)) => format!(
            "{outage}, Contingency Mode would start at {} and end at {}, and hold back {}.",
            first.from,
            last.to,
            count(held, "attempt")
        ),
        _ => format!("{outage}, the connector's answers would not start Contingency Mode."),
    });
    bands
}

impl SharedOutage<'_> {
    fn set_outage(&self, outage: Option<Fault>) {
        if let Some(proxy) = &self.gateway.proxy {
            proxy.set_fault(None, outage);
        }
    }

    async fn drive(&mut self) -> Result<(), Stop> {
        let mut driver =
            Driver::new(reference::Gateway::new(Profile::default(), Params::default()));
        for place in 0..self.players.len() {
            let at = Time(0) + BETWEEN_ARRIVALS * Count(place as u64);
            self.play_before(at, &mut driver).await?;
            let method = self.players[place].order.method.family.method();
            let arrival = Step::Arrived(Arrival::new("connector".into(), method, Some(DELAY)));
            driver.give(&Event::new(at, place.to_string().into(), arrival));
        }
        self.play_before(Time(u64::MAX), &mut driver).await
    }

    async fn play_before(
        &mut self,
        end: Time,
        driver: &mut Driver<reference::Gateway>,
    ) -> Result<(), Stop> {
        while let Some(Effect { event, .. }) = driver.next_before(end) {
            if let Some(reply) = self.act_on(&event).await? {
                driver.give(&reply);
            }
        }
        Ok(())
    }

    /// Does what the reference gateway has decided. Gives the reply, if that was a call.
    async fn act_on(&mut self, event: &Event) -> Result<Option<Event>, Stop> {
        let place =
            event.payment().and_then(|it| it.as_str().parse::<usize>().ok()).unwrap_or_default();
        match &event.fact {
            Fact::Mode { change: ModeChange::Activated, .. } => self.bands.push(Band {
                connector: "the connector".into(),
                from: event.at,
                to: event.at,
            }),
            Fact::Mode { .. } => self.bands.last_mut().into_iter().for_each(|it| it.to = event.at),
            Fact::Payment { step: Step::Postponed, .. } => self.held += 1,
            Fact::Payment { step: Step::Finished { result: Ending::Cancelled }, .. } => {
                self.gateway.journal.note(self.players[place].order.no, Message::RetriesUsedUp);
            }
            Fact::Payment { step: Step::Sent { .. }, payment } => {
                let outcome = self.call(place, event.at).await?;
                return Ok(Some(Event::new(event.at, payment.clone(), Step::Replied(outcome))));
            }
            _ => {}
        }
        Ok(None)
    }

    /// A connector may need time to find that its acquirer is back. If its clock moves, it gets a little of
    /// that first, then real time for a database on the real clock, and at last the plan's true interval.
    async fn pause(&self, now: Time) {
        let (gateway, pause) = (self.gateway, PAUSE.max(self.gateway.config.confirm_within / 8));
        if gateway.moves_clock() && self.round <= SKIPPED_ROUNDS && now < LONG_JUMPS_FROM {
            return gateway.pass_time(Span(pause.as_millis() as u64)).await;
        }
        sleep(pause).await;
        if gateway.moves_clock() && now >= LONG_JUMPS_FROM {
            gateway.pass_time(Params::default().fast_interval).await;
        }
    }

    async fn call(&mut self, place: usize, now: Time) -> Result<Outcome, Stop> {
        self.set_outage((now > OUTAGE.start && now < OUTAGE.end).then_some(Fault::Unavailable));
        let (all, since_outage) = &mut self.calls[place];
        let earlier = std::mem::replace(all, all.next());
        *since_outage += u32::from(now >= OUTAGE.end);
        if *since_outage > self.round {
            self.round = *since_outage;
            self.pause(now).await;
        }
        let player = &mut self.players[place];
        player.claim_acquirer(self.alone);
        player.set_fault((now == OUTAGE.start).then_some(Fault::LoseAnswer))?;
        let reply = player.send_planned(Occasion::Planned(earlier, now)).await;
        player.close().await;
        let reply: Exchange = reply?;
        Ok(match player.life(|it| it.status()) {
            Some(Status::Denied) => Outcome::declined(None, None),
            // A payment that waits for its shopper has nothing more to show here.
            _ if player.life(|life| life.has_recovered()) => Outcome::Approved,
            _ => reply.answer.error().unwrap_or(Outcome::undefined(None)),
        })
    }
}
