//! CN-6: no two payments share an id.

use super::{Defect, Run, Verdict};
use crate::RuleId;
use crate::connector::{Exchange, Life, Operation, Status};
use std::collections::BTreeMap;

/// An issuer's authorization code is no longer than this, so two may be alike by chance.
const SHORT_CODE: usize = 6;

type IdOf = for<'a> fn(&'a Exchange) -> Option<&'a str>;

pub(super) fn check(run: &Run, verdict: &mut Verdict) {
    let with_status =
        |status| move |life: &Life<'_>, it: &Exchange| it.is(status) && life.status().is_some();
    let (tid, url): (IdOf, IdOf) = (|it| it.answer.tid.as_deref(), |it| it.answer.url.as_deref());
    let authorization: IdOf = |it| it.answer.authorization_id.as_deref();
    // Sandboxes give placeholders for what is not paid yet, so those only warn.
    let of_payments = [
        ("tid", tid, Status::Approved),
        ("authorizationId", authorization, Status::Approved),
        ("tid", tid, Status::Undefined),
        ("paymentUrl", url, Status::Undefined),
    ];
    let mut failed = Vec::new();
    for (field, id, status) in of_payments {
        let shared = shared(run, field, id, with_status(status), verdict);
        if let Some(pair) = shared.filter(|_| !failed.contains(&field)) {
            verdict.fail_if(status.is_final(), Defect::SharedId, &pair).of(field);
            failed.push(field);
        }
    }
    for &operation in Operation::ALL {
        let is_it = |life: &Life, it: &Exchange| {
            it.request().is_some_and(|it| it.operation == operation)
                && life.status().is_some_and(|it| it != Status::Denied)
        };
        if let Some(pair) =
            shared(run, operation.id_field(), |it| it.answer.receipt(), is_it, verdict)
        {
            verdict.fail(Defect::SharedId, &pair).of(operation.id_field());
        }
    }
}

/// Exchanges of different payments that have the same id.
fn shared<'a>(
    run: &Run<'a>,
    field: &str,
    id: IdOf,
    counts: impl Fn(&Life, &Exchange) -> bool,
    verdict: &mut Verdict,
) -> Option<Vec<&'a Exchange>> {
    let mut holders: BTreeMap<&str, Vec<&Exchange>> = BTreeMap::new();
    for life in run.lives {
        if let Some((exchange, id)) =
            life.all().filter(|it| counts(life, it)).find_map(|it| Some((it, id(it)?)))
        {
            holders.entry(id).or_default().push(exchange);
        }
    }
    verdict.exercise_if(RuleId::Cn6, holders.values().map(Vec::len).sum::<usize>() > 1);
    holders.into_iter().find_map(|(id, all)| {
        let enough = if field == "authorizationId" && id.len() <= SHORT_CODE { 3 } else { 2 };
        all.get(..enough).map(<[_]>::to_vec)
    })
}
