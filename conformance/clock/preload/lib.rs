//! The library that a process preloads to be on `modeoff`'s clock. It takes the place of the C
//! library's functions that read the time or wait for one, and calls those in turn.
//!
//! It runs inside any program, in signal handlers too. So it allocates nothing and takes no lock.

#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#![no_std]

#[path = "../src/board.rs"]
mod board;
mod descriptors;
mod joining;
mod sleeping;
mod system;
mod threads;
mod time;
mod timer_files;

#[cfg(panic = "abort")]
#[panic_handler]
fn give_up(_: &core::panic::PanicInfo) -> ! {
    system::abort()
}
