//! The divergence that a story comes to.

use phi0_bus::{Cycle, Pins, Signals};

use crate::compare::{Contradiction, Rules, behaviour};
use crate::search::is_before_reset_vector;
use crate::story::Story;
use crate::{Divergence, Row, Seen, Signal};

/// The divergence of `story`. `decided` holds the latest cycles as they were explained, which
/// may be by a core that outlived the story's.
pub(crate) fn divergence(rules: &Rules, decided: &[Seen], story: &Story) -> Divergence {
    let earlier = decided.iter().filter(|seen| seen.number < story.cycles[0].number);
    let mut history: Vec<Seen> = earlier.chain(&story.cycles).copied().collect();
    let mut core = story.core;
    let mut found = story.contradiction;
    // An excuse must be borne out by what follows. If the chip goes astray straight after a cycle
    // that was excused, it went astray in that cycle.
    while let [.., before, _] = history[..]
        && !story.recovers()
        && let Some(earlier_core) = before.core.filter(|core| !is_before_reset_vector(core))
        && let Some(contradiction) = rules.excused(&earlier_core, before.cycle)
    {
        history.pop();
        core = earlier_core;
        found = contradiction;
    }
    let rows = rows(&history, found);
    let at = rows.len() - 1;
    let signal = Signal::first_in(found.wrong).unwrap_or(Signal::Addr);
    let behaviour = behaviour(core.cpu(), signal);
    let outputs = Signals { pins: rules.usable.pins & Pins::OUTPUTS, ..rules.usable };
    let begun = history.iter().rev().find(|it| it.core.is_none_or(|it| it.cpu().at_boundary()));
    Divergence {
        expected: signal.of(found.expected),
        actual: signal.of(rows[at].actual),
        pc: begun.and_then(program_counter),
        is_undue_irq: story.is_undue_irq,
        history,
        ..Divergence::among(&rows, at, rules.part, outputs, behaviour)
    }
}

/// The cycles at the end of `history` that a core followed. It was contradicted in the last.
fn rows(history: &[Seen], found: Contradiction) -> Vec<Row> {
    let row = |seen: &Seen| {
        let expected = Cycle { addr: seen.addr().unwrap_or(seen.cycle.addr), ..seen.cycle };
        Some(Row::new(seen.number, seen.role()?, expected, seen.cycle, Signals::NONE))
    };
    let mut rows: Vec<Row> = history.iter().rev().map_while(row).collect();
    rows[0].expected = found.expected;
    rows[0].wrong = found.wrong;
    rows.reverse();
    rows
}

fn program_counter(fetch: &Seen) -> Option<u16> {
    let core = fetch.core?;
    (core.known_registers().pc == !0).then_some(core.cpu().registers().pc)
}
