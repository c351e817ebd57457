//! Value Change Dumps (IEEE 1364), from analysers and simulators.
//!
//! The `vcd` crate is not used because its reader refuses input that is taken here: VHDL's values
//! `U`, `W`, `H`, `L` and `-`, UTF-16, and a file that is cut short. Its writer would replace only
//! the few lines that print the declarations.

mod identifiers;
mod items;
mod layout;
mod read;
mod value;
mod write;

pub(crate) use layout::Layout;
pub(crate) use write::Encoder;

use crate::sampled::marks::Wrapping;

/// The first word of the comments that phi0 writes.
const OUR_COMMENT: &str = "phi0";
/// The list of marks is comments at the very end, since sigrok reads no change after a comment.
const MARK_WRAPPING: Wrapping = ("$comment phi0 ", " $end");
