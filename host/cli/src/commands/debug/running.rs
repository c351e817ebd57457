//! Being the program's console while the chip runs, for the script and the plain command line.

use phi0_jobs::debug::{Debugger, Session};

use crate::console::Display;
use crate::failure::Failure;

/// If the chip is running, shows what the program prints until the chip halts, and then says why it
/// did. `pass_input` is called again and again meanwhile, to type at the program or to halt it.
pub fn run_until_halt(
    session: &mut Session,
    display: &mut Display,
    mut pass_input: impl FnMut(&mut Debugger) -> Result<(), Failure>,
) -> Result<(), Failure> {
    while session.is_running() {
        pass_input(session.debugger_mut())?;
        let halt = session.poll()?;
        let debugger = session.debugger_mut();
        let printed = debugger.take_printed();
        display.show_with(&printed, || debugger.lcd())?;
        // A program that prints to nobody may never halt by itself.
        if display.has_lost_reader() && !printed.is_empty() {
            debugger.interrupt();
        }
        if let Some(lints) = session.take_lints() {
            display.lines(&lints)?;
        }
        if let Some(description) = halt {
            display.lines(&description)?;
        }
        show_changes(session, display)?;
    }
    Ok(())
}

/// Reloads a watched program if it has changed, and says so.
pub fn show_changes(session: &mut Session, display: &mut Display) -> Result<(), Failure> {
    if let Some(news) = session.poll_watch()? {
        display.lines(&news)?;
    }
    Ok(())
}
