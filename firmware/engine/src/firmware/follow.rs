//! Following a computer's own clock: listening to it, and being its ROM.
//!
//! A computer that is to be served goes through these states:
//!
//! ```text
//! Holding ── released by the host, and the clock is slow enough ──▶ Resetting ──▶ Serving
//!    │                                                               ▲    │          │
//!    └─ the clock is too fast ──▶ TooFast ── released, slow enough ──┘    │          │
//!                                    ▲─────── the clock is too fast ──────┴──────────┘
//! ```
//!
//! One that is only listened to stays in `Listening`, and is never held in reset.

use phi0_protocol::{
    End, FollowSetup, Mode, Program, Progress, Refusal, Reply, Stream, Timing, Wiring,
};

use super::{FollowHardware, LogEvent, System};
use crate::Outbox;
use crate::program::{self, Assembled, rp2350};

/// How long the computer's cycles are counted for, to tell whether its clock is too fast.
const MEASUREMENT_MICROS: u64 = 1000;
const MICROS_PER_SECOND: u64 = 1_000_000;
/// The cycles for which a computer is kept in reset once its bus is being answered.
const RESET_CYCLES: u64 = 3;
/// The timing with which a computer is watched while it is held in reset. It suits any board.
const HOLDING_TIMING: Timing = Timing { program: Program::Listen, divider: 1, delays: [4; 32] };

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The computer runs from its own ROM, and is only watched.
    Listening,
    /// The computer is held in reset and nothing is answered, until the host releases it.
    Holding,
    /// The computer is held in reset and nothing is answered, until its clock slows down.
    TooFast,
    /// The bus is answered, but the computer is held in reset until this count of cycles.
    Resetting { until_cycle: u64 },
    /// The bus is answered, and the computer runs.
    Serving,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StreamState {
    None,
    /// The host has asked for a stream, which begins when the computer is let out of reset.
    Waiting,
    Running,
}

/// The time and the count of cycles at which a measurement of the clock began.
#[derive(Clone, Copy)]
struct MeasurementStart {
    micros: u64,
    cycles: u64,
}

/// The firmware's state while it follows a computer.
pub(super) struct FollowMode {
    setup: FollowSetup,
    wiring: Wiring,
    program: Assembled,
    state: State,
    stream: StreamState,
    /// Whether the host has asked for the computer to run.
    released: bool,
    began_micros: u64,
    /// The computer's cycles since then.
    cycles: u64,
    measurement: MeasurementStart,
    /// Whether the last whole measurement showed a clock that can be served.
    slow_enough: bool,
    latest_record: u32,
}

/// The bus program for `timing`, unless that is out of bounds or the board cannot follow.
fn assemble(system: &impl System, timing: &Timing, wiring: &Wiring) -> Result<Assembled, Refusal> {
    if system.microcontroller().is_rp2350() {
        rp2350::follow(timing, wiring)
    } else {
        program::bus(timing, false)
    }
}

impl FollowMode {
    /// Takes over a released bus. A computer that is to be served stays in reset.
    pub fn enter(
        hardware: &mut (impl FollowHardware + System),
        setup: FollowSetup,
        wiring: Wiring,
    ) -> Result<Self, Refusal> {
        let state = match setup.timing.program {
            Program::Listen => State::Listening,
            Program::Rom | Program::RomEarly => State::Holding,
            _ => return Err(Refusal::OutOfRange),
        };
        let program = assemble(hardware, &setup.timing, &wiring)?;
        let began_micros = hardware.micros();
        hardware.start_following(&setup.timing, &wiring);
        let mut follow = Self {
            setup,
            wiring,
            program,
            state,
            stream: StreamState::None,
            released: false,
            began_micros,
            cycles: 0,
            measurement: MeasurementStart { micros: began_micros, cycles: 0 },
            slow_enough: false,
            latest_record: 0,
        };
        follow.switch_bus_program(hardware, state);
        Ok(follow)
    }

    /// Stops following. A computer that was being served is put in reset before it loses its ROM.
    pub fn leave(&mut self, hardware: &mut impl FollowHardware) {
        hardware.let_computer_run(self.state == State::Listening);
        hardware.halt_bus();
        self.drop_stream(hardware);
    }

    pub fn setup(&self) -> &FollowSetup {
        &self.setup
    }

    pub fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    /// The state, as the host is told it.
    pub fn mode(&self) -> Mode {
        match self.state {
            State::Listening => Mode::Listening,
            State::Holding | State::Resetting { .. } => Mode::Holding,
            State::TooFast => Mode::TooFast,
            State::Serving => Mode::Serving,
        }
    }

    /// Whether the host has asked for a stream that has not ended.
    pub fn is_streaming(&self) -> bool {
        self.stream != StreamState::None
    }

    /// Has the computer served as soon as its clock is known to be slow enough.
    pub fn release(&mut self) -> Result<(), Refusal> {
        if self.state == State::Listening {
            return Err(Refusal::WrongMode);
        }
        self.released = true;
        Ok(())
    }

    /// Begins a stream. If the computer is held in reset, the stream begins when it is let out.
    pub fn open_stream(&mut self, hardware: &mut impl FollowHardware, stream: Stream) {
        hardware.prepare_streamer(stream);
        self.stream = StreamState::Waiting;
        if matches!(self.state, State::Listening | State::Serving) {
            hardware.restart_follow_capture();
            hardware.start_streamer();
            self.stream = StreamState::Running;
        }
    }

    /// Ends the stream, if there is one. Unless `discard` is set, what it has captured is sent
    /// first.
    pub fn stop(&mut self, hardware: &mut impl FollowHardware, discard: bool, outbox: &mut Outbox) {
        match self.stream {
            StreamState::None => {}
            StreamState::Running if !discard => hardware.finish_streamer(),
            _ => self.end_stream(hardware, End::Stopped, outbox),
        }
    }

    /// Ends the stream, if there is one, without telling the host.
    pub fn drop_stream(&mut self, hardware: &mut impl FollowHardware) {
        hardware.drop_streamer();
        self.stream = StreamState::None;
    }

    fn end_stream(&mut self, hardware: &mut impl FollowHardware, end: End, outbox: &mut Outbox) {
        self.drop_stream(hardware);
        outbox.send(&Reply::Ended(end, self.progress(hardware)));
    }

    pub fn progress(&mut self, hardware: &mut impl FollowHardware) -> Progress {
        let now = self.update_cycles(hardware);
        if let Some(record) = hardware.latest_record() {
            self.latest_record = record;
        }
        Progress {
            cycles: self.cycles,
            stretched: 0,
            micros: now - self.began_micros,
            latest: self.latest_record,
            mode: self.mode(),
        }
    }

    /// Watches the clock, and sends the stream's next message. Returns whether there was one.
    pub fn poll(
        &mut self,
        hardware: &mut (impl FollowHardware + System),
        outbox: &mut Outbox,
    ) -> bool {
        let waits_to_serve = self.released && self.state != State::Serving;
        if waits_to_serve || hardware.micros() >= self.measurement.micros + MEASUREMENT_MICROS {
            self.measure_clock(hardware, outbox);
            self.advance_towards_serving(hardware);
        }
        if self.stream != StreamState::Running || !outbox.has_room() {
            return false;
        }
        let Some(message) = hardware.next_message() else { return false };
        match message.reply() {
            Ok(reply) => outbox.send(&reply),
            Err(end) => self.end_stream(hardware, end, outbox),
        }
        true
    }

    /// Brings the count of cycles up to date, and returns the time at which it was read.
    fn update_cycles(&mut self, hardware: &mut impl FollowHardware) -> u64 {
        let (low_word, now) = hardware.count_cycles();
        self.cycles += u64::from(low_word.wrapping_sub(self.cycles as u32));
        now
    }

    /// Counts the cycles. Once a measurement is complete, a computer that is too fast is held.
    fn measure_clock(
        &mut self,
        hardware: &mut (impl FollowHardware + System),
        outbox: &mut Outbox,
    ) {
        // The count is read between these two times, which a wait for flash can set far apart.
        // Each measurement runs from a `before` to an `after`, so the clock never seems too fast.
        let before = hardware.micros();
        let after = self.update_cycles(hardware);
        let micros = after - self.measurement.micros;
        if micros < MEASUREMENT_MICROS {
            return;
        }
        let cycles = self.cycles - self.measurement.cycles;
        self.measurement = MeasurementStart { micros: before, cycles: self.cycles };

        // Both the count and the time may be out by one.
        let fewest_cycles = cycles.saturating_sub(1);
        let most_micros = micros + 1;
        self.slow_enough =
            fewest_cycles * MICROS_PER_SECOND <= u64::from(self.setup.max_hz) * most_micros;
        if self.slow_enough || matches!(self.state, State::Listening | State::TooFast) {
            return;
        }
        hardware.log(LogEvent::TooFast { cycles, micros });
        let was_streaming = self.is_streaming();
        self.drop_stream(hardware);
        self.switch_bus_program(hardware, State::TooFast);
        if was_streaming {
            self.end_stream(hardware, End::Stopped, outbox);
        }
    }

    fn advance_towards_serving(&mut self, hardware: &mut (impl FollowHardware + System)) {
        match self.state {
            State::Holding | State::TooFast if self.released && self.slow_enough => {
                let until_cycle = self.cycles + RESET_CYCLES;
                self.switch_bus_program(hardware, State::Resetting { until_cycle });
            }
            State::Resetting { until_cycle } if self.cycles >= until_cycle => {
                self.end_reset(hardware);
                self.state = State::Serving;
                hardware.log(LogEvent::Serving);
            }
            _ => {}
        }
    }

    /// Lets the computer out of reset. A stream that was waiting for this records the reset's end.
    fn end_reset(&mut self, hardware: &mut impl FollowHardware) {
        if self.stream == StreamState::Waiting {
            // The streamer comes last, and finds the first cycles waiting.
            hardware.restart_capture_and_let_computer_run();
            hardware.start_streamer();
            self.stream = StreamState::Running;
        } else {
            hardware.let_computer_run(true);
        }
    }

    /// Enters `state`, with the bus program that it needs. Counting and capture go on meanwhile.
    fn switch_bus_program(&mut self, hardware: &mut (impl FollowHardware + System), state: State) {
        // A reset jumper that was left in must not hold a computer that is only being watched.
        hardware.let_computer_run(state == State::Listening);
        hardware.halt_bus();
        match state {
            State::Listening => hardware.start_listening(&self.program),
            State::Holding | State::TooFast => {
                let holding = assemble(hardware, &HOLDING_TIMING, &self.wiring);
                hardware.start_listening(&holding.unwrap_or(self.program));
            }
            State::Resetting { .. } | State::Serving => hardware.start_serving(&self.program),
        }
        self.state = state;
    }
}
