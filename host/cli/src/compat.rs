//! Names that were released, and have been replaced.

use crate::Exit;
use crate::findings::{Findings, Ruling};

/// The old name of [`crate::findings`].
pub mod verdict {
    pub use crate::findings::{divergence_json as to_json, names};

    /// A check's result, and the lines of context that go with it.
    #[deprecated(note = "use `findings::Findings`")]
    pub type Verdict<'a> = crate::findings::Findings<'a>;
}

impl Findings<'_> {
    /// Gives another verdict in place of `match`. A divergence still comes first.
    #[deprecated(note = "use `instead_of_match`")]
    pub fn unless_diverged(&mut self, verdict: &'static str, exit: Exit, why: impl ToString) {
        self.instead_of_match = Some(Ruling { name: verdict, exit, why: why.to_string() });
    }

    /// Gives another verdict in place of any: the rig was at fault, so the chip cannot be judged.
    #[deprecated(note = "use `timing`")]
    pub fn overrule(&mut self, verdict: &'static str, exit: Exit, why: impl ToString) {
        self.instead_of_any = Some(Ruling { name: verdict, exit, why: why.to_string() });
    }
}
