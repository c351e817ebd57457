//! The bench, and that the virtual rig can fail it.

use phi0_bus::Pins;
use phi0_check::{Checker, Dummies};
use phi0_engine::program::latched;
use phi0_protocol::{Refusal, Request};
use phi0_rig::{Bench, Error, LinkRig, Rig, Run, Setup, plan};

use super::*;

type VirtualBench = Bench<LinkRig<VirtualLink>>;

/// The address, in the RP2040, of the table from which the firmware answers the bus. It has two
/// bytes for each of the 6502's addresses, and the data is in the first.
const MEMORY_TABLE: u32 = 0x2002_0000;
/// The CLKDIV register of the state machine that runs the bus. Its top half is the whole divisor.
const BUS_CLOCK_DIVIDER: u32 = 0x5020_00C8;

/// A bench that is set up, and loaded with the test ROM.
fn loaded_bench(setup: &Setup) -> VirtualBench {
    let client = boot(World::bench(&socketed(setup.part)).unwrap());
    let mut bench = Bench::new(LinkRig::new(client, Board::reference()).unwrap());
    bench.setup(setup).unwrap();
    bench.load(&Contents::machine(&Machine::flat(), &memory(1)).unwrap()).unwrap();
    bench
}

/// A bench that has run a little, with no violation.
fn sound_bench() -> VirtualBench {
    let mut bench = loaded_bench(&Setup::new(Part::R65C02, None));
    bench.run(&Run::from_reset(100)).unwrap();
    assert_eq!(bench.rig().violations(), []);
    bench
}

fn bench_link(bench: &mut VirtualBench) -> &mut VirtualLink {
    bench.rig_mut().client_mut().link_mut()
}

fn mcu(bench: &mut VirtualBench) -> &mut phi0_mcu::Mcu {
    bench_link(bench).mcu()
}

/// The names of the limits that a short run breaks, whether or not the run itself succeeds.
fn violated_limits(mut bench: VirtualBench) -> Vec<String> {
    let _ = bench.run(&Run::resume(20));
    bench.rig().violations().into_iter().map(|violation| violation.name).collect()
}

#[test]
fn late_data_is_reported() {
    let mut bench = sound_bench();
    let mut setup = Setup::new(Part::R65C02, None);
    setup.overrides.setup = Some(90);
    bench.setup(&setup).unwrap();
    assert_eq!(violated_limits(bench), ["tDSU"]);
}

#[test]
fn a_low_phase_of_6_microseconds_is_refused_and_if_forced_is_reported() {
    const LOW_PHASE_NS: i32 = 6000;
    let (plan, mut slow) =
        plan::bench(&Board::reference(), &Setup::new(Part::R65C02, None)).unwrap();
    slow.timing.divider = (LOW_PHASE_NS / plan.low) as u16;

    let mut refusing = sound_bench();
    let client = refusing.rig_mut().client_mut();
    client.send(&Request::Bench(slow));
    assert!(matches!(client.status(), Err(Error::Refused(Refusal::UnsafeTiming))));

    let mut forced = sound_bench();
    mcu(&mut forced).poke(BUS_CLOCK_DIVIDER, u32::from(slow.timing.divider) << 16);
    assert!(violated_limits(forced).contains(&"tCL(max)".to_owned()));
}

#[test]
fn contention_is_reported() {
    let mut bench = sound_bench();
    // This is the instruction that turns the address bank off. Clearing its bit 0 leaves it on.
    let address_off = usize::from(latched::RISE) + 2;
    let word = mcu(&mut bench).pio_program(0)[address_off];
    mcu(&mut bench).set_pio_word(0, address_off, word & !1);
    assert!(violated_limits(bench).contains(&"contention".to_owned()));
}

#[test]
fn a_wrongly_served_byte_is_the_rigs_fault() {
    let mut bench = sound_bench();
    // Flipping one bit, behind the host's back, turns the PHA at $8018 into a PLA.
    let entry_address = MEMORY_TABLE + 2 * 0x8018;
    let word = mcu(&mut bench).peek(entry_address);
    mcu(&mut bench).poke(entry_address, word ^ 0x20);
    let error = bench.run(&Run::resume(100)).unwrap_err();
    assert!(
        matches!(error, Error::WrongByte { addr: 0x8018, served: 0x48, seen: 0x68, .. }),
        "{error}"
    );
}

#[test]
fn each_input_changes_on_its_scheduled_cycle() {
    const CLI: u8 = 0x58;
    // Each of these is held low for three cycles.
    let pulsed = [Pins::IRQ, Pins::NMI, Pins::RDY, Pins::SO, Pins::IRQ | Pins::RDY, Pins::RES];
    let pulse =
        |(start, low): (u64, Pins)| [(start, Pins::INPUTS - low), (start + 3, Pins::INPUTS)];
    let schedule: Vec<_> = (20..).step_by(41).zip(pulsed).flat_map(pulse).collect();
    let levels_in = |cycle: u64| {
        let latest_change = schedule.iter().rfind(|&&(from, _)| from <= cycle);
        latest_change.map_or(Pins::INPUTS, |&(_, levels)| levels)
    };
    for (name, is_fed) in [
        ("r65c02p4", false),
        ("r65c02p4", true),
        ("w65c02s", false),
        ("nmos6502", true),
        ("mps65c02", true),
    ] {
        let mut bench = loaded_bench(&Setup::new(part(name), None));
        let run = if is_fed { Run::fed(true, vec![CLI; 300]) } else { Run::from_reset(300) };
        let cycles = bench.run(&run.with_schedule(schedule.clone())).unwrap();
        for (number, cycle) in (0..).zip(&cycles) {
            assert_eq!(cycle.pins & Pins::INPUTS, levels_in(number), "{name}, cycle {number}");
        }
        let mut checker = Checker::new(part(name), Dummies::Strict.into());
        for event in [Event::Recorded(bench.signals()), Event::Restart, Event::Cycles(&cycles)] {
            checker.feed(event);
        }
        assert_eq!(checker.finish().divergences, [], "{name}");
        assert_eq!(bench.rig().violations(), [], "{name}");
    }
}

#[test]
fn cycles_that_came_as_crcs_are_those_that_the_chip_made() {
    let mut bench = loaded_bench(&Setup::new(part("r65c02p4"), None));
    bench.run(&Run::from_reset(1)).unwrap();
    bench_link(&mut bench).world().take_record();
    let bytes_before = bench.rig().link_bytes().unwrap();
    let cycles = bench.run(&Run::resume(100_000)).unwrap();
    let truth = bench_link(&mut bench).world().take_record();
    let on_its_pins = |&cycle: &Cycle| Part::R65C02.signals().mask(cycle);
    assert!(cycles.iter().map(on_its_pins).eq(truth.iter().map(on_its_pins)));
    assert!(bench.rig().link_bytes().unwrap() - bytes_before < 20_000);
    assert_eq!(bench.rig().violations(), []);
}

#[test]
fn a_fault_in_the_middle_of_a_full_speed_run_is_found_at_its_cycle() {
    // The fault shows only once the program has filled a page, and so reaches LDA #.
    let scratch = phi0_tests::Scratch::default();
    let image = scratch.file("rom.bin", rom(1));
    let [on_model, on_virtual] = ["model", "virtual"].map(|rig| {
        let arguments =
            ["run", &image, "--chip", "r65c02p4", "--fault", "result:A9", "--json", "--rig", rig];
        phi0_tests::phi0(arguments).exits(1).json()["divergence"]["cycle"].clone()
    });
    assert_eq!(on_model, on_virtual);
    assert!(on_model.as_u64() > Some(9000), "{on_model}");
}

#[test]
fn a_host_that_stalls_loses_no_cycle() {
    let mut bench = loaded_bench(&Setup::new(part("r65c02p4"), None));
    let unstalled = bench.run(&Run::from_reset(30_000)).unwrap();
    bench.load(&Contents::machine(&Machine::flat(), &memory(1)).unwrap()).unwrap();
    bench.start(&Run::from_reset(30_000)).unwrap();
    let link = bench_link(&mut bench);
    link.mcu().usb().set_stalled(true);
    link.run(std::time::Duration::from_millis(300)).unwrap();
    link.mcu().usb().set_stalled(false);
    let mut stalled = Vec::new();
    while let Some(event) = bench.next().unwrap() {
        if let Event::Cycles(cycles) = event {
            stalled.extend_from_slice(cycles);
        }
    }
    assert!(stalled == unstalled);
    assert!(bench.outcome().unwrap().stretched > 0);
    assert_eq!(bench.rig().violations(), []);
}

#[test]
fn the_bench_will_not_drive_a_running_computer() {
    let mut client = boot(romless(Part::R65C02, 1_000_000));
    let (_, setup) = plan::bench(&Board::reference(), &Setup::default()).unwrap();
    client.send(&Request::Bench(setup));
    assert!(matches!(client.status(), Err(Error::Refused(Refusal::ForeignClock))));
    assert_eq!(client.link().violations(), []);
}

#[test]
fn a_batch_on_the_callers_link_does_not_go_on_with_another_rig() {
    use phi0_jobs::bench::{NextChip, Operator, Test, TestOptions, TestResult, test_batch};

    struct AlwaysReady;

    impl Operator for AlwaysReady {
        fn next_chip(&mut self, number: usize) -> NextChip {
            if number > 2 { NextChip::NoMore } else { NextChip::Ready { label: None } }
        }

        fn show(&mut self, _: &TestResult) {}
    }

    let scratch = phi0_tests::Scratch::default();
    let mut options = TestOptions::default();
    options.rig = phi0_jobs::RigChoice::new(phi0_jobs::RigName::Virtual);
    options.only = vec![Test::named("registers").unwrap()];
    let link = boot(World::bench(&socketed(Part::R65C02)).unwrap()).into_link();
    let context = phi0_jobs::Context::new().with_link(link);
    let path = scratch.path("chips.csv");
    let unfinished = test_batch(&options, path.as_ref(), &mut AlwaysReady, context).unwrap_err();
    assert!(unfinished.failure.message().contains("cannot be opened again"), "{unfinished}");
    assert_eq!(unfinished.so_far.chips.len(), 1);
}
