//! The C library and the kernel, as they are without this library.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

#[link(name = "c")]
#[link(name = "dl")]
unsafe extern "C" {
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void;
    safe fn __errno_location() -> *mut c_int;
    #[cfg(panic = "abort")]
    pub(crate) safe fn abort() -> !;
}

const RTLD_NEXT: *mut c_void = usize::MAX as *mut c_void;
pub(crate) const ETIMEDOUT: c_int = 110;

/// The C library's own function of a name, with this type.
macro_rules! original {
    ($name:literal as $type:ty) => {{
        static FOUND: core::sync::atomic::AtomicPtr<core::ffi::c_void> =
            core::sync::atomic::AtomicPtr::new(core::ptr::null_mut());
        core::mem::transmute::<*mut core::ffi::c_void, $type>(crate::system::find(&FOUND, $name))
    }};
}
pub(crate) use original;

pub(crate) fn find(found: &AtomicPtr<c_void>, name: &CStr) -> *mut c_void {
    type Versioned = unsafe extern "C" fn(*mut c_void, *const c_char, *const c_char) -> *mut c_void;
    let mut function = found.load(Relaxed);
    if !function.is_null() {
        return function;
    }
    // SAFETY: the names are C strings, and `dlvsym` has that type where it exists.
    unsafe {
        // Before glibc 2.36, `dlsym` gives the condition variables of 2002.
        let dlvsym = core::mem::transmute::<*mut c_void, Option<Versioned>>(dlsym(
            RTLD_NEXT,
            c"dlvsym".as_ptr(),
        ));
        let has_two_versions = cfg!(target_arch = "x86_64")
            && [c"pthread_cond_timedwait", c"pthread_cond_signal", c"pthread_cond_broadcast"]
                .contains(&name);
        if let Some(dlvsym) = dlvsym.filter(|_| has_two_versions) {
            function = dlvsym(RTLD_NEXT, name.as_ptr(), c"GLIBC_2.3.2".as_ptr());
        }
        if function.is_null() {
            function = dlsym(RTLD_NEXT, name.as_ptr());
        }
    }
    found.store(function, Relaxed);
    function
}

pub(crate) fn errno() -> c_int {
    // SAFETY: each thread has one.
    unsafe { *__errno_location() }
}

/// Gives -1, with this in `errno`.
pub(crate) fn fail(error: c_int) -> c_int {
    // SAFETY: each thread has one.
    unsafe { *__errno_location() = error };
    -1
}

pub(crate) const SYS_FUTEX: i64 = if cfg!(target_arch = "x86_64") { 202 } else { 98 };
pub(crate) const SYS_CLOCK_GETTIME: i64 = if cfg!(target_arch = "x86_64") { 228 } else { 113 };

/// A call of the kernel's, which gives an error as a negative number. An allocator may make one while
/// `dlsym` is at work, so it cannot be looked up.
pub(crate) unsafe fn call_kernel(number: i64, arguments: [i64; 6]) -> i64 {
    let [a, b, c, d, e, f] = arguments;
    let result;
    // SAFETY: these are the registers of Linux's calls, and the caller answers for the arguments.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        core::arch::asm!(
            "syscall", inlateout("rax") number => result, in("rdi") a, in("rsi") b, in("rdx") c,
            in("r10") d, in("r8") e, in("r9") f, lateout("rcx") _, lateout("r11") _, options(nostack)
        );
        #[cfg(target_arch = "aarch64")]
        core::arch::asm!(
            "svc 0", in("x8") number, inlateout("x0") a => result, in("x1") b, in("x2") c,
            in("x3") d, in("x4") e, in("x5") f, options(nostack)
        );
    }
    result
}
