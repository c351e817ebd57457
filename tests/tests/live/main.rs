//! The shipped firmware on the virtual rig: the bench, ROM mode and capture.

mod bench;
mod capture;
mod flash;
mod poke;
mod rom;
mod serve;
mod toolchains;

use phi0_boards::{Board, Mode};
use phi0_bus::{Cycle, Event};
use phi0_mcu::Options;
use phi0_memory::{Image, Machine, Memory};
use phi0_parts::Part;
use phi0_rig::{Client, Contents, Follower, Link, Recording};
use phi0_virtual::{Computer, VirtualLink, World};

/// A ROM of 32 KiB for $8000. Its program counts, fills a page and calls a subroutine. After each
/// page it writes `mark` to $6000, which shows which ROM is running. The first such write is in its
/// 9,482nd cycle.
fn rom(mark: u8) -> Vec<u8> {
    #[rustfmt::skip]
    let code = [
        0xA2, 0xFF, 0x9A,             //       LDX #$FF, TXS
        0xE6, 0x10, 0xA5, 0x10,       // loop: INC $10, LDA $10
        0x9D, 0x00, 0x02,             //       STA $0200,X
        0x20, 0x18, 0x80,             //       JSR call
        0xCA, 0xD0, 0xF3,             //       DEX, BNE loop
        0xA9, mark, 0x8D, 0x00, 0x60, //       LDA #mark, STA $6000
        0x4C, 0x03, 0x80,             //       JMP loop
        0x48, 0x68, 0x60,             // call: PHA, PLA, RTS
    ];
    // The rest is noise, so that none of it is quick to load.
    let mut random = fastrand::Rng::with_seed(mark.into());
    let noise = std::iter::repeat_with(|| random.u8(..));
    let below_reset_vector = code.into_iter().chain(noise).take(0xFFFC - 0x8000);
    let reset_and_irq_vectors = [0x00, 0x80, 0x00, 0x00];
    below_reset_vector.chain(reset_and_irq_vectors).collect()
}

/// The address space, with the [`rom`] that has this mark in it.
fn memory(mark: u8) -> Memory {
    let image = Image::raw("rom", &rom(mark), None).unwrap();
    Memory::load(&Machine::flat(), &[image], None).unwrap()
}

/// What a board serves to stand in for the [`rom`] that has this mark.
fn served(mark: u8) -> Contents {
    Contents::windows(&memory(mark), &[0x8000..=0xFFFF], &[]).unwrap()
}

fn part(name: &str) -> Part {
    name.parse().unwrap()
}

/// The reference board, with `part` in its socket.
fn socketed(part: Part) -> phi0_virtual::Assembly {
    phi0_virtual::Assembly::new(Board::reference(), part)
}

/// Boots the shipped firmware on an emulated RP2040 that is wired to `world`, and connects to it.
fn boot(world: World) -> Client<VirtualLink> {
    let link = VirtualLink::shipped(world, &Options::default()).unwrap();
    Client::connect(link).unwrap()
}

/// A computer with its ROM taken out.
fn romless(part: Part, hz: u32) -> World {
    let computer = Computer::new(&Machine::flat(), hz).without(0x8000..=0xFFFF);
    World::computer(&socketed(part), Mode::Rom, computer).unwrap()
}

fn follower(part: Part, world: World) -> Follower<VirtualLink> {
    Follower::new(boot(world), Board::reference(), part)
}

/// The follower's link, through which a test reaches the emulated RP2040 and the computer.
fn link(follower: &mut Follower<VirtualLink>) -> &mut VirtualLink {
    follower.client_mut().link_mut()
}

/// What a recording held.
#[derive(Default)]
struct Recorded {
    /// Each cycle in its place. One that was lost is `None`.
    cycles: Vec<Option<Cycle>>,
    /// The index of the cycle at which the trigger fired.
    trigger: Option<usize>,
}

/// A recording of this many cycles, with no trigger.
fn plain(cycles: u64) -> Recording {
    Recording { cycles, trigger: None, before: 0 }
}

/// Receives a recording to its end.
fn collect(follower: &mut Follower<impl Link>) -> Recorded {
    let mut recorded = Recorded::default();
    while let Some(event) = follower.next().unwrap() {
        match event {
            Event::Cycles(cycles) => recorded.cycles.extend(cycles.iter().copied().map(Some)),
            Event::Gap(lost) => recorded.cycles.extend((0..lost.unwrap()).map(|_| None)),
            Event::Trigger => recorded.trigger = Some(recorded.cycles.len()),
            _ => {}
        }
    }
    recorded
}

#[test]
fn the_committed_image_is_built_from_these_sources() {
    assert_eq!(phi0_image::HASH, phi0_sources::source_hash(), "run `cargo xtask image`");
    let client = boot(World::bench(&socketed(Part::R65C02)).unwrap());
    assert_eq!(client.identity().firmware, phi0_image::HASH);
}
