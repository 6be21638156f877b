//! The tests of the command and of the suite. They are one program, so that those which wait for a
//! clock run beside those which compute.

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
