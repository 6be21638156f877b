//! What holds of every trace that the reference gives. The laws are in `spec`.

use crate::case::Case;
use crate::generate::{self, Figures};
use crate::monitor::Monitor;
use crate::monitor::gateway::GatewayMonitor;
use crate::monitor::rescue::RescueMonitor;
use crate::runner::for_all;
use modeoff_model::{Event, Outcome, Scenario, Span, Step, Time, limits};

fn watch(case: &Case) -> Box<dyn Monitor> {
    let mut monitor: Box<dyn Monitor> = match &case.scenario {
        Scenario::Gateway(it) => Box::new(GatewayMonitor::new(it.profile, case.params.clone())),
        Scenario::Rescue(it) => Box::new(RescueMonitor::new(it.account(), case.params.clone())),
        _ => unreachable!(),
    };
    for event in case.full_trace() {
        if let Err(law) = monitor.advance(event.at).and_then(|()| monitor.observe(&event)) {
            panic!("{law}, but at {} {} {}", event.at, event.subject(), event.fact);
        }
    }
    assert_eq!(monitor.advance(case.scenario.until() + Span(1)), Ok(()), "at the end");
    monitor
}

#[test]
fn the_gateway_keeps_every_law() {
    for_all(1000, generate::gateway(Figures::Either), |case| drop(watch(&case)));
}

#[test]
fn the_rescue_engine_keeps_every_law() {
    for_all(1000, generate::rescue(Figures::Either), |case| drop(watch(&case)));
}

#[test]
fn every_payment_ends_and_every_mode_recovers() {
    for_all(300, generate::either(Figures::Either), |case| {
        assert!(watch(&case.ending_at(Time(limits::TIME))).is_at_rest());
    });
}

/// CM-3, TR-2.
#[test]
fn each_gateway_call_gets_its_scripted_reply_or_times_out() {
    for_all(300, generate::gateway(Figures::Either), |case| {
        let Scenario::Gateway(scenario) = &case.scenario else { unreachable!() };
        let (trace, limit) = (case.trace(), case.params.timeout(scenario.profile));
        for payment in &scenario.payments {
            let own = || trace.iter().filter(|event| event.payment() == Some(&payment.id));
            let calls = own().filter(|event| matches!(event.step(), Some(Step::Sent { .. })));
            let script = payment.replies.iter().chain(payment.replies.last().into_iter().cycle());
            let expected = calls.zip(script).map(|(call, reply)| {
                let is_lost = reply.outcome == Outcome::Timeout || reply.after > limit;
                let (after, outcome) = if is_lost {
                    (limit, Outcome::Timeout)
                } else {
                    (reply.after, reply.outcome.clone())
                };
                Event::new(call.at + after, payment.id.clone(), Step::Replied(outcome))
            });
            let expected: Vec<_> = expected.filter(|event| event.at <= scenario.until).collect();
            let replies = own().filter(|event| matches!(event.step(), Some(Step::Replied(_))));
            assert_eq!(replies.cloned().collect::<Vec<_>>(), expected);
        }
    });
}
