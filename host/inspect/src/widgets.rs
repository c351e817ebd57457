//! Pieces of a terminal screen, for the viewer and the debugger.

use phi0_bus::{Pins, Signals};
use phi0_check::Seen;
use phi0_cpu::Role;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier, Style};
use ratatui::widgets::Widget;

use crate::Mark;
use crate::list::{Renderer, Row};

/// The width of the column that names each line.
const NAME_WIDTH: u16 = 6;
/// The width of one cycle.
const CYCLE_WIDTH: u16 = 6;

/// Rows of a listing, with the one at `cursor` highlighted and kept in view.
pub struct Listing<'a> {
    /// What writes each row.
    pub renderer: &'a Renderer<'a>,
    /// The rows, of which as many are shown as fit.
    pub rows: &'a [Row],
    /// The index of the row to highlight.
    pub cursor: usize,
    /// How many characters of each row are off the screen to the left.
    pub shift: usize,
}

impl Widget for Listing<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let first = first_shown(self.cursor, self.rows.len(), area.height.into());
        for (line, (index, row)) in area.rows().zip(self.rows.iter().enumerate().skip(first)) {
            let style = match row {
                Row::Mark(_, Mark::Divergence(_)) => {
                    Style::new().fg(Color::Red).add_modifier(Modifier::BOLD)
                }
                Row::Mark(..) | Row::Undecoded { .. } => Style::new().fg(Color::Yellow),
                _ => Style::new(),
            };
            let text: String = self.renderer.line(row).chars().skip(self.shift).collect();
            buffer.set_stringn(line.x, line.y, text, line.width.into(), style);
            if index == self.cursor {
                buffer.set_style(line, Modifier::REVERSED);
            }
        }
    }
}

/// The first of `count` items to show in `room` places, with the one at `cursor` in the middle.
fn first_shown(cursor: usize, count: usize, room: usize) -> usize {
    cursor.saturating_sub(room / 2).min(count.saturating_sub(room))
}

/// Cycles drawn as a timing diagram, with the one at `cursor` highlighted and kept in view.
pub struct Waveforms<'a> {
    /// The cycles, of which as many are shown as fit.
    pub cycles: &'a [Seen],
    /// The index of the cycle to highlight.
    pub cursor: usize,
}

/// One line of the diagram.
#[derive(Clone, Copy)]
enum Lane {
    Number,
    Clock,
    Addr,
    Data,
    Role,
    Pin(&'static str, Pins),
}

impl Waveforms<'_> {
    /// The lines that the diagram takes when these signals are recorded.
    pub fn height(recorded: Signals) -> u16 {
        lanes(recorded).count() as u16
    }
}

fn lanes(recorded: Signals) -> impl Iterator<Item = Lane> {
    let pins = Pins::NAMED.into_iter().filter(move |(_, pin)| recorded.pins.contains(*pin));
    [Lane::Number, Lane::Clock, Lane::Addr, Lane::Data, Lane::Role]
        .into_iter()
        .chain(pins.map(|(name, pin)| Lane::Pin(name, pin)))
}

impl Lane {
    fn name(self) -> String {
        match self {
            Self::Number => "cycle".into(),
            Self::Clock => "Φ2".into(),
            Self::Addr => "addr".into(),
            Self::Data => "data".into(),
            Self::Role => "role".into(),
            Self::Pin(_, Pins::RW) => "R/W".into(),
            Self::Pin(name, _) => name.to_uppercase(),
        }
    }

    /// What it shows for one cycle, in [`CYCLE_WIDTH`] columns or fewer.
    fn cell(self, seen: &Seen, before: &Seen) -> String {
        match self {
            Self::Number if seen.number < 100_000 => format!(" {}", seen.number),
            Self::Number => format!(" …{:03}", seen.number % 1000),
            Self::Clock => "╲▁▁╱▔▔".into(),
            Self::Addr => seen.addr().map_or("╳????".into(), |addr| format!("╳{addr:04X}")),
            Self::Data if seen.recorded.data == 0 => "╳ ??".into(),
            Self::Data => format!("╳ {:02X}", seen.cycle.data),
            Self::Role => format!(" {}", seen.role().map_or("", short_name)),
            Self::Pin(_, pin) => {
                match (before.cycle.pins.contains(pin), seen.cycle.pins.contains(pin)) {
                    _ if !seen.recorded.pins.contains(pin) => "░░░░░░".into(),
                    (true, true) => "▔▔▔▔▔▔".into(),
                    (false, true) => "╱▔▔▔▔▔".into(),
                    (true, false) => "╲▁▁▁▁▁".into(),
                    (false, false) => "▁▁▁▁▁▁".into(),
                }
            }
        }
    }
}

fn short_name(role: Role) -> &'static str {
    match role {
        Role::Opcode => "op",
        Role::Operand => "arg",
        Role::Pointer => "ptr",
        Role::Vector => "vec",
        other => other.name(),
    }
}

impl Widget for Waveforms<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let Some(current) = self.cycles.get(self.cursor) else { return };
        let room = usize::from(area.width.saturating_sub(NAME_WIDTH) / CYCLE_WIDTH);
        let first = first_shown(self.cursor, self.cycles.len(), room);
        for (line, lane) in area.rows().zip(lanes(current.recorded)) {
            buffer.set_stringn(line.x, line.y, lane.name(), line.width.into(), Modifier::BOLD);
            for (place, index) in (0..).zip(first..self.cycles.len().min(first + room)) {
                let seen = &self.cycles[index];
                let x = line.x + NAME_WIDTH + place * CYCLE_WIDTH;
                let is_dummy = matches!(seen.role(), Some(Role::Dummy(_)));
                let style = match lane {
                    Lane::Clock | Lane::Pin(..) => Style::new().fg(Color::Green),
                    _ if is_dummy => Style::new().add_modifier(Modifier::DIM),
                    _ => Style::new(),
                };
                let cell = lane.cell(seen, &self.cycles[index.saturating_sub(1)]);
                buffer.set_stringn(x, line.y, cell, CYCLE_WIDTH.into(), style);
                if index == self.cursor && !matches!(lane, Lane::Clock | Lane::Pin(..)) {
                    buffer.set_style(Rect::new(x, line.y, CYCLE_WIDTH, 1), Modifier::REVERSED);
                }
            }
        }
    }
}
