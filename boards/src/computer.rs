//! What a computer has of its own, and a netlist leaves out.

use crate::circuit::Circuit;
use crate::format::quantity;
use crate::library::Kind;
use crate::{Board, Component, Mode};

/// The inputs that a computer's devices and its reset circuit pull low through open drains.
const OPEN_DRAIN_INPUTS: [&str; 4] = ["RES", "IRQ", "NMI", "RDY"];
/// The usual pull-up on each of them.
const PULL_UP: &str = "3.3k";

impl Board {
    /// Adds the computer's own pull-up to each open-drain input that the board does not pull in
    /// `mode`. This is for a model of the board with a computer attached.
    pub fn add_computer_pull_ups(&mut self, mode: Mode) {
        let circuit = Circuit::new(self, mode, &[]);
        let pull_ups = OPEN_DRAIN_INPUTS.map(|input| missing_pull_up(&circuit, input));
        self.components.extend(pull_ups.into_iter().flatten());
    }
}

/// Returns a resistor from `input` to the computer's supply, if it is wired and nothing pulls it.
fn missing_pull_up(circuit: &Circuit, input: &str) -> Option<Component> {
    let board = circuit.board;
    let header = board.connector(circuit.mode)?;
    let pin = board.pin(header, input).filter(|&pin| circuit.pull(pin).is_none())?;
    let line = board.net(pin)?;
    let supply = board.net(board.pin(header, "VCC")?)?;
    Some(Component {
        reference: format!("R{input}"),
        kind: Kind::named("resistor")?,
        value: PULL_UP.into(),
        magnitude: quantity(PULL_UP)?,
        purpose: format!("The computer's own pull-up on {input}"),
        nets: [(1, line.to_owned()), (2, supply.to_owned())].into(),
        links: Vec::new(),
        ..board.components[header].clone()
    })
}
