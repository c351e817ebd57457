//! Whether the board keeps off the data bus of a computer whose ROM it is not.

use super::{Checker, Rule};
use crate::circuit::{Circuit, End};
use crate::{ChipTrait, Mode, Role};

impl Checker<'_> {
    /// Checks that nothing can drive a computer's data bus, unless the mode is the ROM's. On the
    /// bench the firmware drives data only while its BENCH line is high, so that line is tied high.
    pub(super) fn check_interlock(&mut self) {
        let mode = self.circuit.mode;
        let header = self.board.connector(Mode::Rom);
        let Some(header) = header.filter(|it| self.circuit.occupied.contains(it)) else { return };
        if mode == Mode::Rom {
            return;
        }
        let mut board = self.board.clone();
        let bench = self.board.role_pin(Role::Bench);
        if let Some(net) = bench.and_then(|pin| self.board.net(pin)) {
            board.supplies.insert(net.to_owned(), self.vcc(board.host()));
        }
        let circuit = Circuit::new(&board, mode, &[ChipTrait::clock_of(self.part)]);
        let data = (0..8).filter_map(|bit| board.pin(header, &format!("D{bit}")));
        for route in data.flat_map(|pin| circuit.routes(pin)) {
            if let End::Pin(from) = route.from
                && circuit.driver(from).is_some()
                && route.ohms < circuit.weak_ohms()
            {
                let reference = &board.components[from.component].reference;
                let message = format!("{reference} may drive the computer's data bus");
                self.report(Rule::Outputs, from.component, message);
            }
        }
    }
}
