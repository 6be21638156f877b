//! The gate: each of a payment's calls to the acquirer gets an address here, and meets the deviation
//! that is aimed at it. The same address finds the same point in the next payment.

use modeoff_common::lock;
use modeoff_model::Code;
use modeoff_model::connector::{Fault, PaymentNo, Route};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use tokio::sync::{mpsc, oneshot};

/// What befalls one call that the next request of the gateway's leads to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Deviation {
    /// Its method and route.
    pub call: String,
    /// How many such calls came before it, for that request and its repeats.
    #[serde(default)]
    pub after: usize,
    #[serde(flatten)]
    pub effect: Effect,
    /// Whether the call names no payment, as a sign-in does, so that the payment must run alone.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub alone: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Effect {
    Once(Fault),
    /// It outlasts an SDK's own retries: each such call meets it, until the gateway has its reply.
    Route(Fault),
    /// So does each other call.
    All(Fault),
    /// The call is held back from the acquirer meanwhile.
    Park(Meanwhile),
    /// The call is carried out, and its answer is held back meanwhile.
    ParkAnswer(Meanwhile),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Meanwhile {
    /// The gateway sends its latest request again.
    Copy,
    /// It sends another request.
    Create,
    Settle,
    Refund,
    Cancel,
    HangUp,
    Kill,
    Cut,
}

/// A call that was seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    /// The place in its path of the request that led to it.
    pub step: usize,
    pub call: String,
    pub after: usize,
    pub is_anonymous: bool,
    pub met_fault: bool,
    /// How many deviations had been met when it came.
    pub depth: usize,
    pub nature: Nature,
}

impl Point {
    /// Whether it serves every payment alike, as a sign-in does.
    pub(crate) fn is_shared(&self) -> bool {
        self.is_anonymous && self.nature.route.is_none()
    }
}

/// What a call was, once it has its answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nature {
    pub route: Option<Route>,
    pub is_write: bool,
    pub has_amount: bool,
    /// Whether it is a look-up that told how a charge stands.
    pub is_news: bool,
    /// Whether it was the first to tell the result of a pending charge.
    pub brings_result: bool,
    /// The other statuses that its answer could have had.
    pub other_words: Vec<Code>,
}

/// A message that waits. Dropping this loses it.
pub(crate) struct Parked {
    pub payment: PaymentNo,
    pub meanwhile: Meanwhile,
    pub release: oneshot::Sender<()>,
}

#[derive(Default)]
pub(crate) struct Gate(Mutex<HashMap<PaymentNo, Arc<Script>>>);

/// The deviations and the points of one order.
pub(crate) struct Script {
    state: Mutex<State>,
    parking: mpsc::UnboundedSender<Parked>,
}

#[derive(Default)]
struct State {
    step: usize,
    armed: Vec<Deviation>,
    /// The fault that lasts, its payment, and the only call that it is for, if any.
    lasting: Option<(Fault, PaymentNo, Option<String>)>,
    met: usize,
    points: Vec<Point>,
}

/// One call's way through the gate.
pub(crate) struct Ticket {
    script: Arc<Script>,
    point: usize,
    /// The deviation that is aimed at this very call.
    pub effect: Option<Effect>,
    pub fault: Option<Fault>,
}

impl Gate {
    pub(crate) fn watch(&self, payment: PaymentNo, script: Option<Arc<Script>>) {
        match script {
            Some(script) => lock(&self.0).insert(payment, script),
            None => lock(&self.0).remove(&payment),
        };
    }

    pub(crate) fn admit(
        &self,
        payment: PaymentNo,
        call: &str,
        is_anonymous: bool,
    ) -> Option<Ticket> {
        let script = lock(&self.0).get(&payment)?.clone();
        let mut state = lock(&script.state);
        let (step, depth) = (state.step, state.met);
        let after =
            state.points.iter().filter(|point| point.step == step && point.call == call).count();
        let aimed = state.armed.iter().position(|armed| armed.call == call && armed.after == after);
        let effect = aimed.map(|place| state.armed.remove(place).effect);
        state.met += usize::from(effect.is_some());
        match effect.clone() {
            Some(Effect::Route(fault)) => state.lasting = Some((fault, payment, Some(call.into()))),
            Some(Effect::All(fault)) => state.lasting = Some((fault, payment, None)),
            Some(Effect::Park(_) | Effect::ParkAnswer(_)) => {
                state.lasting = Some((Fault::Parked, payment, None))
            }
            Some(Effect::Once(_)) | None => {}
        }
        let fault = match (&effect, &state.lasting) {
            (Some(Effect::Once(fault)), _) => Some(fault.clone()),
            (_, None | Some((Fault::Parked, ..))) => None,
            (_, Some((fault, _, only))) => {
                only.as_ref().is_none_or(|only| only == call).then(|| fault.clone())
            }
        };
        let (point, met_fault) = (state.points.len(), fault.is_some() || effect.is_some());
        state.points.push(Point {
            step,
            call: call.into(),
            after,
            is_anonymous,
            met_fault,
            depth,
            nature: Nature::default(),
        });
        drop(state);
        Some(Ticket { script, point, effect, fault })
    }
}

impl Script {
    pub(crate) fn new() -> (Arc<Script>, mpsc::UnboundedReceiver<Parked>) {
        let (parking, parked) = mpsc::unbounded_channel();
        (Arc::new(Script { state: Mutex::default(), parking }), parked)
    }

    /// From now on, calls belong to the request at this place of the path.
    pub(crate) fn begin(&self, step: usize, deviations: Vec<Deviation>) {
        let mut state = lock(&self.state);
        (state.step, state.armed) = (step, deviations);
    }

    /// Ends the fault that lasts, and gives its payment.
    pub(crate) fn end_fault(&self) -> Option<PaymentNo> {
        lock(&self.state).lasting.take().map(|(_, payment, _)| payment)
    }

    /// Whether the latest request has yet to lead to a call, or to one that is aimed at.
    pub(crate) fn expects_call(&self) -> bool {
        let state = lock(&self.state);
        !state.armed.is_empty() || state.points.last().is_none_or(|point| point.step != state.step)
    }

    pub(crate) fn has_lasting_fault(&self) -> bool {
        lock(&self.state).lasting.as_ref().is_some_and(|(fault, ..)| *fault != Fault::Parked)
    }

    pub(crate) fn met(&self) -> usize {
        lock(&self.state).met
    }

    pub(crate) fn points(&self) -> Vec<Point> {
        lock(&self.state).points.clone()
    }
}

impl Ticket {
    pub(crate) fn describe(&self, nature: Nature) {
        lock(&self.script.state).points[self.point].nature = nature;
    }

    pub(crate) fn does_fault_last(&self) -> bool {
        lock(&self.script.state).lasting.is_some()
    }

    /// Waits for as long as the player has the message parked. Says whether it is to go on.
    pub(crate) async fn park(&self, payment: PaymentNo, meanwhile: Meanwhile) -> bool {
        let (release, released) = oneshot::channel();
        self.script.parking.send(Parked { payment, meanwhile, release }).is_err()
            || released.await.is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deviation_meets_its_own_call_and_lasts_for_its_route_alone() {
        let (gate, (script, _parked), payment) = (Gate::default(), Script::new(), PaymentNo(0));
        gate.watch(payment, Some(script.clone()));
        let effect = Effect::Route(Fault::Unavailable);
        script.begin(0, vec![Deviation { call: "GET /a".into(), after: 1, effect, alone: false }]);
        let fails = |call| gate.admit(payment, call, false).unwrap().fault.is_some();
        assert_eq!(
            ["GET /a", "POST /a", "GET /a", "POST /a", "GET /a"].map(fails),
            [false, false, true, false, true]
        );
        assert_eq!((script.met(), script.end_fault(), fails("GET /a")), (1, Some(payment), false));
    }
}
