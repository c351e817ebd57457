//! The safe state, through each way that an RP2350 can stop running its firmware.

use std::time::Duration;

use phi0_boards::Board;
use phi0_mcu::{Fault, Mcu, Options, State};
use phi0_parts::Part;
use phi0_rig::feed::NOP;
use phi0_rig::{Bench, Client, Contents, LinkRig, Run, Setup};
use phi0_virtual::{Limit, VirtualLink, World};

use crate::{BENCHES, assembly};

/// The clock with the longest low phase.
const SLOWEST_HZ: u32 = 50_000;
const PERIOD: Duration = Duration::from_micros(20);

/// A board whose chip has begun a long run at the slowest clock, and is in its high phase.
fn running(board: &str) -> VirtualLink {
    let world = World::bench(&assembly(board, Part::R65C02)).unwrap();
    let client = Client::connect(VirtualLink::shipped(world, &Options::default()).unwrap());
    let mut bench = Bench::new(LinkRig::new(client.unwrap(), Board::open(board).unwrap()).unwrap());
    bench.setup(&Setup::new(Part::R65C02, Some(SLOWEST_HZ))).unwrap();
    bench.start(&Run::fed(true, vec![NOP; 1000])).unwrap();
    let mut link = bench.into_rig().into_client().into_link();
    link.run(Duration::from_millis(5)).unwrap();
    let before = link.world().cycles();
    link.run(10 * PERIOD).unwrap();
    assert_eq!(link.world().cycles() - before, 10, "the chip is not running");
    link
}

fn assert_unharmed(link: &mut VirtualLink, case: &str) {
    let harm = [Limit::Contention, Limit::ClockLowMax];
    let violations = link.world().violations();
    assert!(!violations.iter().any(|it| harm.contains(&it.limit)), "{case}: {violations:?}");
}

/// Does `stop` at every `step` of a cycle, each time on a fresh board.
fn assert_safe_at_each_phase(board: &str, step: Duration, stop: fn(&mut Mcu)) {
    for phase in (0..).map(|count| step * count).take_while(|&phase| phase < PERIOD) {
        let mut link = running(board);
        link.run(phase).unwrap();
        stop(link.mcu());
        link.run(Duration::from_millis(2)).unwrap();
        assert_unharmed(&mut link, &format!("{board} at {phase:?}"));
    }
}

#[test]
fn the_watchdog_harms_nothing_in_either_phase_of_the_clock() {
    assert_safe_at_each_phase("bb48", Duration::from_nanos(2500), Mcu::watchdog_reset);
}

#[test]
#[ignore = "slow: boots the firmware for each phase"]
fn the_watchdog_harms_nothing_at_any_phase_of_the_clock() {
    for board in BENCHES {
        assert_safe_at_each_phase(board, Duration::from_nanos(400), Mcu::watchdog_reset);
    }
}

#[test]
fn the_bootloader_leaves_the_chip_at_rest() {
    for board in BENCHES {
        let mut link = running(board);
        link.mcu().usb().touch_1200_baud();
        link.run(Duration::from_millis(200)).unwrap();
        assert_eq!(link.mcu().state(), State::Bootloader);
        assert_unharmed(&mut link, board);
    }
}

/// A board whose chip pushes a byte in every third cycle, at 1 MHz.
fn pushing(board: &str) -> VirtualLink {
    const PHA: u8 = 0x48;
    let world = World::bench(&assembly(board, Part::R65C02)).unwrap();
    let client = Client::connect(VirtualLink::shipped(world, &Options::default()).unwrap());
    let mut bench = Bench::new(LinkRig::new(client.unwrap(), Board::open(board).unwrap()).unwrap());
    bench.setup(&Setup::new(Part::R65C02, Some(1_000_000))).unwrap();
    bench.load(&Contents::flat()).unwrap();
    bench.write(0x1000, &[PHA; 0x2000]);
    bench.write(0xFFFC, &[0x00, 0x10]);
    bench.start(&Run::from_reset(16_000)).unwrap();
    let mut link = bench.into_rig().into_client().into_link();
    while link.world().cycles() < 1000 {
        link.run(Duration::from_micros(100)).unwrap();
    }
    link
}

/// A reset just after a read has ended would let Φ0 rise for the write while the data is still going
/// off the bus.
#[test]
#[ignore = "slow: boots the firmware for each phase"]
fn a_crash_at_any_phase_of_a_write_cuts_no_cycle_short() {
    /// Nothing can run from here.
    const NOWHERE: u32 = 0x3000_0000;
    for phase in (0..3000).step_by(75).map(Duration::from_nanos) {
        let mut link = pushing("bb48");
        link.run(phase).unwrap();
        link.mcu().jump(0, NOWHERE);
        assert!(matches!(link.run(Duration::from_millis(1)), Err(Fault::HardFault { .. })));
        link.run(Duration::from_millis(2)).unwrap();
        assert_eq!(link.world().violations(), [], "{phase:?}");
    }
}
