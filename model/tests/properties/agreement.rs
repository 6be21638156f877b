//! The Lean specification in `proofs/` and the reference act alike. `proofs/check` runs these tests, which need Lean.

use super::case::Case;
use super::generate::{self, Figures};
use super::planted::{CHANGES, Planted};
use super::program::Program;
use super::runner::for_all;
use modeoff_model::declines::{Class, Network};
use modeoff_model::{
    Account, AcquirerId, Decision, Event, Fact, GatewayPayment, Outcome, Params, Profile, Reply,
    RequestKind, RescuePayment, Scenario, Step, reference,
};
use serde_json::{Value, json};
use std::cell::RefCell;

use std::path::{Path, PathBuf};
use std::process::Command;

/// `Play.lean`, at work.
struct Lean(Program);

fn proofs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("proofs")
}

impl Lean {
    fn start(folder: &Path) -> Lean {
        let mut command = Command::new("lake");
        command.args(["env", "lean", "--run", "Main.lean"]).current_dir(folder);
        Lean(Program::start(&mut command))
    }

    /// At the published figures, Lean uses its own copy of them.
    fn play(&mut self, Case { scenario, params }: &Case) -> Vec<String> {
        let (profile, scripts): (_, Vec<Value>) = match scenario {
            Scenario::Gateway(gateway) => (
                Some(if gateway.profile == Profile::ModeOff { "modeOff" } else { "contingency" }),
                gateway.payments.iter().map(|payment| gateway_script(payment, params)).collect(),
            ),
            Scenario::Rescue(rescue) => (
                None,
                rescue
                    .payments
                    .iter()
                    .map(|payment| rescue_script(payment, &rescue.account(), params))
                    .collect(),
            ),
            _ => unreachable!(),
        };
        let params = (*params != Params::default()).then(|| figures(params));
        let line = json!({ "params": params, "profile": profile, "ends": scenario.until(), "scripts": scripts });
        serde_json::from_str(&self.0.ask(&line.to_string())).expect("Lean answers")
    }
}

fn figures(params: &Params) -> Value {
    json!({
        "contingencyTimeout": params.contingency_timeout, "modeOffTimeout": params.mode_off_timeout,
        "threshold": params.error_threshold, "window": params.error_window, "recovery": params.recovery,
        "fastFrom": params.fast_band.0, "fastTo": params.fast_band.1, "day": params.day,
        "fastInterval": params.fast_interval, "hourlyInterval": params.hourly_interval,
        "slowInterval": params.slow_interval, "nullInterval": params.null_interval,
        "nullRetries": params.null_retries, "defaultAttempts": params.default_attempts,
        "mostAttempts": params.most_attempts, "rescueWaits": params.rescue_waits, "cardMemory": params.card_memory,
    })
}

/// The name of a variant, as Lean spells it.
fn constructor(variant: impl std::fmt::Debug) -> String {
    let name = format!("{variant:?}");
    name[..1].to_lowercase() + &name[1..]
}

fn replies(replies: &[Reply], network: Network, params: &Params) -> Vec<Value> {
    let outcome = |outcome: &Outcome| match outcome {
        Outcome::Denied { code, advice, .. } => {
            let class = match code {
                _ if network.has_card_rules() => network.classify(
                    code.as_ref().map_or("", |code| code.as_str()),
                    advice.as_ref().map(|code| code.as_str()),
                ),
                Some(code) if params.soft_codes.contains(code) => Class::Soft,
                Some(code) if params.hard_codes.contains(code) => Class::Hard,
                _ => Class::Unknown,
            };
            let decline = match class {
                Class::Soft | Class::Disputed => json!("soft"),
                Class::Hard | Class::FixFirst => json!("hard"),
                Class::Wait(span) => json!({ "wait": { "span": span } }),
                _ => json!("unknown"),
            };
            json!({ "denied": { "decline": decline, "code": code } })
        }
        Outcome::Undefined { delay_to_cancel, .. } => {
            json!({ "undefined": { "delayToCancel": delay_to_cancel } })
        }
        Outcome::HttpError { status } => json!({ "httpError": { "status": status } }),
        other => json!(constructor(other)),
    };
    replies.iter().map(|reply| json!([reply.after, outcome(&reply.outcome)])).collect()
}

fn gateway_script(payment: &GatewayPayment, params: &Params) -> Value {
    let callbacks = payment.callbacks.iter().map(|callback| json!([callback.at, { "callback": { "isApproved": callback.result == Decision::Approved } }]));
    let requests = payment.requests.iter().map(|request| {
        json!([
            request.at,
            if request.event == RequestKind::Retry { "retryRequest" } else { "cancelRequest" }
        ])
    });
    json!({
        "arrives": payment.at, "method": constructor(payment.method), "connector": payment.connector,
        "replies": replies(&payment.replies, Network::Vinr, params), "ownDelay": payment.delay_to_cancel,
        "inputs": Vec::from_iter(callbacks.chain(requests)), "budgets": [],
    })
}

fn rescue_script(payment: &RescuePayment, account: &Account, params: &Params) -> Value {
    let (checkout, network) = (payment.checkout(), payment.network.unwrap_or_default());
    let settings = account.settings(&checkout);
    let budgets = network
        .budgets()
        .iter()
        .map(|budget| json!({ "reattempts": budget.reattempts, "window": budget.window }));
    json!({
        "arrives": payment.at, "method": constructor(payment.method), "connector": "", "inputs": [],
        "replies": replies(&payment.replies, network, params),
        "card": payment.card.as_ref().filter(|_| network.has_card_rules()), "budgets": Vec::from_iter(budgets),
        "settings": {
            "maxAttempts": settings.max_attempts, "mayRescue": settings.is_enabled() && checkout.on_session,
            "routes": if settings.reroutes() { account.eligible().len() } else { 1 },
        },
    })
}

fn outputs(scenario: &Scenario, params: &Params) -> Vec<String> {
    let mut trace = Vec::new();
    reference::play(scenario, params, |effect| trace.push(effect.event.clone())).unwrap();
    in_leans_words(scenario, &trace)
}

/// The outputs of a trace, as `Play.lean` writes them. Operations are not in the Lean.
fn in_leans_words(scenario: &Scenario, trace: &[Event]) -> Vec<String> {
    let (ids, acquirers): (Vec<_>, Vec<AcquirerId>) = match scenario {
        Scenario::Gateway(gateway) => {
            (gateway.payments.iter().map(|payment| &payment.id).collect(), Vec::new())
        }
        Scenario::Rescue(rescue) => (
            rescue.payments.iter().map(|payment| &payment.id).collect(),
            rescue.account().eligible().into(),
        ),
        _ => unreachable!(),
    };
    let mut lines = Vec::new();
    for event in trace {
        let Fact::Payment { payment, step } = &event.fact else { continue };
        let words = match step {
            Step::Sent { acquirer: Some(acquirer) } => format!(
                "sent by route {}",
                acquirers.iter().position(|other| other == acquirer).unwrap()
            ),
            Step::Planned { authorization_rules: plan } => format!(
                "planned {} every {}",
                plan.max_enqueues.0, plan.first_retry_attempt_in_seconds.0
            ),
            Step::Sent { .. }
            | Step::Postponed
            | Step::Finished { .. }
            | Step::Rejected
            | Step::RescueAttempted { .. }
            | Step::Completed { .. }
            | Step::Failed { .. } => step.to_string(),
            _ => continue,
        };
        lines.push(format!(
            "{} {} {words}",
            event.at.0,
            ids.iter().position(|id| *id == payment).unwrap()
        ));
    }
    lines
}

fn vectors() -> impl Iterator<Item = Case> {
    modeoff_gateways::suite::all()
        .into_iter()
        .map(|case| Case { scenario: case.scenario, params: Params::default() })
}

#[track_caller]
fn assert_agree(case: &Case, lean: &[String]) {
    let rust = outputs(&case.scenario, &case.params);
    let place = (0..rust.len().max(lean.len())).find(|&place| rust.get(place) != lean.get(place));
    assert_eq!(
        place.map(|place| (rust.get(place), lean.get(place))),
        None,
        "Rust, and then Lean, on {case:?}"
    );
}

#[test]
#[ignore = "needs Lean"]
fn they_agree_on_every_vector_and_would_not_if_the_rust_had_another_figure() {
    let mut lean = Lean::start(&proofs());
    let played = Vec::from_iter(vectors().map(|case| (lean.play(&case), case)));
    for (lines, case) in &played {
        assert_agree(case, lines);
    }
    let changes: [fn(&mut Params); 8] = [
        |params| params.error_threshold.0 += 1,
        |params| params.error_window.0 += 1,
        |params| params.recovery.0 -= 33_000,
        |params| params.retry_after_recovery = true,
        |params| params.fast_band.1.0 += 1,
        |params| params.null_retries.0 -= 1,
        |params| params.rescue_waits[3].0 += 1,
        |params| params.card_memory.0 -= 1000,
    ];
    let is_unseen = |place: &usize| {
        let mut planted = Params::default();
        changes[*place](&mut planted);
        played.iter().all(|(lines, case)| *lines == outputs(&case.scenario, &planted))
    };
    assert_eq!(Vec::from_iter((0..changes.len()).filter(is_unseen)), [0; 0]);
}

#[test]
#[ignore = "needs Lean"]
fn they_agree_on_random_scenarios_at_random_figures() {
    let lean = RefCell::new(Lean::start(&proofs()));
    for_all(1000, generate::either(Figures::Either), |mut case| {
        // The Lean has no early retry, which is an option of CM-12.
        case.params.retry_after_recovery = false;
        assert_agree(&case, &lean.borrow_mut().play(&case));
    });
}

#[test]
#[ignore = "needs Lean"]
fn they_would_not_agree_if_the_rust_had_another_rule() {
    let (planted, mut lean) = (Planted::build(), Lean::start(&proofs()));
    let played = Vec::from_iter(vectors().map(|case| (lean.play(&case), case.scenario)));
    for (number, change) in CHANGES.iter().enumerate() {
        let (mut changed, mut unchanged) = (planted.start(Some(number)), planted.start(None));
        let differs = |(lines, scenario): &&(Vec<String>, Scenario)| {
            *lines != in_leans_words(scenario, &changed.play(scenario))
        };
        let (lines, scenario) =
            played.iter().find(differs).unwrap_or_else(|| panic!("no case shows {change:?}"));
        assert_eq!(*lines, in_leans_words(scenario, &unchanged.play(scenario)));
    }
}

#[test]
#[ignore = "needs Lean"]
fn they_would_not_agree_if_the_lean_had_another_rule() {
    let changes = [
        ("Breaker", " ∨ breaker.isActive now", ""),
        ("Payment", "schedule.used + 1", "schedule.used + 2"),
        ("Card", "now < budget.reattempts", "now ≤ budget.reattempts"),
    ];
    for (file, old, new) in changes {
        let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("planted-lean");
        _ = std::fs::remove_dir_all(&copy);
        assert!(Command::new("cp").arg("-R").args([&proofs(), &copy]).status().unwrap().success());
        let path = copy.join(format!("Spec/{file}.lean"));
        std::fs::write(&path, std::fs::read_to_string(&path).unwrap().replace(old, new)).unwrap();
        assert!(
            Command::new("lake")
                .args(["build", "--quiet", "Play"])
                .current_dir(&copy)
                .status()
                .unwrap()
                .success()
        );
        let mut lean = Lean::start(&copy);
        assert!(
            vectors().any(|case| lean.play(&case) != outputs(&case.scenario, &case.params)),
            "{file}"
        );
    }
}
