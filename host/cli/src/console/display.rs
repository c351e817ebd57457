//! What a program prints, with its LCD beneath.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use phi0_debug::console::{Printer, lcd_rows};
use phi0_rig::Mirror;
use ratatui::crossterm::terminal::is_raw_mode_enabled;

use super::{ConsoleOptions, hung_up};
use crate::Ui;

const LCD_EVERY: Duration = Duration::from_millis(30);
/// Moves down a line, scrolling if need be, and stays in the same column.
const INDEX: &str = "\x1BD";
const SAVE_CURSOR: &str = "\x1B7";
const RESTORE_CURSOR: &str = "\x1B8";
const ERASE_BELOW: &str = "\x1B[J";

/// The console's output: standard output, or standard error with `--json`.
pub struct Display {
    out: Box<dyn Write + Send>,
    is_terminal: bool,
    /// Whether a pipe's reader may leave without that being an error, and whether it has.
    outlasts_reader: bool,
    has_lost_reader: bool,
    printer: Printer,
    is_mid_line: bool,
    /// What is drawn beneath the cursor, and when that was last brought up to date.
    lcd: Option<[String; 2]>,
    lcd_seen: Instant,
}

fn newline() -> &'static str {
    if is_raw_mode_enabled().unwrap_or(false) { "\r\n" } else { "\n" }
}

impl Display {
    /// A display on which nothing has been printed.
    pub fn new(ui: &Ui, options: ConsoleOptions) -> Self {
        Self {
            out: ui.stream(),
            is_terminal: if ui.json() {
                io::stderr().is_terminal()
            } else {
                io::stdout().is_terminal()
            },
            outlasts_reader: false,
            has_lost_reader: false,
            printer: Printer::new(options.trust()),
            is_mid_line: false,
            lcd: None,
            lcd_seen: Instant::now(),
        }
    }

    /// This display, dropping what it is given once the pipe that it writes to is closed.
    pub(crate) fn outlasting_reader(self) -> Self {
        Self { outlasts_reader: true, ..self }
    }

    /// Whether the pipe that it writes to has been closed.
    pub(crate) fn has_lost_reader(&self) -> bool {
        self.has_lost_reader
    }

    /// Shows what the program has printed, and on a terminal what its LCD now holds.
    pub fn show(&mut self, printed: &[u8], mirror: &Mirror) -> io::Result<()> {
        if !printed.is_empty() {
            let text = self.printer.text(printed, newline());
            self.is_mid_line = text.last().map_or(self.is_mid_line, |&last| last != b'\n');
            self.erase_lcd()?;
            self.write(&text)?;
        } else if !self.is_terminal || self.lcd_seen.elapsed() < LCD_EVERY {
            return Ok(());
        }
        self.lcd_seen = Instant::now();
        match lcd_rows(mirror).filter(|_| self.is_terminal) {
            rows if rows == self.lcd => Ok(()),
            Some(rows) => self.draw_lcd(rows),
            None => self.erase_lcd(),
        }
    }

    fn draw_lcd(&mut self, rows: [String; 2]) -> io::Result<()> {
        let rule = "─".repeat(rows[0].chars().count());
        let (room, [top, bottom]) = (INDEX.repeat(4), &rows);
        let frame = format!("\r\n┌{rule}┐\r\n│{top}│\r\n│{bottom}│\r\n└{rule}┘");
        let text = format!("{room}\x1B[4A{SAVE_CURSOR}{frame}{RESTORE_CURSOR}");
        self.lcd = Some(rows);
        self.write(text.as_bytes())
    }

    fn erase_lcd(&mut self) -> io::Result<()> {
        let text = format!("{SAVE_CURSOR}\r\n{ERASE_BELOW}{RESTORE_CURSOR}");
        self.lcd.take().map_or(Ok(()), |_| self.write(text.as_bytes()))
    }

    /// Takes the LCD away and ends the program's line, so that other text can follow.
    pub fn clear(&mut self) -> io::Result<()> {
        self.erase_lcd()?;
        if std::mem::take(&mut self.is_mid_line) {
            self.write(newline().as_bytes())
        } else {
            Ok(())
        }
    }

    /// Shows lines of the tool's own.
    pub fn lines(&mut self, text: &str) -> io::Result<()> {
        self.clear()?;
        let text: String =
            crate::ui::printable(text).lines().flat_map(|it| [it, newline()]).collect();
        self.write(text.as_bytes())
    }

    /// Sends bytes as they are.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let written = self.out.write_all(bytes).and_then(|()| self.out.flush());
        match if self.is_terminal { written.map_err(hung_up) } else { written } {
            Err(error) if self.outlasts_reader && error.kind() == io::ErrorKind::BrokenPipe => {
                self.has_lost_reader = true;
                Ok(())
            }
            written => written,
        }
    }
}
