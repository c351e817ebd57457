//! What `doctor` asks of the program that calls it.

/// The program that calls [`doctor`](crate::hardware::doctor()). `()` is one that shows nothing, and
/// adds nothing to the report.
pub trait DoctorFrontEnd {
    /// Shows the next line of the checklist, as soon as it is known.
    fn show_line(&self, _line: &str) {}

    /// The command that the user typed, for the head of the report.
    fn command_line(&self) -> Option<String> {
        None
    }

    /// The program's log so far, for the end of the report. It is asked for after the last check.
    fn log(&self) -> Option<String> {
        None
    }
}

impl DoctorFrontEnd for () {}
