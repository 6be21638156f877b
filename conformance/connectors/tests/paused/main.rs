//! Every fault and quirk of the demo connector, on a paused clock. `certify` has the real sockets.

mod dialects;
mod flaws;
mod fuzz;
mod money;
mod orders;
mod provoked;
mod rig;
mod serve;
mod trial;
mod vectors;

/// The demo connectors spend a quarter of their time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
