//! Released names that have been replaced.

use crate::assembly::Assembly;

/// The former name of [`Assembly`].
#[deprecated(note = "use `Assembly`")]
pub type Bench = Assembly;
