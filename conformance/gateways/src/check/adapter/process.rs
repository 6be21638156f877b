//! An adapter in a child process, which answers each line with a line.

use super::protocol;
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_common::child::{Child, GRACE};
use modeoff_common::{limits::ANSWER_BYTES, secrets::Secrets};
use std::ffi::OsString;
use std::process::{ExitStatus, Stdio};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStderr, ChildStdin, ChildStdout, Command};
use tokio::{sync::watch, time::timeout};

/// How much of standard error is kept, and how many of its last lines explain a failure.
const TAIL_BYTES: usize = 8192;
const TAIL_LINES: usize = 4;

/// A running adapter. Dropping it kills it, and whatever it has started.
pub(crate) struct Process {
    child: Child,
    input: Option<ChildStdin>,
    output: BufReader<ChildStdout>,
    errors: watch::Receiver<Vec<u8>>,
}

impl Process {
    /// Starts `command`, which is not empty, with no shell.
    pub(crate) fn start(command: &[OsString]) -> Result<Process> {
        let mut builder = Command::new(&command[0]);
        builder.args(&command[1..]);
        builder.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = Child::start(&mut builder, "start")?;
        let pipes = child.process.stdout.take().zip(child.process.stderr.take());
        let (stdout, stderr) = pipes.context("no pipes")?;
        let (tail, errors) = watch::channel(Vec::new());
        tokio::spawn(keep_tail(stderr, tail));
        let output = BufReader::with_capacity(1 << 16, stdout);
        Ok(Process { input: child.process.stdin.take(), child, output, errors })
    }

    /// Sends one line and reads one. After an error the process must not be used again.
    pub(crate) async fn exchange(&mut self, message: &[u8], secrets: &Secrets) -> Result<Vec<u8>> {
        let input = self.input.as_mut().context("the adapter's input is closed")?;
        // A child that has died is found out by the read, which can say why.
        let write = async {
            _ = input.write_all(&[message, b"\n"].concat()).await;
            std::future::pending().await
        };
        let line = tokio::select! {
            biased;
            never = write => never,
            line = read_line(&mut self.output) => line?,
        };
        let Some(line) = line else { return Err(self.post_mortem(secrets).await) };
        let extra = self.output.buffer().trim_ascii();
        ensure!(
            extra.is_empty() || !protocol::is_answer(&line),
            "the adapter wrote more than one line; logs belong on standard error: {}",
            secrets.excerpt(extra, 120)
        );
        Ok(line)
    }

    /// The last lines on standard error, as the end of a sentence.
    pub(crate) fn last_words(&self, secrets: &Secrets) -> String {
        let tail = secrets.hide(&String::from_utf8_lossy(&self.errors.borrow()));
        let lines: Vec<&str> = tail.lines().map(str::trim).filter(|it| !it.is_empty()).collect();
        // The oldest line may have been cut in the middle of a secret.
        let whole = usize::from(self.errors.borrow().len() == TAIL_BYTES);
        match lines.get(lines.len().saturating_sub(TAIL_LINES).max(whole)..) {
            None | Some([]) => String::new(),
            Some(last) => format!("; standard error ends: {}", last.join(" | ")),
        }
    }

    /// Lets the child exit in good order, so that it can write its coverage data, say.
    pub(crate) async fn close(mut self) {
        self.input = None;
        _ = timeout(GRACE, self.child.process.wait()).await;
    }

    async fn post_mortem(&mut self, secrets: &Secrets) -> anyhow::Error {
        let end = match timeout(GRACE, self.child.process.wait()).await {
            Ok(Ok(status)) => ending(status),
            _ => "closed its standard output".into(),
        };
        _ = timeout(GRACE, async { while self.errors.changed().await.is_ok() {} }).await;
        anyhow!("the adapter {end} before it answered{}", self.last_words(secrets))
    }
}

/// The next line that is not blank, or `None` at the end of the output.
async fn read_line(output: &mut BufReader<ChildStdout>) -> Result<Option<Vec<u8>>> {
    let (mut line, mut limited) = (Vec::new(), output.take(ANSWER_BYTES as u64 + 1));
    while line.trim_ascii().is_empty() {
        line.clear();
        let read = limited.read_until(b'\n', &mut line).await?;
        ensure!(limited.limit() > 0, "the answer is larger than the limit of {ANSWER_BYTES} bytes");
        if read == 0 {
            return Ok(None);
        }
    }
    Ok(Some(line))
}

async fn keep_tail(mut stderr: ChildStderr, tail: watch::Sender<Vec<u8>>) {
    let mut chunk = vec![0; 1 << 16];
    while let Ok(length @ 1..) = stderr.read(&mut chunk).await {
        tail.send_modify(|tail| {
            tail.extend(&chunk[..length]);
            tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
        });
    }
}

fn ending(status: ExitStatus) -> String {
    #[cfg(unix)]
    if std::os::unix::process::ExitStatusExt::signal(&status).is_some() {
        return format!("crashed with {}", status.to_string().replace("signal: ", "signal "));
    }
    format!("exited with status {}", status.code().unwrap_or(-1))
}
