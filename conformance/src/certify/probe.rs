//! One check at work: its payments, and what it has found.

use super::advice::{self, Advice};
use super::journal::{Entry, Occasion};
use super::manifest::Offer;
use super::payment::{Kind, Payment, Status};
use super::session::Session;
pub use super::session::{Flow, Stop};
use crate::report::{Finding, Severity};
use futures_util::future::join_all;
use std::{cell::RefCell, sync::Arc};

pub fn skip(reason: impl Into<String>) -> Stop {
    Stop::Skip(reason.into())
}

/// Lets every flow end, side by side. One that gets through is enough, if none is unfinished.
pub async fn each(flows: impl IntoIterator<Item = impl Future<Output = Flow>>) -> Flow {
    let endings = join_all(flows).await;
    let unfinished = endings.iter().find(|ending| matches!(ending, Err(Stop::Unfinished(_))));
    unfinished.cloned().or(endings.into_iter().reduce(Result::or)).unwrap_or(Ok(()))
}

pub struct Probe<'a> {
    pub session: &'a Session,
    pub payments: RefCell<Vec<Arc<Payment>>>,
    pub findings: RefCell<Vec<Finding>>,
    /// The last entry in the evidence of each failure and warning.
    pub offences: RefCell<Vec<(Arc<Entry>, String)>>,
    /// The advice given so far. One example of each kind of fault is enough.
    given: RefCell<Vec<(Severity, &'static Advice)>>,
}

impl<'a> Probe<'a> {
    pub fn new(session: &'a Session) -> Probe<'a> {
        let (payments, findings, offences, given) = Default::default();
        Probe { session, payments, findings, offences, given }
    }

    /// A new payment, not yet sent. The check is skipped if the manifest has no method for it.
    pub fn open(&self, kind: Kind) -> Flow<Arc<Payment>> {
        let cards = &self.session.config.cards;
        let card = match kind {
            Kind::Approved => Some(&cards.approved),
            Kind::Denied => Some(&cards.denied),
            Kind::AsyncApproved => Some(&cards.async_approved),
            Kind::AsyncDenied => Some(&cards.async_denied),
            _ => None,
        };
        let card = card.map(|card| card.0.as_str());
        Ok(self.adopt(Payment::new(kind, self.method_for(kind)?, card)))
    }

    pub fn method_for(&self, kind: Kind) -> Flow<&'a str> {
        self.session.offer().method_for(kind).ok_or_else(|| skip(Offer::lack(kind)))
    }

    pub fn adopt(&self, payment: Payment) -> Arc<Payment> {
        let payment = Arc::new(payment);
        self.session.listener.expect(&payment);
        self.payments.borrow_mut().push(payment.clone());
        payment
    }

    /// Creates a payment. The check fails unless the reply has a status.
    pub async fn begin(&self, kind: Kind) -> Flow<Arc<Entry>> {
        let reply = self.session.create(&self.open(kind)?, Occasion::First).await?;
        self.status_of(&reply)?;
        Ok(reply)
    }

    /// The status in a reply to Create Payment. The check fails if it has none.
    pub fn status_of(&self, reply: &Arc<Entry>) -> Flow<Status> {
        reply.status().ok_or_else(|| {
            let (means, gist) = (reply.payment.means(), reply.answer.gist());
            let message =
                format!("Create Payment for {means} got {gist}, so the check cannot go on.");
            self.fail(advice::for_unusable(&reply.answer), message, &[reply])
        })
    }

    /// A payment that is approved, at once or by a callback.
    pub async fn approved_payment(&self) -> Flow<Arc<Payment>> {
        let mut reply = self.begin(self.session.offer().approved()).await?;
        if reply.is(Status::Undefined) {
            let result = self.session.result(&reply).await?;
            reply = result.ok_or_else(|| skip("it needs an approved payment, and none came"))?;
        }
        if reply.is(Status::Denied) {
            let means = reply.payment.means();
            let message = format!("The check needs an approved payment, but {means} was denied.");
            return Err(self.fail(&advice::TEST_CARDS, message, &[&reply]));
        }
        Ok(reply.payment.clone())
    }

    /// The journal's entries for this check's own payments.
    pub fn own_entries(&self) -> Vec<Arc<Entry>> {
        let payments = self.payments.borrow();
        self.session.journal.select(|entry| payments.iter().any(|it| entry.is_about(it)))
    }

    pub fn has_failed(&self) -> bool {
        self.findings.borrow().iter().any(|finding| finding.severity == Severity::Failure)
    }

    /// Records a failure. The last of `evidence` is the fault itself.
    pub fn fail(&self, advice: &'static Advice, message: String, evidence: &[&Arc<Entry>]) -> Stop {
        self.find(Severity::Failure, advice, message, evidence);
        Stop::Found
    }

    pub fn warn(&self, advice: &'static Advice, message: String, evidence: &[&Arc<Entry>]) {
        self.find(Severity::Warning, advice, message, evidence);
    }

    pub fn note(&self, message: String) {
        let mut findings = self.findings.borrow_mut();
        if findings.iter().all(|finding| finding.message != message) {
            findings.push(Finding::new(Severity::Note, message));
        }
    }

    pub fn find(
        &self,
        severity: Severity,
        advice: &'static Advice,
        message: String,
        evidence: &[&Arc<Entry>],
    ) {
        if self.given.borrow().contains(&(severity, advice)) {
            return;
        }
        self.given.borrow_mut().push((severity, advice));
        let offence = evidence.last().map(|&entry| (entry.clone(), message.clone()));
        self.offences.borrow_mut().extend(offence);
        let mut exchanges: Vec<_> =
            evidence.iter().map(|entry| entry.exchange(&self.session.secrets)).collect();
        exchanges.sort_by_key(|exchange| exchange.at);
        self.findings.borrow_mut().push(Finding {
            rule: advice.rule,
            exchanges,
            consequence: Some(advice.consequence.into()),
            remedy: Some(advice.remedy.into()),
            ..Finding::new(severity, message)
        });
    }
}
