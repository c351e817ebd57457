//! Plain lines that say what has changed, for a reader that is no terminal.

use std::collections::BTreeSet;
use std::time::Duration;

use phi0_debug::console::Printer;
use phi0_jobs::computer::{ComputerView, Lcd, Printed};

use super::model::CONSOLE_GAP;

/// What stands for a character of the LCD that is not known.
pub const UNKNOWN_CHARACTER: char = '░';
/// Something that keeps changing gets a line this often.
const INTERVAL: Duration = Duration::from_secs(1);
/// Text that has stayed the same for this long is taken to be complete.
const AT_REST: Duration = Duration::from_millis(200);
/// A line of the console is ended at this length.
const LONGEST_LINE: usize = 1024;

/// Turns views into lines.
#[derive(Default)]
pub struct PlainLines {
    lcd: Topic,
    variables: Topic,
    printer: Printer,
    /// The line that the program has begun on its console, and when it last grew.
    console_line: String,
    console_grew: Duration,
    has_printed_since_gap: bool,
    /// The routines that have been named since the last reload, and when the last was.
    routines: BTreeSet<String>,
    routine_named: Duration,
    reloads: u64,
}

/// A line that is printed again when it changes, but not at every step on the way.
#[derive(Default)]
struct Topic {
    printed: Option<String>,
    printed_at: Duration,
    latest: Option<String>,
    latest_since: Duration,
}

impl PlainLines {
    /// The lines for a view that has come at the time `now`.
    pub fn news(&mut self, view: &ComputerView, now: Duration) -> Vec<String> {
        if view.reloads != self.reloads {
            self.reloads = view.reloads;
            self.routines.clear();
        }
        let mut lines = self.console_lines(view, now);
        // That nothing is known is no news until something has been.
        let lcd =
            view.lcd.as_ref().filter(|&lcd| *lcd != Lcd::Unknown || self.lcd.printed.is_some());
        lines.extend(self.lcd.news(lcd.map(lcd_line), now, view.is_last));
        lines.extend(self.variables.news(variables_line(view), now, view.is_last));
        lines.extend(self.new_routine(view, now));
        lines
    }

    fn console_lines(&mut self, view: &ComputerView, now: Duration) -> Vec<String> {
        let mut lines = Vec::new();
        for printed in &view.printed {
            self.console_grew = now;
            if let Printed::Byte(byte) = *printed {
                self.has_printed_since_gap = true;
                self.print(byte, &mut lines);
            } else if std::mem::take(&mut self.has_printed_since_gap) {
                lines.extend(self.unended_line());
                lines.push(CONSOLE_GAP.to_owned());
            }
        }
        // A prompt has no line ending.
        if view.is_last || now - self.console_grew >= INTERVAL {
            lines.extend(self.unended_line());
        }
        lines.iter().map(|line| format!("serial: {line}")).collect()
    }

    fn print(&mut self, byte: u8, lines: &mut Vec<String>) {
        for byte in self.printer.text(&[byte], "\n") {
            if byte == b'\n' || self.console_line.len() >= LONGEST_LINE {
                lines.push(std::mem::take(&mut self.console_line));
            }
            if byte == b'\t' || !byte.is_ascii_control() {
                self.console_line.push(byte.into());
            }
        }
    }

    fn unended_line(&mut self) -> Option<String> {
        Some(std::mem::take(&mut self.console_line)).filter(|line| !line.is_empty())
    }

    /// Names the routine that is running, if there are labels and it has not been named before.
    fn new_routine(&mut self, view: &ComputerView, now: Duration) -> Option<String> {
        if view.is_last || now - self.routine_named < INTERVAL {
            return None;
        }
        let routine = view.place.as_ref().filter(|place| place.label.is_some())?.routine()?;
        self.routine_named = now;
        let is_new = self.routines.insert(routine.clone());
        is_new.then(|| format!("running: {routine}"))
    }
}

impl Topic {
    /// The line, if it is time to print it.
    fn news(&mut self, line: Option<String>, now: Duration, is_last: bool) -> Option<String> {
        if line != self.latest {
            // A first change after a quiet time is given its moment to come to rest.
            if self.latest == self.printed {
                self.printed_at = self.printed_at.max(now.saturating_sub(INTERVAL - AT_REST));
            }
            self.latest = line;
            self.latest_since = now;
        }
        let is_due = now - self.latest_since >= AT_REST || now - self.printed_at >= INTERVAL;
        if self.latest == self.printed || !(is_due || is_last) {
            return None;
        }
        self.printed.clone_from(&self.latest);
        self.printed_at = now;
        self.latest.clone()
    }
}

fn lcd_line(lcd: &Lcd) -> String {
    let row = |row: &Vec<Option<char>>| -> String {
        row.iter().map(|cell| cell.unwrap_or(UNKNOWN_CHARACTER)).collect()
    };
    match lcd {
        Lcd::Rows(rows) => format!("lcd: |{}|", rows.iter().map(row).collect::<Vec<_>>().join("|")),
        Lcd::Off => "lcd: off".to_owned(),
        _ => "lcd: unknown".to_owned(),
    }
}

fn variables_line(view: &ComputerView) -> Option<String> {
    let asked_for = view.variables.iter().filter(|variable| variable.was_asked_for);
    let values: Vec<_> =
        asked_for.map(|variable| format!("{} = {variable}", variable.name)).collect();
    (!values.is_empty()).then(|| format!("show: {}", values.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines for a view every 50 ms. `change` makes each from the last and its number.
    fn lines(views: u32, change: impl Fn(&mut ComputerView, u32)) -> Vec<String> {
        let mut plain = PlainLines::default();
        let mut view = ComputerView::default();
        let mut news = |number| {
            view.printed.clear();
            view.is_last = number == views - 1;
            change(&mut view, number);
            plain.news(&view, Duration::from_millis(50) * number)
        };
        (0..views).flat_map(&mut news).collect()
    }

    fn showing(text: &str) -> Option<Lcd> {
        Some(Lcd::Rows(vec![text.chars().map(|it| (it != '?').then_some(it)).collect()]))
    }

    #[test]
    fn the_lcd_gets_a_line_once_it_has_come_to_rest_and_when_a_gap_hides_it() {
        let steps = [(40, "H "), (41, "Hi"), (90, "?o")];
        let printed = lines(100, |view, number| match number {
            0 | 70 => view.lcd = Some(Lcd::Unknown),
            _ => {
                let step = steps.iter().find(|step| step.0 == number);
                view.lcd = step.and_then(|step| showing(step.1)).or(view.lcd.take());
            }
        });
        assert_eq!(printed, ["lcd: |Hi|", "lcd: unknown", "lcd: |░o|"]);
    }

    #[test]
    fn a_counter_gets_a_line_each_second_and_one_at_the_end() {
        let printed = lines(50, |view, number| view.lcd = showing(&number.to_string()));
        assert_eq!(printed, ["lcd: |20|", "lcd: |40|", "lcd: |49|"]);
    }

    #[test]
    fn the_console_keeps_its_lines_its_gaps_and_its_prompt() {
        let bytes = |text: &str| text.bytes().map(Printed::Byte).collect::<Vec<_>>();
        let printed = lines(30, |view, number| match number {
            0 => view.printed = [vec![Printed::Gap], bytes("o")].concat(),
            1 => {
                view.printed = [bytes("ne\r\n\x1B[2"), vec![Printed::Gap; 2], bytes("> ")].concat()
            }
            _ => {}
        });
        assert_eq!(printed, ["serial: one", "serial: ^[[2", "serial: [gap]", "serial: > "]);
    }
}
