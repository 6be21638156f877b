//! The judge survives any trace, passes none that is plainly wrong, and is no stricter on a log.
#![no_main]

use arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use modeoff_common::report::Finding;
use modeoff_fuzz::{json_lines, play, save, scenarios, sow, traces, write};
use modeoff_gateways::check::assess::timeline;
use modeoff_gateways::suite::Scope;
use modeoff_model::judge::{self, Judge, Record, Verdict};
use modeoff_model::{Ending, Event, Params, Scenario, Span, Step, Time};
use std::collections::HashSet;

fuzz_target!(init: sow(scenarios::seeds), |data: &[u8]| {
    _ = run(&mut Unstructured::new(data));
});

fn run(u: &mut Unstructured) -> Result<()> {
    let scenario = scenarios::arbitrary(u, &Scope::everything())?;
    let (slack, cut) = (Span(*u.choose(&[0, 1, 500, 60_000])?), u.arbitrary::<u8>()?);
    let mut trace = play(&scenario);
    traces::tamper(u, &mut trace)?;
    if let Some(vector) = save(&scenario, &Scope::everything()) {
        write(&vector.with_extension("jsonl"), json_lines(&trace).as_bytes());
        return Ok(());
    }

    let verdict = judge::check(&scenario, &trace, &Params::default());
    for violation in verdict.violations.iter().take(3) {
        assert_eq!(violation.event.as_ref(), violation.index.map(|index| &trace[index]));
        assert!(Finding::in_trace(violation, &trace).events.iter().any(|line| line.offending));
    }
    timeline(&scenario, &trace, &verdict.violations, &Params::default());
    let tail = &trace[usize::from(cut).min(trace.len())..];
    for (log, record) in [(&trace[..], Record::Whole), (tail, Record::Excerpt)] {
        let objection = audit(&scenario, log, record, slack).violations.into_iter().next();
        let objection = objection.filter(|_| verdict.conforms());
        assert_eq!(objection, None, "as {record:?} with {slack} of slack:\n{}", json_lines(log));
    }
    if verdict.conforms() {
        assert_plausible(&scenario, &trace);
    }
    Ok(())
}

fn audit(scenario: &Scenario, log: &[Event], record: Record, slack: Span) -> Verdict {
    let mut params = Params::default();
    params.leeway.latency = slack;
    let mut judge = match scenario {
        Scenario::Gateway(gateway) => Judge::gateway(gateway.profile, &params, record),
        Scenario::Rescue(rescue) => Judge::rescue(rescue.account(), &params, record),
        _ => unimplemented!("a new kind of scenario"),
    };
    log.iter().enumerate().for_each(|(index, event)| judge.observe(index, event));
    judge.finish()
}

/// What every conforming trace shows, checked apart from the judge.
fn assert_plausible(scenario: &Scenario, trace: &[Event]) {
    assert!(trace.is_sorted_by_key(|event| event.at));
    assert!(trace.iter().all(|event| event.at <= scenario.until()));
    let [mut arrived, mut ended, mut asked_to_cancel] = [(); 3].map(|()| HashSet::new());
    for (id, step) in trace.iter().filter_map(|event| event.payment().zip(event.step())) {
        asked_to_cancel.extend((*step == Step::CancelRequested).then_some(id));
        let is_in_place = match step {
            Step::Arrived(_) | Step::CheckedOut(_) => arrived.insert(id),
            Step::Sent { .. } | Step::Postponed => !ended.contains(id),
            // RP-19 allows a cancellation after the ending, on request.
            Step::Finished { result: Ending::Cancelled } => {
                ended.insert(id) || asked_to_cancel.contains(id)
            }
            Step::Finished { .. } | Step::Rejected => ended.insert(id),
            Step::Completed { .. } | Step::Failed { .. } => ended.insert(id),
            _ => true,
        };
        assert!(is_in_place && arrived.contains(id), "{id} {step} passed");
    }
    let is_due = |at: &Time| *at <= scenario.until();
    let due = match scenario {
        Scenario::Gateway(gateway) => gateway.payments.iter().filter(|it| is_due(&it.at)).count(),
        Scenario::Rescue(rescue) => rescue.payments.iter().filter(|it| is_due(&it.at)).count(),
        _ => unimplemented!("a new kind of scenario"),
    };
    assert_eq!(arrived.len(), due);
}
