//! Names that were released, and have since been replaced.

use phi0_protocol::Program;

use crate::program::{self, Assembled};

/// The released name of [`crate::Incoming`].
#[deprecated(note = "use `Incoming`")]
pub use crate::conversation::Incoming as Letter;

/// The released name of [`program::bench_read_back`].
#[deprecated(note = "use `bench_read_back`")]
pub fn bench_witnesses() -> [Assembled; 3] {
    program::bench_read_back()
}

/// The released name of [`program::plain_read_back`].
#[deprecated(note = "use `plain_read_back`")]
pub fn plain_witnesses(program: Program) -> [Assembled; 3] {
    program::plain_read_back(program)
}

/// The released name of [`program::follow_read_back`].
#[deprecated(note = "use `follow_read_back`")]
pub fn follow_witnesses() -> [Assembled; 3] {
    program::follow_read_back()
}
