//! The user's command that makes a sandbox decide a pending payment.

use super::{requests::Requests, sender::TIMEOUT};
use anyhow::{Context, Result, bail};
use modeoff_common::child::Child;
use modeoff_common::{secrets::Secrets, text::plain};
use modeoff_model::connector::Status;
use std::io::{Read, Seek};
use std::process::Stdio;
use tokio::{process::Command, time::timeout};

/// The config's trigger for a payment, if it has one. `url` is the connector's.
pub(crate) fn command(requests: &Requests, url: &str) -> Option<Command> {
    let (program, arguments) = requests.config.trigger.split_first()?;
    let (order, inbound) = (requests.order, requests.inbound_url().replace("/:action", ""));
    let own = [
        ("{paymentId}", "MODEOFF_PAYMENT_ID", order.id.as_str()),
        ("{transactionId}", "MODEOFF_TRANSACTION_ID", &order.transaction_id),
        ("{orderId}", "MODEOFF_ORDER_ID", &order.order_id),
        (
            "{result}",
            "MODEOFF_RESULT",
            order.test_card.map_or(Status::Approved, |card| card.result()).as_str(),
        ),
        ("{url}", "MODEOFF_URL", url),
        ("{inboundUrl}", "MODEOFF_INBOUND_URL", &inbound),
    ];
    // What the connector wrote never goes into an argument, where it could become an option or code.
    let life = requests.record.history.life(order.no);
    let theirs = [
        ("MODEOFF_TID", requests.latest("tid")),
        ("MODEOFF_AUTHORIZATION_ID", requests.latest("authorizationId")),
        (
            "MODEOFF_PAYMENT_URL",
            life.creates().find_map(|it| it.answer.url.clone()).unwrap_or_default(),
        ),
    ];
    let fill = |word: &String| own.iter().fold(word.clone(), |word, it| word.replace(it.0, it.2));
    let mut command = Command::new(program);
    command.args(arguments.iter().map(fill)).envs(own.map(|(_, name, value)| (name, value)));
    command.envs(theirs.map(|(name, text)| (name, plain(&text).into_owned())));
    Some(command)
}

pub(crate) async fn run(mut command: Command, secrets: &Secrets) -> Result<()> {
    let program = command.as_std().get_program().to_owned();
    let mut complaints = tempfile::tempfile().context("cannot make a temporary file")?;
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(complaints.try_clone()?);
    let mut child = Child::start(&mut command, "run")?;
    let ended = timeout(TIMEOUT, child.process.wait()).await.ok();
    let status = ended.with_context(|| format!("{program:?} did not end within {TIMEOUT:?}"))??;
    child.release();
    if !status.success() {
        let mut start = Vec::new();
        complaints.rewind()?;
        complaints.take(16 * 1024).read_to_end(&mut start)?;
        let said = secrets.excerpt(&start, 300);
        bail!("{program:?} ended with {status}{}{said}", if said.is_empty() { "" } else { ": " });
    }
    Ok(())
}
