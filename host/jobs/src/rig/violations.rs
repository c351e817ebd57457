//! The datasheet limits that a rig broke.

use std::collections::BTreeMap;

use phi0_notation::counted;
use phi0_rig::Violation;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Context;

/// The datasheet limits that a simulated rig saw broken. A real rig cannot tell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Violations {
    /// How often any limit was broken.
    #[serde(rename = "timing_violations")]
    pub total: u64,
    /// How often each was broken, by its symbol, such as `tDSU`.
    #[serde(rename = "violations")]
    pub counts: BTreeMap<String, u64>,
    /// A line for each limit, which says what happened the first time.
    #[serde(skip)]
    pub lines: Vec<String>,
}

impl Violations {
    /// The summary of `violations`.
    pub fn new(violations: &[Violation]) -> Self {
        let line = |violation: &Violation| {
            let Violation { name, count, detail } = violation;
            format!("{name}, {}: {detail}", counted(*count, "time"))
        };
        Self {
            total: violations.iter().map(|violation| violation.count).sum(),
            counts: violations.iter().map(|it| (it.name.clone(), it.count)).collect(),
            lines: violations.iter().map(line).collect(),
        }
    }

    /// Tells the user of each. This is for a job that failed, and so has no result to list them.
    pub(crate) fn announce(&self, context: &Context) {
        for line in &self.lines {
            context.say(format_args!("timing: {line}"));
        }
    }
}
