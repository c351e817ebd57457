//! The whole of the terminal, for the debugger and the viewer.

use ratatui::{DefaultTerminal, Frame};

use super::terminal::hung_up;
use crate::failure::Failure;

/// Keeps the terminal in raw mode, and on its alternate screen, until it is dropped.
pub struct FullScreen {
    /// There is none only while this is being made or dropped.
    terminal: Option<DefaultTerminal>,
}

impl FullScreen {
    /// Takes over the terminal.
    pub fn enter() -> Result<Self, Failure> {
        // This is made first, so that dropping it undoes a start that fails half way.
        let mut screen = Self { terminal: None };
        screen.terminal = Some(ratatui::try_init()?);
        Ok(screen)
    }

    /// Draws a frame.
    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame)) -> Result<(), Failure> {
        if let Some(terminal) = &mut self.terminal {
            terminal.draw(draw).map_err(hung_up)?;
        }
        Ok(())
    }
}

impl Drop for FullScreen {
    fn drop(&mut self) {
        if let Some(mut terminal) = self.terminal.take() {
            let has_hung_up = terminal.show_cursor().is_err();
            if has_hung_up {
                // Ratatui's destructor would panic, in trying to report the same error.
                std::mem::forget(terminal);
            }
        }
        // This fails only if the terminal has gone.
        let _ = ratatui::try_restore();
    }
}
