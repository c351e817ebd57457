//! The host's pads, as sources and ports of the nets.

use phi0_boards::circuit::Circuit;
use phi0_boards::library::Model;
use phi0_boards::{Board, PinId, Role, Span};
use phi0_mcu::Pads;

use crate::nets::{Compiler, Level, Nets, Port, Reach, SourceId, SourceSpec};
use crate::time::{FAR, NS, Time, Window};

const GPIOS: u8 = 30;
/// From setting a pad to reading it back. Real chips see it at the next system clock edge, which
/// the sum of the datasheet's two worst cases would not promise.
const LOOP_BACK: Time = 4 * NS;

/// Consecutive GPIOs that have one role.
#[derive(Clone, Copy, Debug)]
struct Range {
    first: u8,
    width: u8,
    role: Option<Role>,
}

impl Range {
    fn pins(self, board: &Board) -> Vec<Option<PinId>> {
        (self.first..self.first + self.width).map(|gpio| board.gpio_pin(gpio)).collect()
    }
}

/// Each role's GPIOs, and each other GPIO alone, from GP0 up.
fn ranges(board: &Board) -> Vec<Range> {
    let (mut ranges, mut first) = (Vec::new(), 0);
    while first < GPIOS {
        let role = board.roles.iter().find(|&(_, &gpio)| gpio == first).map(|(&role, _)| role);
        let width = role.map_or(1, |role| role.width(board.style));
        ranges.push(Range { first, width, role });
        first += width;
    }
    ranges
}

fn pad_delays(board: &Board) -> (Span, Span) {
    match board.components[board.host()].kind.model {
        Model::Host { output, input, .. } => (output, input),
        _ => (Span::ZERO, Span::ZERO),
    }
}

#[derive(Clone, Debug)]
struct Group {
    source: SourceId,
    shift: u8,
    mask: u32,
    port: Port,
    reaches: Vec<Reach>,
    /// It senses a clock, whose edges arrive as late as they can but never bounce.
    is_clock: bool,
}

impl Group {
    #[inline(always)]
    fn lines(&self, gpios: u32) -> u16 {
        ((gpios & self.mask) >> self.shift) as u16
    }
}

/// The host's pads. They are the first sources.
#[derive(Clone, Debug)]
pub struct Gpio {
    groups: Vec<Group>,
    group_of: [u8; 32],
    input: Span,
    pads: Pads,
    /// The pads that nothing else can drive.
    private: u32,
    /// The pads that are on a net.
    wired: u32,
    /// The clock's source, if that is a one-shot, and the length of its pulse.
    one_shot: Option<(SourceId, Span)>,
    /// When the pulse under way ends by itself, or [`FAR`].
    pub pulse_ends: Time,
}

impl Gpio {
    /// The sources that [`Gpio::new`] expects to come first.
    pub fn sources(circuit: &Circuit) -> Vec<SourceSpec> {
        let (board, one_shot) = (circuit.board, circuit.one_shot());
        let spec = |range: Range| SourceSpec {
            pins: match one_shot {
                Some(one_shot) if range.role == Some(Role::Clock) => vec![Some(one_shot.input)],
                _ => range.pins(board),
            },
            delay: pad_delays(board).0,
            pulled: Level::of(0),
            makes_edges: range.width == 1,
            ..SourceSpec::default()
        };
        ranges(board).into_iter().map(spec).collect()
    }

    pub fn new(circuit: &Circuit, compiler: &Compiler) -> Self {
        let (board, input) = (circuit.board, pad_delays(circuit.board).1);
        let clock = ranges(board).iter().position(|range| range.role == Some(Role::Clock));
        let mut gpio = Self {
            groups: Vec::new(),
            group_of: [0; 32],
            input,
            pads: Pads::RESET,
            private: 0,
            wired: 0,
            one_shot: clock.zip(circuit.one_shot().map(|one_shot| one_shot.pulse)),
            pulse_ends: FAR,
        };
        for (source, range) in ranges(board).into_iter().enumerate() {
            let (pins, mask) = (range.pins(board), ((1 << range.width) - 1) << range.first);
            let port = compiler.port(&pins);
            if compiler.is_sole_driver(&port, source) {
                gpio.private |= mask;
            }
            if pins.iter().flatten().any(|&pin| board.net(pin).is_some()) {
                gpio.wired |= mask;
            }
            gpio.group_of[range.first.into()..][..range.width.into()].fill(source as u8);
            let (reaches, is_clock) =
                (compiler.reaches(&port, input), range.role == Some(Role::Phi2));
            gpio.groups.push(Group { source, shift: range.first, mask, port, reaches, is_clock });
        }
        gpio
    }

    /// Whether any of `pins` may hear something other than the host itself.
    #[inline(always)]
    pub fn listens(&self, pins: u32) -> bool {
        pins & self.wired & !self.own() != 0
    }

    #[inline(always)]
    fn own(&self) -> u32 {
        self.private & self.pads.driven
    }

    /// The groups that have any of `pins`.
    #[inline(always)]
    fn groups(&self, pins: u32) -> impl Iterator<Item = &Group> {
        let mut left = pins & phi0_mcu::ALL_PINS;
        std::iter::from_fn(move || {
            let index = *self.group_of.get(left.trailing_zeros() as usize)?;
            let group = &self.groups[usize::from(index)];
            left &= !group.mask;
            Some(group)
        })
    }

    #[inline]
    pub fn set(&mut self, nets: &mut Nets, now: Time, pads: Pads) {
        let old = std::mem::replace(&mut self.pads, pads);
        let pulls = old.pull_up ^ pads.pull_up | old.pull_down ^ pads.pull_down;
        for group in self.groups(pulls) {
            nets.set_pulls(group.source, group.lines(pads.pull_down), group.lines(pads.pull_up));
        }
        for group in self.groups(old.driven ^ pads.driven | old.high ^ pads.high | pulls) {
            let level = Level::of(group.lines(pads.high)).driving(group.lines(pads.driven));
            nets.set(group.source, now, level);
        }
        if let Some((source, pulse)) = self.one_shot
            && (old.high ^ pads.high) & self.groups[source].mask != 0
        {
            let length = if nets.noise.bool() { pulse.min } else { pulse.max };
            let rose = pads.high & self.groups[source].mask != 0;
            self.pulse_ends = if rose { now + Time::from(length) } else { FAR };
        }
    }

    /// Ends the one-shot's pulse, although the GPIO is still high.
    #[cold]
    pub fn end_pulse(&mut self, nets: &mut Nets) {
        if let Some((source, _)) = self.one_shot {
            nets.set(source, std::mem::replace(&mut self.pulse_ends, FAR), Level::of(0));
        }
    }

    #[inline]
    pub fn sample(&self, nets: &mut Nets, at: Time, pins: u32) -> u32 {
        let live = self.wired | self.pads.driven;
        let mut levels = self.pads.pull_up & !live;
        for group in self.groups(pins & live) {
            let level = self.level(nets, group, at);
            let noise = if level.unknown() == 0 { 0 } else { nets.noise.u16(..) };
            levels |= u32::from(level.resolve(noise)) << group.shift & group.mask;
        }
        levels
    }

    #[inline(always)]
    fn level(&self, nets: &Nets, group: &Group, at: Time) -> Level {
        if group.mask & !self.own() == 0 {
            let level = nets.source(group.source, Window::at(at - LOOP_BACK));
            if level.off() & group.lines(!0) == 0 {
                return level;
            }
        }
        let level = nets.read(&group.port, Window::at(at).before(self.input));
        if !group.is_clock || level.unknown() == 0 {
            return level;
        }
        let spread = group.reaches.iter().map(Reach::spread).max().unwrap_or(0);
        nets.read(&group.port, Window::at(at - spread).before(self.input))
    }

    #[inline]
    pub fn next_change(&self, nets: &Nets, at: Time, pins: u32) -> Time {
        let next = |group: &Group| match group.mask & !self.own() {
            0 => nets.source_changes(group.source, at - LOOP_BACK) + LOOP_BACK,
            _ if group.is_clock => nets.next_settled(&group.reaches, at),
            _ => nets.next_change(&group.reaches, at),
        };
        self.groups(pins & (self.wired | self.pads.driven)).map(next).fold(FAR, Time::min)
    }
}
