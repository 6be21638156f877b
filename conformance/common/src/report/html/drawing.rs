//! A timeline as SVG. It carries its own styles, so that it also stands alone.

use super::axis::{Axis, Tick};
use super::labels;
use super::lanes::{self, ShownLane};
use super::shapes::{GREY, INK, MODE, OUTAGE, RULED, TOLERATED};
use crate::report::timeline::{Band, Kind, Lane, Timeline};
use crate::text::{count, list};
use maud::{Markup, html};
use modeoff_model::Time;
use std::collections::{BTreeMap, BTreeSet};

const WIDTH: f64 = 1040.0;
/// Names stand to the left of the plot, and outcomes to its right.
const LEFT: f64 = 165.0;
const RIGHT: f64 = 850.0;
const TOP: f64 = 24.0;
const LANE: f64 = 29.0;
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

pub(crate) fn figure(timeline: &Timeline) -> Markup {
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

pub(crate) fn svg(timeline: &Timeline) -> Markup {
    let (shown, rest) = lanes::choose(&timeline.lanes);
    let bands = || timeline.bands.iter().chain(&timeline.outages);
    let edges = || bands().flat_map(|band| [band.from, band.to]);
    let tolerated =
        || shown.iter().filter_map(|row| row.lane.tolerated).flat_map(<[Time; 2]>::from);
    let anchored = if bands().count() <= MOST_ANCHORED_BANDS { usize::MAX } else { 0 };
    let shapes = shown.iter().flat_map(|row| &row.shapes).map(|mark| mark.at);
    let ticks = shown.iter().flat_map(|row| row.ticks.iter().copied());
    let crowd = ticks.chain(rest.iter().flat_map(|lane| &lane.marks)).map(|mark| mark.at);
    let anchors = shapes.chain(tolerated()).chain(edges().take(anchored)).collect();
    let axis = Axis::new(anchors, crowd.chain(edges().skip(anchored)).collect(), LEFT, RIGHT);
    let flags = shown.iter().filter_map(ShownLane::flag).map(|mark| mark.at);
    let ticks = axis.ticks(flags.take(1).chain(tolerated().take(2)).chain(edges().take(anchored)));

    let mut sheet = Sheet { axis, y: TOP };
    let connectors = by_connector(&timeline.bands);
    let rows = html! {
        @for (name, bands) in by_connector(&timeline.outages).iter().take(MOST_CONNECTORS) {
            (sheet.periods(name, bands, ("outage", "down", OUTAGE)))
        }
        @for (name, bands) in connectors.iter().take(MOST_CONNECTORS) {
            (sheet.periods(name, bands, ("band", "mode on", MODE)))
        }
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

    /// A row's name and outcome, each in at most `most` lines.
    fn margins(y: f64, name: &str, outcome: &str, most: usize) -> Markup {
        let place = |text, width| {
            let lines = labels::lines(text, width, most);
            let top = y + 11.0 - 7.0 * lines.len() as f64;
            lines.into_iter().zip(0..).map(move |(line, nth)| (line, top + 14.0 * f64::from(nth)))
        };
        html! {
            @for (line, y) in place(name, 21) {
                text x=(LEFT - 16.0) y=(y) text-anchor="end" { (line) title { (name) } }
            }
            @for (line, y) in place(outcome, 24) {
                text x=(RIGHT + 22.0) y=(y) fill=(GREY) { (line) title { (outcome) } }
            }
        }
    }

    /// Lines of text, as near to being centred on `x` as they fit.
    fn remark(&mut self, x: f64, colour: &str, text: &str) -> Markup {
        let lines = labels::lines(text, 120, 3);
        let width = lines.iter().map(|it| it.chars().count()).max().unwrap_or(0) as f64 * CHARACTER;
        let x = (x - width / 2.0).min(WIDTH - 8.0 - width).max(LEFT).round();
        html! { @for line in lines { text x=(x) y=(self.row(LINE) + 4.0) fill=(colour) { (line) } } }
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

    fn periods(
        &mut self,
        name: &str,
        bands: &[&Band],
        (class, state, colour): (&str, &str, &str),
    ) -> Markup {
        let y = self.row(18.0);
        let total =
            bands.iter().fold(Time(0), |total, band| total + (band.to - band.from)) - Time(0);
        let periods =
            list(bands.iter().take(10).map(|band| format!("{} to {}", band.from, band.to)));
        html! {
            (Sheet::margins(y, name, &format!("{state} for {total}"), 1))
            path class=(class) d=(self.boxes(bands, y - 6.0, y + 6.0)) fill=(colour) { title { (periods) } }
        }
    }

    fn lane(&mut self, row: &ShownLane) -> Markup {
        let y = self.row(LANE) + 2.0;
        let x = |at| self.axis.x(at);
        let marks = &row.lane.marks;
        let [from, to] =
            [marks.first(), marks.last()].map(|mark| mark.map_or(LEFT, |mark| x(mark.at)));
        let drawn = html! {
            (Sheet::margins(y, &labels::name(row.lane), row.outcome(), 2))
            @if let Some((from, to)) = row.lane.tolerated {
                path.tolerated d={ "M" (x(from)) " " (y - 9.0) "H" (x(to).max(x(from) + 2.0)) "v18H" (x(from)) "z" }
                    fill=(TOLERATED) opacity="0.4" { title { "tolerated: " (from) " to " (to) } }
            }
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
        let having =
            |kind| lanes.iter().filter(|it| it.marks.iter().any(|it| it.kind == kind)).count();
        html! {
            @if !lanes.is_empty() {
                @let y = self.row(LANE);
                text x="8" y=(y + 6.0) font-weight="bold" { (count(lanes.len(), "more payment")) }
            }
            @for (kind, times) in kinds {
                @let (y, look) = (self.row(LINE), kind.look());
                (Sheet::margins(y, look.name, &format!("{} of these", having(kind)), 1))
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
            @if timeline.lanes.iter().any(|lane| lane.tolerated.is_some()) {
                text x="10" y=(self.row(18.0) + 3.0) fill=(GREY) { "The green band is when the ringed event would have been right." }
            }
            text x="10" y=(self.row(18.0) + 3.0) fill=(GREY) {
                "The time axis is compressed: long gaps are drawn short." (origin.unwrap_or_default())
            }
        }
    }
}
