//! The firmware on fake hardware, spoken to in frames as a host would.

mod bench;
mod dispatch;
mod fake;
mod follow;
mod rp2350;

use std::boxed::Box;
use std::vec::Vec;

use phi0_protocol::frame::{self, Decoder, MAX_FRAME};
use phi0_protocol::{
    BenchSetup, FollowSetup, Hello, HelloExtension, Kind, Mode, Program, Progress, Refusal, Region,
    Regions, Reply, Request, Start, Stream, Timing, Wiring,
};

use self::fake::{Call, FakeFlash, FakeHardware};
use super::{CrashReason, Firmware};
use crate::Inbox;

const SOURCE_HASH: u64 = 0x0123_4567_89AB_CDEF;
const SERIAL: u64 = 6502;
/// The fastest clock that the tests' ROM setup serves.
const MAX_HZ: u32 = 2_000_000;

/// The firmware, with the host's end of a conversation.
struct Harness {
    firmware: Firmware<FakeHardware>,
    inbox: Inbox,
    next_number: u16,
    /// Whether a host has the port set up.
    connected: bool,
}

impl Harness {
    /// Firmware that has just been powered on, and has heard from no host.
    fn power_on(flash: FakeFlash, crash: Option<CrashReason>) -> Self {
        let mut firmware = Firmware::new(FakeHardware::new(flash), SOURCE_HASH, SERIAL, crash);
        firmware.serve_saved_image();
        Self { firmware, inbox: Inbox::default(), next_number: 0, connected: true }
    }

    /// Idle firmware, in a conversation.
    fn idle() -> Self {
        let mut harness = Self::power_on(FakeFlash::erased(), None);
        harness.hello();
        harness
    }

    /// A bench whose chip is paused, with RAM at every address.
    fn bench() -> Self {
        let mut harness = Self::idle();
        harness.obeys(Request::Bench(bench_setup()));
        harness.obeys(map(0x0000, 0xFFFF, Kind::Ram));
        harness.take_calls();
        harness
    }

    /// A computer with a clock of `hz`, which is followed with `program`.
    fn following(program: Program, hz: u64) -> Self {
        let mut harness = Self::idle();
        harness.hardware().computer_hz = hz;
        harness.obeys(follow(program));
        harness.obeys(map(0x8000, 0xFFFF, Kind::Rom));
        harness
    }

    /// A 1 MHz computer that is running from the firmware's ROM.
    fn serving() -> Self {
        let mut harness = Self::following(Program::Rom, 1_000_000);
        harness.obeys(Request::Release);
        harness.run_for(1100);
        assert_eq!(harness.mode(), Mode::Serving);
        harness.take_calls();
        harness
    }

    /// The same, during a stream.
    fn streaming() -> Self {
        let mut harness = Self::serving();
        harness.obeys(stream());
        harness.take_calls();
        harness
    }

    fn hardware(&mut self) -> &mut FakeHardware {
        &mut self.firmware.hardware
    }

    fn take_calls(&mut self) -> Vec<Call> {
        core::mem::take(&mut self.hardware().calls)
    }

    fn poll(&mut self) -> bool {
        self.firmware.poll(&mut self.inbox, self.connected)
    }

    /// Sends a request, and gives the main loop one turn.
    fn send(&mut self, request: &Request) {
        self.send_message(request);
    }

    /// Sends a request for a board with this wiring, and returns the replies.
    fn ask_for(&mut self, wiring: Wiring, request: Request) -> Vec<Reply<'static>> {
        self.send_message(&(request, wiring));
        self.take_replies()
    }

    fn send_message(&mut self, request: &impl serde::Serialize) {
        let mut wire = [0; MAX_FRAME];
        let len = frame::encode(self.next_number, request, &mut wire).unwrap();
        assert_eq!(self.inbox.push(&wire[..len]), len);
        self.next_number += 1;
        self.poll();
    }

    /// Empties the outbox, and returns each reply with the bytes that followed it in its frame.
    fn take_frames(&mut self) -> Vec<(Reply<'static>, &'static [u8])> {
        let outbox = self.firmware.outbox();
        let mut frames = Vec::new();
        while !outbox.waiting().is_empty() {
            // A reply borrows from its decoder.
            let decoder = Box::leak(Box::new(Decoder::new()));
            outbox.consume(decoder.push(outbox.waiting()));
            if decoder.is_complete() {
                let (_, reply, after) = decoder.take_extended().unwrap();
                frames.push((reply, after));
            }
        }
        frames
    }

    fn take_replies(&mut self) -> Vec<Reply<'static>> {
        self.take_frames().into_iter().map(|(reply, _)| reply).collect()
    }

    fn ask(&mut self, request: Request) -> Vec<Reply<'static>> {
        self.send(&request);
        self.take_replies()
    }

    /// Sends a request that has no reply.
    #[track_caller]
    fn obeys(&mut self, request: Request) {
        assert_eq!(self.ask(request), []);
    }

    /// Sends a request, and returns why it was refused, if it was.
    fn refusal_of(&mut self, request: Request) -> Option<Refusal> {
        self.ask(request).into_iter().find_map(|reply| match reply {
            Reply::Refused(refusal) => Some(refusal),
            _ => None,
        })
    }

    /// Begins a new conversation.
    fn hello(&mut self) -> (Hello<'static>, HelloExtension) {
        self.next_number = 0;
        self.send(&Request::Hello { nonce: 77 });
        match self.take_frames()[..] {
            [(Reply::Hello(hello), after)] => (hello, HelloExtension::from_bytes(after).unwrap()),
            ref frames => panic!("{frames:?}"),
        }
    }

    #[track_caller]
    fn progress(&mut self) -> Progress {
        match self.ask(Request::Status)[..] {
            [Reply::Progress(progress)] => progress,
            ref replies => panic!("{replies:?}"),
        }
    }

    #[track_caller]
    fn mode(&mut self) -> Mode {
        self.progress().mode
    }

    /// Lets time pass, with a host that reads at once, and returns the replies.
    fn run_for(&mut self, micros: u32) -> Vec<Reply<'static>> {
        let mut replies = Vec::new();
        for _ in 0..micros {
            self.hardware().tick();
            self.poll();
            replies.extend(self.take_replies());
        }
        replies
    }
}

fn timing(program: Program) -> Timing {
    Timing { program, divider: 1, delays: [1; 32] }
}

fn bench_setup() -> BenchSetup {
    BenchSetup {
        timing: timing(Program::Latched),
        period: 200,
        address_wait: 30,
        steady: false,
        pace_micros: None,
        has_sync: true,
        pulse: [4, 4],
    }
}

fn follow(program: Program) -> Request<'static> {
    Request::Follow(FollowSetup { timing: timing(program), max_hz: MAX_HZ })
}

fn map(first: u16, last: u16, kind: Kind) -> Request<'static> {
    Request::Map(Regions::from_iter([Region { first, last, kind }]))
}

fn start(cycles: u64) -> Request<'static> {
    Request::Start(Start { cycles, repeat_from: None })
}

fn stream() -> Request<'static> {
    Request::Stream(Stream { cycles: 1000, trigger: None, before: 0, variant: 0, outputs: 0 })
}
