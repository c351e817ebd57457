//! The verdict on a broken computer, and its cause, from each command that can meet one.

mod causes;
mod evidence;
mod live;
#[cfg(unix)]
mod pipes;
mod support;
