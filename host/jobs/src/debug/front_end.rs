//! The part of a debugger that its caller supplies.

use std::path::Path;

use super::session::Session;
use crate::Failure;

/// Gives a [`Session`] its commands, and shows the answers.
pub trait FrontEnd {
    /// Gets ready. This is called after the program's files are read and before the rig is opened,
    /// so a front end that cannot work fails without touching the chip.
    fn prepare(&mut self) -> Result<(), Failure> {
        Ok(())
    }

    /// The file from which commands are read, if there is one, or `-` for standard input. Neither
    /// the trace nor `save` may overwrite it.
    fn script_file(&self) -> Option<&Path> {
        None
    }

    /// Whether every command comes from a script, with nobody to correct a mistake. If so, a
    /// command that is refused makes the verdict `error`, and cancelling cuts the trace short.
    fn is_unattended(&self) -> bool {
        false
    }

    /// Gives commands until it has no more, or until [`Session::is_over`].
    ///
    /// A failure that was made from a broken pipe means that the user has gone. It ends the session
    /// as `quit` does. Any other failure is the job's.
    fn drive(&mut self, session: &mut Session) -> Result<(), Failure>;
}
