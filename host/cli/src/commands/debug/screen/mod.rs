//! The debugger on the full screen.

mod command_log;
mod draw;
mod source;
mod state;

use phi0_jobs::debug::Session;

use self::draw::draw;
use self::state::Screen;
use crate::console::{ConsoleOptions, FullScreen};
use crate::failure::Failure;

/// Takes over the terminal until the session is over. That hides the `warnings` which have been
/// printed, so the screen has them too.
pub fn run(
    console: ConsoleOptions,
    warnings: &[String],
    session: &mut Session,
) -> Result<(), Failure> {
    let mut screen = Screen::new(console, warnings, session)?;
    let mut terminal = FullScreen::enter()?;
    while !screen.session.is_over() {
        terminal.draw(|frame| draw(&mut screen, frame))?;
        screen.advance()?;
    }
    Ok(())
}
