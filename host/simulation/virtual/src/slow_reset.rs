//! RES with a capacitor on it: the one net whose voltage is modelled.
//!
//! The net's drivers and its pull charge the capacitor. The chip, and any buffer or pad that reads
//! RES back, see only which threshold its voltage last crossed.

use phi0_boards::circuit::{Circuit, End, PAD_PULL_OHMS};
use phi0_boards::library::Model;
use phi0_boards::{PinId, ResetCapacitor};

use crate::nets::{Compiler, Level, Nets, Port, SourceId, SourceSpec};
use crate::time::{FOREVER, NS, SECOND, Time, Window};

/// WDC's thresholds may be as little as 0.4 V from either rail, which is this share of 3.3 V.
const LEAST_MARGIN: f64 = 0.12;
/// By this long after a change of the pads, it has come through any latch to the net.
const DRIVER_DELAY: Time = 100 * NS;

/// What is moving the capacitor.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Drive {
    high: bool,
    ohms: f64,
}

/// The capacitor's charge, and the source through which its level is read.
#[derive(Clone, Debug)]
pub struct SlowReset {
    capacitor: ResetCapacitor,
    source: SourceId,
    /// The net, as its drivers alone would have it.
    drivers: Port,
    /// What moves the capacitor while no driver is on.
    pull: Drive,
    /// The shares of the supply at which RES is taken to have fallen, and to have risen.
    thresholds: [f64; 2],
    drive: Drive,
    /// When `drive` began.
    since: Time,
    /// The voltage then, as a share of the supply.
    charge: f64,
}

impl SlowReset {
    /// Adds a source to `specs`, if the circuit has a reset capacitor. [`SlowReset::connect`] must
    /// follow.
    pub fn declare(circuit: &Circuit, specs: &mut Vec<SourceSpec>, seed: u64) -> Option<Self> {
        let board = circuit.board;
        let capacitor = board.reset_capacitor(circuit.mode)?;
        let chip_pin = board.pin(board.connector(circuit.mode)?, "RES")?;
        let is_buffer_input = |pin: &PinId| {
            matches!(board.components[pin.component].kind.model, Model::Transceiver(_))
                && circuit.driver(*pin).is_none()
        };
        let is_sensing_pad = |pin: &PinId| board.is_wide() && pin.component == board.host();
        let joined = circuit.routes(chip_pin).into_iter().filter_map(|route| match route.from {
            End::Pin(pin) => Some(pin),
            End::Supply(_) => None,
        });
        let mut sole_readers: Vec<_> = joined.collect();
        sole_readers.retain(|pin| *pin == chip_pin || is_buffer_input(pin) || is_sensing_pad(pin));
        specs.push(SourceSpec { sole_readers, always_on: true, ..SourceSpec::default() });

        let pull = match circuit.pull(capacitor.pin) {
            Some((route, high)) => Drive { high, ohms: route.ohms },
            None => Drive { high: false, ohms: PAD_PULL_OHMS },
        };
        let mut random = fastrand::Rng::with_seed(seed);
        let mut margin = || LEAST_MARGIN + random.f64() * (0.5 - LEAST_MARGIN);
        Some(Self {
            capacitor,
            source: specs.len() - 1,
            drivers: Port::default(),
            pull,
            thresholds: [margin(), 1.0 - margin()],
            drive: Drive { high: false, ohms: f64::MAX },
            since: 0,
            charge: 0.0,
        })
    }

    /// Finds the net's drivers.
    pub fn connect(&mut self, compiler: &Compiler) {
        self.drivers = compiler.port(&[Some(self.capacitor.pin)]);
    }

    /// Begins at time zero, with the capacitor empty.
    pub fn power_on(&mut self, nets: &mut Nets) {
        nets.set(self.source, -FOREVER + 1, Level::of(0));
        self.follow(nets, 0);
    }

    /// Takes account of any change in the net's drivers at `now`.
    #[inline(never)]
    pub fn follow(&mut self, nets: &mut Nets, now: Time) {
        let now = now.max(self.since);
        let settled = Window::at(now + DRIVER_DELAY);
        let drive = if nets.driven(&self.drivers, settled) == 0 {
            self.pull
        } else {
            let level = nets.read(&self.drivers, settled);
            // A driver whose level is not yet known has had no time to move a capacitor.
            if level.unknown() != 0 {
                return;
            }
            Drive { high: level.high() != 0, ohms: self.capacitor.driver_ohms }
        };
        if drive != self.drive {
            self.charge = self.charge_at(now);
            self.since = now;
            self.drive = drive;
            self.schedule_crossing(nets);
        }
    }

    fn time_constant(&self) -> f64 {
        (self.drive.ohms * self.capacitor.farads * SECOND as f64).max(1.0)
    }

    fn target(&self) -> f64 {
        f64::from(self.drive.high)
    }

    fn charge_at(&self, time: Time) -> f64 {
        let left = (-((time - self.since) as f64) / self.time_constant()).exp();
        self.target() + (self.charge - self.target()) * left
    }

    /// Replaces any crossing that was still to come with the one that the present drive leads to.
    fn schedule_crossing(&self, nets: &mut Nets) {
        let present = nets.source(self.source, Window::at(self.since));
        nets.set(self.source, self.since + 1, present);
        let threshold = self.thresholds[usize::from(self.drive.high)];
        let ratio = (self.charge - self.target()) / (threshold - self.target());
        let wait = (self.time_constant() * ratio.max(1.0).ln()).min((FOREVER / 2) as f64);
        nets.set(self.source, self.since + 2 + wait as Time, Level::of(self.drive.high.into()));
    }
}
