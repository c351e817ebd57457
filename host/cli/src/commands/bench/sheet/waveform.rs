//! The cycles around a failure, as a timing diagram.

use std::fmt::Write;

use phi0_bus::{Cycle, Pins};
use phi0_check::{Divergence, Row};

use super::html::escape;

const LEFT: usize = 56;
const COLUMN: usize = 50;
const LANE: usize = 30;
/// The height of a trace within its lane.
const SWING: usize = 18;

/// A drawing that grows by a lane at a time.
struct Diagram<'a> {
    rows: &'a [Row],
    svg: String,
    /// The top of the next lane.
    y: usize,
}

pub(super) fn svg(divergence: &Divergence) -> String {
    let rows = &divergence.window[..];
    let mut diagram = Diagram { rows, svg: String::new(), y: 4 };
    diagram.words("cycle", "faint", |row| Some(row.cycle.to_string()));
    diagram.words("", "", |row| row.instruction.map(|it| it.opcode.mnemonic().to_owned()));
    diagram.clock();
    let shown = |cycle| divergence.signals.mask(cycle);
    diagram.bus("addr", |row| row.wrong.addr != 0, |it| format!("{:04X}", shown(it).addr));
    diagram.bus("data", |row| row.wrong.data != 0, |it| format!("{:02X}", it.data));
    let asserted =
        rows.iter().fold(Pins::empty(), |all, row| all | (Pins::INPUTS - row.expected.pins));
    for (name, pin) in (divergence.signals.pins | asserted).iter_names() {
        diagram.pin(name, pin);
    }
    let (width, height) = (LEFT + rows.len() * COLUMN + 2, diagram.y);
    let wrong = rows.iter().position(|row| row.cycle == divergence.cycle).unwrap_or(0);
    format!(
        r#"<svg role="img" aria-label="{}" width="{width}" height="{height}">
<rect class="mark" x="{}" y="0" width="{COLUMN}" height="{height}"/>
{}</svg>
<p>The traces are what the chip did. What it should have done is in red.</p>
"#,
        escape(&divergence.summary()),
        LEFT + wrong * COLUMN,
        diagram.svg
    )
}

impl<'a> Diagram<'a> {
    /// Each row with the left edge of its column.
    fn columns(&self) -> impl Iterator<Item = (usize, &'a Row)> + use<'a> {
        (LEFT..).step_by(COLUMN).zip(self.rows)
    }

    fn text(&mut self, class: &str, x: usize, text: &str) {
        let _ = writeln!(
            self.svg,
            r#"<text class="{class}" x="{x}" y="{}">{text}</text>"#,
            self.y + 13
        );
    }

    fn path(&mut self, class: &str, moves: &str) {
        let _ = writeln!(self.svg, r#"<path class="{class}" d="{moves}"/>"#);
    }

    fn label(&mut self, name: &str) {
        self.text("end faint", LEFT - 10, name);
    }

    /// A lane of text alone.
    fn words(&mut self, name: &str, class: &str, word: impl Fn(&Row) -> Option<String>) {
        self.label(name);
        for (x, row) in self.columns() {
            word(row).inspect(|word| self.text(class, x + COLUMN / 2, word));
        }
        self.y += SWING + 2;
    }

    fn clock(&mut self) {
        let half = COLUMN / 2;
        let cycles = format!("h{half}v-{SWING}h{half}v{SWING}").repeat(self.rows.len());
        self.label("Φ2");
        self.path("", &format!("M{LEFT} {}{cycles}", self.y + SWING));
        self.y += LANE;
    }

    fn bus(&mut self, name: &str, wrong: impl Fn(&Row) -> bool, value: impl Fn(Cycle) -> String) {
        let (half, flat) = (SWING / 2, COLUMN - 8);
        self.label(name);
        for (x, row) in self.columns() {
            let outline = format!("l4 -{half}h{flat}l4 {half}l-4 {half}h-{flat}z");
            self.path("", &format!("M{x} {}{outline}", self.y + half));
            self.text("", x + COLUMN / 2, &value(row.actual));
        }
        if self.rows.iter().any(&wrong) {
            self.y += SWING + 2;
            self.words("", "wrong", |row| wrong(row).then(|| value(row.expected)));
        } else {
            self.y += LANE;
        }
    }

    fn pin(&mut self, name: &str, pin: Pins) {
        let top = self.y;
        let level = |cycle: Cycle| if cycle.pins.contains(pin) { top } else { top + SWING };
        let mut moves = format!("M{LEFT} {}", level(self.rows[0].actual));
        self.label(name);
        for (x, row) in self.columns() {
            let _ = write!(moves, "V{}h{COLUMN}", level(row.actual));
            if row.wrong.pins.contains(pin) {
                self.path("due", &format!("M{x} {}h{COLUMN}", level(row.expected)));
            }
        }
        self.path("", &moves);
        self.y += LANE;
    }
}
