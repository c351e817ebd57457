//! The panes of the full screen.

use phi0_debug::console::has_lcd;
use phi0_inspect::widgets::Waveforms;
use phi0_jobs::debug::{Monitor, Session};
use phi0_notation::{count, counted};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::command_log::CommandLog;
use super::source::{draw_source, draw_variables};
use super::state::Screen;
use crate::commands::debug::editor::PROMPT;
use crate::panes::{TITLE_ROWS, begin_pane};
use crate::ui::printable;

/// The cycles that the widest bus pane can show.
const MAX_BUS_CYCLES: usize = 64;
/// The columns that a dump of sixteen bytes a row takes.
const WIDE_DUMP_COLUMNS: u16 = 71;
const REGISTER_ROWS: u16 = 3;
/// A pane of code or of the bus is of little use with fewer rows than this.
const LEAST_PANE_ROWS: u16 = 6;
/// The columns before the mnemonic in a row of the code pane.
const MNEMONIC_INDENT: usize = 18;

/// Draws the whole screen.
pub fn draw(screen: &mut Screen, frame: &mut Frame) {
    let [status, body, prompt] =
        Layout::vertical([Length(1), Fill(1), Length(1)]).areas(frame.area());
    let [top, middle, bottom] = Layout::vertical([Fill(10), Fill(7), Fill(5)]).areas(body);

    let session = &*screen.session;
    let monitor = session.monitor();
    let has_source = monitor.symbols.has_lines();
    draw_status(session, frame, status);
    if has_source {
        draw_top_with_source(screen, frame, top);
    } else {
        draw_top(monitor, frame, top);
    }
    if session.is_running() && session.takes_keys() {
        draw_console(screen, frame, middle.union(bottom));
    } else {
        let has_console = session.has_console() || has_lcd(session.machine());
        if has_source {
            draw_middle_with_source(screen, has_console, frame, middle);
        } else if has_console {
            let [bus, console] = halves(middle);
            draw_bus(monitor, frame, bus);
            draw_console(screen, frame, console);
        } else {
            draw_bus(monitor, frame, middle);
        }
        draw_commands(&mut screen.command_log, frame, bottom, body);
    }
    if session.is_running() {
        draw_running_hint(screen, frame, prompt);
    } else {
        draw_prompt(screen, frame, prompt);
    }
}

fn draw_top(monitor: &Monitor, frame: &mut Frame, area: Rect) {
    let [code, state] = halves(area);
    let displayed = monitor.displayed().len().min(usize::from(area.height / 3)) as u16;
    let variable_rows = if displayed == 0 { 0 } else { displayed + TITLE_ROWS };
    let rows = [Length(REGISTER_ROWS), Length(variable_rows), Fill(1)];
    let [registers, variables, memory] = Layout::vertical(rows).areas(state);
    draw_code(monitor, frame, code);
    draw_registers(monitor, frame, registers);
    draw_variables(monitor, &[], frame, variables);
    draw_memory(monitor, frame, memory);
}

fn draw_top_with_source(screen: &Screen, frame: &mut Frame, area: Rect) {
    let monitor = screen.session.monitor();
    let [source, state] = Layout::horizontal([Fill(3), Fill(2)]).spacing(1).areas(area);
    let [registers, variables] = Layout::vertical([Length(REGISTER_ROWS), Fill(1)]).areas(state);
    draw_source(monitor, frame, source);
    draw_registers(monitor, frame, registers);
    draw_variables(monitor, &screen.variables, frame, variables);
}

/// Draws the code and the console, or memory if there is no console. A taller screen has room for
/// the bus and memory too.
fn draw_middle_with_source(screen: &Screen, has_console: bool, frame: &mut Frame, area: Rect) {
    let monitor = screen.session.monitor();
    let lower_rows = if area.height >= 2 * LEAST_PANE_ROWS { area.height / 2 } else { 0 };
    let [upper, lower] = Layout::vertical([Fill(1), Length(lower_rows)]).areas(area);
    let [code, beside_code] = halves(upper);
    draw_code(monitor, frame, code);
    if has_console {
        let [bus, memory] = halves(lower);
        draw_console(screen, frame, beside_code);
        draw_bus(monitor, frame, bus);
        draw_memory(monitor, frame, memory);
    } else {
        draw_memory(monitor, frame, beside_code);
        draw_bus(monitor, frame, lower);
    }
}

fn halves(area: Rect) -> [Rect; 2] {
    Layout::horizontal([Fill(1), Fill(1)]).spacing(1).areas(area)
}

fn draw_status(session: &Session, frame: &mut Frame, area: Rect) {
    let debugger = &session.monitor().debugger;
    let state = if debugger.is_running() { "running" } else { "halted" };
    let (check, style) = match debugger.report().divergence_count {
        0 => ("match".to_owned(), Style::new().reversed()),
        divergences => (counted(divergences, "divergence"), Style::new().white().on_red()),
    };
    let title = format!(" {} on {}", debugger.part(), session.rig());
    let progress = format!(" {state}  cycle {}  {check} ", count(debugger.cycle()));
    let [left, right] = Layout::horizontal([Fill(1), Length(progress.len() as u16)]).areas(area);
    frame.render_widget(Line::styled(printable(&title), style), left);
    frame.render_widget(Line::styled(progress, style), right);
}

/// Draws the last instructions as they ran, and then those in memory from PC on.
fn draw_code(monitor: &Monitor, frame: &mut Frame, area: Rect) {
    let area = begin_pane(frame, area, "Code");
    let height = usize::from(area.height);
    let past = monitor.debugger.past();
    let pc = past.pc().unwrap_or(0);

    let mut rows = Vec::new();
    let most_past_rows = height / 4;
    for executed in past.instructions().iter().rev().take(most_past_rows).rev() {
        let row = match executed.instruction {
            Some(instruction) => code_row(monitor, instruction.pc, &monitor.code(instruction), ' '),
            None => Line::from(format!("{:MNEMONIC_INDENT$}{}", "", executed.op.mnemonic())),
        };
        rows.push(row.dim());
    }
    for instruction in monitor.instructions_from(pc) {
        if rows.len() >= height {
            break;
        }
        if let Some(label) = monitor.symbols.name(instruction.pc) {
            rows.push(Line::from(format!("{label}:")).yellow());
        }
        let code = monitor.code_at(instruction.pc);
        if instruction.pc == pc {
            rows.push(code_row(monitor, instruction.pc, &code, '>').reversed());
        } else {
            rows.push(code_row(monitor, instruction.pc, &code, ' '));
        }
    }
    frame.render_widget(Paragraph::new(rows), area);
}

/// An instruction, after `*` if it has a breakpoint, and then `pc_marker`.
fn code_row(monitor: &Monitor, addr: u16, code: &str, pc_marker: char) -> Line<'static> {
    let has_breakpoint = monitor.debugger.points.breakpoint_at(addr).is_some();
    let breakpoint_marker = if has_breakpoint { '*' } else { ' ' };
    Line::from(format!("{breakpoint_marker}{pc_marker}{code}"))
}

fn draw_registers(monitor: &Monitor, frame: &mut Frame, area: Rect) {
    let area = begin_pane(frame, area, "Registers");
    let (values, known_bits) = monitor.debugger.registers();
    let pc = monitor.debugger.past().pc().map_or("????".into(), |pc| monitor.place(pc));
    let text = format!("PC={pc}\n{}", values.display(known_bits));
    frame.render_widget(Paragraph::new(text), area);
}

/// Draws memory from the address at which the last dump began.
fn draw_memory(monitor: &Monitor, frame: &mut Frame, area: Rect) {
    let area = begin_pane(frame, area, "Memory");
    let row_bytes: u16 = if area.width >= WIDE_DUMP_COLUMNS { 16 } else { 8 };
    let row_from = |first: u16| {
        let last = first.saturating_add(row_bytes - 1);
        Line::from(monitor.dump_line(first..=last, row_bytes.into()))
    };
    let row_addresses = (monitor.dumped()..=u16::MAX).step_by(row_bytes.into());
    let rows: Vec<_> = row_addresses.take(area.height.into()).map(row_from).collect();
    frame.render_widget(Paragraph::new(rows), area);
}

fn draw_bus(monitor: &Monitor, frame: &mut Frame, area: Rect) {
    let area = begin_pane(frame, area, "Bus");
    let past_cycles = monitor.debugger.past().cycles();
    let first_shown = past_cycles.len().saturating_sub(MAX_BUS_CYCLES);
    let cycles: Vec<_> = past_cycles.range(first_shown..).copied().collect();
    let cursor = cycles.len().saturating_sub(1);
    frame.render_widget(Waveforms { cycles: &cycles, cursor }, area);
}

/// Draws the machine's LCD, if it is switched on, above what the program has printed.
fn draw_console(screen: &Screen, frame: &mut Frame, area: Rect) {
    let area = begin_pane(frame, area, "Console");
    let lcd = screen.session.monitor().debugger.lcd().into_iter().flatten();
    let lcd: Vec<_> = lcd.map(|row| Line::from(row.black().on_green())).collect();
    let [lcd_area, text_area] = Layout::vertical([Length(lcd.len() as u16), Fill(1)]).areas(area);
    frame.render_widget(Paragraph::new(lcd), lcd_area);

    let rows = screen.console_log.view(text_area.width, text_area.height);
    if screen.session.is_running()
        && let Some(last_row) = rows.last()
    {
        let column = text_area.x + last_row.width() as u16;
        let row = text_area.y + rows.len() as u16 - 1;
        frame.set_cursor_position((column, row));
    }
    frame.render_widget(Paragraph::new(rows), text_area);
}

/// Draws the commands in `usual_area`. A long answer covers the panes above it too, as far as
/// `largest_area`, until the next command.
fn draw_commands(log: &mut CommandLog, frame: &mut Frame, usual_area: Rect, largest_area: Rect) {
    let wanted_rows = log.answer_rows(usual_area.width) + usize::from(TITLE_ROWS);
    let possible_rows = wanted_rows.min(largest_area.height.into()) as u16;
    let height = possible_rows.max(usual_area.height);
    let [_, area] = Layout::vertical([Fill(1), Length(height)]).areas(largest_area);
    let (rows, has_more) = log.view(area.width, area.height.saturating_sub(TITLE_ROWS));
    let covers_panes = area.height > usual_area.height;
    let title = match (covers_panes, has_more) {
        (true, true) => "Commands (PgUp for more, Esc for the panes)",
        (true, false) => "Commands (Esc for the panes)",
        (false, _) => "Commands",
    };
    let inside = begin_pane(frame, area, title);
    frame.render_widget(Paragraph::new(rows), inside);
}

/// Says what the keys do while the chip runs.
fn draw_running_hint(screen: &Screen, frame: &mut Frame, area: Rect) {
    let mut hint = format!("{} halts the chip.", screen.console.stop_keys());
    if screen.session.takes_keys() {
        hint.push_str(" Other keys go to the program.");
    }
    frame.render_widget(Line::from(hint).dim(), area);
}

/// Draws the line being typed. While that is empty, lists the function keys.
fn draw_prompt(screen: &Screen, frame: &mut Frame, area: Rect) {
    let editor = &screen.editor;
    let (text, cursor) = editor.view(usize::from(area.width).saturating_sub(PROMPT.len()));
    let mut hint = String::new();
    if editor.is_empty() {
        hint.extend(
            screen.bindings().iter().map(|(number, word, _)| format!("  F{number} {word}")),
        );
        hint.push_str("  q quit");
    }
    frame.render_widget(Line::from(vec![PROMPT.bold(), text.into(), hint.dim()]), area);
    frame.set_cursor_position((area.x + (PROMPT.len() + cursor) as u16, area.y));
}
