//! Whether a job reports the program's bugs, and which of them it leaves out.

use phi0_inspect::program::Allowance;
use phi0_trace::Symbols;

use crate::Failure;

/// `--lint` and `--allow`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LintOptions {
    /// Whether to report the program's bugs. Any then makes the verdict `fail`.
    pub enabled: bool,
    /// What not to report: each is `KIND`, `PLACE` or `KIND@PLACE`. A place is a label, an address
    /// or a range.
    pub allow: Vec<String>,
}

impl LintOptions {
    /// The allowances, with their labels looked up.
    pub fn resolve(&self, symbols: &Symbols) -> Result<Vec<Allowance>, Failure> {
        let resolve = |text: &String| {
            Allowance::parse(text, symbols)
                .map_err(|error| Failure::input(format!("--allow {text}: {error}")))
        };
        self.allow.iter().map(resolve).collect()
    }
}
