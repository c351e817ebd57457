//! What a sheet says of a chip's identity.

use phi0_parts::Part;
use phi0_tester::Identity;

use super::layout::{Sheet, Table};

impl Sheet {
    /// Adds the chip's family, and the models that it may be.
    pub(crate) fn add_identity(&mut self, identity: &Identity) {
        self.add_fact("family", identity.family_name());
        if !identity.candidates.is_empty() {
            self.add_fact("candidates", identity.candidate_names().join(", "));
        }
    }
}

/// What each probe saw. If the `claimed` part would have answered any of them otherwise, a third
/// column gives those answers.
pub fn probe_table(identity: &Identity, claimed: Option<Part>) -> Table {
    let any_differs = identity.probes.iter().any(|answer| answer.expected.is_some());
    let contradicted = claimed.filter(|_| any_differs);
    let mut columns = vec!["probe".to_owned(), "this chip".to_owned()];
    if let Some(part) = contradicted {
        columns.push(format!("a real {}", part.model().name));
    }
    let mut table = Table::new("What the chip is", columns);
    for answer in &identity.probes {
        let mut row = vec![answer.probe.to_owned(), answer.saw.clone()];
        if contradicted.is_some() {
            row.push(answer.expected.clone().unwrap_or_default());
        }
        table.rows.push(row);
    }
    table
}
