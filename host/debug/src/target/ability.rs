//! What each kind of target can do, and why it cannot do the rest.

use crate::Error;

/// What is being debugged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TargetKind {
    /// A chip whose clock, memory and devices are phi0's.
    Bench,
    /// A computer with its own clock, whose ROM is phi0.
    Computer,
    /// A trace.
    Recording,
}

/// Something that not every target can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ability {
    /// Step by bus cycles.
    StepCycles,
    /// Go back, or to a cycle by its number.
    GoBack,
    /// Change memory.
    WriteMemory,
    /// Change registers.
    SetRegisters,
    /// Pulse IRQ, NMI or SO.
    Pulse,
    /// Type at the program's console.
    Type,
    /// Take a new build of the program.
    Reload,
}

impl TargetKind {
    /// Whether it has this ability.
    pub fn can(self, ability: Ability) -> bool {
        self.why_not(ability).is_none()
    }

    /// Fails with the reason unless it has this ability.
    pub fn require(self, ability: Ability) -> Result<(), Error> {
        if self.can(ability) { Ok(()) } else { Err(self.refusal(ability)) }
    }

    pub(crate) fn refusal(self, ability: Ability) -> Error {
        Error::command(self.why_not(ability).unwrap_or("this target cannot do that"))
    }

    fn why_not(self, ability: Ability) -> Option<&'static str> {
        Some(match (self, ability) {
            (Self::Bench | Self::Computer, Ability::GoBack) => {
                "only a recording can go back; make one with --trace FILE, and open it with \
                 `phi0 debug --recording FILE`"
            }
            (Self::Computer, Ability::StepCycles) => {
                "a computer's own clock cannot be stopped, so it halts only between instructions"
            }
            (Self::Computer, Ability::Pulse) => "phi0 does not drive a computer's IRQ, NMI or SO",
            (Self::Computer, Ability::Type) => "a computer's console is its own, so type on that",
            (Self::Recording, Ability::WriteMemory) => "a recording's memory cannot be changed",
            (Self::Recording, Ability::SetRegisters) => "a recording's registers cannot be changed",
            (Self::Recording, Ability::Pulse) => "a recording's pins cannot be driven",
            (Self::Recording, Ability::Type) => "a recording takes no keys",
            (Self::Recording, Ability::Reload) => "a recording's program cannot be replaced",
            _ => return None,
        })
    }
}
