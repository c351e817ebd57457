//! A chip that gives no more than its datasheet promises, and forgives nothing.
//!
//! Its outputs are garbage from their hold time until their greatest delay. It catches garbage
//! when a setup or hold time is missed or a phase is too short, and loses its registers when a
//! phase is too long.

mod clock;
mod listen;
mod wiring;

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Drive, Role};
use phi0_parts::{Part, Pin};
use phi0_sim::{Chip, Fault};

use clock::{Clock, Effect};
use listen::{Ears, Edges};
use wiring::GROUNDS;
pub use wiring::{Outputs, Seat};

use crate::nets::{Compiler, Edge, Level, Nets};
use crate::time::{FAR, NS, Time, Window};
use crate::violations::{Limit, Log};

/// The numbers of the edges that the chip acts on.
#[derive(Clone, Copy, Debug, Default)]
struct Watchers {
    clock: Option<usize>,
    enable: Option<usize>,
}

/// A [`Chip`] with timing at its pins.
#[derive(Clone, Debug)]
pub struct TimedChip {
    pub core: Chip,
    /// Every cycle that has ended, if they are being kept.
    pub record: Option<Vec<Cycle>>,
    pub cycles: u64,
    /// Inputs that a computer holds low on its own side of the header.
    pub held: Pins,
    /// Nothing is meant to answer this cycle's address.
    pub open_bus: bool,
    part: Part,
    clock: Clock,
    ears: Ears,
    outputs: Outputs,
    watchers: Watchers,
    drive: Drive,
    edges: Edges,
    /// When the fall before last was.
    fell: Time,
    /// Φ2 has fallen, but the cycle's hold time may still be cut short, so it has not yet ended.
    ending: bool,
    hurried: bool,
    /// The level of BE or DBE.
    enabled: bool,
    has_dbe: bool,
}

fn after(time: Time, nanos: u32) -> Time {
    time + Time::from(nanos) * NS
}

impl TimedChip {
    /// Wires a chip in. [`TimedChip::power_on`] must follow.
    pub fn new(
        seat: Seat,
        outputs: Outputs,
        compiler: &mut Compiler,
        faults: &[Fault],
        seed: u64,
    ) -> Self {
        let part = seat.part;
        let core = Chip::new(part.variant(), part.signals(), seed, faults);
        let on_bench = !seat.by_name;
        let watchers = Watchers {
            clock: on_bench.then(|| compiler.watch(seat.clock())),
            enable: seat.enable().filter(|_| on_bench).map(|pin| compiler.watch(Some(pin))),
        };
        let ears = Ears {
            timing: part.timing(),
            data: compiler.port_without(&seat.data(), Some(outputs.data)),
            controls: seat.inputs(compiler, outputs),
            phi1: seat.pin(Pin::Phi1In).filter(|_| on_bench).map(|pin| compiler.port(&[Some(pin)])),
            strict: on_bench,
        };
        Self {
            record: None,
            cycles: 0,
            held: Pins::empty(),
            open_bus: false,
            part,
            clock: Clock::new(part, None, true, 0),
            ears,
            outputs,
            watchers,
            drive: core.drive(),
            edges: Edges { rise: Window::at(-FAR), fall: Window::at(-FAR) },
            fell: -FAR,
            ending: false,
            hurried: false,
            enabled: true,
            has_dbe: seat.pin(Pin::Dbe).is_some(),
            core,
        }
    }

    /// Sets the outputs, and takes the clock's level, at time zero.
    pub fn power_on(&mut self, nets: &mut Nets) {
        let is_high = |watcher: Option<usize>| watcher.is_none_or(|index| nets.is_high(index));
        self.enabled = is_high(self.watchers.enable);
        let high = is_high(self.watchers.clock);
        let quarter = if self.watchers.clock.is_some() { nets.noise.u8(..) } else { 3 };
        self.clock = Clock::new(self.part, self.core.top_hz(), high, quarter);
        let [addr, status] = self.levels();
        nets.set(self.outputs.addr, 0, addr);
        nets.set(self.outputs.status, 0, status);
        nets.set(self.outputs.phi2, 0, Level::of(self.clock.is_high().into()));
    }

    /// What the chip drives in this cycle.
    pub const fn drive(&self) -> Drive {
        self.drive
    }

    /// The time from which the outputs depend on a cycle that has not been ended, or [`FAR`].
    #[inline(always)]
    pub fn known_until(&self) -> Time {
        if self.ending { after(self.edges.fall.from, self.ears.timing.t_ha) } else { FAR }
    }

    /// The time at which a cycle that has not been ended is past its hold time, or [`FAR`].
    #[inline(always)]
    pub fn due(&self) -> Time {
        if self.ending { after(self.edges.fall.to, self.ears.timing.t_hr) } else { FAR }
    }

    /// Takes an edge at one of the chip's pins.
    #[inline]
    pub fn edge(&mut self, nets: &mut Nets, edge: Edge, log: &mut Log) {
        if Some(edge.watcher) != self.watchers.clock {
            return self.enable(nets, edge, log);
        }
        let (phi2, effect) = self.clock.input(edge.high, edge.when, log);
        self.suffer(effect);
        match phi2 {
            Some(when) if self.clock.is_high() => self.fall(nets, when, log),
            Some(when) => self.rise(nets, when, log),
            None => {}
        }
    }

    /// Φ2 rises at some time in `when`.
    #[inline]
    pub fn rise(&mut self, nets: &mut Nets, when: Window, log: &mut Log) {
        self.end_cycle(nets, log);
        self.edges.rise = when;
        let effect = self.clock.rise(when.to, log);
        self.suffer(effect);
        nets.set(self.outputs.phi2, when.to, Level::of(1));
        if self.writes() {
            nets.set(self.outputs.data, when.from, Level::ANYTHING);
            let valid = after(when.to, self.ears.timing.t_wds);
            nets.set(self.outputs.data, valid, Level::of(self.drive.data.into()));
        }
    }

    /// Φ2 falls at some time in `when`.
    #[inline]
    pub fn fall(&mut self, nets: &mut Nets, when: Window, log: &mut Log) {
        self.fell = std::mem::replace(&mut self.edges.fall, when).to;
        self.ending = true;
        let effect = self.clock.fall(when.to, log);
        self.suffer(effect);
        nets.set(self.outputs.phi2, when.to, Level::of(0));
    }

    /// Counts a low phase that is still going on, if it has lasted too long by `now`.
    pub fn check_clock(&mut self, now: Time, log: &mut Log) {
        self.clock.check_overdue(now, log);
    }

    /// Ends the cycle whose fall has come, if there is one, and starts the next.
    #[inline]
    pub fn end_cycle(&mut self, nets: &mut Nets, log: &mut Log) {
        if std::mem::take(&mut self.ending) {
            self.finish(nets, log);
            self.start(nets);
        }
    }

    #[inline(always)]
    fn suffer(&mut self, effect: Effect) {
        match effect {
            Effect::None => {}
            Effect::Rested => self.core.rest(),
            Effect::Hurried => self.hurried = true,
            Effect::Faded => self.core.forget(),
        }
    }

    fn finish(&mut self, nets: &mut Nets, log: &mut Log) {
        let inputs = self.ears.controls(nets, self.edges, log) - self.held;
        let inputs = inputs.with(Pins::BE, self.enabled);
        let in_reset = !inputs.contains(Pins::RES);
        self.clock.end_cycle(in_reset, log);
        if self.fell > 0 && !self.ears.phases_are_apart(nets, self.fell, self.edges) {
            log.add(Limit::Phases, self.edges.fall.to, || "Φ1 is not Φ2's complement".into());
            self.hurried = true;
        }
        let mut data =
            if self.drive.is_read() { self.read(nets, inputs, log) } else { self.drive.data };
        if let Some(record) = &mut self.record {
            let pins =
                inputs.with(Pins::RDY, inputs.contains(Pins::RDY) && !self.core.pulls_ready());
            record.push(self.core.signals().mask(self.drive.cycle(data, pins)));
        }
        if std::mem::take(&mut self.hurried) {
            data ^= nets.noise.u8(1..);
        }
        self.core.finish(data, inputs);
        self.cycles += 1;
    }

    fn read(&self, nets: &mut Nets, inputs: Pins, log: &mut Log) -> u8 {
        let level = self.ears.data(nets, self.edges.fall);
        if level.unknown() == 0 {
            return level.high() as u8;
        }
        // A chip's first reads are from wherever it woke up, and it throws them away.
        let idle = self.open_bus && matches!(self.drive.role, Role::Dummy(_));
        if inputs.contains(Pins::RES | Pins::RDY) && !self.floats() && !idle {
            self.ears.report_data(nets, self.edges.fall, self.drive.addr, log);
        }
        level.resolve(nets.noise.u16(..)) as u8
    }

    fn start(&mut self, nets: &mut Nets) {
        let (t, fall) = (self.ears.timing, self.edges.fall);
        if nets.last(self.outputs.data) != Level::FLOATING {
            nets.set(self.outputs.data, after(fall.from, t.t_hw), Level::ANYTHING);
            nets.set(self.outputs.data, after(fall.to, t.t_hw) + 1, Level::FLOATING);
        }
        self.drive = self.core.drive();
        let ([addr, status], [addr_garbage, status_garbage]) = (self.levels(), self.garbage());
        nets.set(self.outputs.addr, after(fall.from, t.t_ha), addr_garbage);
        nets.set(self.outputs.addr, after(fall.to, t.t_ads), addr);
        nets.set(self.outputs.status, after(fall.from, t.t_ha), status_garbage);
        if t.t_sys > t.t_ads {
            let but_sync = status | Level::GARBAGE.only(Pins::SYNC.bits());
            nets.set(self.outputs.status, after(fall.to, t.t_ads), but_sync);
        }
        nets.set(self.outputs.status, after(fall.to, t.t_ads.max(t.t_sys)), status);
        let ready = Level::of(0).driving(self.core.pulls_ready().into());
        if ready != nets.last(self.outputs.ready) {
            nets.set(self.outputs.ready, after(fall.to, t.t_ha), ready);
        }
    }

    /// BE or DBE changes.
    #[cold]
    fn enable(&mut self, nets: &mut Nets, edge: Edge, log: &mut Log) {
        self.end_cycle(nets, log);
        let (t, was) = (self.ears.timing, (self.floats(), self.writes()));
        self.enabled = edge.high;
        let done = after(edge.when.to, t.t_be.unwrap_or(t.t_wds));
        if self.floats() != was.0 {
            let valid = done.max(after(self.edges.fall.to, t.t_ads.max(t.t_sys)));
            let sources = [self.outputs.addr, self.outputs.status];
            for (source, level) in sources.into_iter().zip(self.levels()) {
                let before = nets.source(source, Window::since(edge.when.from));
                nets.set(source, edge.when.from, before | level);
                nets.set(source, valid, level);
            }
        }
        if self.writes() != was.1 && self.clock.is_high() {
            let level = Level::of(self.drive.data.into()).driving(if was.1 { 0 } else { !0 });
            nets.set(self.outputs.data, edge.when.from, Level::ANYTHING);
            nets.set(self.outputs.data, done, level);
        }
    }

    #[inline(always)]
    fn floats(&self) -> bool {
        self.core.floats(Pins::INPUTS.with(Pins::BE, self.enabled))
    }

    #[inline(always)]
    fn writes(&self) -> bool {
        !self.drive.is_read() && !self.floats() && (self.enabled || !self.has_dbe)
    }

    /// The address and status lines, less those that BE floats.
    #[inline(always)]
    fn buses(&self, addr: Level, status: Level) -> [Level; 2] {
        let status = status.only(!GROUNDS) | Level::of(0).only(GROUNDS);
        if self.floats() {
            [Level::FLOATING, status.driving(!Pins::RW.bits())]
        } else {
            [addr, status]
        }
    }

    #[inline(always)]
    fn levels(&self) -> [Level; 2] {
        self.buses(Level::of(self.drive.addr), Level::of(self.drive.pins.bits()))
    }

    #[inline(always)]
    fn garbage(&self) -> [Level; 2] {
        self.buses(Level::GARBAGE, Level::GARBAGE)
    }
}
