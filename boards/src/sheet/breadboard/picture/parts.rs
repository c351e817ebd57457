//! The components, as they are seen from above.

use super::board;
use super::canvas::{Canvas, PITCH, Point, centre, midway};
use crate::library::Model;
use crate::sheet::breadboard::hole::Side;
use crate::sheet::breadboard::{Placement, Shape};
use crate::sheet::marking;
use crate::sheet::products::figures_and_zeros;
use crate::sheet::svg::escaped;

/// A module's pins that carry 5 V, which no chip on a board without buffers may touch by mistake.
const FIVE_VOLT_PINS: [&str; 2] = ["VBUS", "VSYS"];

/// The resistor colour code, from 0 to 9.
const BANDS: [&str; 10] = [
    "#1c1c1c", "#7a4419", "#d62828", "#f77f00", "#ffd60a", "#23913c", "#2472d8", "#8338ec",
    "#8d8d8d", "#fff",
];
const GOLD: &str = "#b8922e";

/// The room outside the board's edge that the callouts take.
pub(super) const CALLOUT_HEIGHT: i32 = 44;
const CALLOUT_WIDTH: i32 = 130;
/// Where an edge has more callouts than this, each takes two lines and less width.
const MOST_WIDE_CALLOUTS: usize = 6;
/// A package whose rows are no further apart than this has room for only its pins' names.
const NARROW_PITCHES: i32 = 3;

pub(super) fn draw(canvas: &mut Canvas, part: &Placement) {
    let reference = escaped(&part.component.reference).replace('"', "&quot;");
    canvas.group(&format!("class=\"part\" data-ref=\"{reference}\""), |canvas| match part.shape {
        Shape::Module { .. } => module(canvas, part),
        Shape::Dip { .. } => dip(canvas, part),
        Shape::Transistor | Shape::Header => inline(canvas, part),
        Shape::Axial | Shape::Disc => two_leads(canvas, part),
    });
}

/// Returns the top left and bottom right pins of a package with two rows.
fn corner_pins(part: &Placement) -> (Point, Point) {
    let count = part.holes.len();
    (centre(part.holes[count - 1]), centre(part.holes[count / 2 - 1]))
}

fn is_narrow(part: &Placement) -> bool {
    part.shape.width().is_some_and(|width| width <= NARROW_PITCHES)
}

fn module(canvas: &mut Canvas, part: &Placement) {
    let ((left, top), (right, bottom)) = corner_pins(part);
    let middle = (top + bottom) / 2;
    let body = "class=\"body\" rx=\"4\" fill=\"#14603a\"";
    canvas.rectangle((left - 13, top - 15), (right + 13, bottom + 15), body);
    let socket = "class=\"usb\" rx=\"3\" fill=\"#c9ccd1\" stroke=\"#666\"";
    canvas.rectangle((left - 26, middle - 24), (left + 30, middle + 24), socket);
    canvas.text((left + 2, middle), "bold middle", "USB");
    pins_and_title(canvas, part);
}

fn dip(canvas: &mut Canvas, part: &Placement) {
    let ((left, top), (right, bottom)) = corner_pins(part);
    let middle = (top + bottom) / 2;
    let end = left - 19;
    canvas.rectangle((end, top + 4), (right + 19, bottom - 4), "class=\"body\" fill=\"#2b2b2e\"");
    let notch = format!("M{end} {}a14 14 0 0 1 0 28z", middle - 14);
    canvas.element("path", &format!("class=\"notch\" d=\"{notch}\" style=\"fill:#bbb\""));
    if !is_narrow(part) {
        canvas.text((end + 19, middle), "name light", "notch");
    }
    pins_and_title(canvas, part);
}

/// Draws each pin with its number, and its name on the body. An unwired pin's name is dim.
fn pins_and_title(canvas: &mut Canvas, part: &Placement) {
    let component = part.component;
    for ((number, name), &hole) in component.kind.pins().zip(&part.holes) {
        let (x, y) = centre(hole);
        pin(canvas, (x, y), number);
        let (ink, name) = match name {
            _ if FIVE_VOLT_PINS.contains(&name) => ("danger bold", "5 V!"),
            _ if part.wired.contains(&number) => ("light bold", name),
            _ => ("dim", name),
        };
        let anchor = if hole.side() == Side::Top { " end" } else { "" };
        let y = y - if is_narrow(part) { 10 } else { 13 } * hole.side().outwards();
        canvas.group(&format!("transform=\"rotate(-90 {x} {y})\""), |canvas| {
            canvas.text((x, y), &format!("name {ink}{anchor}"), name);
        });
    }
    let (top_left, bottom_right) = corner_pins(part);
    let middle = midway(top_left, bottom_right);
    if is_narrow(part) {
        canvas.text((bottom_right.0 + PITCH, middle.1), "bold", &component.reference);
    } else {
        canvas.text(
            middle,
            "light bold middle",
            &format!("{}  {}", component.reference, part.name),
        );
    }
}

fn pin(canvas: &mut Canvas, at: Point, number: u8) {
    canvas.circle(at, 9, if number == 1 { "class=\"pin pin-1\"" } else { "class=\"pin\"" });
    canvas.text(at, "pad", &number.to_string());
}

fn inline(canvas: &mut Canvas, part: &Placement) {
    let (left, y) = centre(part.holes[0]);
    let (right, _) = centre(part.holes[part.holes.len() - 1]);
    if part.shape == Shape::Transistor {
        let outline = format!("M{} {}a37 37 0 0 1 74 0z", left - 13, y + 12);
        canvas.element("path", &format!("d=\"{outline}\" style=\"fill:#2b2b2e\""));
    } else {
        canvas.rectangle((left - 12, y - 12), (right + 12, y + 12), "fill=\"#2b2b2e\"");
    }
    for (number, &hole) in (1..).zip(&part.holes) {
        pin(canvas, centre(hole), number);
    }
}

/// Draws the leads, from pin 1's hole to pin 2's, and the body between them.
fn two_leads(canvas: &mut Canvas, part: &Placement) {
    let ends = [part.holes[0], part.holes[1]].map(centre);
    canvas.path(&ends, "class=\"lead\"");
    for end in ends {
        canvas.circle(end, 5, "fill=\"#8a8a8a\" stroke=\"#1c1c1c\"");
    }
    let (x, y) = midway(ends[0], ends[1]);
    let angle = f64::from(ends[1].1 - ends[0].1).atan2(f64::from(ends[1].0 - ends[0].0));
    let transform = format!("transform=\"translate({x} {y}) rotate({:.0})\"", angle.to_degrees());
    canvas.group(&transform, |canvas| match part.component.kind.model {
        Model::Resistor => resistor_body(canvas, part.component.magnitude),
        Model::Diode => axial_body(canvas, "#d9824b", &[BANDS[0]]),
        _ => canvas.element("ellipse", "rx=\"18\" ry=\"10\" fill=\"#e9a820\" stroke=\"#7a5a10\""),
    });
}

pub(super) fn resistor_body(canvas: &mut Canvas, ohms: f64) {
    axial_body(canvas, "#e3c896", &bands(ohms));
}

/// Draws a cylinder along the x axis, with its bands from pin 1's end.
fn axial_body(canvas: &mut Canvas, colour: &str, bands: &[&str]) {
    canvas.rectangle(
        (-28, -10),
        (28, 10),
        &format!("rx=\"8\" fill=\"{colour}\" stroke=\"#6b5a3a\""),
    );
    for (x, band) in [-20, -10, 0, 15].into_iter().zip(bands) {
        canvas.rectangle((x, -10), (x + 5, 10), &format!("fill=\"{band}\""));
    }
}

/// Returns the four bands of a 5% resistor, or none if two figures cannot give its value.
fn bands(ohms: f64) -> Vec<&'static str> {
    let Some((figures, zeros)) = figures_and_zeros(ohms) else { return Vec::new() };
    vec![BANDS[figures / 10], BANDS[figures % 10], BANDS[zeros], GOLD]
}

/// Names each component outside the board's nearer edge, with a dotted line to it. A package's
/// line goes to its pin 1.
pub(super) fn draw_callouts(canvas: &mut Canvas, parts: &[Placement]) {
    let target = |part: &Placement| match part.shape.reach() {
        Some(_) => midway(centre(part.holes[0]), centre(part.holes[1])),
        None => centre(part.holes[0]),
    };
    for side in [Side::Top, Side::Bottom] {
        let mut parts: Vec<_> = parts.iter().filter(|it| it.holes[0].side() == side).collect();
        parts.sort_by_key(|part| target(part));
        let y = board::edge(side) + side.outwards() * (CALLOUT_HEIGHT - 14);
        let is_crowded = parts.len() > MOST_WIDE_CALLOUTS;
        let width = if is_crowded { CALLOUT_WIDTH * 3 / 5 } else { CALLOUT_WIDTH };
        let mut left = board::LEFT;
        for (part, still_to_come) in parts.iter().zip((1..=parts.len() as i32).rev()) {
            let (target_x, target_y) = target(part);
            let rightmost = board::RIGHT - still_to_come * width;
            let x = (target_x - 2 * PITCH).min(rightmost).max(left + PITCH);
            left = x + width - PITCH;
            let beside = (target_x - 9 * (target_x - x).signum(), target_y + 8 * side.outwards());
            canvas.path(&[(x, y), beside], "class=\"leader\"");
            canvas.part_badge((x, y), part.step);
            let detail = match part.shape.reach() {
                Some(_) => marking(part.component),
                None => "pin 1".to_owned(),
            };
            let reference = &part.component.reference;
            if is_crowded {
                canvas.text((x + 14, y), "bold", reference);
                canvas.text((x - 10, y + side.outwards() * 19), "detail", &detail);
            } else {
                canvas.text((x + 16, y), "bold", &format!("{reference} {detail}"));
            }
        }
    }
}
