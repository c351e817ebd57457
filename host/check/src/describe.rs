//! Turning the likeliest hypothesis into a [`Divergence`].

use phi0_bus::{Cycle, Pins, Signals};

use crate::compare::{Contradiction, Rules, behaviour};
use crate::core_state::{is_before_reset_vector, known_pc};
use crate::hypothesis::Hypothesis;
use crate::{Divergence, Row, Seen, Signal};

/// The divergence of `hypothesis`. `decided` holds the latest cycles as they were explained, which
/// may be by a core that outlived the hypothesis's.
pub(crate) fn divergence(rules: &Rules, decided: &[Seen], hypothesis: &Hypothesis) -> Divergence {
    let earlier = decided.iter().filter(|seen| seen.number < hypothesis.cycles[0].number);
    let mut history: Vec<Seen> = earlier.chain(&hypothesis.cycles).copied().collect();
    let mut core = hypothesis.core;
    let mut contradiction = hypothesis.contradiction;
    // An excuse must be borne out by what follows. If the chip goes astray straight after a cycle
    // that was excused, it went astray in that cycle.
    while let [.., before, _] = history[..]
        && !hypothesis.recovers()
        && let Some(earlier_core) = before.core.filter(|core| !is_before_reset_vector(core))
        && let Some(excused) = rules.excused(&earlier_core, before.cycle)
    {
        history.pop();
        core = earlier_core;
        contradiction = excused;
    }
    let rows = rows(&history, contradiction);
    let wrong_row = rows.len() - 1;
    let signal = Signal::first_in(contradiction.wrong).unwrap_or(Signal::Addr);
    let behaviour = behaviour(core.cpu(), signal);
    let outputs = Signals { pins: rules.usable.pins & Pins::OUTPUTS, ..rules.usable };
    let is_start = |seen: &&Seen| seen.core.is_none_or(|core| core.cpu().at_boundary());
    let instruction_start = history.iter().rev().find(is_start);
    Divergence {
        expected: signal.of(contradiction.expected),
        actual: signal.of(rows[wrong_row].actual),
        pc: instruction_start.and_then(|seen| known_pc(seen.core.as_ref()?)),
        is_undue_irq: hypothesis.is_undue_irq,
        history,
        ..Divergence::among(&rows, wrong_row, rules.part, outputs, behaviour)
    }
}

/// The cycles at the end of `history` that a core followed. It was contradicted in the last.
fn rows(history: &[Seen], contradiction: Contradiction) -> Vec<Row> {
    let row = |seen: &Seen| {
        let expected = Cycle { addr: seen.addr().unwrap_or(seen.cycle.addr), ..seen.cycle };
        Some(Row::new(seen.number, seen.role()?, expected, seen.cycle, Signals::NONE))
    };
    let mut rows: Vec<Row> = history.iter().rev().map_while(row).collect();
    rows[0].expected = contradiction.expected;
    rows[0].wrong = contradiction.wrong;
    rows.reverse();
    rows
}
