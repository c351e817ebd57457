//! A board: its components, their nets, and what each GPIO is for.

use std::collections::BTreeMap;
use std::fmt;

use phi0_parts::Part;
use phi0_protocol::Microcontroller;
use serde::Deserialize;

use crate::Position;
use crate::library::{Kind, Model};

/// What the board is being used for. Each also names a build, from the smallest to the whole board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// Watching a computer, and driving nothing.
    Listen,
    /// Being a computer's ROM.
    Rom,
    /// Clocking a chip in the socket, and being all of its memory.
    Bench,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Listen => "listen",
            Self::Rom => "rom",
            Self::Bench => "bench",
        })
    }
}

/// How the bus reaches the GPIOs, which picks the firmware's bus program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Style {
    /// Sixteen lanes carry the address, or data and status; latches hold the replies.
    Latched,
    /// Every bus line has a GPIO of its own.
    Direct,
    /// Eight lanes carry each half of the address, and the data, in turn.
    Muxed,
}

impl Style {
    /// Returns the roles that a board of this style must have, with the GPIO on which the
    /// firmware's bus program has each. A direct board's are only the usual ones, and a Raspberry Pi
    /// may have them anywhere.
    pub const fn firmware_roles(self) -> &'static [(Role, u8)] {
        use Role::*;
        match self {
            Self::Latched => &[
                (Lanes, 0),
                (AddressEnable, 16),
                (StatusEnable, 17),
                (DataLatch, 18),
                (Drive, 19),
                (ControlLatch, 20),
                (Clock, 21),
                (Phi2, 22),
                (Rw, 26),
                (Bench, 27),
                (Run, 28),
            ],
            Self::Direct => {
                &[(Address, 0), (Data, 16), (Rw, 24), (Clock, 25), (Irq, 27), (Nmi, 28), (Res, 29)]
            }
            Self::Muxed => &[
                (Lanes, 0),
                (AddressEnable, 8),
                (AddressHighEnable, 9),
                (DataEnable, 10),
                (Rw, 11),
                (Clock, 21),
                (Irq, 25),
                (Res, 26),
                (Nmi, 27),
            ],
        }
    }
}

/// What a GPIO is for. A bus's role names its lowest GPIO.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// The shared port: 16 GPIOs on a latched board, 8 on a muxed one.
    Lanes,
    /// The address, from A0 up, on a direct board.
    Address,
    /// D0 to D7, on a direct board.
    Data,
    /// Low puts the address on the lanes; on a muxed board, its low byte.
    AddressEnable,
    /// Low puts the address's high byte on a muxed board's lanes.
    AddressHighEnable,
    /// Low joins a muxed board's lanes to the data bus, in the direction that R/W sets. On a wide
    /// board, low lets the buffer drive the data bus.
    DataEnable,
    /// Low puts the data bus and the status lines on the lanes.
    StatusEnable,
    /// High opens the data latch.
    DataLatch,
    /// High lets the data latch drive the bus during a read.
    Drive,
    /// High opens the control latch.
    ControlLatch,
    /// The chip's clock: inverted on a latched board, and true on the others.
    Clock,
    /// Senses Φ2.
    Phi2,
    /// Senses R/W.
    Rw,
    /// High lets the control latch drive the chip's inputs.
    Bench,
    /// Low holds RES low.
    Run,
    /// Drives RES directly.
    Res,
    /// Drives IRQ directly.
    Irq,
    /// Drives NMI directly.
    Nmi,
    /// Senses SYNC.
    Sync,
    /// Senses RDY, and on the bench pulls it low.
    Rdy,
    /// Senses ML.
    Ml,
    /// Drives SO directly.
    So,
    /// Drives BE directly.
    Be,
    /// Senses VP.
    Vp,
    /// Low lets a computer out of reset. It is never driven high.
    Release,
    /// The inputs of the buffer that drives a computer's data bus, from D7 down to D0.
    DataOut,
}

impl Role {
    /// Returns how many consecutive GPIOs the role takes on a board of this style.
    pub const fn width(self, style: Style) -> u8 {
        match (self, style) {
            (Self::Lanes, Style::Muxed) | (Self::Data | Self::DataOut, _) => 8,
            (Self::Lanes | Self::Address, _) => 16,
            _ => 1,
        }
    }
}

impl fmt::Display for Role {
    /// Writes the role's key in a netlist's `[gpio]` table.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut key = String::new();
        for letter in format!("{self:?}").chars() {
            if letter.is_ascii_uppercase() && !key.is_empty() {
                key.push('-');
            }
            key.push(letter.to_ascii_lowercase());
        }
        f.pad(&key)
    }
}

/// Something about the chip that decides a jumper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChipTrait {
    /// The chip puts Φ2 out on pin 39.
    ClockOut,
    /// The chip's Φ2 is taken from its clock input, on pin 37.
    NoClockOut,
    /// The chip's pin 1 is a ground.
    #[serde(rename = "pin-1-ground")]
    Pin1Ground,
}

impl ChipTrait {
    /// Says whether the bus of `part` is timed from a clock that it puts out.
    pub const fn clock_of(part: Part) -> Self {
        if part.model().clock.timed_from_output() { Self::ClockOut } else { Self::NoClockOut }
    }
}

/// A position of a jumper.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Link {
    /// The two pins that the shunt joins.
    pub pins: [u8; 2],
    /// The modes in which the shunt is fitted here.
    pub modes: Vec<Mode>,
    /// If this is given, the shunt is fitted here only for such a chip.
    pub chip: Option<ChipTrait>,
}

impl Link {
    /// Says whether the shunt is here in `mode`, for a chip with these traits.
    pub fn is_fitted(&self, mode: Mode, chip: &[ChipTrait]) -> bool {
        self.modes.contains(&mode) && self.chip.is_none_or(|needed| chip.contains(&needed))
    }
}

/// One component on a board.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// Its reference, such as `U1`.
    pub reference: String,
    /// Its type.
    pub kind: &'static Kind,
    /// Its value as the netlist writes it, such as `4.7k`. It is empty if none is given.
    pub value: String,
    /// A resistor's ohms or a capacitor's farads; otherwise zero.
    pub magnitude: f64,
    /// What it is there for.
    pub purpose: String,
    /// The smallest build that needs it.
    pub build: Mode,
    /// The only modes for which it is fitted. If this is empty, it is fitted for all.
    pub(crate) only_for: Vec<Mode>,
    /// The net on each connected pin, by the pin's number.
    pub nets: BTreeMap<u8, String>,
    /// A jumper's positions.
    pub links: Vec<Link>,
    /// Where the netlist declares it.
    pub at: Position,
}

impl Component {
    /// Names one of its pins as a builder would look for it: `U1 pin 19 (OE)`.
    pub(crate) fn describe(&self, number: u8) -> String {
        let place = format!("{} pin {number}", self.reference);
        match self.kind.pin_name(number) {
            name if name == number.to_string() => place,
            name => format!("{place} ({name})"),
        }
    }
}

/// A pin of a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PinId {
    /// An index into [`Board::components`].
    pub component: usize,
    /// The pin's number on its package.
    pub number: u8,
}

/// Where the files of a printed board are, from the root of phi0's source.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Printed {
    /// The folder of what a board house needs.
    pub order: String,
    /// The page that says how to order it and bring it up.
    pub manual: String,
}

impl fmt::Display for Printed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { order, manual } = self;
        write!(
            f,
            "It is ordered, not wired: the order files are in {order}, and the manual is {manual}."
        )
    }
}

/// A board, as its netlist describes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Board {
    /// Its short name.
    pub name: String,
    /// A one-line description of the board.
    pub description: String,
    /// What a user should know: what it suits, and what it cannot do.
    pub notes: Vec<String>,
    /// Its files, if it is ordered as a printed board and not wired by hand.
    pub printed: Option<Printed>,
    /// How the bus reaches the GPIOs.
    pub style: Style,
    /// What it can be used for.
    pub modes: Vec<Mode>,
    /// The chip that it is built for, if it is built for one.
    pub chip: Option<Part>,
    /// The GPIO of each role.
    pub roles: BTreeMap<Role, u8>,
    /// How many address lines are wired, from A0 up. Only a direct board may have fewer than 16.
    pub address_lines: u8,
    /// The supply nets, with their voltages.
    pub supplies: BTreeMap<String, f64>,
    /// The capacitance of nets, in picofarads, where it is stated.
    pub loads: BTreeMap<String, f64>,
    /// Its components, in the netlist's order.
    pub components: Vec<Component>,
}

impl Board {
    /// Returns the GPIO that has this role; for a bus, the lowest.
    pub fn gpio(&self, role: Role) -> Option<u8> {
        self.roles.get(&role).copied()
    }

    /// Returns how many consecutive GPIOs a role takes on this board.
    pub fn width(&self, role: Role) -> u8 {
        if role == Role::Address { self.address_lines } else { role.width(self.style) }
    }

    /// Returns a mask of the address lines that are wired. Memory repeats above it.
    pub fn address_mask(&self) -> u16 {
        u16::MAX >> (16 - self.address_lines)
    }

    /// Says whether the board can be used in this mode.
    pub fn offers(&self, mode: Mode) -> bool {
        self.modes.contains(&mode)
    }

    /// Returns the microcontroller that runs the firmware. A Raspberry Pi has none.
    pub fn microcontroller(&self) -> Option<Microcontroller> {
        let rp2350 = self.components[self.host()].kind.rp2350();
        self.is_real_time().then(|| rp2350.unwrap_or(Microcontroller::Rp2040))
    }

    /// Says whether its host is an RP2350, in either package.
    pub(crate) fn is_rp2350(&self) -> bool {
        self.microcontroller().is_some_and(Microcontroller::is_rp2350)
    }

    /// Says whether the pads that read the bench's bus pull it up. An RP2350's do, because erratum
    /// E9 defeats their pull-downs. Any other host's pull it down.
    pub fn pads_pull_up(&self) -> bool {
        self.is_rp2350()
    }

    /// Says whether an RP2350's pads are wired straight to the chip's pins.
    pub(crate) fn is_direct_rp2350(&self) -> bool {
        self.style == Style::Direct && self.is_rp2350()
    }

    /// Says whether its host is a microcontroller, which runs the firmware and keeps time, and not
    /// a Raspberry Pi.
    pub fn is_real_time(&self) -> bool {
        matches!(self.components[self.host()].kind.model, Model::Host { real_time: true, .. })
    }

    /// Returns the index of the component whose GPIOs run the bus.
    pub fn host(&self) -> usize {
        let is_host = |part: &Component| matches!(part.kind.model, Model::Host { .. });
        self.components.iter().position(is_host).expect("a parsed board has a host")
    }

    /// Returns the index of the component that has the chip's pins in this mode: a socket or a
    /// header.
    pub fn connector(&self, mode: Mode) -> Option<usize> {
        let model = if mode == Mode::Bench { Model::Socket } else { Model::Header };
        // An adapter's socket comes after the one that it is plugged into.
        self.components.iter().rposition(|part| part.kind.model == model && part.is_fitted(mode))
    }

    /// Returns the pin of a component that has this name.
    pub fn pin(&self, component: usize, name: &str) -> Option<PinId> {
        Some(PinId { component, number: self.components[component].kind.pin(name)? })
    }

    /// Returns the host's pin for a GPIO.
    pub fn gpio_pin(&self, gpio: u8) -> Option<PinId> {
        self.pin(self.host(), &format!("GP{gpio}"))
    }

    /// Returns the host's pin for a role; for a bus, the lowest.
    pub(crate) fn role_pin(&self, role: Role) -> Option<PinId> {
        self.gpio_pin(self.gpio(role)?)
    }

    /// Returns the net that a pin is on.
    pub fn net(&self, pin: PinId) -> Option<&str> {
        self.components[pin.component].nets.get(&pin.number).map(String::as_str)
    }

    /// Lists every net with its pins, which are in the netlist's order.
    pub fn nets(&self) -> BTreeMap<&str, Vec<PinId>> {
        let mut nets = BTreeMap::<_, Vec<_>>::new();
        for (component, part) in self.components.iter().enumerate() {
            for (&number, net) in &part.nets {
                nets.entry(net.as_str()).or_default().push(PinId { component, number });
            }
        }
        nets
    }

    /// Returns a pin's name on its component, such as `OE`.
    pub fn pin_name(&self, pin: PinId) -> &'static str {
        self.components[pin.component].kind.pin_name(pin.number)
    }

    /// Returns a pin as a builder would look for it: `U1 pin 19 (OE)`.
    pub fn describe(&self, pin: PinId) -> String {
        self.components[pin.component].describe(pin.number)
    }

    /// Picks the component that is likeliest to be a user's mistake: the last of these that the
    /// user's own file declares, or else the last of all.
    pub(crate) fn likeliest_mistake<const N: usize>(
        &self,
        components: [Option<usize>; N],
    ) -> Option<usize> {
        let is_inherited = |file: &str| crate::BUILT_IN.iter().any(|&(name, _)| name == file);
        components
            .into_iter()
            .flatten()
            .max_by_key(|&index| !is_inherited(&self.components[index].at.file))
    }
}
