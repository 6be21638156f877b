//! TR-1 to TR-3: what every trace owes. Each part has its own cases.

use super::Cases;
use super::checkout::{account, checkout, ending_at, play, play_on, settings, soft};
use super::shorthand::*;
use modeoff_model::RuleId::{self, *};
use modeoff_model::{Method, Outcome};

const INTERLEAVED: &str =
    "The trace lists one payment after another, or an effect before its cause.";
const CUT_OFF: &str = "The run goes on after `until`, to let a call end.";
const AT_THE_END: &str = "What is due at exactly `until` is not played.";
const UNSORTED: &str = "Payments are played in the order of the list, not of their times.";
const PROMPT: &str = "A step that takes no time is put off to a later tick.";
const ODD_ID: &str = "An id with a space or an accent is not given back as it came.";

pub(crate) fn cases(cases: &mut Cases) {
    for part in ["breaker", "retry"] {
        gateway(cases, part);
    }
    let catches = "When the replies run out, the last one is not repeated.";
    let payment = card(0, pending_for(1800)).then(Outcome::ConnectionFailed).then(pending());
    cases.fitted(|cases| {
        cases.one("retry/trace/last-reply-repeats", &[Tr2], catches, until(H, [payment]))
    });
    let catches = "A postponed attempt uses up a reply.";
    let k = cases.scale;
    let held = card(k.seconds(10) + k.margin(), pending()).then(APPROVED).delay(k.delay(10_800));
    let scenario = until(k.hourly(4 * H), k.outage(0).into_iter().chain([held]));
    cases.one("gateway/trace/postponement-takes-no-reply", &[Tr2], catches, scenario);
    cases.fitted(rescue);
}

fn gateway(cases: &mut Cases, part: &str) {
    let k = cases.scale;
    let s = |seconds| k.seconds(seconds);
    let mut case = |name: &str, rule: RuleId, catches, scenario| {
        cases.one(&format!("{part}/trace/{name}"), &[rule], catches, scenario);
    };
    case(
        "interleaved",
        Tr1,
        INTERLEAVED,
        until(MIN, [probe(0).after(s(5)), probe(s(1)).after(s(1))]),
    );
    case("cut-off", Tr1, CUT_OFF, until(s(10), [probe(0).after(s(10) + 1)]));
    case("at-the-end", Tr2, AT_THE_END, until(s(10), [probe(0).after(s(10)), probe(s(10))]));
    case("unsorted", Tr2, UNSORTED, until(MIN, [probe(9 * S), probe(S), probe(5 * S)]));
    let catches = "A reply or a callback for a finished payment is left out.";
    let late = card(0, Outcome::denied("fraud")).after(s(5)).approved_at(s(1)).denied_at(s(9));
    case("late-input", Tr2, catches, until(MIN, [late]));
    let catches = "Times are kept in 32 bits.";
    case("far-future", Tr2, catches, until(60 * DAY, [probe(60 * DAY - S).after(500)]));
    let mut scenario = until(MIN, [probe(0).via("são-paulo")]);
    scenario.payments[0].id = "pedido nº 1".into();
    case("odd-id", Tr2, ODD_ID, scenario);
    case("prompt", Tr3, PROMPT, until(MIN, [probe(7).after(250)]));
}

fn rescue(cases: &mut Cases) {
    let mut case = |name: &str, rule: RuleId, catches, scenario| {
        cases.add(&format!("rescue/trace/{name}"), &[rule], catches, scenario);
    };
    let approved = |at, after| checkout(APPROVED).at(at).after(after);
    case("interleaved", Tr1, INTERLEAVED, play([approved(0, 5 * S), approved(S, S)]));
    case("cut-off", Tr1, CUT_OFF, ending_at(10 * S, play([approved(0, 10 * S + 1)])));
    case("at-the-end", Tr2, AT_THE_END, ending_at(10 * S, play([approved(0, 10 * S)])));
    case("unsorted", Tr2, UNSORTED, play([approved(9 * S, 0), approved(S, 0)]));
    let mut account = account();
    account.method_profiles.insert(Method::CreditCard, settings(None, Some(2), None));
    let catches = "`arrived` gives the method's profile, not the payment's own settings.";
    case("own-settings", Tr2, catches, play_on(account, [checkout(soft()).attempts(4)]));
    case("prompt", Tr3, PROMPT, play([approved(7, 250), approved(S, 0).attempts(0)]));
}
