//! A timeline as SVG. It carries its own styles, so that it also stands alone.

use super::axis::{Axis, Tick};
use super::lanes::{self, ShownLane};
use super::shapes::{GREY, INK, MODE, RULED};
use crate::report::timeline::{Band, Kind, Lane, Timeline};
use crate::support::text::{count, list, shorten};
use maud::{Markup, html};
use modeoff_model::Time;
use std::collections::{BTreeMap, BTreeSet};

const WIDTH: f64 = 1040.0;
/// Names stand to the left of the plot, and outcomes to its right.
const LEFT: f64 = 165.0;
const RIGHT: f64 = 850.0;
const TOP: f64 = 24.0;
const LANE: f64 = 24.0;
const LINE: f64 = 15.0;
const CHARACTER: f64 = 6.7;
const FONT: &str = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
const MOST_CONNECTORS: usize = 6;
/// With more periods than this, their ends no longer shape the axis.
const MOST_ANCHORED_BANDS: usize = 8;

/// A drawing from the top down.
struct Sheet {
    axis: Axis,
    y: f64,
}

pub fn figure(timeline: &Timeline) -> Markup {
    html! {
        figure {
            div.scroll { (svg(timeline)) }
            figcaption {
                (timeline.caption) " Point at a mark for its time and details."
                @if !timeline.bands.is_empty() {
                    " The mode is drawn as the reference would have it, given these errors."
                }
            }
        }
    }
}

pub fn svg(timeline: &Timeline) -> Markup {
    let (shown, rest) = lanes::choose(&timeline.lanes);
    let edges = || timeline.bands.iter().flat_map(|band| [band.from, band.to]);
    let anchored = if timeline.bands.len() <= MOST_ANCHORED_BANDS { usize::MAX } else { 0 };
    let shapes = shown.iter().flat_map(|row| &row.shapes).map(|mark| mark.at);
    let ticks = shown.iter().flat_map(|row| row.ticks.iter().copied());
    let crowd = ticks.chain(rest.iter().flat_map(|lane| &lane.marks)).map(|mark| mark.at);
    let anchors = shapes.chain(edges().take(anchored)).collect();
    let axis = Axis::new(anchors, crowd.chain(edges().skip(anchored)).collect(), LEFT, RIGHT);
    let flags = shown.iter().filter_map(ShownLane::flag).map(|mark| mark.at);
    let ticks = axis.ticks(flags.take(1).chain(edges().take(anchored)));

    let mut sheet = Sheet { axis, y: TOP };
    let connectors = by_connector(&timeline.bands);
    let rows = html! {
        @for (connector, bands) in connectors.iter().take(MOST_CONNECTORS) { (sheet.mode(connector, bands)) }
        @if connectors.len() > MOST_CONNECTORS {
            (sheet.remark(LEFT, GREY, &format!("and the mode of {}", count(connectors.len() - MOST_CONNECTORS, "more connector"))))
        }
        @for row in &shown { (sheet.lane(row)) }
        (sheet.others(&rest))
    };
    let bottom = sheet.y + 4.0;
    let legend = sheet.legend(timeline);
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDTH) " " (sheet.y) } role="img"
            aria-label={ "A timeline of " (count(timeline.lanes.len(), "payment")) }
            font-family=(FONT) font-size="11" fill=(INK) {
            rect width="100%" height="100%" fill="#fff" {}
            // With more connectors, a shade would fall on lanes that it has nothing to do with.
            @if let [(_, bands)] = &connectors[..] {
                path d=(sheet.boxes(bands, TOP, bottom)) fill=(MODE) opacity="0.13" {}
            }
            @for Tick { x, label } in ticks {
                path d={ "M" (x) " " (TOP - 5.0) "V" (bottom) } stroke=(RULED) {}
                text.tick x=(x) y="14" text-anchor="middle" font-size="10" fill=(GREY) { (label) }
            }
            (rows)
            (legend)
        }
    }
}

fn by_connector(bands: &[Band]) -> Vec<(&str, Vec<&Band>)> {
    let mut connectors: BTreeMap<&str, Vec<&Band>> = BTreeMap::new();
    bands.iter().for_each(|band| connectors.entry(&band.connector).or_default().push(band));
    connectors.into_iter().collect()
}

impl Sheet {
    /// Takes up a row, and gives its middle.
    fn row(&mut self, height: f64) -> f64 {
        self.y += height;
        (self.y - height / 2.0).round()
    }

    fn margins(y: f64, name: &str, outcome: &str) -> Markup {
        html! {
            text x=(LEFT - 16.0) y=(y + 4.0) text-anchor="end" { (shorten(name, 20)) title { (name) } }
            text x=(RIGHT + 22.0) y=(y + 4.0) fill=(GREY) { (shorten(outcome, 24)) title { (outcome) } }
        }
    }

    /// A line of text, as near to being centred on `x` as it fits.
    fn remark(&mut self, x: f64, colour: &str, text: &str) -> Markup {
        let text = shorten(text, 120);
        let width = text.chars().count() as f64 * CHARACTER;
        let x = (x - width / 2.0).min(WIDTH - 8.0 - width).max(LEFT).round();
        html! { text x=(x) y=(self.row(LINE) + 4.0) fill=(colour) { (text) } }
    }

    /// A path with a box for each period. Those that would touch are joined.
    fn boxes(&self, bands: &[&Band], top: f64, bottom: f64) -> String {
        let mut spans: Vec<(f64, f64)> = Vec::new();
        for band in bands {
            let from = self.axis.x(band.from);
            let to = self.axis.x(band.to).max(from.ceil() + 1.0);
            match spans.last_mut() {
                Some((_, end)) if from <= *end => *end = to,
                _ => spans.push((from, to)),
            }
        }
        spans.iter().map(|(from, to)| format!("M{from} {top}H{to}V{bottom}H{from}z")).collect()
    }

    fn mode(&mut self, connector: &str, bands: &[&Band]) -> Markup {
        let y = self.row(18.0);
        let total =
            bands.iter().fold(Time(0), |total, band| total + (band.to - band.from)) - Time(0);
        let periods =
            list(bands.iter().take(10).map(|band| format!("{} to {}", band.from, band.to)));
        html! {
            (Sheet::margins(y, connector, &format!("mode on for {total}")))
            path.band d=(self.boxes(bands, y - 6.0, y + 6.0)) fill=(MODE) { title { (periods) } }
        }
    }

    fn lane(&mut self, row: &ShownLane) -> Markup {
        let y = self.row(LANE) + 2.0;
        let x = |at| self.axis.x(at);
        let marks = &row.lane.marks;
        let [from, to] =
            [marks.first(), marks.last()].map(|mark| mark.map_or(LEFT, |mark| x(mark.at)));
        let drawn = html! {
            (Sheet::margins(y, &row.lane.name, row.outcome()))
            path d={ "M" (from) " " (y) "H" (to) } stroke="#afb8c1" {}
            @for alike in row.ticks.chunk_by(|one, next| one.kind == next.kind) {
                @let look = alike[0].kind.look();
                (look.comb(alike.iter().map(|mark| x(mark.at)), y - look.lift))
            }
            @for mark in &row.shapes {
                @let look = mark.kind.look();
                @let aside = if row.covers(mark) { 10.0 } else { 0.0 };
                (look.at(x(mark.at) + aside, y - look.lift, &format!("{}: {}", mark.at, mark.label)))
            }
        };
        let repeats =
            row.repeats.iter().take(8).map(|((_, label), times)| format!("{times} × {label}"));
        html! {
            g.lane {
                (drawn)
                @if !row.repeats.is_empty() { (self.remark((from + to) / 2.0, GREY, &list(repeats))) }
                @if let Some(mark) = row.flag() {
                    (self.remark(self.axis.x(mark.at), mark.kind.look().colour, &mark.label))
                }
            }
        }
    }

    /// The lanes that are not drawn, as a row for each kind of mark.
    fn others(&mut self, lanes: &[&Lane]) -> Markup {
        let mut kinds: BTreeMap<Kind, Vec<Time>> = BTreeMap::new();
        for mark in
            lanes.iter().flat_map(|lane| &lane.marks).filter(|mark| mark.kind != Kind::Other)
        {
            kinds.entry(mark.kind).or_default().push(mark.at);
        }
        kinds.values_mut().for_each(|times| times.sort_unstable());
        html! {
            @if !lanes.is_empty() {
                @let y = self.row(LANE);
                text x="8" y=(y + 6.0) font-weight="bold" { (count(lanes.len(), "more payment")) }
            }
            @for (kind, times) in kinds {
                @let (y, look) = (self.row(LINE), kind.look());
                (Sheet::margins(y, look.name, &count(times.len(), "event")))
                (look.comb(times.iter().map(|&at| self.axis.x(at)), y))
            }
        }
    }

    fn legend(&mut self, timeline: &Timeline) -> Markup {
        self.y += 10.0;
        let marks = timeline.lanes.iter().flat_map(|lane| &lane.marks);
        let kinds: BTreeSet<Kind> =
            marks.map(|mark| mark.kind).filter(|&kind| kind != Kind::Other).collect();
        let (y, mut x) = (self.row(LANE), 20.0);
        let origin = self.axis.origin().map(|origin| format!(" It counts from {origin}."));
        html! {
            @for look in kinds.into_iter().map(Kind::look) {
                (look.at(x, y, look.name))
                text x=(x + 14.0) y=(y + 4.0) fill=(GREY) { (look.name) }
                @let () = x += (look.name.len() as f64 * CHARACTER + 40.0).round();
            }
            text x="10" y=(self.row(18.0) + 3.0) fill=(GREY) {
                "The time axis is compressed: long gaps are drawn short." (origin.unwrap_or_default())
            }
        }
    }
}
