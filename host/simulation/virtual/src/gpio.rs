//! The host's pads, as sources and ports of the nets.

use phi0_boards::circuit::Circuit;
use phi0_boards::library::Model;
use phi0_boards::{Board, PinId, Role, Span};
use phi0_mcu::WidePads;
use phi0_protocol::Microcontroller;

use crate::nets::{Compiler, Influence, Level, Nets, Port, SourceId, SourceSpec};
use crate::pad_delays::PadDelays;
use crate::time::{FOREVER, Time, Window};

/// Returns the microcontroller whose pads the host's are taken to be. A Raspberry Pi's are like an
/// RP2040's.
pub fn microcontroller(board: &Board) -> Microcontroller {
    board.microcontroller().unwrap_or_default()
}

/// Consecutive GPIOs that have one role.
#[derive(Clone, Copy, Debug)]
struct RoleRange {
    first: u8,
    width: u8,
    role: Option<Role>,
}

impl RoleRange {
    fn pins(self, board: &Board) -> Vec<Option<PinId>> {
        (self.first..self.first + self.width).map(|gpio| board.gpio_pin(gpio)).collect()
    }
}

/// Divides the GPIOs, from GP0 up, into one range for each role and one for each other GPIO.
fn role_ranges(board: &Board) -> Vec<RoleRange> {
    let mut ranges = Vec::new();
    let mut first = 0;
    while first < microcontroller(board).gpios() {
        let role = board.roles.iter().find(|&(_, &gpio)| gpio == first).map(|(&role, _)| role);
        let width = role.map_or(1, |role| board.width(role));
        ranges.push(RoleRange { first, width, role });
        first += width;
    }
    ranges
}

/// Returns the delays of the host's pads, out and in.
fn pad_delays(board: &Board) -> (Span, Span) {
    match board.components[board.host()].kind.model {
        Model::Host { output, input, .. } => (output, input),
        _ => (Span::ZERO, Span::ZERO),
    }
}

/// Consecutive pads that are set and read together.
#[derive(Clone, Debug)]
struct Group {
    source: SourceId,
    /// The number of the first GPIO.
    shift: u8,
    mask: u64,
    port: Port,
    influences: Vec<Influence>,
    /// Whether the pad senses a clock, whose edges arrive as late as they can but never bounce.
    is_clock: bool,
    /// The time from setting the pads to reading them back, while nothing else can drive them.
    round_trip: Span,
}

impl Group {
    /// Picks this group's bits out of a word that has a bit for each GPIO.
    #[inline(always)]
    fn lines(&self, gpios: u64) -> u16 {
        ((gpios & self.mask) >> self.shift) as u16
    }

    /// Returns the first time after `at` when the pads may read back another level of their own.
    #[inline(always)]
    fn next_own_change(&self, nets: &Nets, at: Time) -> Time {
        let Span { min, max } = self.round_trip;
        let change = nets.source_changes(self.source, at - Time::from(max));
        (change + Time::from(min)).max(at + 1)
    }
}

/// The host's pads. They are the first sources.
#[derive(Clone, Debug)]
pub struct Gpio {
    groups: Vec<Group>,
    /// The index in `groups` of each GPIO.
    group_of: [u8; 64],
    /// The delay from a pad to the register that samples it.
    input: Span,
    pads: WidePads,
    /// Every GPIO that the host has.
    all: u64,
    /// Whether the pads have erratum RP2350-E9: an input that has been high leaks more than its
    /// pull-down can sink.
    leaks: bool,
    /// The pads that the host has taken high, and has not surely taken low since.
    left_high: u64,
    /// The pads whose pull-down may be failing against that leak.
    stuck: u64,
    /// The pads that nothing else can drive.
    exclusive: u64,
    /// The pads that are on a net.
    wired: u64,
    /// The clock's source, if that is a one-shot, and the length of its pulse.
    one_shot: Option<(SourceId, Span)>,
    /// When the pulse under way ends by itself, or [`FOREVER`].
    pub pulse_ends: Time,
}

impl Gpio {
    /// Declares the pads as sources. [`Gpio::new`] expects these to be the first sources.
    pub fn sources(circuit: &Circuit) -> Vec<SourceSpec> {
        let board = circuit.board;
        let one_shot = circuit.one_shot();
        let (output_delay, _) = pad_delays(board);
        let spec = |range: RoleRange| SourceSpec {
            pins: match one_shot {
                Some(one_shot) if range.role == Some(Role::Clock) => vec![Some(one_shot.input)],
                _ => range.pins(board),
            },
            delay: output_delay,
            pulled: Level::of(0),
            makes_edges: range.width == 1,
            ..SourceSpec::default()
        };
        role_ranges(board).into_iter().map(spec).collect()
    }

    pub fn new(circuit: &Circuit, compiler: &Compiler, delays: PadDelays, seed: u64) -> Self {
        let board = circuit.board;
        let (output, input) = pad_delays(board);
        let mut random = fastrand::Rng::with_seed(seed);
        let clock = role_ranges(board).iter().position(|range| range.role == Some(Role::Clock));
        let microcontroller = microcontroller(board);
        let mut gpio = Self {
            groups: Vec::new(),
            group_of: [0; 64],
            input,
            pads: WidePads::reset(microcontroller),
            all: (1 << microcontroller.gpios()) - 1,
            leaks: microcontroller.is_rp2350(),
            left_high: 0,
            stuck: 0,
            exclusive: 0,
            wired: 0,
            one_shot: clock.zip(circuit.one_shot().map(|one_shot| one_shot.pulse)),
            pulse_ends: FOREVER,
        };
        for (source, range) in role_ranges(board).into_iter().enumerate() {
            let pins = range.pins(board);
            let mask = ((1 << range.width) - 1) << range.first;
            let port = compiler.port(&pins);
            if compiler.is_sole_driver(&port, source) {
                gpio.exclusive |= mask;
            }
            if pins.iter().flatten().any(|&pin| board.net(pin).is_some()) {
                gpio.wired |= mask;
            }
            gpio.group_of[range.first.into()..][..range.width.into()].fill(source as u8);
            let influences = compiler.influences(&port, input);
            let is_clock = range.role == Some(Role::Phi2);
            // The lines of a bus differ from each other, so together they fill the range.
            let round_trip = match range.width {
                1 => delays.round_trip(output + input, &mut random),
                _ => output + input,
            };
            gpio.groups.push(Group {
                source,
                shift: range.first,
                mask,
                port,
                influences,
                is_clock,
                round_trip,
            });
        }
        gpio
    }

    /// Says whether anything but the host itself may be setting the level of one of `pins`.
    #[inline(always)]
    pub fn senses_world(&self, pins: u64) -> bool {
        pins & self.wired & !self.driven_alone() != 0
    }

    /// Returns the pads that the host is driving, and that nothing else can drive.
    #[inline(always)]
    fn driven_alone(&self) -> u64 {
        self.exclusive & self.pads.driven
    }

    /// Lists the groups that have any of `pins`.
    #[inline(always)]
    fn groups(&self, pins: u64) -> impl Iterator<Item = &Group> {
        let mut left = pins & self.all;
        std::iter::from_fn(move || {
            let index = *self.group_of.get(left.trailing_zeros() as usize)?;
            let group = &self.groups[usize::from(index)];
            left &= !group.mask;
            Some(group)
        })
    }

    /// Applies the host's new pad settings to the nets at `now`.
    #[inline]
    pub fn set(&mut self, nets: &mut Nets, now: Time, pads: WidePads) {
        let old = std::mem::replace(&mut self.pads, pads);
        let mut pulls_changed = (old.pull_up ^ pads.pull_up) | (old.pull_down ^ pads.pull_down);
        if self.leaks {
            pulls_changed |= self.follow_leaks();
        }
        let drive_changed = (old.driven ^ pads.driven) | (old.high ^ pads.high);
        for group in self.groups(pulls_changed) {
            // A stuck pad is pulled both ways, and so reads as noise.
            let up = pads.pull_up | self.stuck;
            nets.set_pulls(group.source, group.lines(pads.pull_down), group.lines(up));
        }
        for group in self.groups(drive_changed | pulls_changed) {
            let level = Level::of(group.lines(pads.high)).driving(group.lines(pads.driven));
            nets.set(group.source, now, level);
        }
        if let Some((source, pulse)) = self.one_shot
            && (old.high ^ pads.high) & self.groups[source].mask != 0
        {
            let length = if nets.noise.bool() { pulse.min } else { pulse.max };
            let rose = pads.high & self.groups[source].mask != 0;
            self.pulse_ends = if rose { now + Time::from(length) } else { FOREVER };
        }
    }

    /// Finds the pads that are stuck under their present settings, and returns those that changed.
    /// A pad that something else can drive is taken to have been high.
    #[inline(always)]
    fn follow_leaks(&mut self) -> u64 {
        let pads = self.pads;
        let raised = pads.high | pads.pull_up & !pads.driven;
        let emptied = pads.driven & !pads.high | pads.pull_down & !pads.input_enabled;
        self.left_high = self.left_high & !emptied | raised;
        let stuck = pads.pull_down & pads.input_enabled & (self.left_high | !self.exclusive);
        std::mem::replace(&mut self.stuck, stuck) ^ stuck
    }

    /// Returns the pads whose levels have to be looked up in the nets.
    #[inline(always)]
    fn live(&self) -> u64 {
        self.wired | self.pads.driven | self.stuck
    }

    /// Ends the one-shot's pulse, although the GPIO is still high.
    #[cold]
    pub fn end_pulse(&mut self, nets: &mut Nets) {
        if let Some((source, _)) = self.one_shot {
            nets.set(source, self.pulse_ends, Level::of(0));
            self.pulse_ends = FOREVER;
        }
    }

    /// Reads `pins` at `at`. A level that is unknown reads as noise.
    #[inline]
    pub fn sample(&self, nets: &mut Nets, at: Time, pins: u64) -> u64 {
        let live = self.live();
        let mut levels = self.pads.pull_up & !live;
        for group in self.groups(pins & live) {
            let level = self.level(nets, group, at);
            let noise = if level.unknown() == 0 { 0 } else { nets.noise.u16(..) };
            levels |= u64::from(level.resolve(noise)) << group.shift & group.mask;
        }
        levels
    }

    /// Finds all that a group's pads may read as at `at`.
    #[inline(always)]
    fn level(&self, nets: &Nets, group: &Group, at: Time) -> Level {
        if group.mask & !self.driven_alone() == 0 {
            let level = nets.source(group.source, Window::at(at).before(group.round_trip));
            if level.off() & group.lines(!0) == 0 {
                return level;
            }
        }
        let level = nets.read(&group.port, Window::at(at).before(self.input));
        if !group.is_clock || level.unknown() == 0 {
            return level;
        }
        // The edge is still on its way, so the pad reads the level from before it.
        let spread = group.influences.iter().map(Influence::spread).max().unwrap_or(0);
        nets.read(&group.port, Window::at(at - spread).before(self.input))
    }

    /// Returns the first time after `at` when one of `pins` may read differently.
    #[inline]
    pub fn next_change(&self, nets: &Nets, at: Time, pins: u64) -> Time {
        let next = |group: &Group| match group.mask & !self.driven_alone() {
            0 => group.next_own_change(nets, at),
            _ if group.is_clock => nets.next_settled(&group.influences, at),
            _ => nets.next_change(&group.influences, at),
        };
        self.groups(pins & self.live()).map(next).fold(FOREVER, Time::min)
    }
}
