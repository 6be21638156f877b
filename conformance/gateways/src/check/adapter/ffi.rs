//! The C ABI.

use anyhow::{Context, Result, ensure};
use std::ffi::{CStr, CString, c_char};
use std::path::Path;

type Call = unsafe extern "C" fn(*const c_char) -> *mut c_char;
type Free = unsafe extern "C" fn(*mut c_char);

/// A loaded adapter. Its code runs in this process, and can bring it down.
pub struct Library {
    call: Call,
    free: Free,
    _loaded: libloading::Library,
}

impl Library {
    /// Loads a library and finds its two functions.
    pub fn load(path: &Path) -> Result<Library> {
        let missing = |name| format!("the library does not export `{name}`; see modeoff.h");
        // A bare file name would be looked for among the system's libraries.
        let path = std::path::absolute(path)?;
        // SAFETY: the user vouches that the library is sound and keeps to `modeoff.h`. The two
        // pointers are kept together with the library that they point into.
        unsafe {
            let loaded = libloading::Library::new(&path).context("cannot load the library")?;
            let call = *loaded.get(b"modeoff_call").ok().context(missing("modeoff_call"))?;
            let free = *loaded.get(b"modeoff_free").ok().context(missing("modeoff_free"))?;
            Ok(Library { call, free, _loaded: loaded })
        }
    }

    /// Passes one message, and returns a copy of the answer.
    pub fn call(&self, message: &[u8]) -> Result<Vec<u8>> {
        let message = CString::new(message)?;
        // SAFETY: by `modeoff.h`, an answer that is not null ends with a NUL, and is valid until
        // it is freed, which happens once and after the copy.
        let answer = unsafe {
            let answer = (self.call)(message.as_ptr());
            ensure!(!answer.is_null(), "`modeoff_call` returned NULL");
            let copy = CStr::from_ptr(answer).to_bytes().to_vec();
            (self.free)(answer);
            copy
        };
        ensure!(!answer.trim_ascii().is_empty(), "`modeoff_call` returned an empty string");
        Ok(answer)
    }
}
