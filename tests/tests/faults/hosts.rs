//! Every board, behind the worst hosts: one with a small buffer, and one with a slow link. On both,
//! a write blocks until the board has taken it.

use std::io;

use phi0_boards::{BUILT_IN, Board, Mode};
use phi0_jobs::bench::{Test, TestOptions, test};
use phi0_jobs::computer::{PeekOptions, RomOptions, peek, rom};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{Context, ImageFile, Verdict};
use phi0_mcu::Options;
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_rig::Link;
use phi0_tests::{Scratch, SharedLink, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

/// The part that every board can hold.
const PART: Part = Part::W65C02S;

#[derive(Clone, Copy, Debug)]
struct Host {
    buffer: usize,
    bytes_per_second: u32,
}

/// The faster the link, the sooner a small buffer is full.
const SMALL_BUFFER: Host = Host { buffer: 4096, bytes_per_second: 650_000 };
const SLOW_LINK: Host = Host { buffer: 4096, bytes_per_second: 400_000 };
const HOSTS: [Host; 2] = [SMALL_BUFFER, SLOW_LINK];

impl Host {
    fn plug_in(self, world: World) -> SharedLink<VirtualLink> {
        let mut options = Options::hostile();
        options.host_buffer = self.buffer;
        options.usb.bytes_per_second = self.bytes_per_second;
        SharedLink::new(VirtualLink::shipped(world, &options).unwrap())
    }
}

fn over(link: &SharedLink<VirtualLink>) -> Context<'static> {
    Context::new().with_link(link.clone())
}

/// Asserts that a good chip on this board passes `only` these tests, or all if there are none, and
/// then runs the sieve with every cycle checked.
fn assert_board_works(name: &str, host: Host, only: &[&str]) {
    println!("{name} behind {host:?}");
    let board = Board::built_in(name).unwrap();
    let part = board.chip.unwrap_or(PART);
    let plug_in = || host.plug_in(World::bench(&Assembly::new(board.clone(), part)).unwrap());

    let link = plug_in();
    let mut options = TestOptions::default();
    options.rig.board = Some(name.into());
    options.chip = Some(part);
    options.only = only.iter().map(|name| Test::named(name).unwrap()).collect();
    let result = test(&options, over(&link)).unwrap();
    assert_eq!(result.verdict, Verdict::Pass, "{}", result.summary);
    assert_eq!(link.violations(), []);

    let link = plug_in();
    let mut options = RunOptions::default();
    options.program.rig.board = Some(name.into());
    options.program.images = vec![ImageFile::new(repository("examples/sieve.bin"))];
    options.program.chip = Some(part);
    let findings = run(&options, &mut Vec::new(), over(&link)).unwrap().findings;
    assert_eq!(findings.verdict, Verdict::Match, "{findings:?}");
    assert_eq!(findings.summary.checked, findings.summary.cycles);
    assert_eq!(link.violations(), []);
}

#[test]
fn the_reference_board_works_behind_a_small_buffer() {
    assert_board_works("pico", SMALL_BUFFER, &["registers"]);
}

#[test]
#[ignore = "slow"]
fn every_board_works_behind_each_host() {
    let names = BUILT_IN.iter().map(|&(name, _)| name);
    for name in names.filter(|name| Board::built_in(name).unwrap().is_real_time()) {
        for host in HOSTS {
            assert_board_works(name, host, &[]);
        }
    }
}

#[test]
fn a_whole_rom_is_read_back_behind_each_host() {
    let mut image = vec![0; 0x8000];
    fastrand::Rng::with_seed(1).fill(&mut image);
    // jmp $8000, and the reset vector
    image[..3].copy_from_slice(&[0x4C, 0x00, 0x80]);
    image[0x7FFC..0x7FFE].copy_from_slice(&[0x00, 0x80]);
    let scratch = Scratch::default();
    for host in HOSTS {
        let computer = Computer::new(&Machine::flat(), 20_000).without(0x8000..=0xFFFF);
        let assembly = Assembly::new(Board::reference(), PART);
        let link = host.plug_in(World::computer(&assembly, Mode::Rom, computer).unwrap());

        let mut options = RomOptions::default();
        options.images = vec![ImageFile::new(scratch.file("rom.bin", &image))];
        options.computer.chip = Some(PART);
        options.record.cycles = Some(50);
        rom(&options, &mut io::sink(), over(&link)).unwrap();

        let back = scratch.path(&format!("{}.bin", host.bytes_per_second));
        let mut options = PeekOptions::default();
        options.output = Some(back.clone().into());
        peek(&options, over(&link)).unwrap();
        assert!(std::fs::read(back).unwrap() == image, "{host:?}");
    }
}
