//! The tests of the command and of the suite. They are one program, so that those which wait for a
//! clock run beside those which compute. Tests start in the order of their names, and the longest,
//! `all_connectors`, come first.

mod all_connectors;
mod architecture;
mod audit;
mod certify;
mod check;
mod demo_gateway;
mod figures;
mod fuzz;
mod html;
mod released;
mod simulate;
mod suite;
mod support;
mod units;

/// The demo connectors spend a quarter of their time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
