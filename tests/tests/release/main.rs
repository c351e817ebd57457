//! What was released keeps working: commands, flags, JSON, stored files and moved types.
//!
//! `docs/compatibility.md` gives the promises, and says how to record a new release.

mod commands;
mod compare;
mod corrections;
mod flags;
mod held;
mod invocation;
mod moved;
mod moved_to_jobs;
mod released;
mod released_flags;
mod stored;
