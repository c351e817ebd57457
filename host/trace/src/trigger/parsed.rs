//! What the text of a trigger comes to: a trigger, or an error.

use phi0_trigger::Trigger;

use crate::symbols::AddressError;

/// What a trigger's text asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::large_enum_variant, reason = "a command makes only one")]
pub enum ParsedTrigger {
    /// Something on the bus, for a [`phi0_trigger::Matcher`].
    Bus(Trigger),
    /// A divergence from the core, which only a checker can see.
    Divergence,
}

/// Why some text is not a trigger.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TriggerError {
    /// It does not follow the syntax.
    #[error("{0}")]
    Syntax(String),
    /// An address in it is wrong.
    #[error(transparent)]
    Address(#[from] AddressError),
    /// It needs a signal that is not recorded.
    #[error("`{what}` needs {signal}, which is not recorded here")]
    Unrecorded {
        /// The word that needs the signal.
        what: String,
        /// The signal.
        signal: &'static str,
    },
}
