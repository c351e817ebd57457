//! Whether the host can read the chip's buses.

use phi0_parts::ClockInput;

use super::{Checker, Rule};
use crate::{Mode, Role};

impl Checker<'_> {
    /// Checks that the host can read every address and data line. A listener may see only some,
    /// since its trace says which. A board that answers the bus would answer the wrong address, and
    /// pass a chip whose unseen pins are dead. So it may lack only the upper address lines that its
    /// netlist gives up, for which memory is mirrored and each result says so.
    pub(super) fn check_visibility(&mut self) {
        if self.circuit.mode == Mode::Listen {
            return;
        }
        let in_package = self.part.signals();
        let recorded = self.board.recorded(self.circuit.mode);
        let names = |letter: char, unseen: u16| {
            (0..16)
                .filter(move |bit| unseen >> bit & 1 != 0)
                .map(move |bit| format!("{letter}{bit}"))
        };
        let data = names('D', (in_package.data & !recorded.data).into());
        let wanted = in_package.addr & self.board.address_mask();
        let unseen: Vec<_> = names('A', wanted & !recorded.addr).chain(data).collect();
        if !unseen.is_empty() {
            let connector = &self.board.components[self.connector].reference;
            let message = format!("the host cannot read {} from {connector}", unseen.join(", "));
            self.report(Rule::Sight, self.connector, message);
        }
    }

    /// A part that divides its clock starts in any quarter of a cycle, and only its Φ2 shows which.
    pub(super) fn check_divided_clock(&mut self) {
        let divides = self.part.model().clock.input == ClockInput::DivideByFour;
        let is_clocked = self.circuit.mode == Mode::Bench && self.board.is_direct_rp2350();
        if divides && is_clocked && self.board.gpio(Role::Phi2).is_none() {
            let message = "the host cannot read PHI2, which a part that divides its clock needs";
            self.report(Rule::Sight, self.connector, message.into());
        }
    }
}
