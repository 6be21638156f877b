//! Output that is whole or absent, that survives a closed pipe, and that loses nothing of a user's.

use super::seal;
use crate::progress;
use anyhow::{Context, Result, ensure};
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A closed pipe is no error.
pub fn unless_closed(printed: io::Result<()>) -> Result<()> {
    match printed {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}

/// Fails now, before any work is done, if `path` could not be written later.
pub fn check_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "{}: cannot write: it is a directory", path.display());
    let tried = if is_direct(path) { Ok(()) } else { draft_beside(&resolve(path)).map(drop) };
    tried.with_context(|| format!("{}: cannot write", path.display()))
}

/// Whether what is written to this path replaces no file.
pub fn is_direct(path: &Path) -> bool {
    path == Path::new("-") || is_stream(path)
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same(one: &Path, other: &Path) -> bool {
    let full = |path: &Path| {
        let path = std::path::absolute(resolve(path)).ok()?;
        Some(resolve(path.parent()?).join(path.file_name()?))
    };
    full(one).is_some_and(|one| Some(one) == full(other))
}

/// Replaces a file in one step, so that no reader sees half of it.
pub fn write_atomically(path: &Path, content: &str) -> Result<()> {
    write_with(path, |out| out.write_all(content.as_bytes()))
}

/// As [`write_atomically`], for content that is too large to hold. `-` is standard output.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if path == Path::new("-") {
        return unless_closed(buffered(io::stdout().lock(), fill));
    }
    let written = match is_stream(path) {
        true => fs::File::create(path).and_then(|file| buffered(file, fill)),
        false => replace(path, fill),
    };
    written.with_context(|| format!("{}: cannot write", path.display()))
}

fn buffered(
    out: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    fill(&mut out).and_then(|()| out.flush())
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let path = resolve(path);
    let mut draft = draft_beside(&path)?;
    buffered(&mut draft, fill)?;
    if let Ok(old) = fs::metadata(&path) {
        draft.as_file().set_permissions(old.permissions())?;
        if !seal::is_intact(&path) && !starts_with(draft.path(), &path)? {
            keep(&path)?;
        }
    }
    seal::put_on(draft.path());
    draft.persist(path).map(drop).map_err(|error| error.error)
}

/// Whether all that one file holds stands at the start of another.
fn starts_with(new: &Path, old: &Path) -> io::Result<bool> {
    let bytes = |path| fs::File::open(path).map(|file| io::BufReader::new(file).bytes());
    let mut new = bytes(new)?.map_while(Result::ok);
    Ok(bytes(old)?.all(|byte| byte.is_ok_and(|byte| new.next() == Some(byte))))
}

/// Moves a file to the first free one of `NAME.old`, `NAME.old2` and so on, and says so.
fn keep(path: &Path) -> io::Result<()> {
    let numbers = std::iter::once(String::new()).chain((2..).map(|number: u64| number.to_string()));
    let mut names = numbers.map(|number| PathBuf::from(format!("{}.old{number}", path.display())));
    let free = names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    fs::rename(path, &free)?;
    progress::say(&format!(
        "{} is not as modeoff left it, so it is kept as {}",
        path.display(),
        free.display()
    ));
    Ok(())
}

/// A device or a pipe must be written to, not replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// A symbolic link stays one, and its target is replaced.
fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let directory = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(".".as_ref());
    fs::create_dir_all(directory)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.tempfile_in(directory)
}
