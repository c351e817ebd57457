//! What the frames in `requests-v1.txt` and `replies-v1.txt` mean, in order.
//!
//! They hold every message of version 1, and every variant of each enum inside one. Neighbouring
//! fields have different values, so that a change of order shows.

use phi0_protocol::{
    BenchSetup, Device, DeviceKind, End, FollowSetup, Hello, Kind, LcdWiring, Mode, ProbeStep,
    Program, Progress, Refusal, Region, Regions, Reply, Request, Start, Stops, Stream, Timing,
};
use phi0_trigger::{Condition, Shape, Stage, Trigger};

const BYTES: &[u8] = &[0x00, 0x65, 0x02, 0xFF];

pub fn requests() -> Vec<Request<'static>> {
    let bench = BenchSetup {
        timing: timing(Program::Latched),
        period: 200,
        address_wait: 30,
        steady: true,
        pace_micros: Some(5000),
        has_sync: false,
        pulse: [6, 7],
    };
    let step = ProbeStep { levels: 0x0001_0203, outputs: 0x3FFF_0000, clocks: 400 };
    let mut requests = vec![
        Request::Hello { nonce: 0x1234_5678 },
        Request::Ping,
        Request::Status,
        Request::Bench(bench),
        Request::Release,
        Request::Map(regions()),
        Request::Devices(devices().collect()),
        Request::Fill { first: 0x0200, last: 0x02FF, value: 0xEA },
        Request::Write { addr: 0x8000, bytes: BYTES },
        Request::Read { addr: 0xFFFA, len: 6 },
        Request::ReadMap,
        Request::Stops { first: 0x0400, last: 0x04FF, stops: Stops::FETCH },
        Request::Stops { first: 0x6000, last: 0x600F, stops: Stops { write: true, ..Stops::NONE } },
        Request::Schedule(BYTES),
        Request::Feed(BYTES),
        Request::Start(Start { cycles: 1 << 40, repeat_from: Some(300) }),
        Request::Stream(Stream {
            cycles: 16_384,
            trigger: None,
            before: 0,
            variant: 2,
            outputs: 3,
        }),
        Request::Stop { discard: true },
        Request::Expect { forecast: 200, first: 70_000, crcs: BYTES },
        Request::Type(b"RUN\r"),
        Request::Save(true),
        Request::Probe([step].into_iter().collect()),
    ];
    for program in [
        Program::Rom,
        Program::RomEarly,
        Program::Listen,
        Program::Quartered,
        Program::Direct,
        Program::Muxed,
    ] {
        requests.push(Request::Follow(FollowSetup { timing: timing(program), max_hz: 2_000_000 }));
    }
    let stream =
        Stream { cycles: 500, trigger: Some(trigger()), before: 250, variant: 3, outputs: 0xC3 };
    requests.push(Request::Stream(stream));
    requests
}

pub fn replies() -> Vec<Reply<'static>> {
    let hello = Hello {
        nonce: 0x1234_5678,
        firmware: 0x0102_0304_0506_0708,
        serial: 0xE660_0000_0000_0001,
        mode: Mode::Serving,
        saved: true,
        crash: Some("hard fault"),
    };
    let mut replies = vec![
        Reply::Hello(hello),
        Reply::Memory(BYTES),
        Reply::Map(regions()),
        Reply::Records(BYTES),
        Reply::Verified { forecast: 200, blocks: 300 },
        Reply::Mismatch(200),
        Reply::Typed(70_000),
        Reply::Packed(BYTES),
        Reply::Gap(1 << 40),
        Reply::Triggered(250),
        Reply::Saved,
        Reply::Samples(BYTES),
    ];
    let modes =
        [Mode::Idle, Mode::Bench, Mode::Holding, Mode::Serving, Mode::TooFast, Mode::Listening];
    replies.extend(modes.map(|mode| Reply::Progress(progress(mode))));
    let ends = [End::Limit, End::Stopped, End::Hit, End::Exited(200)];
    replies.extend(ends.map(|end| Reply::Ended(end, progress(Mode::Bench))));
    let refusals = [
        Refusal::Garbled,
        Refusal::NoConversation,
        Refusal::WrongMode,
        Refusal::OutOfRange,
        Refusal::UnsafeTiming,
        Refusal::ForeignClock,
        Refusal::DrivenBus,
        Refusal::FlashFailed,
        Refusal::NoPhi2,
    ];
    replies.extend(refusals.map(Reply::Refused));
    replies
}

fn timing(program: Program) -> Timing {
    Timing { program, divider: 300, delays: std::array::from_fn(|index| index as u8) }
}

fn progress(mode: Mode) -> Progress {
    Progress { cycles: 1 << 33, stretched: 12, micros: 1_000_000, latest: 0xFDA9_8000, mode }
}

fn regions() -> Regions {
    let ram = Region { first: 0x0000, last: 0x3FFF, kind: Kind::Ram };
    let other = Region { first: 0x4000, last: 0x7FFF, kind: Kind::Other };
    let rom = Region { first: 0x8000, last: 0xFFFF, kind: Kind::Rom };
    [ram, other, rom].into_iter().collect()
}

fn devices() -> impl Iterator<Item = Device> {
    let kinds = [
        DeviceKind::Py65Output,
        DeviceKind::Py65Input,
        DeviceKind::Acia,
        DeviceKind::Via(None),
        DeviceKind::Via(Some(LcdWiring::EightBit)),
        DeviceKind::Via(Some(LcdWiring::FourBit)),
        DeviceKind::Via(Some(LcdWiring::Auto)),
        DeviceKind::TestPort,
    ];
    kinds.into_iter().map(|kind| Device { kind, first: 0x6000, last: 0x600F })
}

fn trigger() -> Trigger {
    let store = Condition::ANY.within(0x6000, 0x600F).with_data(0x40, 0xC0);
    let shaped = Condition::shaped;
    let stages = [
        vec![store, shaped(Shape::Onset), shaped(Shape::Opcode)],
        vec![shaped(Shape::Brk), shaped(Shape::Irq), shaped(Shape::Nmi)],
        vec![shaped(Shape::Reset), shaped(Shape::StackWrap)],
    ];
    let stage = |any_of: Vec<Condition>| Stage { any_of: any_of.into_iter().collect(), hits: 300 };
    Trigger { stages: stages.into_iter().map(stage).collect(), follows_rdy: true }
}
