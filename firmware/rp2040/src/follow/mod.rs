//! The hardware that follows a computer's own clock.

mod stream;

use phi0_engine::Message;
use phi0_engine::firmware::FollowHardware;
use phi0_engine::program::Assembled;
use phi0_protocol::{End, Stream, Timing, Wiring};
use pio::InstructionOperands as Op;
use pio::MovDestination::X;

pub use self::stream::StreamerCore;
use crate::family::follow;
use crate::family::gpio::{self, pin};
use crate::family::machines::{BUS, CAPTURE, COUNTER, STORE};
use crate::hardware::capture::Ring;
use crate::hardware::pio::{FIFO_DEPTH, HeldMachine};
use crate::hardware::{lookup, system};
use crate::mcu::Mcu;

impl FollowHardware for Mcu {
    fn start_following(&mut self, timing: &Timing, wiring: &Wiring) {
        self.store_origin = follow::connect(timing, wiring);
        COUNTER.put(X, u32::MAX);
        lookup::prepare_gated(follow::ADDRESS, STORE);
        Ring.restart();
        CAPTURE.enable(true);
        COUNTER.enable(true);
    }

    fn let_computer_run(&mut self, run: bool) {
        follow::let_computer_run(run);
    }

    fn halt_bus(&mut self) {
        BUS.enable(false);
        follow::stop_driving();
        lookup::stop();
        // An entry that was left in the FIFO would answer the wrong cycle.
        for _ in 0..FIFO_DEPTH {
            BUS.run(Op::PULL { if_empty: false, block: false });
        }
    }

    fn start_listening(&mut self, program: &Assembled) {
        STORE.rewind(self.store_origin);
        follow::listen(program);
    }

    fn start_serving(&mut self, program: &Assembled) {
        BUS.load(program, 0, 1);
        BUS.rewind(follow::JOIN);
        STORE.rewind(self.store_origin);
        lookup::start_endless(follow::ADDRESS, STORE);
        STORE.enable(true);
        follow::serve();
    }

    fn count_cycles(&mut self) -> (u32, u64) {
        cortex_m::interrupt::free(|_| {
            // The first reading brings the code into the cache, so that in the second no wait for
            // flash comes between the count and the time.
            read_count_and_time();
            read_count_and_time()
        })
    }

    fn latest_record(&self) -> Option<u32> {
        Ring.latest()
    }

    fn prepare_streamer(&mut self, stream: Stream) {
        self.drop_streamer();
        // SAFETY: only this field ever holds a streamer, and it has just been emptied.
        self.streamer = Some(unsafe { StreamerCore::new(stream) });
    }

    fn restart_follow_capture(&mut self) {
        prepare_capture().start();
    }

    fn restart_capture_and_let_computer_run(&mut self) {
        start_and_let_computer_run(prepare_capture());
    }

    fn start_streamer(&mut self) {
        if let Some(streamer) = &mut self.streamer {
            system::forget_halts();
            streamer.start();
        }
    }

    fn finish_streamer(&mut self) {
        if let Some(streamer) = &mut self.streamer {
            streamer.finish();
        }
    }

    fn drop_streamer(&mut self) {
        self.streamer = None;
    }

    #[inline(always)]
    fn next_message(&mut self) -> Option<Message> {
        let message = self.streamer.as_mut()?.messages.dequeue();
        // Core 1 cannot tell how often the ring was lapped during a halt, so what it makes after
        // one would have a gap that nothing marks.
        if system::was_halted() { Some(Message::Ended(End::Stopped)) } else { message }
    }
}

#[inline(never)]
fn read_count_and_time() -> (u32, u64) {
    // The counter counts down from all ones, so its complement counts up from zero.
    (!COUNTER.read_x(), system::micros())
}

/// Gets capture ready to fill the ring from its start.
fn prepare_capture() -> HeldMachine {
    Ring.stop();
    CAPTURE.rewind(0);
    Ring.restart();
    CAPTURE.hold_until_low(follow::CAPTURE_CUE)
}

/// This runs from RAM, since one wait for flash can last as long as a cycle of the computer.
#[unsafe(link_section = ".fast.release")]
#[inline(never)]
fn start_and_let_computer_run(capture: HeldMachine) {
    /// Each turn takes 3 system clocks, which makes about 500 ns on an RP2040. Any fixed pause would do, but
    /// with this one a recording at 1 MHz has its cycles numbered as in release 0.1.0, however
    /// high RES must rise for the chip.
    const PAUSE_TURNS: u32 = 32;
    cortex_m::interrupt::free(|_| {
        wait_briefly_for_phi2(false);
        wait_briefly_for_phi2(true);
        cortex_m::asm::delay(PAUSE_TURNS);
        capture.start();
        follow::let_computer_run(true);
    });
}

/// Waits for Φ2 to be high or low, but not for a clock that is slow or stopped.
#[inline(always)]
fn wait_briefly_for_phi2(high: bool) {
    /// This many looks take about 10 µs.
    const LOOKS: u32 = 256;
    for _ in 0..LOOKS {
        if gpio::is_high(pin::PHI2) == high {
            return;
        }
    }
}
