//! Socket adapters, for parts that do not fit a 40-pin, single-phase socket.

use std::collections::{BTreeMap, BTreeSet};

use phi0_parts::{ClockInput, Part};

use crate::library::{Kind, Model};
use crate::{Board, Component, Mode, format};

const TWO_PHASE: &str = include_str!("../netlists/adapters/two-phase.toml");

/// A plug for a board's socket, wired to a socket for one part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Adapter {
    /// Its short name.
    pub name: String,
    /// A one-line description of the adapter.
    pub description: String,
    /// Its supply nets, with their voltages.
    pub supplies: BTreeMap<String, f64>,
    /// Its components. Their references are numbered from 101.
    pub components: Vec<Component>,
}

impl Adapter {
    /// Returns the adapter that `part` needs, if it needs one.
    pub fn of(part: Part) -> Option<Self> {
        let text = netlist(part)?;
        let name = format!("{}-adapter", part.model().name);
        let Board { description, supplies, components, .. } =
            format::parse_parts(&name, &text).expect("a test parses every adapter");
        Some(Self { name, description, supplies, components })
    }
}

/// Writes the netlist of the adapter for `part`, if it needs one. Each of the socket's pins goes to
/// the plug's pin of the same name, except for a two-phase part's clocks.
fn netlist(part: Part) -> Option<String> {
    let model = part.model();
    let two_phase = model.clock.input == ClockInput::TwoPhase;
    let socket = match model.pinout.count() {
        40 if two_phase => Kind::named("socket-40")?,
        40 => return None,
        _ => Kind::named(&format!("socket-{}", model.name))?,
    };
    let net = |pin, at_socket| match pin {
        "VCC" => "5V",
        "VSS" => "GND",
        "PHI0" if two_phase && at_socket => "PHI2_IN",
        "PHI1" if two_phase && at_socket => "PHI1_IN",
        pin => pin,
    };
    let pins = |at_socket: bool| {
        let names: BTreeSet<_> = socket.pins().map(|(_, name)| name).collect();
        let is_wired = |pin: &&str| match *pin {
            "XTLO" => false,
            "PHI1" => two_phase && at_socket,
            _ => true,
        };
        let entry = |pin| format!("{pin} = \"{}\"", net(pin, at_socket));
        let entries: Vec<_> = names.into_iter().filter(is_wired).map(entry).collect();
        entries.join(", ")
    };
    let component = |reference, kind, purpose, pins| {
        format!("[[part]]\nref = \"{reference}\"\ntype = \"{kind}\"\nbuild = \"bench\"\n")
            + &format!("purpose = \"{purpose}\"\npins = {{ {pins} }}\n")
    };
    let name = model.name.to_uppercase();
    Some(
        [
            "version = 1\nname = \"adapter\"\nstyle = \"direct\"\nsupplies = { GND = 0, 5V = 5 }\n",
            &format!("description = \"Puts the {name} in a board's 40-pin socket\"\n"),
            &component("P101", "plug-40", "Goes into the board's socket", pins(false)),
            &component("X101", socket.name, "Holds the chip", pins(true)),
            &component(
                "C101",
                "capacitor",
                "Decoupling, beside X101",
                "1 = \"5V\", 2 = \"GND\"".into(),
            ),
            "value = \"100n\"\n",
            if two_phase { TWO_PHASE } else { "" },
        ]
        .concat(),
    )
}

impl Board {
    /// Returns this board with the adapter that `part` needs in its socket; unchanged if it needs
    /// none, or the socket is not the usual one.
    #[must_use]
    pub fn fitted_for(&self, part: Part) -> Self {
        let mut board = self.clone();
        let is_fitted = self.components.iter().any(|part| part.kind.model == Model::Plug);
        let Some(socket) = self.connector(Mode::Bench) else { return board };
        let socket = &self.components[socket];
        if is_fitted || socket.kind.name != "socket-40" {
            return board;
        }
        let Some(mut adapter) = Adapter::of(part) else { return board };
        // A net on the plug becomes the board's net at the same pin. The others are the adapter's own.
        let plug = &adapter.components[0];
        let mut board_nets = BTreeMap::new();
        for (number, net) in &plug.nets {
            if let Some(board_net) = socket.nets.get(number) {
                board_nets.insert(net.clone(), board_net);
            }
        }
        for net in adapter.components.iter_mut().flat_map(|part| part.nets.values_mut()) {
            *net = match board_nets.get(net) {
                Some(&board_net) => board_net.clone(),
                None => format!("X101/{net}"),
            };
        }
        for part in &mut adapter.components {
            part.only_for.clone_from(&socket.only_for);
        }
        board.components.extend(adapter.components);
        board
    }
}
