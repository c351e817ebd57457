//! `phi0 identify`.

use phi0_parts::Part;
use phi0_tester::Identity;
use serde_json::{Value, json};

use super::sheet::{Block, Sheet, Table};
use super::{exit, on_bench};
use crate::options::ChipOption;
use crate::rigs::{RigOptions, tell_violations};
use crate::{Outcome, Ui};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    rig: RigOptions,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let part = self.chip.part(None, None)?;
        let mut bench = self.rig.bench(ui, part)?;
        let identity = on_bench(ui, &mut bench, |bench| phi0_tester::identify(bench, part))?;
        let verdict = identity.verdict(self.chip.chip);
        let summary = identity.summary(self.chip.chip);
        let mut sheet = Sheet::new(bench.info(), None, verdict, summary.clone());
        sheet.blocks.push(Block::Table(probes(&identity, self.chip.chip)));
        add_identity(&mut sheet, &identity);
        sheet.violations(&tell_violations(ui, &identity.violations));
        sheet.notes(&identity.notes());
        ui.set_all(&to_json(&identity));
        ui.set_all(&json!({
            "verdict": verdict.name(),
            "summary": summary,
            "notes": identity.notes(),
            "chip": self.chip.chip.map(|it| it.to_string()),
            "cycles": identity.cycles,
            "clock_hz": identity.clock_hz,
        }));
        sheet.print(ui);
        Ok(exit(verdict))
    }
}

/// What each probe saw, and what a `claimed` part would have answered otherwise.
pub fn probes(identity: &Identity, claimed: Option<Part>) -> Table {
    let claimed = claimed.filter(|_| identity.probes.iter().any(|it| it.expected.is_some()));
    let third = claimed.map(|part| format!("a real {}", part.model().name));
    let columns = ["probe", "this chip"].map(str::to_owned).into_iter().chain(third);
    let mut table = Table::new("What the chip is", columns);
    table.rows.extend(identity.probes.iter().map(|answer| {
        let expected = claimed.map(|_| answer.expected.clone().unwrap_or_default());
        [answer.probe.to_owned(), answer.saw.clone()].into_iter().chain(expected).collect()
    }));
    table
}

pub fn add_identity(sheet: &mut Sheet, identity: &Identity) {
    sheet.fact("family", identity.family_name());
    if !identity.candidates.is_empty() {
        sheet.fact("candidates", identity.candidate_names().join(", "));
    }
}

/// The fields `family`, `candidates` and `probes`.
pub fn to_json(identity: &Identity) -> Value {
    let probes = identity.probes.iter();
    let probes =
        probes.map(|it| json!({"probe": it.probe, "saw": it.saw, "expected": it.expected}));
    json!({
        "family": identity.family_name(),
        "candidates": identity.candidate_names(),
        "probes": probes.collect::<Value>(),
    })
}
