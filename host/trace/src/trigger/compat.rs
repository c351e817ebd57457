//! Released names that have been replaced.

// A type alias would break `use Spoken::*`.
#[deprecated(note = "use `ParsedTrigger`")]
#[doc(hidden)]
pub use super::parsed::ParsedTrigger as Spoken;
