//! The far end of a lead to a computer: its resistor, and the pin that it goes to.

use super::canvas::{Canvas, Point};
use super::parts;
use crate::sheet::breadboard::hole::Side;
use crate::sheet::breadboard::leads::OTHER_CLOCK_PIN;
use crate::sheet::breadboard::{BreadboardWire, Signal};

/// The length that is drawn of the lead's end, with its resistor.
const LENGTH: i32 = 76;
/// The room that a lead's end takes, with its label.
pub(super) const HEIGHT: i32 = LENGTH + 110;

/// Returns the point at which the drawing of a lead stops.
pub(super) fn far_end((x, y): Point, side: Side) -> Point {
    (x, y + side.outwards() * LENGTH)
}

/// Draws a lead's resistor and label, from `start` away from the board.
pub(super) fn draw_end(canvas: &mut Canvas, wire: &BreadboardWire, start: Point) {
    let side = wire.from.hole.side();
    let (x, y) = start;
    let along = |distance| y + side.outwards() * distance;
    if let Some(resistor) = wire.resistor {
        let transform =
            format!("transform=\"translate({x} {}) rotate(90)\"", along(LENGTH / 2 - 6));
        canvas.group(&transform, |canvas| parts::resistor_body(canvas, resistor.magnitude));
    }
    let y = along(LENGTH + 10);
    let class = if side == Side::Top { "cpu-pin bold" } else { "cpu-pin bold end" };
    let other_pin = if wire.signal == Signal::Clock { OTHER_CLOCK_PIN } else { "" };
    canvas.group(&format!("transform=\"rotate(-90 {x} {y})\""), |canvas| {
        canvas.text((x, y), class, &format!("{}{other_pin}", wire.to.hole));
    });
}
