//! In the cases, every method meets every outcome in every phase of a payment and of the mode.

use modeoff::model::{
    Count, Fact, Method, ModeChange, Outcome, Params, Profile, Scenario, Step, reference,
};
use std::collections::{BTreeSet, HashMap};

const REPLIES: [&str; 9] = [
    "approved",
    "denied",
    "undefined",
    "4xx",
    "408",
    "5xx",
    "timeout",
    "connection failed",
    "aborted",
];

fn kind(outcome: &Outcome) -> String {
    match outcome {
        Outcome::HttpError { status: 408 } => "408".into(),
        Outcome::HttpError { status } => format!("{}xx", status / 100),
        Outcome::Denied { .. } => "denied".into(),
        Outcome::Undefined { .. } => "undefined".into(),
        other => other.to_string(),
    }
}

#[derive(Default)]
struct Life {
    attempts: u64,
    retries: Option<Count>,
    is_calling: bool,
    is_finished: bool,
}

/// Each thing that the reference meets or does, as "method, what, phase, mode".
fn met(profile: Profile) -> BTreeSet<String> {
    let mut met = BTreeSet::new();
    for case in modeoff_gateways::suite::all() {
        let Scenario::Gateway(gateway) = &case.scenario else { continue };
        let (mut modes, mut lives) = (HashMap::new(), HashMap::<_, Life>::new());
        let scripts: HashMap<_, _> = gateway.payments.iter().map(|it| (&it.id, it)).collect();
        reference::play(&case.scenario, &Params::default(), |effect| {
            let (id, step) = match effect.event.fact {
                Fact::Payment { payment, step } => (payment, step),
                Fact::Mode { connector, change } => {
                    modes.insert(
                        connector,
                        if change == ModeChange::Activated { "on" } else { "recovered" },
                    );
                    return;
                }
                _ => return,
            };
            let (script, life) = (scripts[&id], lives.entry(id).or_default());
            let call = match life.attempts {
                _ if life.is_finished => "finished",
                1 => "first call",
                n if Some(Count(n.saturating_sub(1))) == life.retries => "last retry",
                _ => "retry",
            };
            let thing = match &step {
                Step::Replied(outcome) => Some(format!("{}, {call}", kind(outcome))),
                Step::Callback { result } if life.is_finished => {
                    Some(format!("callback {result}, finished"))
                }
                Step::Callback { result } => Some(format!(
                    "callback {result}, {}",
                    if life.is_calling { "calling" } else { "waiting" }
                )),
                Step::Finished { result } if life.attempts > 1 => {
                    Some(format!("ends {result}, {call}"))
                }
                _ => None,
            };
            let mode = modes.get(&script.connector).unwrap_or(&"off");
            met.extend(
                thing
                    .filter(|_| gateway.profile == profile)
                    .map(|it| format!("{}, {it}, {mode}", script.method)),
            );
            match step {
                Step::Sent { .. } | Step::Postponed => {
                    (life.attempts, life.is_calling) = (life.attempts + 1, step != Step::Postponed)
                }
                Step::Replied(_) => life.is_calling = false,
                Step::Planned { authorization_rules } => {
                    life.retries = Some(authorization_rules.max_enqueues)
                }
                Step::Finished { .. } => life.is_finished = true,
                _ => {}
            }
        })
        .unwrap();
    }
    met
}

fn pairs(firsts: &[impl ToString], seconds: &[impl ToString]) -> Vec<String> {
    let with_each = |first: String| {
        seconds.iter().map(move |second| format!("{first}, {}", second.to_string()))
    };
    firsts.iter().map(ToString::to_string).flat_map(with_each).collect()
}

#[test]
fn at_the_gateway() {
    let things = [
        pairs(&REPLIES, &["first call", "retry", "last retry", "finished"]),
        pairs(&["callback approved", "callback denied"], &["calling", "waiting", "finished"]),
        vec!["ends cancelled, last retry".to_owned()],
    ];
    let wanted = pairs(&pairs(Method::ALL, &things.concat()), &["off", "on", "recovered"]);
    println!("{} combinations under each profile", wanted.len());
    for &profile in Profile::ALL {
        let met = met(profile);
        assert_eq!(
            Vec::from_iter(wanted.iter().filter(|it| !met.contains(*it))),
            [""; 0],
            "{profile}"
        );
    }
}

#[test]
fn at_the_rescue_engine() {
    let mut met = BTreeSet::new();
    for case in modeoff_gateways::suite::all() {
        let Scenario::Rescue(rescue) = &case.scenario else { continue };
        let trace = reference::run(&case.scenario, &Params::default()).unwrap();
        for payment in rescue.payments.iter().filter(|it| it.network.is_none()) {
            let own = trace.iter().filter(|event| event.payment() == Some(&payment.id));
            let replies = own
                .filter_map(|event| event.step().filter(|step| matches!(step, Step::Replied(_))));
            met.extend(
                (1..)
                    .zip(replies)
                    .map(|(nth, reply)| format!("{}, {reply}, {nth}", payment.method)),
            );
        }
    }
    let replies = [
        "approved",
        "denied insufficient_funds",
        "denied fraud",
        "denied no_such_code",
        "timeout",
        "routing failure",
        "authentication failed",
    ];
    let wanted = pairs(&pairs(Method::ALL, &replies.map(|it| format!("replied {it}"))), &[1, 2, 3]);
    assert_eq!(Vec::from_iter(wanted.iter().filter(|it| !met.contains(*it))), [""; 0]);
}
