//! The image in flash.

use std::time::Duration;

use phi0_engine::saved::SLOTS;
use phi0_mcu::{Flash, Mcu};

use super::rom::next_mark;
use super::*;

/// The computer's clock during a save. A slow computer makes the emulation quick.
const SLOW_HZ: u32 = 20;
/// The steps of a save: two erases, 128 pages of contents and four of header.
const SAVE_STEPS: usize = 134;
/// The longest that a computer may be kept in reset after power-on. The crystal is given 64 ms.
const START_MILLIS: u32 = 200;
/// Where the format's version is in a slot: at byte 4 of the header, after 64 KiB of contents.
const VERSION_OFFSET: usize = 0x1_0004;

/// Powers on a board that has this flash, with or without a host on its USB port.
fn power_on(flash: Flash, world: World, is_plugged: bool) -> VirtualLink {
    let mut options = Options::hostile();
    options.plugged = is_plugged;
    VirtualLink::new(Mcu::new(phi0_image::ELF, flash, &options).unwrap(), world)
}

fn connect(mut link: VirtualLink) -> Client<VirtualLink> {
    link.reconnect().unwrap();
    Client::connect(link).unwrap()
}

fn follow(link: VirtualLink) -> Follower<VirtualLink> {
    Follower::new(connect(link), Board::reference(), Part::W65C02S)
}

fn flash_of(follower: &mut Follower<VirtualLink>) -> Flash {
    link(follower).mcu().flash().clone()
}

/// Saves the image with this mark over `flash`, and cuts the power in a step of the save if one is
/// given. Returns the flash, and whether the save finished.
fn save(flash: Flash, mark: u8, cut_at_step: Option<u64>) -> (Flash, bool) {
    let mut follower = follow(power_on(flash, romless(Part::W65C02S, SLOW_HZ), true));
    follower.load(&served(mark)).unwrap();
    if let Some(step) = cut_at_step {
        let mcu = link(&mut follower).mcu();
        let steps_so_far = mcu.flash().steps();
        mcu.cut_power_at_flash_step(steps_so_far + step);
    }
    let has_finished = follower.save(true).is_ok();
    (flash_of(&mut follower), has_finished)
}

/// A flash in which the images with these marks have been saved, one after the other.
fn flash_after_saving(marks: &[u8]) -> Flash {
    let mut flash = Flash::erased();
    for &mark in marks {
        (flash, _) = save(flash, mark, None);
    }
    flash
}

/// Powers a computer on with no host, and returns the mark that it writes, if it runs in time.
fn mark_from_power_on(flash: Flash) -> Option<u8> {
    let mut link = power_on(flash, romless(Part::W65C02S, 1_000_000), false);
    for millis in 1..=START_MILLIS {
        link.run(Duration::from_millis(1)).unwrap();
        let is_running = link.world().cpu().unwrap().op() != phi0_cpu::Op::Reset;
        if is_running {
            println!("running after {millis} ms");
            assert_eq!(link.violations(), []);
            return next_mark(&mut link);
        }
    }
    None
}

#[test]
fn a_saved_image_runs_within_200_ms_of_power_on_until_it_is_erased() {
    let flash = flash_after_saving(&[1, 2]);
    assert_eq!(mark_from_power_on(flash.clone()), Some(2));
    let mut follower = follow(power_on(flash, romless(Part::W65C02S, SLOW_HZ), true));
    assert!(follower.client().identity().saved);
    assert_ne!(follower.client().identity().mode, phi0_rig::Mode::Idle);
    follower.save(false).unwrap();
    assert_eq!(mark_from_power_on(flash_of(&mut follower)), None);
}

#[test]
fn a_save_outlasts_the_slowest_erases_and_writes() {
    let mut options = Options::hostile();
    options.has_worn_flash = true;
    let link = VirtualLink::shipped(romless(Part::W65C02S, SLOW_HZ), &options);
    let mut follower = follow(link.unwrap());
    follower.load(&served(1)).unwrap();
    follower.save(true).unwrap();
    assert!(follower.client().link().now() > Duration::from_millis(2400), "the erases were quick");
    assert!(served_image(flash_of(&mut follower)) == rom(1));
}

/// The image that a board with this flash serves.
fn served_image(flash: Flash) -> Vec<u8> {
    let world = World::bench(&socketed(Part::W65C02S)).unwrap();
    connect(power_on(flash, world, true)).read(0x8000, 0x8000).unwrap()
}

/// Cuts the power in each of these steps of a third save, until a save finishes before its cut.
/// Asserts that each leaves the old image or the new one, and returns how many were cut.
fn cut_saves(steps: impl Iterator<Item = u64>) -> usize {
    let old_flash = flash_after_saving(&[1, 2]);
    let mut cut_count = 0;
    for step in steps {
        let (flash, has_finished) = save(old_flash.clone(), 3, Some(step));
        let image = served_image(flash);
        if has_finished {
            assert!(image == rom(3), "step {step}");
            break;
        }
        assert!(image == rom(2) || image == rom(3), "step {step}");
        cut_count += 1;
    }
    cut_count
}

#[test]
fn a_power_cut_at_either_end_of_a_save_leaves_a_whole_image() {
    assert_eq!(cut_saves([0, 1, 130, 133, 134].into_iter()), 4);
}

#[test]
#[ignore = "slow"]
fn a_power_cut_at_any_step_of_a_save_leaves_a_whole_image() {
    assert_eq!(cut_saves(0..), SAVE_STEPS);
}

#[test]
fn an_image_saved_in_format_1_is_served() {
    let fixture = std::fs::read(phi0_tests::repository("tests/fixtures/flash-v1.bin.gz")).unwrap();
    let mut flash = Flash::erased();
    let mut slot = &mut flash.bytes_mut()[SLOTS[0] as usize..];
    std::io::copy(&mut flate2::read::GzDecoder::new(&fixture[..]), &mut slot).unwrap();
    assert_eq!(mark_from_power_on(flash.clone()), Some(1));
    // A slot of a later version is left alone, and not served.
    flash.bytes_mut()[SLOTS[0] as usize + VERSION_OFFSET] = 2;
    assert_eq!(mark_from_power_on(flash), None);
}

#[test]
fn the_deepest_commands_leave_stack_to_spare() {
    /// Each core's stack, with the bytes that it must have to spare.
    const STACKS: [(std::ops::Range<u32>, usize); 2] =
        [(0x2000_0000..0x2000_3800, 2048), (0x2004_1000..0x2004_2000, 1024)];
    const WORD_BYTES: usize = 4;
    let stack_words = |link: &mut VirtualLink| -> [Vec<_>; 2] {
        STACKS.map(|(stack, _)| stack.step_by(WORD_BYTES).map(|at| link.mcu().peek(at)).collect())
    };
    let mut board = power_on(flash_after_saving(&[1]), romless(Part::W65C02S, 1000), true);
    let at_power_on = stack_words(&mut board);
    let mut follower = follow(board);
    follower.load(&served(2)).unwrap();
    follower.save(true).unwrap();
    follower.record(&plain(10));
    follower.release().unwrap();
    collect(&mut follower);
    let at_end = stack_words(link(&mut follower));
    for (core, (_, least)) in STACKS.into_iter().enumerate() {
        // A stack grows downwards, so the words that were never used are at the start.
        let words = at_power_on[core].iter().zip(&at_end[core]);
        let spare_bytes = WORD_BYTES * words.take_while(|(before, after)| before == after).count();
        println!("core {core} has {spare_bytes} bytes of stack to spare");
        assert!(spare_bytes >= least);
    }
}
