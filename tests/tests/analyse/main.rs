//! `show`, `profile`, `export`, `check --memory` and the wiring diagnosis, as a user runs them.

mod check;
mod export;
mod other_tools;
mod profile;
mod recording;
mod show;
#[cfg(unix)]
mod survival;
