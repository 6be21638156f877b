//! Tells a file that `modeoff` wrote, and that nobody has changed since, from every other.
//!
//! The mark is an extended attribute, so that it suits every format. A file that has lost it, as
//! after a checkout or on a system without such attributes, counts as the user's.

use std::path::Path;

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod attribute {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    use std::path::Path;

    const NAME: &str = "user.modeoff";

    pub(crate) fn set(path: &Path, value: &str) {
        _ = setxattr(path, NAME, value.as_bytes(), XattrFlags::empty());
    }

    pub(crate) fn is(path: &Path, value: &str) -> bool {
        let mut found = [0; 64];
        getxattr(path, NAME, &mut found[..])
            .is_ok_and(|length| &found[..length] == value.as_bytes())
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod attribute {
    pub fn set(_: &std::path::Path, _: &str) {}

    pub fn is(_: &std::path::Path, _: &str) -> bool {
        false
    }
}

/// Any edit changes a file's length or its time.
fn state_of(path: &Path) -> Option<String> {
    let metadata = path.metadata().ok()?;
    let changed = metadata.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
    Some(format!("{} {}", metadata.len(), changed.as_nanos()))
}

pub(crate) fn put_on(path: &Path) {
    if let Some(state) = state_of(path) {
        attribute::set(path, &state);
    }
}

pub(crate) fn is_intact(path: &Path) -> bool {
    state_of(path).is_some_and(|state| attribute::is(path, &state))
}
