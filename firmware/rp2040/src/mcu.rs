//! The microcontroller, as the engine sees it. `bench` and `follow` implement the traits of those modes.

use phi0_engine::Table;
use phi0_engine::firmware::{LogEvent, System};
use phi0_protocol::{Microcontroller, ProbeStep, Wiring};

use crate::bench::{self, gate};
use crate::family;
use crate::follow::StreamerCore;
use crate::hardware::flash::Flash;
use crate::hardware::{self, lookup, probe, system};

/// The microcontroller. Most of its state is in its registers.
pub struct Mcu {
    flash: Flash,
    /// On the bench, the late cycles counted before the channel that counts them was last started.
    pub earlier_late_cycles: u64,
    /// When following a computer, the address at which the store machine's program begins.
    pub store_origin: u8,
    pub streamer: Option<StreamerCore>,
}

impl Mcu {
    /// Turns the bus's interrupts on. Call this only once.
    pub fn new() -> Self {
        gate::init();
        Self { flash: Flash, earlier_late_cycles: 0, store_origin: 0, streamer: None }
    }
}

impl System for Mcu {
    type Flash = Flash;

    #[inline(always)]
    fn microcontroller(&self) -> Microcontroller {
        family::microcontroller()
    }

    #[inline(always)]
    fn micros(&self) -> u64 {
        system::micros()
    }

    #[inline(always)]
    fn table(&self) -> &'static Table {
        lookup::table()
    }

    fn flash(&mut self) -> &mut Flash {
        &mut self.flash
    }

    fn release_bus(&mut self) {
        bench::forget_clocking();
        hardware::release_bus();
    }

    fn probe(&mut self, wiring: &Wiring, steps: &[ProbeStep], samples: &mut [u32; ProbeStep::MAX]) {
        probe::run(wiring, steps, samples);
    }

    #[inline(always)]
    fn log(&mut self, event: LogEvent) {
        match event {
            LogEvent::Bench { period } => defmt::info!("bench: {=u32} clocks a cycle", period),
            LogEvent::Follow { max_hz } => {
                defmt::info!("following a clock of up to {=u32} Hz", max_hz);
            }
            LogEvent::Serving => defmt::info!("serving"),
            LogEvent::TooFast { cycles, micros } => {
                defmt::warn!("{=u64} cycles in {=u64} us is too fast to serve", cycles, micros);
            }
            LogEvent::Refused(refusal) => defmt::warn!("refused a request: {=u8}", refusal as u8),
            LogEvent::SavedImageRefused => defmt::error!("the saved image cannot be served"),
            _ => defmt::warn!("an event has no message"),
        }
    }
}
