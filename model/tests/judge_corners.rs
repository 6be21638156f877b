//! Conforming traces from rare corners, which random scenarios reach only now and then.

use modeoff_model::judge::{Judge, Record};
use modeoff_model::{Account, Event, Params, Profile, RuleId};
use serde_json::{Value, json};

#[derive(Default)]
struct Trace(Vec<Event>);

impl Trace {
    fn add(&mut self, at: u64, payment: &str, event: &str, mut fields: Value) {
        (fields["at"], fields["payment"], fields["event"]) =
            (at.into(), payment.into(), event.into());
        self.0.push(serde_json::from_str(&fields.to_string()).unwrap());
    }

    fn broken_rules(&self, mut judge: Judge) -> Vec<RuleId> {
        self.0.iter().enumerate().for_each(|(index, event)| judge.observe(index, event));
        judge.finish().violations.iter().map(|violation| violation.rule).collect()
    }
}

#[test]
fn two_recoveries_that_were_due_together_each_allow_an_extra_retry() {
    let card = json!({"connector": "acme", "method": "credit_card"});
    let call = |trace: &mut Trace, at, payment: &str, reply: Value| {
        trace.add(at, payment, "sent", json!({}));
        trace.add(at, payment, "replied", reply);
    };
    let mut trace = Trace::default();
    for id in ["e1", "e2", "e3", "e4", "e5"] {
        trace.add(0, id, "arrived", card.clone());
        call(&mut trace, 0, id, json!({"result": "aborted"}));
    }
    trace.add(1, "held", "arrived", card);
    trace.add(1, "held", "postponed", json!({}));
    // The first errors leave at 300 s, and yet count towards the next activation, as CM-4 allows.
    call(&mut trace, 300_000, "held", json!({"result": "aborted"}));
    call(&mut trace, 300_001, "held", json!({"result": "undefined"}));
    let judge = || Judge::gateway(Profile::ModeOff, &Params::default(), Record::Whole);
    assert_eq!(trace.broken_rules(judge()), []);

    call(&mut trace, 300_001, "held", json!({"result": "undefined"}));
    assert_eq!(trace.broken_rules(judge()), [RuleId::Cm12]);
}

/// Elo allows 15 reattempts. Here an approval clears nothing, and the first decline counts.
fn refusal_after(declines: u64) -> Vec<RuleId> {
    let checkout = json!({"method": "credit_card", "network": "elo", "card": "a"});
    let mut trace = Trace::default();
    let send = |trace: &mut Trace, id: &str| {
        trace.add(0, id, "arrived", checkout.clone());
        trace.add(0, id, "sent", json!({"acquirer": "one"}));
    };
    let end = |trace: &mut Trace, id: &str, reply: Value, webhook: &str| {
        trace.add(0, id, "replied", reply);
        trace.add(0, id, webhook, json!({"totalAttempts": 1}));
    };
    for number in 1..=declines {
        let id = format!("declined{number}");
        send(&mut trace, &id);
        end(&mut trace, &id, json!({"result": "denied", "code": "51"}), "payment.failed");
        if number == 1 {
            // Both are reattempts, though the second is approved when no decline stands.
            let overlapping = ["approved1", "approved2"];
            overlapping.iter().for_each(|id| send(&mut trace, id));
            for id in overlapping {
                end(&mut trace, id, json!({"result": "approved"}), "payment.completed");
            }
        }
    }
    trace.add(0, "refused", "arrived", checkout.clone());
    trace.add(0, "refused", "rejected", json!({}));
    let account = Account::new(vec!["one".into()]);
    trace.broken_rules(Judge::rescue(account, &Params::default(), Record::Whole))
}

#[test]
fn a_reattempt_counts_though_another_was_approved_while_it_was_under_way() {
    assert_eq!(refusal_after(13), []);
    assert_eq!(refusal_after(12), [RuleId::Dc3]);
}
