//! Jumpers and switches: the positions that each has, and the pins that it then joins.

use phi0_parts::Part;

use crate::library::Model;
use crate::{Board, ChipTrait, Component, Link, Mode};

/// One position of a jumper or a switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setting {
    /// `off`, `on`, a selector's two pins, such as `1-2`, or a mode switch's mode.
    pub name: &'static str,
    /// The pairs of pins that are joined in this position.
    pub joins: &'static [[u8; 2]],
}

const OFF: Setting = Setting { name: "off", joins: &[] };
const ON_OR_OFF: &[Setting] = &[OFF, Setting { name: "on", joins: &[[1, 2]] }];
const EITHER_SIDE: &[Setting] =
    &[OFF, Setting { name: "1-2", joins: &[[1, 2]] }, Setting { name: "2-3", joins: &[[2, 3]] }];
const MODES: &[Setting] = &[
    Setting { name: "bench", joins: &[[1, 2]] },
    Setting { name: "listen", joins: &[[2, 3]] },
    Setting { name: "rom", joins: &[[2, 4]] },
];

/// The positions of each type of component that a user can move.
const SETTINGS: &[(&str, &[Setting])] = &[
    ("jumper", ON_OR_OFF),
    ("switch", ON_OR_OFF),
    ("selector", EITHER_SIDE),
    ("mode-switch", MODES),
];

impl Component {
    /// Lists the positions in which a user can leave it. Only a jumper or a switch has any.
    pub fn settings(&self) -> &'static [Setting] {
        let found = SETTINGS.iter().find(|&&(kind, _)| kind == self.kind.name);
        found.map_or(&[], |&(_, settings)| settings)
    }

    /// Leaves it in this position, whatever the mode and the chip.
    pub fn set(&mut self, setting: Setting) {
        let link = |pins| {
            let is_joined = setting.joins.contains(&pins);
            let modes = if is_joined { vec![Mode::Listen, Mode::Rom, Mode::Bench] } else { vec![] };
            Link { pins, modes, chip: None }
        };
        self.links = self.joinable().into_iter().map(link).collect();
    }

    /// Lists the positions that are not the netlist's for `mode` and a chip with these traits.
    pub(crate) fn wrong_settings(&self, mode: Mode, chip: &[ChipTrait]) -> Vec<Setting> {
        let right = self.setting_for(mode, chip);
        self.settings().iter().copied().filter(|&setting| Some(setting) != right).collect()
    }

    /// Returns the position that the netlist gives it for `mode` and a chip with these traits.
    pub fn setting_for(&self, mode: Mode, chip: &[ChipTrait]) -> Option<Setting> {
        let right = self.joined(mode, chip);
        let is_right = |setting: &Setting| {
            setting.joins.len() == right.len()
                && right.iter().all(|&[one, other]| {
                    setting.joins.contains(&[one, other]) || setting.joins.contains(&[other, one])
                })
        };
        self.settings().iter().copied().find(is_right)
    }

    /// Says whether its positions are named after the modes.
    pub fn is_mode_switch(&self) -> bool {
        self.settings() == MODES
    }

    /// Says whether it is moved by a slider, and not by a shunt.
    pub(crate) fn is_switch(&self) -> bool {
        self.kind.name == "switch" || self.is_mode_switch()
    }

    /// Tells a user to leave it in this position: `slide SW1 to BENCH`.
    pub fn instruction(&self, setting: Setting) -> String {
        let Self { reference, .. } = self;
        match setting.name {
            name if self.is_mode_switch() => {
                format!("slide {reference} to {}", name.to_uppercase())
            }
            name if self.is_switch() => format!("switch {reference} {name}"),
            name => format!("set {reference} to {name}"),
        }
    }

    /// Lists the pairs of pins between which it conducts in `mode`, for a chip with these traits.
    /// A switch is on unless it has been [set](Self::set) otherwise.
    pub(crate) fn joined(&self, mode: Mode, chip: &[ChipTrait]) -> Vec<[u8; 2]> {
        if !self.is_fitted(mode) {
            return Vec::new();
        }
        if self.always_conducts() {
            return vec![[1, 2]];
        }
        let fitted = self.links.iter().filter(|link| link.is_fitted(mode, chip));
        fitted.map(|link| link.pins).collect()
    }

    /// Lists the pairs of pins between which it conducts in any position.
    pub(crate) fn joinable(&self) -> Vec<[u8; 2]> {
        let mut pairs: Vec<_> = self.links.iter().map(|link| link.pins).collect();
        pairs.extend(self.settings().iter().flat_map(|setting| setting.joins));
        pairs.extend(self.always_conducts().then_some([1, 2]));
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    pub(crate) fn always_conducts(&self) -> bool {
        matches!(self.kind.model, Model::Resistor | Model::Diode | Model::Conductor)
            && self.kind.pins().count() == 2
            && self.links.is_empty()
    }
}

impl Board {
    /// Returns the one switch that chooses the board's mode, if it has one.
    pub fn mode_switch(&self) -> Option<&Component> {
        self.components.iter().find(|part| part.is_mode_switch())
    }

    /// Tells a user how to set the [mode switch](Self::mode_switch) for `mode`.
    pub fn mode_instruction(&self, mode: Mode) -> Option<String> {
        let switch = self.mode_switch()?;
        Some(switch.instruction(switch.setting_for(mode, &[])?))
    }

    /// Returns the jumper that is wired to this pin of the connector for `mode`, if one is.
    pub fn jumper_on(&self, mode: Mode, pin: &str) -> Option<&Component> {
        let net = self.net(self.pin(self.connector(mode)?, pin)?)?;
        let mut jumpers = self.components.iter().filter(|part| part.kind.model == Model::Jumper);
        jumpers.find(|jumper| jumper.nets.values().any(|other| other == net))
    }

    /// Tells a user how to set the jumper that chooses which pin of `part` is sensed as its clock,
    /// if the connector for `mode` has one.
    pub fn clock_instruction(&self, mode: Mode, part: Part) -> Option<String> {
        let jumper = self.jumper_on(mode, "PHI2")?;
        Some(jumper.instruction(jumper.setting_for(mode, &[ChipTrait::clock_of(part)])?))
    }
}
