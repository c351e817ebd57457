//! A PNP transistor that switches a supply, and the second transistor that turns it on.

use crate::library::Model;
use crate::{Board, PinId};

/// A PNP transistor that passes power from its emitter to its collector.
pub(crate) struct SupplySwitch<'a> {
    pub input: &'a str,
    pub output: &'a str,
    /// The base or the gate of the transistor that draws the PNP's base current, if one does.
    pub control: Option<PinId>,
}

impl Board {
    /// Returns the switch that a component makes, if it is a PNP transistor that is wired as one.
    pub(crate) fn supply_switch(&self, component: usize) -> Option<SupplySwitch<'_>> {
        if !self.components[component].kind.is_pnp() {
            return None;
        }
        let [input, base, output] = ["E", "B", "C"].map(|it| self.net(self.pin(component, it)?));
        let base = base?;
        let resistors = self.components.iter().filter(|part| part.kind.model == Model::Resistor);
        let on_base = resistors.filter(|part| part.nets.values().any(|net| net == base));
        let beyond: Vec<_> = on_base.flat_map(|part| part.nets.values()).collect();
        let control = (0..self.components.len()).find_map(|other| {
            let [output, control] = self.components[other].kind.sink_pins()?;
            let net = self.net(self.pin(other, output)?)?;
            self.pin(other, control).filter(|_| beyond.iter().any(|it| *it == net))
        });
        Some(SupplySwitch { input: input?, output: output?, control })
    }
}
