//! The names of earlier releases.

/// The name that [`crate::LiveSession`] had in 0.1.0.
#[deprecated(note = "use `LiveSession`")]
pub type Follower<W> = crate::LiveSession<W>;
