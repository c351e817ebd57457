//! The ways in which a recording is broken.

use fastrand::Rng;
use phi0_bus::{Cycle, Pins, Signals};
use phi0_inspect::wiring::Line;

/// A slip or a glitch comes after this many cycles, which a recording may spend locking on.
const LOCK_ON: usize = 10;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Stuck(Line, bool),
    /// The line reads as noise.
    Open(Line),
    Swapped(Line, Line),
    /// Both lines have the level of whichever is at the given one.
    Shorted(Line, Line, bool),
    /// From some cycle on, that cycle repeats.
    Frozen,
    /// This many cycles are missing.
    Dropped(usize),
    /// This many cycles appear twice.
    Doubled(usize),
    /// This many cycles have one wrong line each.
    Noisy(usize),
}

fn mask(line: Line) -> Cycle {
    let none = Cycle { addr: 0, data: 0, pins: Pins::empty() };
    match line {
        Line::Addr(bit) => Cycle { addr: 1 << bit, ..none },
        Line::Data(bit) => Cycle { data: 1 << bit, ..none },
        Line::Pin(pins) => Cycle { pins, ..none },
    }
}

fn level(line: Line, cycle: Cycle) -> bool {
    let mask = mask(line);
    cycle.addr & mask.addr != 0 || cycle.data & mask.data != 0 || cycle.pins.intersects(mask.pins)
}

fn set(line: Line, cycle: &mut Cycle, high: bool) {
    if level(line, *cycle) != high {
        let mask = mask(line);
        cycle.addr ^= mask.addr;
        cycle.data ^= mask.data;
        cycle.pins ^= mask.pins;
    }
}

fn lines(recorded: Signals) -> Vec<Line> {
    let buses = (0..16).map(Line::Addr).chain((0..8).map(Line::Data));
    let all = buses.chain(Pins::all().iter().map(Line::Pin));
    let Signals { addr, data, pins } = recorded;
    all.filter(|&line| level(line, Cycle { addr, data, pins })).collect()
}

impl Fault {
    /// Any fault of a recording that has these lines.
    pub fn any(recorded: Signals, random: &mut Rng) -> Self {
        let lines = lines(recorded);
        let index = random.usize(..lines.len());
        // Neighbours are the likeliest to be mixed up, but any two lines may be.
        let distance = if random.bool() { 1 } else { random.usize(1..lines.len()) };
        let one = lines[index];
        let other = lines[(index + distance) % lines.len()];
        let times = random.choice([1, 2, 8]).unwrap();
        match random.u8(..12) {
            0 | 1 => Self::Stuck(one, random.bool()),
            2 | 3 => Self::Open(one),
            4 | 5 => Self::Swapped(one, other),
            6 | 7 => Self::Shorted(one, other, random.bool()),
            8 => Self::Frozen,
            9 => Self::Dropped(times),
            10 => Self::Doubled(times),
            _ => Self::Noisy(times),
        }
    }

    /// The wires that are wrong.
    pub fn wires(self) -> Vec<Line> {
        match self {
            Self::Stuck(line, _) | Self::Open(line) => vec![line],
            Self::Swapped(one, other) | Self::Shorted(one, other, _) => vec![one, other],
            _ => Vec::new(),
        }
    }

    pub fn apply(self, cycles: &mut Vec<Cycle>, recorded: Signals, random: &mut Rng) {
        let mut somewhere = |cycles: &[Cycle]| random.usize(LOCK_ON..cycles.len() - 1);
        match self {
            Self::Stuck(line, high) => {
                for cycle in cycles {
                    set(line, cycle, high);
                }
            }
            Self::Open(line) => {
                for cycle in cycles {
                    set(line, cycle, random.bool());
                }
            }
            Self::Swapped(one, other) => {
                for cycle in cycles {
                    let sound = *cycle;
                    set(one, cycle, level(other, sound));
                    set(other, cycle, level(one, sound));
                }
            }
            Self::Shorted(one, other, dominant) => {
                for cycle in cycles {
                    if level(one, *cycle) == dominant || level(other, *cycle) == dominant {
                        set(one, cycle, dominant);
                        set(other, cycle, dominant);
                    }
                }
            }
            Self::Frozen => {
                let at = somewhere(cycles);
                let last = cycles[at];
                cycles[at..].fill(last);
            }
            Self::Dropped(times) => {
                for _ in 0..times {
                    cycles.remove(somewhere(cycles));
                }
            }
            Self::Doubled(times) => {
                for _ in 0..times {
                    let at = somewhere(cycles);
                    cycles.insert(at, cycles[at]);
                }
            }
            Self::Noisy(times) => {
                for _ in 0..times {
                    let at = random.usize(LOCK_ON..cycles.len());
                    let line = random.choice(lines(recorded)).unwrap();
                    let high = level(line, cycles[at]);
                    set(line, &mut cycles[at], !high);
                }
            }
        }
    }
}
