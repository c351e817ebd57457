//! Names that were released, and now live elsewhere.

/// The first cycle that was not as it should be.
#[deprecated(note = "use `phi0_check::Divergence`")]
pub type Divergence = phi0_check::Divergence;

/// One cycle near a divergence.
#[deprecated(note = "use `phi0_check::Row`")]
pub type Row = phi0_check::Row;
