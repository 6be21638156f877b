//! AQ-3: a token for the acquirer is renewed once it has expired.

use super::{Defect, ERRORS_IN_A_ROW, Run, Verdict};
use crate::connector::{Exchange, Life};
use crate::{Code, RuleId, Span};

/// Calls that are this far apart are not one request and an SDK's repeats of it.
const APART: Span = Span::minutes(1);

fn expired_token(exchange: &Exchange) -> Option<&Code> {
    exchange.acquirer_call()?.expired_token()
}

/// The calls that were refused for one token, if the connector had several occasions to renew it.
fn refusals<'a>(life: &Life<'a>) -> Option<Vec<&'a Exchange>> {
    let token = life.all().rev().find_map(expired_token)?;
    let calls = Vec::from_iter(life.all().filter(|call| expired_token(call) == Some(token)));
    let (first, last) = (*calls.first()?, *calls.last()?);
    let has_replied =
        life.all().any(|reply| reply.is_request() && (first.no..last.no).contains(&reply.no));
    (calls.len() >= ERRORS_IN_A_ROW && (has_replied || last.began - first.began > APART))
        .then_some(calls)
}

/// AQ-3: it is a warning if a later call got through. What else a payment then lacks follows from it.
pub(super) fn check(run: &Run, verdict: &mut Verdict) {
    let (known, mut failures) = (verdict.violations.len(), Vec::new());
    for life in run.lives {
        let Some(calls) = refusals(life) else { continue };
        let is_lasting =
            life.acquirer_calls().last().is_some_and(|call| call.expired_token().is_some());
        failures.extend(is_lasting.then_some(verdict.violations.len()));
        verdict.fail_if(is_lasting, Defect::KeepsExpiredToken, &calls).with(calls.len());
    }
    failures.truncate(1);
    let has_met_one = |life: &&Life| life.all().any(|call| expired_token(call).is_some());
    let refused = Vec::from_iter(run.lives.iter().filter(has_met_one).map(|life| life.no));
    for violation in &mut verdict.violations[..known] {
        let is_of_money = matches!(
            violation.defect.rule(),
            RuleId::Aq1 | RuleId::Aq4 | RuleId::Aq7 | RuleId::Aq8
        );
        if !is_of_money && violation.payment.is_some_and(|payment| refused.contains(&payment)) {
            violation.follows_from.extend(&failures);
        }
    }
}
