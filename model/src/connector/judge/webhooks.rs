//! AQ-11: the result that the acquirer has announced reaches the gateway.

use super::charges::story;
use super::{Defect, Run, Verdict};
use crate::RuleId;
use crate::connector::{Delivery, Exchange, Life};
use crate::spec::connector::deadlines::{decision_due, was_retried_after};

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    verdict.exercise_if(RuleId::Aq11, life.webhooks().next().is_some());
    let is_overdue = was_retried_after(life, decision_due(life, run.settings.confirm_within));
    if !life.is_result_out() || !is_overdue || life.decision().is_some() || life.is_undone() {
        return;
    }
    let evidence = story(life, Exchange::is_create);
    if life.webhooks().any(|webhook| webhook.delivery == Delivery::Never) {
        verdict.warn(Defect::NeedsWebhook, &evidence);
    } else {
        verdict.fail(Defect::ResultNotApplied, &evidence);
    }
}
