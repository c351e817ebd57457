//! What this crate released before `phi0-jobs` did its work. The tool itself uses none of it.
#![allow(deprecated, reason = "these items are built on one another")]

#[deprecated(note = "use the options of `phi0_jobs`")]
pub mod options;
#[deprecated(note = "use `phi0_jobs::output`")]
pub mod output;
#[deprecated(note = "use `phi0_jobs::run` or `phi0_jobs::debug`")]
pub mod program;
#[deprecated(note = "use `phi0_jobs::RigChoice`")]
pub mod rigs;
#[deprecated(note = "use a job of `phi0_jobs`, and its observer")]
pub mod sink;
#[deprecated(note = "use `phi0_notation`")]
pub mod units;
#[deprecated(note = "use `phi0_jobs::Findings`")]
pub mod verdict;

use std::collections::BTreeMap;

impl crate::ui::Ui {
    /// Sets one field of the JSON object.
    #[deprecated(note = "give a struct to `set_all` or `result`")]
    pub fn set(&self, key: &str, value: impl serde::Serialize) {
        self.set_all(&BTreeMap::from([(key, value)]));
    }
}
