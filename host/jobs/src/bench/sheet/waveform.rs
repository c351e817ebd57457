//! The cycles around a divergence, as an SVG timing diagram. All lengths are in pixels.

use phi0_bus::{Cycle, Pins};
use phi0_check::{Divergence, Row};

use super::escape::escape;

/// The room for the lanes' names.
const LEFT_MARGIN: usize = 56;
const RIGHT_MARGIN: usize = 2;
const TOP_MARGIN: usize = 4;
/// Where a lane's name ends.
const NAME_END: usize = LEFT_MARGIN - 10;
const CYCLE_WIDTH: usize = 50;
/// From a signal's low level to its high one.
const SWING: usize = 18;
/// The height of a signal's lane, with the space below it.
const LANE_HEIGHT: usize = 30;
/// The height of a lane that the next one follows closely.
const CLOSE_LANE_HEIGHT: usize = SWING + 2;
/// From a lane's top to the baseline of its text.
const BASELINE: usize = 13;
/// The width of the pointed end of a bus's value.
const POINT: usize = 4;

/// The diagram, and its caption.
pub fn svg(divergence: &Divergence) -> String {
    let rows = &divergence.window[..];
    let mut diagram = Diagram { rows, svg: String::new(), lane_top: TOP_MARGIN };
    diagram.add_text_lane("cycle", "faint", |row| Some(row.cycle.to_string()));
    diagram.add_text_lane("", "", |row| Some(row.instruction?.opcode.mnemonic().to_owned()));
    diagram.add_clock_lane();
    let address = |cycle| format!("{:04X}", divergence.signals.mask(cycle).addr);
    diagram.add_bus_lane("addr", |row| row.wrong.addr != 0, address);
    diagram.add_bus_lane("data", |row| row.wrong.data != 0, |cycle| format!("{:02X}", cycle.data));
    for (name, pin) in (divergence.signals.pins | inputs_ever_low(rows)).iter_names() {
        diagram.add_pin_lane(name, pin);
    }

    let summary = escape(&divergence.summary());
    let width = LEFT_MARGIN + rows.len() * CYCLE_WIDTH + RIGHT_MARGIN;
    let height = diagram.lane_top;
    let wrong_column = rows.iter().position(|row| row.cycle == divergence.cycle).unwrap_or(0);
    let wrong_x = LEFT_MARGIN + wrong_column * CYCLE_WIDTH;
    let lanes = diagram.svg;
    format!(
        r#"<svg role="img" aria-label="{summary}" width="{width}" height="{height}">
<rect class="mark" x="{wrong_x}" y="0" width="{CYCLE_WIDTH}" height="{height}"/>
{lanes}</svg>
<p>The traces are what the chip did. What it should have done is in red.</p>
"#
    )
}

/// The chip's inputs that the test pulls low in any of these cycles.
fn inputs_ever_low(rows: &[Row]) -> Pins {
    let mut low = Pins::empty();
    for row in rows {
        low |= Pins::INPUTS - row.expected.pins;
    }
    low
}

/// A drawing that grows downwards, a lane at a time. It has a column for each cycle.
struct Diagram<'a> {
    rows: &'a [Row],
    svg: String,
    /// The top of the lane that is being drawn, or else of the next.
    lane_top: usize,
}

impl<'a> Diagram<'a> {
    fn add_text_lane(&mut self, name: &str, class: &str, text_of: impl Fn(&Row) -> Option<String>) {
        self.draw_name(name);
        for (x, row) in self.columns() {
            if let Some(text) = text_of(row) {
                self.draw_text(class, x + CYCLE_WIDTH / 2, &text);
            }
        }
        self.lane_top += CLOSE_LANE_HEIGHT;
    }

    fn add_clock_lane(&mut self) {
        let phase = CYCLE_WIDTH / 2;
        let cycles = format!("h{phase}v-{SWING}h{phase}v{SWING}").repeat(self.rows.len());
        self.draw_name("Φ2");
        self.draw_path("", &format!("M{LEFT_MARGIN} {}{cycles}", self.lane_top + SWING));
        self.lane_top += LANE_HEIGHT;
    }

    /// Adds a bus's values. Below any that is wrong goes the value that was due.
    fn add_bus_lane(
        &mut self,
        name: &str,
        is_wrong: impl Fn(&Row) -> bool,
        value_of: impl Fn(Cycle) -> String,
    ) {
        let half = SWING / 2;
        let flat = CYCLE_WIDTH - 2 * POINT;
        let hexagon = format!("l{POINT} -{half}h{flat}l{POINT} {half}l-{POINT} {half}h-{flat}z");
        self.draw_name(name);
        for (x, row) in self.columns() {
            self.draw_path("", &format!("M{x} {}{hexagon}", self.lane_top + half));
            self.draw_text("", x + CYCLE_WIDTH / 2, &value_of(row.actual));
        }
        if self.rows.iter().any(&is_wrong) {
            self.lane_top += CLOSE_LANE_HEIGHT;
            self.add_text_lane("", "wrong", |row| is_wrong(row).then(|| value_of(row.expected)));
        } else {
            self.lane_top += LANE_HEIGHT;
        }
    }

    /// Adds a pin's level. Where that is wrong, a dashed line shows the level that was due.
    fn add_pin_lane(&mut self, name: &str, pin: Pins) {
        let top = self.lane_top;
        let level = |cycle: Cycle| if cycle.pins.contains(pin) { top } else { top + SWING };
        let mut moves = format!("M{LEFT_MARGIN} {}", level(self.rows[0].actual));
        self.draw_name(name);
        for (x, row) in self.columns() {
            moves += &format!("V{}h{CYCLE_WIDTH}", level(row.actual));
            if row.wrong.pins.contains(pin) {
                self.draw_path("due", &format!("M{x} {}h{CYCLE_WIDTH}", level(row.expected)));
            }
        }
        self.draw_path("", &moves);
        self.lane_top += LANE_HEIGHT;
    }

    /// Each cycle, with the left edge of its column.
    fn columns(&self) -> impl Iterator<Item = (usize, &'a Row)> + use<'a> {
        (LEFT_MARGIN..).step_by(CYCLE_WIDTH).zip(self.rows)
    }

    fn draw_name(&mut self, name: &str) {
        self.draw_text("end faint", NAME_END, name);
    }

    fn draw_text(&mut self, class: &str, x: usize, text: &str) {
        let y = self.lane_top + BASELINE;
        self.svg += &format!(r#"<text class="{class}" x="{x}" y="{y}">{text}</text>"#);
        self.svg += "\n";
    }

    fn draw_path(&mut self, class: &str, moves: &str) {
        self.svg += &format!(r#"<path class="{class}" d="{moves}"/>"#);
        self.svg += "\n";
    }
}
