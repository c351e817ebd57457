//! Signs that outweigh the ranking of miswires, on a board whose pads pull up.
//!
//! A miswire that leaves the chip's state unknown fits almost any record, and so can win by a little
//! over the true one. That is likelier on such a board, where a bus that is left alone reads as one
//! that is driven high.

use phi0_bus::Cycle;
use tracing::info;

use crate::board::BoardModel;
use crate::{Diagnosis, Finding, lines};

/// The findings to give in place of those of `diagnosis`, if the record plainly calls for others.
pub fn overrule(model: &BoardModel, diagnosis: &Diagnosis) -> Option<Vec<Finding>> {
    if !model.board.pads_pull_up() {
        return None;
    }
    let cycles = &diagnosis.cycles;
    // A chip that gets no data is as lost as one whose RES floats, and only R/W tells them apart.
    if diagnosis.blames("RES") && !diagnosis.blames("RW") && has_impossible_writes(cycles) {
        info!("no chip writes as R/W says that this one did, so that wire is blamed instead");
        return Some(vec![model.swapped_with_another(lines::RW)]);
    }
    let stands_still = cycles.array_windows().all(|[one, next]| one.addr == next.addr);
    if stands_still && !diagnosis.blames("RES") && !diagnosis.blames("RDY") {
        info!("the address never moved, so whatever could stop the chip is blamed instead");
        return Some(model.stands_still());
    }
    None
}

/// Whether R/W shows writes to four addresses in a row, or only one read between two writes.
fn has_impossible_writes(cycles: &[Cycle]) -> bool {
    let has_four_writes = |run: &[Cycle; 4]| {
        run.iter().all(|cycle| !cycle.is_read())
            && run.array_windows().all(|[one, next]| one.addr != next.addr)
    };
    let has_lone_read = |run: &[Cycle; 3]| run.map(|cycle| cycle.is_read()) == [false, true, false];
    cycles.array_windows().any(has_four_writes) || cycles.array_windows().any(has_lone_read)
}
