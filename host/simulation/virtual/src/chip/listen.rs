//! What the chip makes of its inputs as Φ2 falls.

use phi0_bus::Pins;
use phi0_parts::{Pin, Timing};

use crate::nets::{Level, Nets, Port};
use crate::time::{NS, Time, Window};
use crate::violations::{Limit, Log};

/// The chip's input pins.
#[derive(Clone, Debug)]
pub struct Ears {
    pub timing: &'static Timing,
    pub data: Port,
    pub controls: Port,
    /// Φ1, on a two-phase part.
    pub phi1: Option<Port>,
    /// Whether the rig times the controls. A computer's come when they will, and a close call
    /// goes either way.
    pub strict: bool,
}

/// The edges of Φ2 in one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Edges {
    pub rise: Window,
    pub fall: Window,
}

fn picos(nanos: u32) -> Time {
    Time::from(nanos) * NS
}

impl Ears {
    /// The levels of the control inputs. One that misses its setup time reads as noise.
    #[inline]
    pub fn controls(&self, nets: &mut Nets, edges: Edges, log: &mut Log) -> Pins {
        let t = self.timing;
        let by_fall = edges.fall.widened(picos(t.t_rds.max(t.t_is).max(t.t_nmi)), 0);
        let widest = Window { from: by_fall.from.min(edges.rise.from - picos(t.t_sos)), ..by_fall };
        let level = nets.read(&self.controls, widest);
        let high = match level.unknown() {
            0 => level.high(),
            _ => self.each_control(nets, edges, log),
        };
        Pins::from_bits_truncate(high | !self.controls.lines()) & Pins::INPUTS
    }

    #[inline(never)]
    fn each_control(&self, nets: &mut Nets, edges: Edges, log: &mut Log) -> u16 {
        let (t, mut high) = (self.timing, 0);
        for (pin, edge, setup, limit) in [
            (Pins::RES, edges.fall, t.t_is, Limit::InterruptSetup),
            (Pins::IRQ, edges.fall, t.t_is, Limit::InterruptSetup),
            (Pins::NMI, edges.fall, t.t_nmi, Limit::NmiSetup),
            (Pins::RDY, edges.fall, t.t_rds, Limit::ReadySetup),
            (Pins::SO, edges.rise, t.t_sos, Limit::OverflowSetup),
        ] {
            let window = edge.widened(if self.strict { picos(setup) } else { 0 }, 0);
            let level = nets.read(&self.controls, window).only(pin.bits());
            high |= level.resolve(nets.noise.u16(..));
            // Nothing that the chip hears matters while it is held in reset.
            let matters = pin == Pins::RES || high & Pins::RES.bits() != 0;
            if level.unknown() != 0 && self.strict && matters {
                let (limit, detail) = self.blame(nets, pin, window, limit);
                log.add(limit, edge.to, || format!("{} {detail}", Pin::Control(pin)));
            }
        }
        high
    }

    fn blame(&self, nets: &Nets, pin: Pins, window: Window, late: Limit) -> (Limit, &'static str) {
        if self.controls.unpulled() & !nets.driven(&self.controls, window) & pin.bits() != 0 {
            return (Limit::Floating, "has neither a driver nor a pull");
        }
        match nets.spoiled_latch(&self.controls, pin.bits()) {
            Some(limit) => (limit, "comes from a latch that holds garbage"),
            None => (late, "was not steady for its setup time"),
        }
    }

    /// The data bus, from its setup time to its hold time.
    #[inline]
    pub fn data(&self, nets: &Nets, fall: Window) -> Level {
        nets.read(&self.data, fall.widened(picos(self.timing.t_dsu), picos(self.timing.t_hr)))
    }

    /// Says why a read of `addr` caught garbage.
    #[cold]
    pub fn report_data(&self, nets: &Nets, fall: Window, addr: u16, log: &mut Log) {
        let before = fall.widened(picos(self.timing.t_dsu), 0);
        let unknown = nets.read(&self.data, before).unknown();
        let (limit, cause) = match nets.spoiled_latch(&self.data, unknown) {
            _ if unknown == 0 => (Limit::ReadHold, "changed within its hold time"),
            _ if nets.driven(&self.data, before) & unknown == 0 => (Limit::ReadSetup, "never came"),
            Some(limit) => (limit, "came from a latch that held garbage"),
            None => (Limit::ReadSetup, "was not steady for its setup time"),
        };
        log.add(limit, fall.to, || format!("the data for ${addr:04X} {cause}"));
    }

    /// Whether a two-phase part's Φ1 pulsed before Φ2 rose, and was low while Φ2 was high.
    #[inline]
    pub fn phases_are_apart(&self, nets: &Nets, fell: Time, edges: Edges) -> bool {
        self.phi1.as_ref().is_none_or(|phi1| {
            let at = |time| nets.read(phi1, Window::at(time));
            let between = fell.max(edges.rise.from - picos(self.timing.t_cl) / 2);
            (at(edges.rise.from) | at(edges.fall.from)).high() == 0 && at(between).low() == 0
        })
    }
}
