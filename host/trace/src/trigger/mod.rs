//! Triggers as people write them: `write 6000..600F`, `3rd exec main then irq`.

mod compat;
mod parse;
mod parsed;
#[cfg(test)]
mod tests;
mod words;

use phi0_bus::Signals;
use phi0_notation::Commas;

#[allow(deprecated)]
pub use self::compat::Spoken;
use self::parse::Parser;
pub use self::parsed::{ParsedTrigger, TriggerError};
use self::words::is_one_of;
use crate::symbols::Symbols;

/// A summary of the syntax, for `--help`.
pub const SYNTAX: &str = "\
  read|write|access|exec [outside] ADDR[..ADDR] [= BYTE [mask BYTE]]
  data BYTE [mask BYTE]
  brk | irq | nmi | reset | stack wrap | PIN low|high
  3rd A | A 3 times | A or B | A then B
  divergence";

/// Reads a trigger for a stream in which these lines are `recorded`.
pub fn parse(
    text: &str,
    symbols: &Symbols,
    recorded: Signals,
) -> Result<ParsedTrigger, TriggerError> {
    Commas::try_both(|commas| match &words::split(text, commas)[..] {
        [only] if is_one_of(only, &["divergence", "diverge", "diverged", "mismatch"]) => {
            Ok(ParsedTrigger::Divergence)
        }
        words => Parser { words, symbols, recorded }.trigger().map(ParsedTrigger::Bus),
    })
}
