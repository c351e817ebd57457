//! How long the chip may run before it is halted, wherever it has got to.

/// The cycles that a session and each of its commands may take. By default there is no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most cycles in the whole session.
    pub session: Option<u64>,
    /// The most cycles each time that the chip is set off.
    pub command: Option<u64>,
}

impl Limits {
    /// The limits for each part of a command that begins when the chip has `made` so many cycles.
    pub(crate) fn fixed_at(self, made: u64) -> Self {
        Self { session: self.deadline(made), command: None }
    }

    /// The count of cycles at which a chip must halt, if it is set off when it has `made` so many.
    pub(crate) fn deadline(self, made: u64) -> Option<u64> {
        let of_command = self.command.map(|cycles| made.saturating_add(cycles));
        of_command.into_iter().chain(self.session).min()
    }
}
