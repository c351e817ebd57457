use std::fs::File;
use std::time::{Duration, SystemTime};

use phi0_memory::{Image, Machine, Memory};
use phi0_trace::symbols::{Frame, LineError, LineKind, SourceProblem, Stale, VariableKind};

use super::*;

fn assembly() -> Symbols {
    read(fixture("ca65/rom.dbg"))
}

#[test]
fn an_address_has_its_line_and_the_macros_behind_it() {
    let symbols = assembly();
    assert_eq!(lines_at(&symbols, 0x8023), "main.s:30 > inc/io.inc:14 > inc/io.inc:6");
    assert_eq!(symbols.line_at(0x8023).unwrap().text(), Some("        output flags"));
    assert_eq!(symbols.macro_line_at(0x8023).unwrap().to_string(), "inc/io.inc:6");
    assert!(symbols.starts_line(0x801C) && !symbols.starts_line(0x801E));
    assert_eq!(symbols.describe(0x8031), "update::loop+3 (main.s:38)");
    // This segment is copied to RAM, and the line at $8046 is inside a `.repeat`.
    assert_eq!(symbols.describe(0x0202), "fast+2 (main.s:55)");
    assert_eq!(lines_at(&symbols, 0x8046), "main.s:48");
    assert_eq!(symbols.describe(0x8100), "$8100");
}

#[test]
fn a_line_has_its_addresses() {
    let symbols = assembly();
    let absolute = fixture("ca65/inc/io.inc");
    for name in
        ["io.inc", "inc/io.inc", "inc\\IO.INC", "ca65/inc/io.inc", absolute.to_str().unwrap()]
    {
        let found = symbols.find_line(name, 2).unwrap();
        assert_eq!((found.number, found.addresses), (5, vec![0x8010, 0x8021, 0x8037]), "{name}");
    }
    assert!(matches!(symbols.find_line("o.inc", 2), Err(LineError::UnknownFile { .. })));
    // Only data comes after this line.
    assert!(matches!(symbols.find_line("main.s", 56), Err(LineError::NoCode { .. })));
}

#[test]
fn a_line_is_an_address_and_a_colon_still_joins_a_range() {
    let symbols = assembly();
    for (text, range) in [
        ("main.s:24", 0x800E..=0x800E),
        ("main.s:17..main.s:19+1", 0x8000..=0x8004),
        ("main:8010", 0x8000..=0x8010),
        ("main::loop..update", 0x8010..=0x802C),
        ("main.loop:8011", 0x8010..=0x8011),
        ("0:10", 0..=0x10),
    ] {
        assert_eq!(symbols.resolve_range(text), Ok(range), "{text}");
    }
    for (text, message) in [
        ("io.inc:5", "`io.inc:5` has more than one address: 0x8010, 0x8021, 0x8037"),
        ("main.s:99", "main.s has no code at or after line 99"),
        ("mian.s:1", "mian.s made none of the program; its sources are inc/io.inc, main.s"),
    ] {
        let error = symbols.resolve_range(text).unwrap_err().to_string();
        assert_eq!(error.replace("main.s, inc/io.inc", "inc/io.inc, main.s"), message);
    }
}

#[test]
fn two_sources_of_one_name_are_told_apart_by_their_folders() {
    let mut symbols = assembly();
    symbols.add_file(&fixture("vasm/wide.lst")).unwrap();
    let error = symbols.find_line("main.s", 20).unwrap_err().to_string().replace('\\', "/");
    assert!(error.contains("ca65/main.s, ") && error.contains("vasm/main.s;"), "{error}");
    assert_eq!(symbols.find_line("ca65/main.s", 20).unwrap().addresses, [0x8005]);
    // Both have code here, as two banks would.
    assert!(symbols.line_at(0x8000).is_none());
}

#[test]
fn names_have_scopes() {
    let mut symbols = assembly();
    // ld65's plain labels for the same program change nothing.
    symbols.add_text("al 8010 .loop\nal 802E .loop\nCOUNT = 3");
    for (text, pc, addr) in [
        ("main::loop", None, 0x8010),
        ("update::loop", Some(0x8000), 0x802E),
        ("loop", Some(0x8001), 0x8010),
        ("loop", Some(0x803F), 0x802E),
        ("done", None, 0x802A),
        ("::update", None, 0x802C),
        ("unused@copy", None, 0x8042),
        ("main::@copy", None, 0x8005),
        ("@copy", Some(0x8047), 0x8042),
    ] {
        assert_eq!(symbols.resolve_at(text, pc), Ok(addr), "{text}");
    }
    assert_eq!(
        symbols.resolve("loop").unwrap_err().to_string(),
        "`loop` has more than one address: main::loop (0x8010), update::loop (0x802E)"
    );
    assert!(symbols.resolve("update::done").is_err());
    assert_eq!(symbols.name(3), None);
}

#[test]
fn an_equate_names_an_address_only_if_it_is_used_as_one() {
    let without_sources = copies("ca65", &["rom.dbg"]);
    for symbols in [assembly(), read(without_sources.path().join("rom.dbg"))] {
        let names = [0x0003, 0x0010, 0x6000].map(|addr| symbols.name(addr));
        assert_eq!(names, [None, Some("flags"), Some("PORTB")]);
        assert_eq!(symbols.resolve("COUNT"), Ok(3));
    }
}

#[test]
fn data_has_sizes_and_is_not_code() {
    let symbols = assembly();
    let names = [0x0001, 0x0002, 0x0212, 0x804C].map(|addr| symbols.operand_name(addr));
    assert_eq!(names, [Some("ticks+1"), None, Some("buffer+F"), Some("table+2")]);
    assert_eq!(
        [0x0000, 0x802C, 0x804A].map(|addr| symbols.size(addr)),
        [Some(2), Some(20), Some(3)]
    );
    assert_eq!(
        globals(&symbols),
        [
            ("ticks", 0, Some(2)),
            ("flags", 0x10, None),
            ("buffer", 0x203, Some(16)),
            ("state", 0x213, Some(1)),
            ("PORTB", 0x6000, None)
        ]
    );
    assert_eq!(symbols.line_at(0x8048).unwrap().entry, None);
    assert_eq!(function_names(&symbols), ["fast", "main", "update", "unused"]);
}

#[test]
fn an_org_moves_the_lines_with_the_labels() {
    let symbols = read(fixture("ca65/org.dbg"));
    let code: Vec<_> = symbols.code_lines().map(|line| (line.number, line.first)).collect();
    let expected = [
        (14, 0x8000),
        (15, 0x8001),
        (16, 0x8003),
        (4, 0x8003),
        (4, 0x8004),
        (18, 0x8005),
        (19, 0x8007),
        (22, 0x800E),
    ];
    assert_eq!(code, expected);
    assert_eq!((symbols.resolve("Point::down"), symbols.name(1)), (Ok(1), None));
    assert_eq!((symbols.name(4), symbols.name(0x6000)), (None, Some("IO")));
    assert_eq!(globals(&symbols)[..2], [("cursor", 0x20, Some(2)), ("row", 0x22, Some(1))]);
}

#[test]
fn c_is_preferred_to_the_compilers_assembly() {
    let symbols = read(fixture("cc65/rom.dbg"));
    let line = symbols.find_line("main.c", 26).unwrap();
    assert_eq!((line.kind, line.addresses.len()), (LineKind::C, 2));
    assert_eq!(symbols.resolve("main.c:26"), Ok(line.addresses[0]));
    assert_eq!(symbols.describe(0x8003), "add+3 (main.c:8)");
    assert!(lines_at(&symbols, 0x8003).starts_with("main.c:8 > main.s:"));
    assert!(symbols.code_lines().all(|line| line.file.name() != "main.s"));
    assert!(!symbols.warnings().concat().contains("main.s"));
    let from_c: Vec<_> =
        globals(&symbols).into_iter().filter(|&(_, addr, _)| addr >= 0x200).collect();
    let expected =
        [("table", 0x200, 4), ("ticks", 0x204, 2), ("total", 0x206, 4), ("seen", 0x20A, 2)];
    assert_eq!(from_c, expected.map(|(name, addr, size)| (name, addr, Some(size))));
}

#[test]
fn locals_are_found_from_the_stack_pointer_at_the_entry() {
    let symbols = read(fixture("cc65/rom.dbg"));
    let locals = |line: u32, entry_sp: Option<u16>, sp: u16| {
        let frame = Frame::new(symbols.find_line("main.c", line).unwrap().addresses[0], entry_sp);
        let read = |addr: u16| sp.to_le_bytes().get(usize::from(addr).checked_sub(6)?).copied();
        let place = |location| match location {
            Location::Memory(addr) => format!("{addr:X}"),
            Location::Registers => "AX".into(),
            _ => "?".into(),
        };
        let locals = symbols.locals(frame, read).into_iter();
        locals
            .map(|it| format!("{}/{}@{}", it.name, it.size.unwrap(), place(it.location)))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(locals(7, None, 0x3F00), "left/2@3F00 right/1@AX sum/2@? twice/1@?");
    assert_eq!(locals(11, Some(0x3F00), 0x3EFD), "left/2@3F00 right/1@3EFF sum/2@3EFD twice/1@?");
    assert_eq!(
        locals(15, Some(0x3F00), 0x3EFA),
        "left/2@3F00 right/1@3EFF sum/2@3EFD twice/1@3EFC"
    );
    assert_eq!(locals(15, None, 0x3EFA), "left/2@? right/1@? sum/2@? twice/1@?");
    assert_eq!(locals(29, Some(0x4000), 0x3FF7), "fast/2@4 text/5@3FF9 i/2@3FF7");
    let total = symbols.variable("total", Frame::new(0x8003, None), |_| None).unwrap();
    assert_eq!((total.kind, total.location), (VariableKind::Global, Location::Memory(0x206)));
}

#[test]
fn sources_are_found_above_the_debug_file_and_told_of_if_missing_or_changed() {
    let project = copies("ca65", &["main.s", "rom.dbg"]);
    let debug_file = project.path().join("build/rom.dbg");
    fs::create_dir(project.path().join("build")).unwrap();
    fs::rename(project.path().join("rom.dbg"), &debug_file).unwrap();
    let source = project.path().join("main.s");
    let problem = |name| read(&debug_file).find_file(name).unwrap().problem().cloned();
    assert_eq!(problem("io.inc"), Some(SourceProblem::Missing("inc/io.inc".into())));

    let record = fs::read_to_string(&debug_file).unwrap();
    let built = u64::from_str_radix(&record.split_once("mtime=0x").unwrap().1[..8], 16).unwrap();
    let set_time = |seconds| {
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        File::options().write(true).open(&source).unwrap().set_modified(time).unwrap();
    };
    let changed = Some(SourceProblem::Changed("main.s".into()));
    set_time(built);
    assert_eq!(problem("main.s"), None);
    set_time(built + 1);
    assert_eq!(problem("main.s"), changed);
    fs::write(&source, fs::read_to_string(&source).unwrap().replace('\n', "\x1B\r")).unwrap();
    set_time(built);
    assert_eq!(problem("main.s"), changed);
    assert_eq!(read(&debug_file).line_at(0x8002).unwrap().text(), Some("        txs?"));
    File::create(&source).unwrap().set_len(phi0_trace::symbols::MAX_SOURCE_FILE + 1).unwrap();
    assert!(problem("main.s").unwrap().to_string().contains("too large"));
}

pub fn memory(bytes: &[u8], at: u16) -> Memory {
    let image = Image::raw("rom", bytes, Some(at)).unwrap();
    Memory::load(&Machine::open("flat").unwrap(), &[image], None).unwrap()
}

#[test]
fn a_debug_file_is_held_to_the_images_bytes_and_age() {
    let project = copies("ca65", &["main.s", "inc/io.inc", "rom.dbg", "rom.bin"]);
    let symbols = read(project.path().join("rom.dbg"));
    let image = project.path().join("rom.bin");
    let mut bytes = fs::read(&image).unwrap();
    assert_eq!(symbols.check_against(&memory(&bytes, 0x8000), &[]), []);

    let later = SystemTime::now() + Duration::from_secs(60);
    File::options().write(true).open(&image).unwrap().set_modified(later).unwrap();
    let stale = symbols.check_against(&memory(&bytes, 0x8000), &[&image]);
    assert!(matches!(stale[..], [Stale::Older { .. }]), "{stale:?}");

    // A NOP is put in before `unused`.
    bytes[0x40..0x100].rotate_right(1);
    bytes[0x40] = 0xEA;
    let stale = symbols.check_against(&memory(&bytes, 0x8000), &[]);
    assert!(matches!(stale[..], [Stale::Differs { addr: 0x8040, .. }]), "{stale:?}");
}
