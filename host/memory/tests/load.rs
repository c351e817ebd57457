//! Images and machines, through the public interface.

use phi0_memory::{Enter, Error, Format, Image, LcdWiring, Machine, Memory, RegionKind, Warning};
use phi0_notation::spellings::{ADDRESSES, BYTES};
use proptest::prelude::*;

const MACHINE_V1: &str = include_str!("fixtures/machine-v1.toml");
const CODE: &[u8] = &[0xA9, 0x01, 0x80, 0xFE];

fn hex(records: &[(u16, &[u8])]) -> String {
    let data =
        records.iter().map(|&(offset, bytes)| ihex::Record::Data { offset, value: bytes.to_vec() });
    let records: Vec<_> = data.chain([ihex::Record::EndOfFile]).collect();
    ihex::create_object_file_representation(&records).unwrap()
}

fn load(name: &str, bytes: impl AsRef<[u8]>, at: Option<u16>) -> Result<Memory, Error> {
    Memory::load(&Machine::flat(), &[Image::parse(name, bytes.as_ref(), at)?], None)
}

fn refusal(name: &str, bytes: impl AsRef<[u8]>, at: Option<u16>) -> String {
    load(name, bytes, at).unwrap_err().to_string()
}

fn rom_hex() -> String {
    hex(&[(0x8000, CODE), (0xFFFC, &[0x00, 0x80])])
}

#[test]
fn a_raw_image_ends_at_the_top_unless_placed() {
    assert_eq!(load("a", CODE, None).unwrap().loaded, [0xFFFC..=0xFFFF]);
    assert_eq!(load("a", CODE, Some(0x200)).unwrap().loaded, [0x200..=0x203]);
}

#[test]
fn raw_images_that_cannot_fit_are_refused() {
    assert_eq!(refusal("a", [], None), "a: the image is empty");
    assert!(refusal("a", vec![0xEA; 0x1_0001], None).contains("65537 bytes"));
    assert!(refusal("a", CODE, Some(0xFFFE)).contains("2 bytes past $FFFF"));
    assert!(refusal("a.s", "  lda #1\n  rts\n", None).contains("assemble it first"));
}

#[test]
fn every_spelling_of_a_program_has_one_hash() {
    let expected = load("a", rom_hex(), None).unwrap();
    assert_eq!(expected.loaded, [0x8000..=0x8003, 0xFFFC..=0xFFFD]);
    assert_eq!(expected.warnings, []);
    let messy = format!("\u{FEFF}My ROM\n; built today\n\n{}\x1A", rom_hex().to_lowercase());
    let utf16 = messy.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spellings: [Vec<u8>; 5] = [
        messy.replace('\n', "\r\n").into(),
        utf16,
        hex(&[(0, CODE), (0x7FFC, &[0x00, 0x80])]).into(),
        "S1078000A90180FE50\nS105FFFC00807F\nS5030002FA\n".into(),
        "s0030000fc\ns1078000a90180fe50\ns105fffc00807f\ns90380007c".into(),
    ];
    for spelling in spellings {
        assert_eq!(load("a", &spelling, None).unwrap().hash(), expected.hash());
    }
    assert_ne!(load("a", CODE, None).unwrap().hash(), expected.hash());
}

#[test]
fn prg_is_known_by_name_or_by_ending_at_the_top() {
    assert_eq!(load("a.PRG", [0, 2, 0xEA], None).unwrap().loaded, [0x200..=0x200]);
    let mut rom = vec![0xEA; 0x8002];
    rom[..2].copy_from_slice(&[0x00, 0x80]);
    assert_eq!(Image::parse("a.out", &rom, None).unwrap().format(), Format::Prg);
    rom[0] = 2;
    assert_eq!(Image::parse("a.out", &rom[..0x8000], None).unwrap().format(), Format::Raw);
}

#[test]
fn low_addresses_need_something_to_place_them() {
    let low = hex(&[(0x200, CODE)]);
    assert!(refusal("a.hex", &low, None).contains("a.hex@0 for CPU addresses"));
    assert_eq!(load("a", &low, Some(0)).unwrap().loaded, [0x200..=0x203]);
    assert_eq!(load("a", &low, Some(0x200)).unwrap().loaded, [0x200..=0x203]);
    assert_eq!(load("a", &low, Some(0x8000)).unwrap().loaded, [0x8200..=0x8203]);
    assert_eq!(load("a", rom_hex(), Some(0x8000)).unwrap().reset_vector(), Some(0x8000));

    let images = [low, rom_hex()].map(|text| Image::parse("a", text.as_bytes(), None).unwrap());
    assert!(Memory::load(&Machine::flat(), &images[..1], Some(0x200)).unwrap().is_loaded(0x200));
    assert!(Memory::load(&Machine::flat(), &images, None).unwrap().is_loaded(0x200));
}

#[test]
fn mistakes_name_the_file_and_line() {
    assert_eq!(
        refusal("a.hex", rom_hex().replace("008083", "008084"), None),
        "a.hex, line 2: bad checksum: the record says 84, but its bytes give 83"
    );
    assert_eq!(
        refusal("a.hex", hex(&[(0x8000, CODE), (0x8003, CODE)]), None),
        "a.hex, line 2: $8003 overlaps a.hex, line 1"
    );
    assert!(refusal("a", hex(&[(0xFFFE, CODE)]), None).contains("line 1: the record at $FFFE"));
    assert!(refusal("a", rom_hex().replacen(':', "", 1), None).contains("line 1"));
    assert!(refusal("a", "S1078000A90180FE50\nS5030002FA\n", None).contains("2 records"));
}

#[test]
fn a_half_written_file_is_refused() {
    for whole in [rom_hex().trim(), "S1078000A90180FE50\nS105FFFC00807F\nS90380007C"] {
        for length in 3..whole.len() {
            assert!(load("a", &whole[..length], None).is_err(), "{}", &whole[..length]);
        }
    }
}

#[test]
fn reset_vectors_are_looked_at() {
    assert_eq!(load("a", CODE, Some(0)).unwrap().warnings, [Warning::NoResetVector]);
    let blank = load("a", vec![0xFF; 0x2000], None).unwrap();
    assert_eq!(blank.warnings, [Warning::ResetVectorPointsAtNothing(0xFFFF)]);
    let nops = load("a", vec![0xEA; 0x2000], None).unwrap();
    assert_eq!(nops.warnings, []);
}

#[test]
fn built_in_machines_cover_the_address_space() {
    for name in Machine::built_in_names() {
        let machine = Machine::open(&name.to_uppercase()).unwrap();
        assert_eq!(machine.name, name);
        assert_eq!(machine.regions.iter().map(|r| r.range.len()).sum::<usize>(), 0x1_0000);
    }
}

#[test]
fn a_version_1_machine_file_opens() {
    let machine = Machine::parse("sbc.toml", MACHINE_V1).unwrap();
    assert_eq!((machine.part.as_deref(), machine.enter), (Some("r65c02p2"), Enter::CrLf));
    assert_eq!(machine.kind_at(0x9000), RegionKind::Io { reads: 0xFF });
    assert_eq!(machine.device_at(0x800F).unwrap().lcd, Some(LcdWiring::FourBit));
    let image = Image::raw("a", CODE, Some(0x7FFE)).unwrap();
    let memory = Memory::load(&machine, &[image], Some(0x7FFE)).unwrap();
    assert_eq!([0x7FFF, 0x8000, 0xE000, 0].map(|at| memory.bytes[at]), [0x01, 0x42, 0xFF, 0]);
    assert_eq!(memory.warnings, [Warning::OverIo(2)]);
}

#[test]
fn a_machine_file_takes_the_whole_notation_in_strings() {
    let machine = |start: &str, reads: &str| {
        let text = format!(
            "version = 1\n\
             region = [{{ kind = 'io', start = {start}, end = {start}, reads = {reads} }}]\n\
             device = [{{ kind = '6551', start = {start}, end = 'FFFF' }}]"
        );
        Machine::parse("m", &text).map_err(|error| error.to_string())
    };
    for (text, addr) in ADDRESSES {
        let expected = machine(&addr.to_string(), "0").unwrap();
        assert_eq!(machine(&format!("'{text}'"), "0"), Ok(expected), "{text}");
    }
    for &(text, reads) in BYTES {
        let machine = machine("0", &format!("'{text}'")).unwrap();
        assert_eq!(machine.kind_at(0), RegionKind::Io { reads }, "{text}");
    }
    // TOML's own integers are decimal.
    assert_eq!(machine("1000", "10").unwrap().kind_at(1000), RegionKind::Io { reads: 10 });
    for start in ["0x10000", "-1", "'main'"] {
        let error = machine(start, "0").unwrap_err();
        assert!(error.ends_with("expected an address from 0x0000 to 0xFFFF"), "{error}");
    }
    assert_eq!(
        machine("0", "'100'").unwrap_err(),
        r#"m, line 2: invalid value: string "100", expected a byte from 0x00 to 0xFF"#
    );
}

#[test]
fn bad_machine_files_name_the_line() {
    let refusal =
        |from, to| Machine::parse("m", &MACHINE_V1.replace(from, to)).unwrap_err().to_string();
    assert!(refusal("version = 1", "version = 2\nnew = 1").contains("line 1: this is a version 2"));
    assert_eq!(refusal("0x7FFF", "0x8000"), "m, line 17: this overlaps $0000 to $8000");
    assert!(refusal("reads", "raeds").contains("line 21: unknown field `raeds`"));
    assert!(refusal("0x8010", "0xFFFE").contains("needs 4 addresses"));
}

proptest! {
    #[test]
    fn a_damaged_record_never_loads_other_bytes(at in 10..48_usize, byte: u8) {
        let mut text = rom_hex().into_bytes();
        // A comment mark in place of a colon is a record that someone has commented out.
        prop_assume!(text[at] != b':' && text[at] != b'\n');
        text[at] = byte;
        if let Ok(memory) = load("a", &text, None) {
            prop_assert_eq!(memory, load("a", rom_hex(), None).unwrap());
        }
    }
}
