//! The `embedded-hal` driver against the pin-timed board, pre-empted at every step.

use std::time::Duration;

use phi0_boards::Board;
use phi0_bus::{Cycle, Pins};
use phi0_parts::Part;
use phi0_pi::PiSocket;
use phi0_rig::{Bench, Error, Rig, Run, Setup, SoftRig};
use phi0_sim::Chip;
use phi0_virtual::{Assembly, VirtualHeader, World};

/// Feeds the reset vector, then `LDX #$FF; TXS; CLI; CLV; LDA #$5A; STA $0200`, a byte for each
/// cycle, and then a run of `BVS`.
fn script() -> Run {
    let mut feed =
        vec![0x00, 0x04, 0xA2, 0xFF, 0x9A, 0, 0x58, 0, 0xB8, 0, 0xA9, 0x5A, 0x8D, 0, 2, 0];
    feed.resize(64, 0x70);
    let low = [(20, Pins::SO), (30, Pins::RDY), (36, Pins::IRQ), (50, Pins::NMI)];
    Run::fed(true, feed).with_schedule(low.map(|(at, pin)| (at, Pins::INPUTS - pin)).into())
}

fn bench(board: Board, part: Part, every: u64) -> Result<Bench<impl Rig>, Error> {
    let world = World::bench(&Assembly::new(board.clone(), part)).unwrap();
    let header = VirtualHeader::new(world).pausing(every, Duration::from_millis(2));
    let mut bench = Bench::new(SoftRig::new(PiSocket::new(header, board)?));
    bench.setup(&Setup::new(part, None))?;
    Ok(bench)
}

/// Returns the addresses that a chip with no timing makes for the script.
fn ideal(part: Part) -> Vec<u16> {
    let mut chip = Chip::new(part.variant(), part.signals(), 0, &[]);
    let run = script();
    chip.step(Pins::INPUTS - Pins::RES, |_| 0);
    while chip.drive().addr != 0xFFFC {
        chip.step(Pins::INPUTS, |_| 0);
    }
    let inputs = |now| {
        let latest = run.schedule.iter().rfind(|&&(cycle, _)| cycle <= now);
        latest.map_or(Pins::INPUTS, |&(_, pins)| pins)
    };
    (0..).zip(&run.feed).map(|(now, &byte)| chip.step(inputs(now), |_| byte).addr).collect()
}

#[test]
fn a_pause_at_every_step_or_at_none_breaks_no_limit() {
    for name in ["r65c02", "r65c112", "g65sc12", "ncr65c02", "rp65c02", "w65c02s"] {
        for every in [1, 7, u64::MAX] {
            let part = name.parse().unwrap();
            let mut bench = bench(Board::open("pi").unwrap(), part, every).unwrap();
            let cycles = bench.run(&script()).unwrap();
            assert!(cycles.iter().map(|cycle| cycle.addr).eq(ideal(part)), "{name} {every}");
            assert!(matches!(cycles[15], Cycle { addr: 0x200, data: 0x5A, .. }));
            assert_eq!(bench.rig().violations(), [], "{name} {every}");
        }
    }
}

#[test]
fn with_the_one_shot_bypassed_a_pause_holds_the_clock_low_too_long() {
    let board = Board::open("pi").unwrap();
    let mut assembly = Assembly::new(board.clone(), Part::R65C02);
    assembly.miswires = vec!["short:PULSE,CLKLOW".parse().unwrap()];
    let header =
        VirtualHeader::new(World::bench(&assembly).unwrap()).pausing(1, Duration::from_millis(2));
    let mut bench = Bench::new(SoftRig::new(PiSocket::new(header, board).unwrap()));
    bench.setup(&Setup::default()).unwrap();
    bench.run(&script()).unwrap();
    assert_eq!(bench.rig().violations()[0].name, "tCL(max)");
}

#[test]
fn parts_and_boards_that_it_cannot_protect_are_refused() {
    for (board, name) in
        [("pi", "r65c102"), ("pi", "nmos6502"), ("pi", "mps65c04"), ("pico", "r65c02")]
    {
        let refused = bench(Board::open(board).unwrap(), name.parse().unwrap(), 1);
        assert!(matches!(refused, Err(Error::Unsupported(_))), "{board} {name}");
    }
}
