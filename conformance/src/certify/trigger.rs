//! The user's command that makes a sandbox decide a pending payment.

use super::{journal::Entry, sender::TIMEOUT};
use crate::support::child::Child;
use crate::support::text::{Secrets, plain};
use anyhow::{Context, Result, bail};
use std::io::{Read, Seek};
use std::process::Stdio;
use tokio::{process::Command, time::timeout};

/// Runs `words`, without a shell, for the payment that got the reply `pending`.
pub async fn run(words: &[String], url: &str, pending: &Entry, secrets: &Secrets) -> Result<()> {
    let Some((program, arguments)) = words.split_first() else { return Ok(()) };
    let (payment, answer) = (&pending.payment, &pending.answer);
    let own = [
        ("{paymentId}", "MODEOFF_PAYMENT_ID", payment.id.as_str()),
        ("{transactionId}", "MODEOFF_TRANSACTION_ID", &payment.transaction_id),
        ("{result}", "MODEOFF_RESULT", payment.kind.result().word()),
        ("{url}", "MODEOFF_URL", url),
    ];
    // What the connector wrote never goes into an argument, where it could become an option or code.
    let theirs = [
        ("MODEOFF_TID", answer.text("tid")),
        ("MODEOFF_AUTHORIZATION_ID", answer.text("authorizationId")),
        ("MODEOFF_PAYMENT_URL", answer.url()),
    ];
    let fill = |word: &String| own.iter().fold(word.clone(), |word, it| word.replace(it.0, it.2));
    let mut complaints = tempfile::tempfile().context("cannot make a temporary file")?;
    let mut command = Command::new(program);
    command
        .args(arguments.iter().map(fill))
        .envs(own.map(|(_, name, value)| (name, value)))
        .envs(theirs.map(|(name, text)| (name, plain(&text.unwrap_or_default()).into_owned())))
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(complaints.try_clone()?);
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
