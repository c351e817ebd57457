//! Laying firmware out, and finding the board to put it on.

use std::path::PathBuf;
use std::time::Duration;
use std::{fs, io};

use phi0_flash::bootsel::{Computer, Drive, Target};
use phi0_flash::{Error, Family, Firmware, LogFormat};
use tempfile::TempDir;

use self::State::{Bootsel, Running};

const FLASH: u32 = 0x1000_0000;
const RAM: u32 = 0x2000_0000;

/// A 32-bit ARM ELF file with these segments, each given as its address in flash and its bytes.
fn elf(segments: &[(u32, &[u8])]) -> Vec<u8> {
    const HEADER_BYTES: u32 = 52;
    const PROGRAM_HEADER_BYTES: u32 = 32;
    let segment_count = segments.len() as u32;
    let mut words = vec![
        u32::from_le_bytes(*b"\x7FELF"),
        0x01_0101, // 32-bit, little-endian, version 1
        0,
        0,
        0x28_0002,    // e_machine is ARM, and e_type is an executable
        1,            // e_version
        0,            // e_entry
        HEADER_BYTES, // e_phoff
        0,            // e_shoff
        0,            // e_flags
        PROGRAM_HEADER_BYTES << 16 | HEADER_BYTES, // e_phentsize and e_ehsize
        segment_count, // e_phnum
        0,            // e_shnum and e_shstrndx
    ];
    let mut offset = HEADER_BYTES + PROGRAM_HEADER_BYTES * segment_count;
    for &(address, data) in segments {
        const LOAD: u32 = 1;
        const READ_AND_EXECUTE: u32 = 5;
        const ALIGNMENT: u32 = 4;
        let size = data.len() as u32;
        words.extend([LOAD, offset, RAM, address, size, size, READ_AND_EXECUTE, ALIGNMENT]);
        offset += size;
    }
    let data = segments.iter().flat_map(|(_, data)| data.iter().copied());
    words.into_iter().flat_map(u32::to_le_bytes).chain(data).collect()
}

/// A first page that the boot ROM would accept: any 252 bytes, and then their CRC.
fn second_stage() -> Vec<u8> {
    let mut page = vec![7; 252];
    let checksum = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&page);
    page.extend(checksum.to_le_bytes());
    page
}

/// Firmware with its first page, then a hole of 15 pages, and then a few bytes in page 16.
fn firmware() -> Firmware {
    Firmware::from_elf(&elf(&[(FLASH + 0x1001, b"far"), (FLASH, &second_stage())])).unwrap()
}

#[test]
fn a_hole_between_segments_is_written_as_erased_pages() {
    const PAYLOAD: usize = 32;
    let uf2 = firmware().uf2();
    let (blocks, remainder) = uf2.as_chunks::<512>();
    assert_eq!(blocks.len(), 17);
    assert!(remainder.is_empty());
    assert_eq!(blocks[1][PAYLOAD..][..256], [0xFF; 256]);

    // These fields of the header are the address, the payload's size, the block's number, and the
    // number of blocks.
    let fields = [FLASH + 0x1000, 256, 16, 17].map(u32::to_le_bytes).concat();
    assert_eq!(blocks[16][12..28], fields);
    assert_eq!(blocks[16][PAYLOAD..][..5], *b"\xFFfar\xFF");
}

#[test]
fn what_the_boot_rom_would_not_start_is_refused_with_the_reason() {
    let good = elf(&[(FLASH, &second_stage())]);
    for (file, reason) in [
        (b"UF2\n".to_vec(), "ARM ELF"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        (elf(&[]), "second-stage"),
        (elf(&[(FLASH, &[7; 256])]), "checksum"),
        (elf(&[(RAM, b"ram")]), "0x20000000 is outside flash"),
        (elf(&[(0, b"rom")]), "outside flash"),
    ] {
        let error = Firmware::from_elf(&file).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
    assert!(matches!(LogFormat::from_elf(&good), Err(Error::NoLog(_))));
}

/// The first item of an `IMAGE_DEF` for a Secure Arm program, and for a RISC-V one (RP2350
/// datasheet, 5.9.5).
const ARM_PROGRAM: u32 = 0x1021_0142;
const RISC_V_PROGRAM: u32 = 0x1101_0142;
const NON_SECURE_PROGRAM: u32 = 0x1011_0142;
/// The item with which the Pico SDK fills the block at the end of a program.
const IGNORED_ITEM: u32 = 0x0000_01FE;

/// A block with one item, which links to the one `link` bytes further on.
fn block(item: u32, link: i32) -> Vec<u8> {
    [0xFFFF_DED3, item, 0x1FF, link.cast_unsigned(), 0xAB12_3579].map(u32::to_le_bytes).concat()
}

/// Lays out flash that has these blocks, each at its offset.
fn with_blocks(blocks: &[(u32, Vec<u8>)]) -> Result<Firmware, Error> {
    let segments: Vec<_> = blocks.iter().map(|(at, block)| (FLASH + at, &block[..])).collect();
    Firmware::from_elf(&elf(&segments))
}

#[test]
fn each_built_in_image_is_known_and_gets_its_family_id() {
    for (elf, family, family_id) in [
        (phi0_image::ELF, Family::Rp2040, 0xE48B_FF56_u32),
        (phi0_image::RP2350_ELF, Family::Rp2350, 0xE48B_FF59),
    ] {
        let firmware = Firmware::from_elf(elf).unwrap();
        assert_eq!(firmware.family(), family);
        assert!(firmware.uf2().chunks(512).all(|block| block[28..32] == family_id.to_le_bytes()));
        assert!(firmware.log_address().is_some());
        LogFormat::from_elf(elf).unwrap();
    }
}

#[test]
fn a_loop_of_blocks_with_an_arm_program_is_an_rp2350s() {
    for blocks in [
        vec![(0xFFC, block(ARM_PROGRAM, 0))],
        vec![(0x100, block(ARM_PROGRAM, 0x2000)), (0x2100, block(IGNORED_ITEM, -0x2000))],
        vec![(0, block(ARM_PROGRAM, 20)), (20, block(RISC_V_PROGRAM, -20))],
        vec![(0, block(NON_SECURE_PROGRAM, 20)), (20, block(ARM_PROGRAM, -20))],
    ] {
        assert_eq!(with_blocks(&blocks).unwrap().family(), Family::Rp2350);
    }
}

#[test]
fn what_an_rp2350_would_not_start_is_refused_with_the_reason() {
    let damaged = |byte: usize, bits: u8| {
        let mut block = block(ARM_PROGRAM, 0);
        block[byte] ^= bits;
        vec![(0, block)]
    };
    for (blocks, reason) in [
        (vec![(0x1000, block(ARM_PROGRAM, 0))], "no whole IMAGE_DEF"),
        (vec![(2, block(ARM_PROGRAM, 0))], "no whole IMAGE_DEF"),
        (vec![(0, block(IGNORED_ITEM, 0))], "no whole IMAGE_DEF"),
        // These damage the item's size, the size of all the items, and the end marker.
        (damaged(5, 0x01), "no whole IMAGE_DEF"),
        (damaged(5, 0x80), "no whole IMAGE_DEF"),
        (damaged(9, 0x02), "no whole IMAGE_DEF"),
        (damaged(16, 0x01), "no whole IMAGE_DEF"),
        // These make it data, and a program for the RP2040.
        (damaged(6, 0x03), "not that of a program"),
        (damaged(7, 0x10), "not that of a program"),
        (vec![(0, block(ARM_PROGRAM, 0x2000))], "loop"),
        (vec![(0, block(ARM_PROGRAM, -4))], "loop"),
        (vec![(0, block(ARM_PROGRAM, 20)), (20, block(IGNORED_ITEM, 0))], "loop"),
        (vec![(0, block(RISC_V_PROGRAM, 0))], "not for the Arm cores"),
        (vec![(0, block(NON_SECURE_PROGRAM, 0))], "Non-secure"),
    ] {
        let error = with_blocks(&blocks).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

const RP2040: &str = "RPI-RP2";
const RP2350: &str = "RP2350";

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The board shows its drive, and starts once the firmware has been copied there.
    Bootsel,
    /// The board has a serial port.
    Running,
}

struct FakeBoard {
    drive: TempDir,
    state: State,
}

/// A computer with boards plugged into it. A board's serial port is named by its index.
struct FakeComputer {
    boards: Vec<FakeBoard>,
    mounts_drives: bool,
    /// Whether opening a port fails because the board restarts at once, as it can on Windows.
    loses_race: bool,
}

impl FakeComputer {
    fn new(states: &[State], board_id: &str) -> Self {
        let board = |&state| {
            let drive = tempfile::tempdir().unwrap();
            let info = format!("UF2 Bootloader v3.0\r\nBoard-ID: {board_id}\r\n");
            fs::write(drive.path().join("INFO_UF2.TXT"), info).unwrap();
            FakeBoard { drive, state }
        };
        Self { boards: states.iter().map(board).collect(), mounts_drives: true, loses_race: false }
    }

    /// Flashes `target`, and returns the port on which it starts.
    fn flash(&mut self, target: Target) -> Result<String, Error> {
        Drive::find(self, target)?.write_and_start(&firmware(), self, Duration::from_secs(1))
    }
}

impl Computer for FakeComputer {
    fn ports(&mut self) -> Vec<String> {
        let running = self.boards.iter().enumerate().filter(|(_, board)| board.state == Running);
        running.map(|(index, _)| index.to_string()).collect()
    }

    fn mounts(&mut self) -> Vec<PathBuf> {
        let mut mounts = Vec::new();
        if self.mounts_drives {
            let in_bootsel = self.boards.iter().filter(|board| board.state == Bootsel);
            mounts.extend(in_bootsel.map(|board| board.drive.path().to_owned()));
        }
        // Every computer has ordinary file systems too.
        mounts.push(".".into());
        mounts
    }

    fn restart(&mut self, port: &str) -> io::Result<()> {
        let index: usize = port.parse().map_err(io::Error::other)?;
        self.boards[index].state = Bootsel;
        if self.loses_race {
            Err(io::Error::other("the device is not functioning"))
        } else {
            Ok(())
        }
    }

    fn sleep(&mut self, _span: Duration) {
        for board in &mut self.boards {
            let copied = fs::read(board.drive.path().join("phi0.uf2"));
            if copied.is_ok_and(|file| file == firmware().uf2()) {
                board.state = Running;
            }
        }
    }
}

#[test]
fn the_board_that_is_meant_is_the_one_flashed() {
    for (states, target, port) in [
        (&[Bootsel][..], Target::Only, "0"),
        (&[Running], Target::Only, "0"),
        (&[Running, Bootsel], Target::Only, "1"),
        (&[Bootsel, Running, Running], Target::Port("2"), "2"),
    ] {
        assert_eq!(FakeComputer::new(states, RP2040).flash(target).unwrap(), port);
    }
}

#[test]
fn a_board_that_restarts_before_its_port_is_open_is_flashed() {
    let mut computer = FakeComputer::new(&[Running], RP2040);
    computer.loses_race = true;
    assert_eq!(computer.flash(Target::Only).unwrap(), "0");
}

#[test]
fn nothing_is_flashed_on_a_guess() {
    let error = |states: &[State], board_id| {
        FakeComputer::new(states, board_id).flash(Target::Only).unwrap_err()
    };
    assert!(matches!(error(&[], RP2040), Error::NoBoard));
    assert!(matches!(error(&[Running, Running], RP2040), Error::Several(_)));
    assert!(matches!(error(&[Bootsel, Bootsel], RP2040), Error::Several(_)));
    assert!(error(&[Bootsel], "SAMD21").to_string().contains("bootloader of SAMD21"));

    let mut one_of_each = FakeComputer::new(&[Bootsel], RP2040);
    one_of_each.boards.extend(FakeComputer::new(&[Bootsel], RP2350).boards);
    assert!(matches!(one_of_each.flash(Target::Only), Err(Error::Several(_))));
}

#[test]
fn a_running_board_is_known_by_the_drive_that_it_restarts_with() {
    let mut computer = FakeComputer::new(&[Bootsel], RP2040);
    computer.boards.extend(FakeComputer::new(&[Running], RP2350).boards);
    let drive = Drive::find(&mut computer, Target::Port("1")).unwrap();
    assert_eq!(drive.family(), Family::Rp2350);

    assert!(matches!(drive.write(&firmware()), Err(Error::WrongFamily { .. })));
    assert!(!drive.path().join("phi0.uf2").exists());
}

#[test]
fn each_way_to_fail_after_the_choice_is_named() {
    let mut computer = FakeComputer::new(&[Running], RP2040);
    computer.mounts_drives = false;
    assert!(matches!(computer.flash(Target::Port("busy")), Err(Error::Restart { .. })));
    assert!(matches!(computer.flash(Target::Only), Err(Error::NoDrive(_))));
    assert!(matches!(computer.flash(Target::Drive(".".as_ref())), Err(Error::NotADrive(_))));

    // A board on another computer takes the file, but never appears on this one.
    let other_computer = FakeComputer::new(&[Bootsel], RP2040);
    let drive = Target::Drive(other_computer.boards[0].drive.path());
    assert!(matches!(computer.flash(drive), Err(Error::DidNotStart(_))));
}
