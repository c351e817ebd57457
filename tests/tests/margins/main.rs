//! Every board and mode works wherever the microcontroller's pads are in their range of delays, and
//! when the DMA's lookup is late.

mod fed;

use std::io;
use std::time::Duration;

use phi0_boards::{BUILT_IN, Board, Mode};
use phi0_jobs::bench::{TestOptions, test};
use phi0_jobs::computer::{CaptureOptions, RomOptions, capture, rom};
use phi0_jobs::run::{RunOptions, RunResult, run};
use phi0_jobs::{Context, ImageFile, RigChoice, RigName, Verdict};
use phi0_mcu::{Flash, Mcu};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_rig::{Link, plan};
use phi0_tests::{Scratch, SharedLink, repository};
use phi0_virtual::{Assembly, Computer, PadDelays, VirtualLink, World};

/// A ROM for $FF00 whose every write is soon read back, and whose addresses change in many bits.
fn busy_rom() -> [u8; 256] {
    #[rustfmt::skip]
    let code = [
        0xA2, 0xFF, 0x9A,       //       LDX #$FF, TXS
        0x8A,                   // next: TXA
        0x9D, 0x00, 0x02,       //       STA $0200,X
        0x7D, 0x00, 0x02,       //       ADC $0200,X
        0x85, 0x55, 0xE6, 0x55, //       STA $55, INC $55
        0x20, 0x15, 0xFF,       //       JSR call
        0xCA, 0x4C, 0x03, 0xFF, //       DEX, JMP next
        0x48, 0x68, 0x60,       // call: PHA, PLA, RTS
    ];
    let mut rom = [0xFF; 256];
    rom[..code.len()].copy_from_slice(&code);
    // The reset vector is $FF00.
    rom[0xFC] = 0x00;
    rom
}

/// How one microcontroller differs from another.
#[derive(Clone, Copy, Debug)]
struct Specimen {
    pads: PadDelays,
    /// The extra clocks of each lookup, which with `None` are seeded.
    lookup_delay: Option<u8>,
    seed: u64,
}

impl Specimen {
    const SLOWEST: Self = Self { pads: PadDelays::Slowest, lookup_delay: Some(2), seed: 0 };
    const FASTEST: Self = Self { pads: PadDelays::Fastest, lookup_delay: Some(0), seed: 0 };

    /// Both ends of the pads' range with each constant lookup, and then `seeds` seeded ones.
    fn many(seeds: u64) -> Vec<Self> {
        let lookups = [Some(0), Some(1), Some(2), None];
        let mut all = Vec::new();
        for pads in [PadDelays::Fastest, PadDelays::Slowest] {
            all.extend(lookups[..3].iter().map(|&lookup_delay| Self {
                pads,
                lookup_delay,
                seed: 0,
            }));
        }
        let seeded = |(seed, lookup_delay)| Self { pads: PadDelays::Seeded, lookup_delay, seed };
        all.extend((1..=seeds).zip(lookups.into_iter().cycle()).map(seeded));
        all
    }

    fn assembly(self, board: &Board, part: Part) -> Assembly {
        let mut assembly = Assembly::new(board.clone(), part);
        assembly.pads = self.pads;
        assembly.seed = self.seed;
        assembly
    }

    fn options(self) -> phi0_mcu::Options {
        let mut options = phi0_mcu::Options::default();
        options.lookup_delay = self.lookup_delay;
        options.seed = self.seed;
        options
    }

    fn boot(self, world: World) -> SharedLink<VirtualLink> {
        SharedLink::new(VirtualLink::shipped(world, &self.options()).unwrap())
    }

    fn bench(self, board: &Board, part: Part) -> SharedLink<VirtualLink> {
        self.boot(World::bench(&self.assembly(board, part)).unwrap())
    }
}

fn part(name: &str) -> Part {
    name.parse().unwrap()
}

fn virtual_rig(board: &Board) -> RigChoice {
    let mut rig = RigChoice::new(RigName::Virtual);
    rig.board = Some(board.name.clone());
    rig
}

/// Each built-in board that has firmware, with its own chip or else with one part for each way of
/// clocking it.
fn benches() -> Vec<(Board, Part)> {
    let boards = BUILT_IN.iter().map(|(name, _)| Board::open(name).unwrap());
    let mut benches = Vec::new();
    for board in boards.filter(Board::is_real_time) {
        let parts = match board.chip {
            // Its bench is that of `bb48`.
            _ if board.name == "bb48-buffered" => Vec::new(),
            _ if board.name == "bb48" => ["r65c02p4", "r65c102p4"].map(part).into(),
            _ if board.name == "pico2-bare" => vec![part("r65c02p4")],
            Some(chip) => vec![chip],
            None => ["r65c02p4", "w65c02s", "r65c102p4"].map(part).into(),
        };
        benches.extend(parts.into_iter().map(|part| (board.clone(), part)));
    }
    benches
}

/// Runs [`busy_rom`] on a bench. Every cycle must match, with no limit broken.
fn assert_runs(
    specimen: Specimen,
    board: &Board,
    part: Part,
    clock_hz: Option<u32>,
    cycles: u64,
) -> RunResult {
    let case = format!("{} with a {part} at {clock_hz:?}, {specimen:?}", board.name);
    let scratch = Scratch::default();
    let mut options = RunOptions::default();
    options.program.images = vec![ImageFile::new(scratch.file("rom.bin", busy_rom()))];
    options.program.chip = Some(part);
    options.program.clock_hz = clock_hz;
    options.program.rig = virtual_rig(board);
    options.cycles = Some(cycles);
    let link = specimen.bench(board, part);
    let result = run(&options, &mut Vec::new(), Context::new().with_link(link.clone()));
    assert_eq!(link.violations(), [], "{case}");
    let result = result.unwrap_or_else(|error| panic!("{case}: {error}"));
    assert_eq!(result.findings.verdict, Verdict::Match, "{case}");
    assert_eq!(result.findings.summary.checked, cycles, "{case}");
    result
}

fn assert_passes_test(specimen: Specimen, board: &Board, part: Part) {
    let case = format!("{} with a {part}, {specimen:?}", board.name);
    let mut options = TestOptions::default();
    options.chip = Some(part);
    options.rig = virtual_rig(board);
    let link = specimen.bench(board, part);
    let result = test(&options, Context::new().with_link(link.clone()));
    assert_eq!(link.violations(), [], "{case}");
    let result = result.unwrap_or_else(|error| panic!("{case}: {error}"));
    assert_eq!(result.verdict, Verdict::Pass, "{case}: {}", result.summary);
}

#[test]
fn every_board_runs_at_both_ends_of_the_range() {
    for (board, part) in benches() {
        assert_runs(Specimen::SLOWEST, &board, part, None, 3000);
        // With no late lookup, a board keeps to its plan even at its top rate.
        let result = assert_runs(Specimen::FASTEST, &board, part, None, 2000);
        // These cycles have no clock to spare, so a lookup sometimes waits for the DMA that ends a
        // block of the ring.
        let tightest = [("pcb", "w65c02s"), ("pico2-bare", "r65c02")];
        let waits = if tightest.contains(&(&board.name, part.model().name)) { 2 } else { 0 };
        assert_eq!(result.findings.summary.stretched, waits, "{} with a {part}", board.name);
    }
}

#[test]
#[ignore = "slow: every board with many pads and lookups"]
fn every_board_runs_across_the_range() {
    for (board, part) in benches() {
        for specimen in Specimen::many(6) {
            assert_runs(specimen, &board, part, None, 3000);
        }
    }
}

#[test]
#[ignore = "slow: the whole test on every board, three times"]
fn every_board_passes_the_test_across_the_range() {
    let fastest = Specimen { lookup_delay: Some(1), ..Specimen::FASTEST };
    for (seed, (board, part)) in (1..).zip(benches()) {
        let seeded = Specimen { pads: PadDelays::Seeded, lookup_delay: None, seed };
        for specimen in [fastest, Specimen::SLOWEST, seeded] {
            assert_passes_test(specimen, &board, part);
        }
    }
}

/// Runs at the part's rating, with seeded pads and the latest lookup.
fn assert_keeps_time(name: &str, seeds: u64) {
    for seed in 0..seeds {
        let specimen = Specimen { pads: PadDelays::Seeded, seed, ..Specimen::SLOWEST };
        let result =
            assert_runs(specimen, &Board::reference(), part(name), Some(part(name).hz()), 1500);
        assert_eq!(result.findings.summary.stretched, 0, "{name}, {specimen:?}");
    }
}

#[test]
fn a_divided_clock_keeps_its_rated_period_whatever_the_pads() {
    assert_keeps_time("r65c102p1", 4);
    assert_keeps_time("r65c102p2", 4);
}

#[test]
fn a_cycle_with_time_to_spare_is_not_stretched() {
    for name in ["r65c02p2", "mps65c02", "nmos6502"] {
        assert_keeps_time(name, 2);
    }
}

#[test]
fn only_a_late_lookup_stretches_a_cycle_at_four_megahertz() {
    let run_with = |lookup_delay| {
        let specimen = Specimen { lookup_delay, ..Specimen::SLOWEST };
        assert_runs(specimen, &Board::reference(), part("r65c02p4"), Some(4_000_000), 16_000)
    };
    assert_eq!(run_with(Some(0)).findings.summary.stretched, 0);
    assert!(run_with(Some(2)).findings.summary.stretched > 15_900);
    assert!(run_with(None).details.clock_hz >= Some(3_900_000));
}

/// A computer whose own memory holds [`busy_rom`].
fn computer(hz: u32) -> Computer {
    let mut memory = Box::new([0; 0x1_0000]);
    memory[0xFF00..].copy_from_slice(&busy_rom());
    Computer::new(&Machine::flat(), hz).with_memory(&memory)
}

/// Serves [`busy_rom`] and its RAM to a computer. Every cycle must match, with no limit broken.
fn assert_serves(specimen: Specimen, board: &Board, part: Part, hz: u32) {
    let case = format!("{} with a {part} at {hz} Hz, {specimen:?}", board.name);
    let scratch = Scratch::default();
    let mut options = RomOptions::default();
    options.images = vec![ImageFile::new(scratch.file("rom.bin", busy_rom()))];
    options.ram = vec![(0..=0x1FF).into()];
    options.computer.chip = Some(part);
    options.computer.rig = virtual_rig(board);
    options.record.cycles = Some(2000);
    let computer = computer(hz).without(0xFF00..=0xFFFF).without(0..=0x1FF);
    let assembly = specimen.assembly(board, part);
    let link = specimen.boot(World::computer(&assembly, Mode::Rom, computer).unwrap());
    let result = rom(&options, &mut io::sink(), Context::new().with_link(link.clone()));
    assert_eq!(link.violations(), [], "{case}");
    let findings = result.unwrap_or_else(|error| panic!("{case}: {error}")).capture.findings;
    assert_eq!(findings.verdict, Verdict::Match, "{case}");
    assert!(findings.summary.checked > 1950, "{case}");
}

/// Each part and top clock in the table of `docs/rom.md`, which must be those that are planned.
fn published_rom_clocks() -> Vec<(Part, u32)> {
    let page = std::fs::read_to_string(repository("docs/rom.md")).unwrap();
    let (_, section) = page.split_once("## Speed").unwrap();
    let mut published = Vec::new();
    for row in section.lines().filter(|line| line.starts_with('|') && line.contains("MHz")) {
        let mut cells = row.split('|').map(str::trim).skip(1);
        let part = part(cells.next().unwrap());
        let megahertz = cells.filter_map(|cell| cell.strip_suffix(" MHz"));
        let plans = plan::follow(&Board::reference(), Mode::Rom, part).unwrap();
        for (megahertz, plan) in megahertz.zip(plans) {
            let hz = (megahertz.parse::<f64>().unwrap() * 1e6).round() as u32;
            let top_hz = plan.max_hz.min(part.hz());
            assert!((hz..hz + hz / 100).contains(&top_hz), "{row}: {plan:?}");
            published.push((part, hz));
        }
    }
    assert_eq!(published.len(), 6);
    published
}

#[test]
fn a_rom_is_served_at_each_published_top_clock() {
    let published = published_rom_clocks();
    assert!(published.iter().any(|&(it, hz)| it == part("r65c02p4") && hz >= 4_000_000));
    for (part, hz) in published {
        assert_serves(Specimen::SLOWEST, &Board::reference(), part, hz);
    }
}

/// That release saved the sieve, with RAM up to $02FF, and with delays of its own.
#[test]
fn a_rom_that_release_0_1_0_saved_is_served_through_the_slowest_pads() {
    let slot = std::fs::read(repository("tests/tests/release/files/flash-slot-v1.bin.gz")).unwrap();
    let mut flash = Flash::erased();
    let mut place = &mut flash.bytes_mut()[phi0_engine::saved::SLOTS[0] as usize..];
    io::copy(&mut flate2::read::GzDecoder::new(&slot[..]), &mut place).unwrap();
    let computer =
        Computer::new(&Machine::flat(), 2_800_000).without(0xFE00..=0xFFFF).without(0..=0x2FF);
    let assembly = Specimen::SLOWEST.assembly(&Board::reference(), Part::W65C02S);
    let mut world = World::computer(&assembly, Mode::Rom, computer).unwrap();
    world.take_record();
    let mcu = Mcu::new(phi0_image::ELF, flash, &Specimen::SLOWEST.options()).unwrap();
    let mut link = VirtualLink::new(mcu, world);

    let mut written = [None; 0x300];
    let mut read_back = 0;
    for _millisecond in 0..200 {
        link.run(Duration::from_millis(1)).unwrap();
        for cycle in link.world().take_record() {
            let Some(byte) = written.get_mut(usize::from(cycle.addr)) else { continue };
            if !cycle.is_read() {
                *byte = Some(cycle.data);
            } else if byte.is_some() {
                assert_eq!(Some(cycle.data), *byte, "{cycle:?}");
                read_back += 1;
            }
        }
        if read_back > 500 {
            break;
        }
    }
    assert!(read_back > 500, "{read_back}");
    assert_eq!(link.violations(), []);
}

/// Records a computer at the fastest clock that the board will listen to.
fn assert_captures(specimen: Specimen, board: &Board) {
    let top_hz = plan::follow(board, Mode::Listen, Part::W65C02S).unwrap()[0].max_hz;
    let scratch = Scratch::default();
    let mut options = CaptureOptions::default();
    options.target = vec![ImageFile::new(scratch.file("rom.bin", busy_rom()))];
    options.computer.chip = Some(Part::W65C02S);
    options.computer.rig = virtual_rig(board);
    options.record.cycles = Some(2000);
    // The clock is measured only to within 0.2%.
    let computer = computer(top_hz - top_hz / 400);
    let assembly = specimen.assembly(board, Part::W65C02S);
    let link = specimen.boot(World::computer(&assembly, Mode::Listen, computer).unwrap());
    let result = capture(&options, &mut io::sink(), Context::new().with_link(link));
    let findings = result.unwrap_or_else(|error| panic!("{specimen:?}: {error}")).findings;
    assert_eq!(findings.verdict, Verdict::Match, "{specimen:?}");
    assert!(findings.summary.checked > 1950, "{specimen:?}");
}

#[test]
fn a_computer_is_captured_at_the_top_clock_at_both_ends_of_the_range() {
    assert_captures(Specimen::FASTEST, &Board::reference());
    assert_captures(Specimen::SLOWEST, &Board::reference());
}

#[test]
#[ignore = "slow: each top clock with many pads and lookups"]
fn a_computer_is_served_and_captured_across_the_range() {
    let published = published_rom_clocks();
    for specimen in Specimen::many(4) {
        // Below the board's own limit there is time to spare.
        for &(part, hz) in published.iter().filter(|&&(_, hz)| hz > 2_000_000) {
            assert_serves(specimen, &Board::reference(), part, hz);
        }
        assert_captures(specimen, &Board::reference());
    }
}

/// Serves each of two fast parts at the printed board's top clock for it, and captures at its own.
fn assert_printed_board_follows(specimen: Specimen) {
    let board = Board::open("pcb").unwrap();
    for part in [part("r65c02p4"), Part::W65C02S] {
        for plan in plan::follow(&board, Mode::Rom, part).unwrap() {
            let hz = plan.max_hz - plan.max_hz / 400;
            assert_serves(specimen, &board, part, hz.min(part.hz()));
        }
    }
    assert_captures(specimen, &board);
}

#[test]
fn the_printed_board_follows_a_computer_at_its_top_clocks() {
    assert_printed_board_follows(Specimen::SLOWEST);
}

#[test]
#[ignore = "slow: each top clock with many pads and lookups"]
fn the_printed_board_follows_a_computer_across_the_range() {
    Specimen::many(4).into_iter().for_each(assert_printed_board_follows);
}

#[test]
fn the_printed_board_verifies_every_cycle_at_3_9_megahertz_or_more() {
    let specimen = Specimen { lookup_delay: None, ..Specimen::SLOWEST };
    let board = Board::open("pcb").unwrap();
    let result = assert_runs(specimen, &board, part("r65c02p4"), None, 16_000);
    assert!(result.details.clock_hz >= Some(3_900_000), "{:?}", result.details.clock_hz);
}

/// Serves each RP2350 board's fastest part at its top clocks, and captures at the top clock.
fn assert_an_rp2350_follows(specimen: Specimen) {
    for (board, part) in [("bb48", part("r65c02p4")), ("bb48-buffered", Part::W65C02S)] {
        let board = Board::open(board).unwrap();
        for plan in plan::follow(&board, Mode::Rom, part).unwrap() {
            let hz = plan.max_hz - plan.max_hz / 400;
            assert_serves(specimen, &board, part, hz.min(part.hz()));
        }
    }
    assert_captures(specimen, &Board::open("bb48").unwrap());
}

#[test]
fn an_rp2350_follows_a_computer_at_its_top_clocks() {
    let buffered = Board::open("bb48-buffered").unwrap();
    assert_serves(Specimen::SLOWEST, &buffered, Part::W65C02S, 5_000_000);
    assert_an_rp2350_follows(Specimen::SLOWEST);
}

#[test]
#[ignore = "slow: each top clock with many pads and lookups"]
fn an_rp2350_follows_a_computer_across_the_range() {
    Specimen::many(4).into_iter().for_each(assert_an_rp2350_follows);
}
