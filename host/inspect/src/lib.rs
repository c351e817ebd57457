//! What a trace has to tell, beyond whether the chip is right.
//!
//! A [`Session`] runs the checker along a trace and tells a [`Watcher`] what each cycle was. The
//! watchers here make a listing ([`list`]), a profile ([`profile`]) and a check of the computer's
//! memory ([`memory`]). A [`Follower`] does the same for cycles that arrive live. [`diagnosis`]
//! says why a recording is no match.

pub mod diagnosis;
pub mod find;
pub mod list;
pub mod memory;
pub mod profile;
mod session;
#[cfg(feature = "viewer")]
pub mod viewer;
#[cfg(feature = "viewer")]
pub mod widgets;
pub mod wiring;

pub use session::{Follower, Mark, Session, Walked, Watcher};
