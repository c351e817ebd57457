//! The shipped firmware's handshake and requests, `phi0 flash`, `phi0 logs`, and what an installed
//! tool comes with.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_bus::Event;
use phi0_flash::Firmware;
use phi0_mcu::{Flash, Mcu, Options, SECOND, State, Unconnected};
use phi0_memory::{Image, Machine, Memory};
use phi0_parts::Part;
use phi0_protocol::{Capabilities, Microcontroller, Reply, Request, USB_PID, USB_PRODUCT, USB_VID};
use phi0_rig::{Client, Contents, Follower, Link, Recording};
use phi0_tests::{Run, Scratch, executable, phi0, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

/// Where both microcontrollers map their flash.
const FLASH_BASE: u32 = 0x1000_0000;
/// The bytes in a block of a UF2 file, and where its address and its payload are.
const UF2_BLOCK: usize = 512;
const UF2_ADDRESS: usize = 12;
const UF2_PAYLOAD: std::ops::Range<usize> = 32..288;

/// A folder that looks like the BOOTSEL drive of this kind of board.
fn bootsel_drive(board: &str) -> Scratch {
    let scratch = Scratch::default();
    scratch.file("INFO_UF2.TXT", format!("UF2 Bootloader v3.0\nBoard-ID: {board}\n"));
    scratch
}

/// The address of the operand of the `LDA #` in [`recording_computer`]'s program.
const OPERAND: u16 = 0xFF01;

/// A 1 MHz computer that writes 1 to $6000 over and over, from a ROM that the firmware serves. A
/// recording of `cycles` has just begun.
fn recording_computer(cycles: u64) -> Follower<VirtualLink> {
    let mut rom = [0xFF; 256];
    // LDA #1, STA $6000, JMP $FF00
    rom[..8].copy_from_slice(&[0xA9, 1, 0x8D, 0x00, 0x60, 0x4C, 0x00, 0xFF]);
    // The reset vector is $FF00.
    rom[0xFC] = 0x00;
    let image = Image::raw("rom", &rom, None).unwrap();
    let memory = Memory::load(&Machine::flat(), &[image], None).unwrap();
    let contents = Contents::windows(&memory, &[0xFF00..=0xFFFF], &[]).unwrap();

    let bench = Assembly::new(Board::reference(), Part::W65C02S);
    let computer = Computer::new(&Machine::flat(), 1_000_000).without(0xFF00..=0xFFFF);
    let world = World::computer(&bench, Mode::Rom, computer).unwrap();
    let link = VirtualLink::open(phi0_image::ELF, world, &Options::default()).unwrap();
    let client = Client::connect(link).unwrap();
    let mut follower = Follower::new(client, Board::reference(), Part::W65C02S);
    follower.load(&contents).unwrap();
    follower.record(&Recording { cycles, trigger: None, before: 0 });
    follower.release().unwrap();
    let link = follower.client_mut().link_mut();
    let has_stored = (0..20).any(|_| {
        link.run(Duration::from_millis(1)).unwrap();
        link.world().take_record().iter().any(|cycle| cycle.addr == 0x6000 && !cycle.is_read())
    });
    assert!(has_stored, "the computer has not started");
    follower
}

#[test]
fn the_handshake_names_the_programs_that_the_host_plans_for() {
    let world = World::bench(&Assembly::new(Board::reference(), Part::R65C02)).unwrap();
    let link = VirtualLink::open(phi0_image::ELF, world, &Options::default()).unwrap();
    let identity = Client::connect(link).unwrap().identity().clone();
    assert_eq!(identity.programs, Some(phi0_engine::program::digest()));
    assert_eq!(identity.capabilities, Capabilities::all());
}

#[test]
fn a_write_during_a_stream_reaches_the_computer_and_costs_no_cycle() {
    let mut follower = recording_computer(15_000);
    follower.client_mut().write(OPERAND, &[2, 0x8D]);
    let mut cycles = Vec::new();
    while let Some(event) = follower.next().unwrap() {
        match event {
            Event::Cycles(batch) => cycles.extend_from_slice(batch),
            Event::Gap(lost) => panic!("{lost:?} cycles were lost"),
            _ => {}
        }
    }
    assert_eq!(cycles.len(), 15_000);
    let stores = cycles.iter().filter(|cycle| cycle.addr == 0x6000 && !cycle.is_read());
    let mut stored: Vec<u8> = stores.map(|cycle| cycle.data).collect();
    stored.dedup();
    assert_eq!(stored, [1, 2]);
    assert_eq!(follower.client().link().violations(), []);
}

#[test]
fn a_read_during_a_stream_is_answered_before_the_stream_ends() {
    let mut client = recording_computer(15_000).into_client();
    client.send(&Request::Read { addr: OPERAND, len: 2 });
    let mut read = Vec::new();
    loop {
        match client.receive(Duration::ZERO).unwrap() {
            Reply::Memory(bytes) => read.extend_from_slice(bytes),
            Reply::Gap(lost) => panic!("{lost} cycles were lost"),
            Reply::Ended(..) => break,
            _ => {}
        }
    }
    assert_eq!(read, [1, 0x8D]);
}

#[test]
fn what_is_flashed_boots_and_goes_back_to_bootsel_at_1200_baud() {
    flash_boot_and_restart("RPI-RP2", Microcontroller::Rp2040);
    flash_boot_and_restart("RP2350", Microcontroller::Rp2350A);
    flash_boot_and_restart("RP2350", Microcontroller::Rp2350B);
}

fn flash_boot_and_restart(board_id: &str, microcontroller: Microcontroller) {
    let drive = bootsel_drive(board_id);
    phi0(["flash", "--drive", &drive.path(""), "--wait", "0"]).exits(0).prints("Copied");
    let mut flash = Flash::erased();
    for block in fs::read(drive.path("phi0.uf2")).unwrap().chunks(UF2_BLOCK) {
        let address = u32::from_le_bytes(*block[UF2_ADDRESS..].first_chunk().unwrap());
        let offset = (address - FLASH_BASE) as usize;
        flash.bytes_mut()[offset..][..UF2_PAYLOAD.len()].copy_from_slice(&block[UF2_PAYLOAD]);
    }

    let mut options = Options::hostile();
    options.microcontroller = microcontroller;
    let mut pico = Mcu::from_flash(flash, &options);
    let pins = &mut Unconnected::default();
    pico.run_until_usb(pins, SECOND).unwrap();
    let device = pico.usb().descriptors().expect("it enumerates");
    assert_eq!((device.vendor_id, device.product_id), (USB_VID, USB_PID));
    assert!(device.product.starts_with(USB_PRODUCT));
    assert_eq!(device.device[4..6], [2, 2], "Windows asks for this class and subclass");
    assert_eq!(device.serial_number, format!("{:016X}", Options::default().unique_id));

    pico.usb().set_dtr(false);
    pico.run(pins, SECOND / 10).unwrap();
    assert_eq!(pico.state(), State::Running, "closing the port is not enough");
    pico.usb().touch_1200_baud();
    pico.run_until_usb(pins, SECOND).unwrap();
    assert_eq!(pico.state(), State::Bootloader);
}

#[test]
fn a_board_that_has_just_been_flashed_reports_no_crash() {
    let world = World::bench(&Assembly::new(Board::reference(), Part::R65C02)).unwrap();
    let mut link = VirtualLink::open(phi0_image::ELF, world, &Options::default()).unwrap();
    link.mcu().usb().touch_1200_baud();
    link.run(Duration::from_millis(50)).unwrap();
    assert_eq!(link.mcu().state(), State::Bootloader);
    // This is how the boot ROM starts what it has been given.
    link.mcu().watchdog_reset();
    link.reconnect().unwrap();
    assert_eq!(Client::connect(link).unwrap().identity().crash, None);
}

#[test]
fn a_uf2_file_is_written_but_never_over_its_source() {
    let scratch = Scratch::default();
    let elf = scratch.file("own.elf", phi0_image::ELF);
    let uf2 = scratch.path("own.uf2");
    let result = phi0(["flash", "--firmware", &elf, "-o", &uf2, "--json"]).exits(0).json();
    let firmware = Firmware::from_elf(phi0_image::ELF).unwrap();
    assert!(fs::read(&uf2).unwrap() == firmware.uf2());
    assert_eq!(result["bytes"], firmware.bytes().len());
    phi0(["flash", "--firmware", &elf, "-o", &elf]).exits(2).says("is an input");
    phi0(["flash", "--firmware", &uf2, "-o", &elf]).exits(2).says("not RP2040 or RP2350");
}

/// The UF2 file of an ELF file.
fn uf2_of(elf: &[u8]) -> Vec<u8> {
    Firmware::from_elf(elf).unwrap().uf2()
}

#[test]
fn a_drive_gets_the_image_of_its_microcontroller() {
    for (board_id, microcontroller, elf) in
        [("RPI-RP2", "RP2040", phi0_image::ELF), ("RP2350", "RP2350", phi0_image::RP2350_ELF)]
    {
        let drive = bootsel_drive(board_id);
        let run = phi0(["flash", "--drive", &drive.path(""), "--wait", "0", "--json"]);
        let result = run.exits(0).json();
        assert_eq!(result["microcontroller"], microcontroller);
        assert_eq!(result["bytes"], Firmware::from_elf(elf).unwrap().bytes().len());
        assert!(fs::read(drive.path("phi0.uf2")).unwrap() == uf2_of(elf));
    }
}

#[test]
fn a_uf2_file_is_for_an_rp2040_unless_the_board_or_the_firmware_is_not() {
    let scratch = Scratch::default();
    let own = scratch.file("own.elf", phi0_image::RP2350_ELF);
    let uf2 = scratch.path("phi0.uf2");
    for (flags, microcontroller, elf) in [
        (&[][..], "RP2040", phi0_image::ELF),
        (&["--board", "pico2-bare"], "RP2350", phi0_image::RP2350_ELF),
        (&["--board", "pico-bare"], "RP2040", phi0_image::ELF),
        (&["--board", "bb48"], "RP2350", phi0_image::RP2350_ELF),
        (&["--firmware", &own], "RP2350", phi0_image::RP2350_ELF),
    ] {
        let result = phi0([&["flash", "-o", &uf2, "--json"], flags].concat()).exits(0).json();
        assert_eq!(result["microcontroller"], microcontroller);
        assert!(fs::read(&uf2).unwrap() == uf2_of(elf), "{flags:?}");
    }
}

#[test]
fn a_saved_rom_lies_beyond_either_image() {
    for elf in [phi0_image::ELF, phi0_image::RP2350_ELF] {
        let first_slot = phi0_engine::saved::SLOTS[0];
        let address =
            |block: &[u8]| u32::from_le_bytes(*block[UF2_ADDRESS..].first_chunk().unwrap());
        assert!(
            uf2_of(elf).chunks(UF2_BLOCK).all(|block| address(block) < FLASH_BASE + first_slot)
        );
    }
}

#[test]
fn firmware_for_the_other_microcontroller_is_refused_before_anything_is_written() {
    let scratch = Scratch::default();
    let for_rp2040 = scratch.file("rp2040.elf", phi0_image::ELF);
    let for_rp2350 = scratch.file("rp2350.elf", phi0_image::RP2350_ELF);
    for (board_id, flag, value, message) in [
        ("RP2350", "--firmware", &for_rp2040[..], "is for an RP2040"),
        ("RP2350", "--board", "pico", "found has an RP2350"),
        ("RPI-RP2", "--firmware", &for_rp2350, "is for an RP2350"),
        ("RPI-RP2", "--board", "bb48", "found has an RP2040"),
    ] {
        let drive = bootsel_drive(board_id);
        phi0(["flash", "--drive", &drive.path(""), flag, value]).exits(3).says(message);
        assert!(!Path::new(&drive.path("phi0.uf2")).exists());
    }

    let uf2 = scratch.path("phi0.uf2");
    phi0(["flash", "-o", &uf2, "--firmware", &for_rp2040, "--board", "bb48"])
        .exits(2)
        .says("the board `bb48` has an RP2350");
    phi0(["flash", "-o", &uf2, "--board", "pi"]).exits(2).says("runs no firmware");
    phi0(["flash", "-o", &uf2, "--board", "pico3"]).exits(2).says("pico3");
    assert!(!Path::new(&uf2).exists());
    phi0(["logs", "--rig", "virtual", "--firmware", &for_rp2350]).exits(2).says("--board");
}

#[test]
fn what_cannot_be_flashed_is_named_and_left_alone() {
    let other = bootsel_drive("SAMD21");
    let folder = Scratch::default();
    phi0(["flash", "--drive", &other.path("")]).exits(3).says("needs an RP2040");
    assert!(!Path::new(&other.path("phi0.uf2")).exists());
    phi0(["flash", "--drive", &folder.path("")]).exits(2).says("not a Pico's BOOTSEL drive");
    phi0(["flash", "--rig", &folder.path("no-port")]).exits(3).says("cannot restart the board");
    for name in ["virtual", "Model"] {
        phi0(["flash", "--rig", name]).exits(2).says("no Pico to flash");
    }
    phi0(["flash", "-o", &folder.path("x.uf2"), "--probe"]).exits(2).says("cannot be used with");
}

#[test]
fn the_virtual_rigs_log_is_decoded() {
    let result = phi0(["logs", "--rig", "virtual", "--json"]).exits(0).json();
    assert_eq!(result["simulated"], true);
    assert_eq!(result["lost"], 0);
    let first = &result["records"][0];
    assert_eq!(first["level"], "info");
    phi0(["logs", "--rig", "virtual"]).exits(0).prints(first["message"].as_str().unwrap());
    phi0(["logs", "--rig", "model"]).exits(2).says("no firmware");
}

#[test]
fn an_rp2350s_log_is_decoded_in_either_package() {
    for board in ["pico2-bare", "bb48"] {
        let result = phi0(["logs", "--rig", "virtual", "--board", board, "--json"]).exits(0).json();
        assert_eq!((&result["microcontroller"], &result["lost"]), (&"RP2350".into(), &0.into()));
        let records = result["records"].as_array().unwrap();
        let has_run = records.iter().any(|record| record["message"].to_string().contains("bench:"));
        assert!(has_run, "{result}");
    }
}

#[test]
fn the_udev_rule_names_the_board() {
    let rule = fs::read_to_string(repository("packaging/60-phi0.rules")).unwrap();
    let names = format!(
        r#"{{idVendor}}=="{USB_VID:04x}", ATTRS{{idProduct}}=="{USB_PID:04x}", ATTRS{{product}}=="{USB_PRODUCT}*""#
    );
    assert!(rule.contains(&names));
}

#[test]
fn man_pages_and_completions_cover_the_commands() {
    let scratch = Scratch::default();
    phi0(["manual", &scratch.path("man1")]).exits(0);
    assert!(fs::read_to_string(scratch.path("man1/phi0-flash.1")).unwrap().contains("BOOTSEL"));
    phi0(["completions", "bash"]).exits(0).prints("--drive");
}

#[test]
#[ignore = "needs dpkg-dev"]
fn the_debian_package_runs_by_itself() {
    let scratch = Scratch::default();
    let mut build = Command::new(repository("packaging/deb.sh"));
    let package = Run::of(build.arg(executable()).arg(scratch.path("")), &[]).exits(0).stdout;
    Run::of(
        Command::new("dpkg-deb").args(["--vextract", package.trim(), &scratch.path("root")]),
        &[],
    )
    .exits(0)
    .prints("udev/rules.d/60-phi0.rules")
    .prints("man1/phi0.1.gz")
    .prints("bash-completion/completions/phi0");
    for (name, elf) in [("rp2040", phi0_image::ELF), ("rp2350", phi0_image::RP2350_ELF)] {
        let uf2 = scratch.path(&format!("root/usr/share/phi0/phi0-{name}.uf2"));
        assert!(fs::read(uf2).unwrap() == uf2_of(elf), "{name}");
    }
    let mut installed = Command::new(scratch.path("root/usr/bin/phi0"));
    installed.args(["test", "--rig", "virtual"]).current_dir(scratch.path("")).env_clear();
    Run::of(&mut installed, &[]).exits(0);
}
