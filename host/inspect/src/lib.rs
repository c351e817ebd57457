//! Analysis of a trace, beyond whether the chip is right.
//!
//! A [`Session`] runs the checker along a trace and tells a [`Watcher`] what each cycle was. The
//! watchers here make a listing ([`list`]), a profile ([`profile`]) and a check of the computer's
//! memory ([`memory`]). A [`LiveSession`] does the same for cycles that arrive live. [`diagnosis`]
//! says why a recording is no match, and [`program`] what the program is doing, bugs included.

mod compat;
pub mod diagnosis;
pub mod find;
pub mod list;
pub mod memory;
pub mod profile;
pub mod program;
mod session;
mod stack_depth;
#[cfg(feature = "viewer")]
pub mod viewer;
#[cfg(feature = "viewer")]
pub mod widgets;
pub mod wiring;

#[allow(deprecated)]
pub use compat::Follower;
pub use session::{LiveSession, Mark, Session, Walked, Watcher};
