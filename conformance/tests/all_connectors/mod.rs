//! Every fault and quirk of the demo connector, on a paused clock. `certify` has the real sockets.

mod dialects;
mod flaws;
mod fuzz;
mod money;
mod paused;
mod provoked;
mod rig;
mod vectors;
