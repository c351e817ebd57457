//! A plan's details, in words for the log.

use super::solver::Delays;

/// The addresses and names of a bus program's instructions.
pub(super) type Names = &'static [(u8, &'static str)];

/// Declares a constant for the address of each instruction, and `NAMES`, which lists them all.
macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident = $address:expr;)*) => {
        $($(#[$doc])* const $name: u8 = $address;)*
        const NAMES: $crate::plan::log::Names = &[$(($name, stringify!($name))),*];
    };
}
pub(super) use instructions;

/// Each delay after its instruction's address and name, such as `13:FALL+2 14+0`. An instruction
/// that has neither a name nor a delay is left out.
pub(super) fn delays(delays: &Delays, names: Names) -> String {
    let describe =
        |(address, &delay): (u8, &u8)| match names.iter().find(|&&(named, _)| named == address) {
            Some((_, name)) => Some(format!("{address}:{name}+{delay}")),
            None if delay > 0 => Some(format!("{address}+{delay}")),
            None => None,
        };
    let words: Vec<String> = (0..).zip(delays).filter_map(describe).collect();
    words.join(" ")
}

/// Needs and their times, such as `tADS 95 ns, the lookup 50 ns`.
pub(super) fn needs(needs: &[(&str, i64)]) -> String {
    let words: Vec<_> = needs.iter().map(|(need, nanos)| format!("{need} {nanos} ns")).collect();
    words.join(", ")
}
