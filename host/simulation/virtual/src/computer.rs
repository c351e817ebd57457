//! A breadboard computer: an oscillator, memory, devices and a reset circuit round the chip.

use std::ops::{Range, RangeInclusive};

use phi0_bus::Pins;
use phi0_cpu::Step;
use phi0_devices::Peripherals;
use phi0_engine::Devices;
use phi0_memory::{DeviceKind, Machine, RegionKind};

use crate::chip::{Seat, TimedChip};
use crate::nets::{Level, Nets, SourceId, SourceSpec};
use crate::time::{NS, Time, Window};
use crate::violations::Log;

/// From Φ2 rising until the computer's memory has answered.
const ACCESS: Time = 20 * NS;
/// How long its answer outlasts the fall: no longer than a chip needs.
const HOLD: Time = 10 * NS;
/// From the fall until it has let go of the bus.
const RELEASE: Time = 25 * NS;
/// How many cycles the reset circuit holds RES low for.
const RESET_CYCLES: u64 = 16;
const WAITING: Range<u64> = 1..u64::MAX;
const SECOND: i128 = 1_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Ram,
    Fixed,
    Device,
    /// In a ROM socket with nothing in it.
    Empty,
    /// The computer leaves this address to phi0.
    Vacant,
}

/// What a computer is made of, apart from its chip.
#[derive(Clone, Debug)]
pub struct Computer {
    hz: u32,
    bytes: Vec<u8>,
    places: Vec<Place>,
    devices: Peripherals,
    lows: Vec<(Pins, Range<u64>)>,
}

/// py65mon's console is no circuit, and leaves the memory round its two addresses alone.
fn has_device(machine: &Machine, addr: u16) -> bool {
    machine.device_at(addr).is_some_and(|device| device.kind != DeviceKind::Py65Console)
}

impl Computer {
    /// `machine` with an oscillator of `hz`, zeros in its RAM, and an empty ROM socket.
    pub fn new(machine: &Machine, hz: u32) -> Self {
        let (places, bytes) = (0..=u16::MAX)
            .map(|addr| match machine.kind_at(addr) {
                _ if has_device(machine, addr) => (Place::Device, 0xFF),
                RegionKind::Ram | RegionKind::Banked => (Place::Ram, 0),
                RegionKind::Io { reads } => (Place::Fixed, reads),
                RegionKind::Rom => (Place::Empty, 0xFF),
            })
            .unzip();
        // At power-on the circuit waits for a time, which to a stepped clock is hardly any cycles.
        let held = u64::from(hz / 10).clamp(2, RESET_CYCLES);
        Self {
            hz: hz.max(1),
            bytes,
            places,
            devices: phi0_rig::peripherals(machine),
            lows: vec![(Pins::RES, 0..held)],
        }
    }

    /// Gives it a ROM of its own: every address now answers, at first with its byte of `memory`.
    #[must_use]
    pub fn with_memory(mut self, memory: &[u8; 0x1_0000]) -> Self {
        self.bytes = memory.to_vec();
        let unanswered = |place: &&mut Place| matches!(place, Place::Empty | Place::Vacant);
        for place in self.places.iter_mut().filter(unanswered) {
            *place = Place::Fixed;
        }
        self
    }

    /// Leaves `window` for phi0 to answer.
    #[must_use]
    pub fn without(mut self, window: RangeInclusive<u16>) -> Self {
        window.for_each(|addr| self.places[usize::from(addr)] = Place::Vacant);
        self
    }

    /// Keeps it in reset until the host begins to record it, so that its start can be seen.
    #[must_use]
    pub fn waiting(mut self) -> Self {
        self.hold_low(Pins::RES, WAITING);
        self
    }

    pub(crate) fn start(&mut self, cycle: u64) {
        let waits = self.lows.iter_mut().filter(|low| **low == (Pins::RES, WAITING));
        waits.for_each(|(_, cycles)| cycles.end = cycle);
    }

    /// What its memory holds.
    pub fn memory(&self) -> &[u8] {
        &self.bytes
    }

    /// Has its own logic hold `inputs` low during these cycles, counted from power-on.
    pub fn hold_low(&mut self, inputs: Pins, cycles: Range<u64>) {
        self.lows.push((inputs, cycles));
    }

    pub(crate) fn press_reset(&mut self, cycle: u64) {
        self.hold_low(Pins::RES, cycle..cycle + RESET_CYCLES);
    }
}

/// A computer on a board's header.
#[derive(Clone, Debug)]
pub struct Running {
    pub computer: Computer,
    data: SourceId,
    controls: SourceId,
    /// How many edges the oscillator has made. The first is a fall.
    edges: u64,
    /// When it makes the next.
    pub next_edge: Time,
    /// Memory is driving the bus, and has not been told to stop.
    answering: bool,
}

impl Running {
    /// Adds the computer's outputs to `specs`.
    pub fn new(computer: Computer, seat: Seat, specs: &mut Vec<SourceSpec>) -> Self {
        let spec = |owner: &str, pins, open_drain| SourceSpec {
            owner: format!("the computer's {owner}"),
            pins,
            open_drain,
            ..SourceSpec::default()
        };
        let data = specs.len();
        specs.push(spec("memory", seat.data(), false));
        specs.push(spec("logic", seat.controls(Pins::INPUTS), true));
        Self { computer, data, controls: data + 1, edges: 0, next_edge: NS, answering: false }
    }

    /// Sets the reset circuit's output at time zero.
    pub fn power_on(&mut self, chip: &mut TimedChip, nets: &mut Nets) {
        self.hold(chip, nets, 0, 0);
    }

    /// Makes every edge up to `now`.
    #[inline]
    pub fn advance(&mut self, chip: &mut TimedChip, nets: &mut Nets, now: Time, log: &mut Log) {
        while self.next_edge <= now {
            let time = self.next_edge;
            if self.edges.is_multiple_of(2) {
                self.fall(chip, nets, time, log);
            } else {
                self.rise(chip, nets, time, log);
            }
            nets.referee(time.min(chip.known_until()), log);
            self.edges += 1;
            let hz = i128::from(self.computer.hz);
            self.next_edge = NS + (i128::from(self.edges) * SECOND / (2 * hz)) as Time;
        }
    }

    fn rise(&mut self, chip: &mut TimedChip, nets: &mut Nets, time: Time, log: &mut Log) {
        chip.rise(nets, Window::at(time), log);
        self.hold(chip, nets, chip.cycles, time);
        let drive = chip.drive();
        let addr = usize::from(drive.addr & chip.core.signals().addr | !chip.core.signals().addr);
        let Computer { places, bytes, devices, .. } = &mut self.computer;
        chip.open_bus = places[addr] == Place::Empty;
        let answer = match (places[addr], drive.is_read()) {
            (Place::Ram | Place::Fixed, true) => bytes[addr],
            (Place::Device, true) => devices.read(chip.cycles, addr as u16),
            (Place::Ram, false) => return bytes[addr] = drive.data,
            (Place::Device, false) => {
                devices.write(chip.cycles, addr as u16, drive.data);
                return;
            }
            _ => return,
        };
        nets.set(self.data, time, Level::ANYTHING);
        nets.set(self.data, time + ACCESS, Level::of(answer.into()));
        self.answering = true;
    }

    fn fall(&mut self, chip: &mut TimedChip, nets: &mut Nets, time: Time, log: &mut Log) {
        chip.fall(nets, Window::at(time), log);
        if std::mem::take(&mut self.answering) {
            nets.set(self.data, time + HOLD + 1, Level::ANYTHING);
            nets.set(self.data, time + RELEASE, Level::FLOATING);
        }
    }

    /// From `time` on, holds low the inputs that are to be low in `cycle`.
    fn hold(&mut self, chip: &mut TimedChip, nets: &mut Nets, cycle: u64, time: Time) {
        let lows = &mut self.computer.lows;
        lows.retain(|(_, cycles)| cycle < cycles.end);
        let held = lows.iter().filter(|(_, cycles)| cycles.start <= cycle).map(|low| low.0);
        let held =
            held.collect::<Pins>() | (Pins::INPUTS - self.computer.devices.levels(cycle).0.pins());
        if chip.core.cpu().step() == Step::ResetFetch {
            self.computer.devices.reset(cycle);
        }
        if std::mem::replace(&mut chip.held, held) != held {
            nets.set(self.controls, time, Level::of(0).driving(held.bits()));
        }
    }
}
