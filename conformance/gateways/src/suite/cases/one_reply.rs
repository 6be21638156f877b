//! One reply of each kind, before and during the mode. It must not keep the mode from starting, end
//! it early, or keep it on.

use super::shorthand::*;
use super::{Cases, slug};
use modeoff_model::RuleId::*;
use modeoff_model::{Method, Outcome};

pub(crate) fn cases(cases: &mut Cases) {
    let k = cases.scale;
    let denied = Outcome::declined(Some("do_not_honor".into()), None);
    let answers = [APPROVED, denied, pending(), http(400), http(404), http(429)];
    let errors = [
        http(408),
        http(500),
        http(502),
        ERROR,
        http(504),
        TIMEOUT,
        Outcome::ConnectionFailed,
        Outcome::Aborted,
    ];
    // Every call has ended by then, and a mode that it lengthens is over after `later`.
    let ended = k.seconds(10) + k.longest_timeout() + 2 * k.margin();
    let later = 2 * ended + 2 * k.params.recovery.max(k.params.error_window).0;
    for outcome in answers.into_iter().chain(errors) {
        for (phase, reply_at, outage_at) in
            [("before", 0, ended), ("during", k.seconds(10) + k.margin(), 0)]
        {
            // During the mode a credit card would be held, so its call starts before the outage.
            let with_reply = |method: Method| {
                let is_slow = phase == "during" && method == Method::CreditCard;
                let payment = pay(method, if is_slow { 0 } else { reply_at }, outcome.clone());
                payment.after(if is_slow { reply_at } else { 0 }).then(APPROVED)
            };
            // Errors would add up, so each has a connector of its own.
            let together = if outcome.is_qualifying_error() { 1 } else { Method::ALL.len() };
            let of_methods = |methods: &[Method]| {
                let replies = methods.iter().map(|&method| with_reply(method));
                let probes = [k.probe(outage_at + ended, 10), probe(later)];
                let payments = replies.chain(k.outage(outage_at)).chain(probes);
                let connector = format!("for-{}", slug(methods[0]));
                Vec::from_iter(payments.map(|payment| payment.via(&connector)))
            };
            let name = match &outcome {
                Outcome::Denied { .. } => "denied".into(),
                other => slug(other),
            };
            let catches = format!(
                "The mode does not start, or does not end, once a call has got \"{outcome}\" {phase} it."
            );
            let scenario =
                k.briefly(Method::ALL.chunks(together).flat_map(of_methods).collect(), []);
            cases.one(
                &format!("gateway/one-reply/{name}-{phase}-the-mode"),
                &[Cm9, Cm4, Cm1],
                &catches,
                scenario,
            );
        }
    }
}
