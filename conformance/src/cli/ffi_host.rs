//! The child process that turns a library into a stdio adapter.

use anyhow::Result;
use modeoff_gateways::check::adapter::{ffi::Library, protocol};
use std::io::{self, BufRead, Write};
use std::path::Path;

/// Answers each line of standard input from the library at `path`.
pub(crate) fn run(path: &Path) -> Result<()> {
    let mut answers = take_stdout()?;
    let library = Library::load(path);
    for message in io::stdin().lock().split(b'\n') {
        let mut answer = match &library {
            Ok(library) => library.call(&message?).unwrap_or_else(|it| protocol::error_answer(&it)),
            Err(error) => protocol::error_answer(error),
        };
        // In JSON a tab is allowed exactly where a line break is.
        answer.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b'\t');
        answer.push(b'\n');
        answers.write_all(&answer).and_then(|()| answers.flush())?;
    }
    Ok(())
}

/// Keeps standard output for the answers, and sends what the library prints to standard error.
#[cfg(unix)]
fn take_stdout() -> io::Result<impl Write> {
    use std::os::fd::AsFd;
    let answers = io::stdout().as_fd().try_clone_to_owned()?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok(std::fs::File::from(answers))
}

#[cfg(not(unix))]
fn take_stdout() -> io::Result<impl Write> {
    Ok(io::stdout())
}
