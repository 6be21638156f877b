//! How each kind of mark looks. Each has a shape of its own, so that colour is never the only cue.

use crate::report::timeline::Kind;
use maud::{Markup, html};

pub(crate) const INK: &str = "#1f2328";
pub(crate) const GREY: &str = "#59636e";
pub(crate) const RULED: &str = "#d8dee4";
pub(crate) const MODE: &str = "#f0a92e";
pub(crate) const OUTAGE: &str = "#82071e";
pub(crate) const TOLERATED: &str = "#4ac26b";

pub(crate) struct Look {
    pub name: &'static str,
    pub colour: &'static str,
    /// How far above the lane's line it sits, so that a call and its answer both show.
    pub lift: f64,
    path: &'static str,
    is_filled: bool,
}

const DOT: &str = "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0";
const CIRCLE: &str = "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
const RING: &str = "m-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0";
const FRAME: &str = "m-9-9h18v18h-18z";
const TRIANGLE: &str = "m-4-3h8l-4 6z";
const PAUSE: &str = "m-4-4h3v8h-3zm5 0h3v8h-3z";
const DIAMOND: &str = "m0-5l5 5-5 5-5-5z";
const SQUARE: &str = "m-4-4h8v8h-8z";
const CROSS: &str = "m-4-4l8 8m0-8l-8 8";

impl Kind {
    pub(super) fn look(self) -> Look {
        let (name, colour, lift, path, is_filled) = match self {
            Kind::Other => ("other", GREY, 0.0, DOT, true),
            Kind::Sent => ("sent", "#0969da", 7.0, TRIANGLE, true),
            Kind::Pending => ("undefined", "#1b7c83", 0.0, CIRCLE, false),
            Kind::Postponed => ("postponed", "#9a6700", 0.0, PAUSE, true),
            Kind::Error => ("error", "#e16f24", 0.0, DIAMOND, true),
            Kind::Denied => ("denied or failed", "#8250df", 0.0, SQUARE, true),
            Kind::Approved => ("approved", "#1a7f37", 0.0, CIRCLE, true),
            Kind::Cancelled => ("cancelled", INK, 0.0, CROSS, false),
            Kind::Hazard => ("hazard", "#bf3989", 1.0, FRAME, false),
            Kind::Offending => ("violation", "#cf222e", 2.0, RING, false),
        };
        Look { name, colour, lift, path, is_filled }
    }
}

impl Look {
    /// The shape, centred on a point, with a tooltip.
    pub(crate) fn at(&self, x: f64, y: f64, tooltip: &str) -> Markup {
        let (fill, stroke) =
            if self.is_filled { (self.colour, "none") } else { ("none", self.colour) };
        html! {
            path d={ "M" (x) " " (y) (self.path) } fill=(fill) stroke=(stroke) stroke-width="1.8"
                pointer-events="all" { title { (tooltip) } }
        }
    }

    /// A thin stroke at each of `xs`, which ascend. Those that would touch are left out.
    pub(crate) fn comb(&self, xs: impl Iterator<Item = f64>, y: f64) -> Markup {
        let mut last = f64::MIN;
        let is_clear = |&x: &f64| (x - last >= 2.5).then(|| last = x).is_some();
        let strokes: String = xs.filter(is_clear).map(|x| format!("M{x} {}v6", y - 3.0)).collect();
        html! { path d=(strokes) stroke=(self.colour) {} }
    }
}
