use phi0_trace::symbols::{SourceProblem, Stale};

use super::ld65::memory;
use super::*;

#[test]
fn both_of_vasms_styles_give_lines_and_names() {
    for name in ["vasm/wide.lst", "vasm/old.lst"] {
        let symbols = read(fixture(name));
        assert_eq!(symbols.warnings(), [""; 0], "{name}");
        for (addr, lines) in [
            (0x8000, "main.s:9"),
            (0x800C, "main.s:17 > io.inc:11"),
            (0x8013, "main.s:17 > io.inc:13 > io.inc:5"),
            (0x8017, "main.s:18"),
            (0x8026, "main.s:29"),
            (0x8028, "more.s:2"),
            (0x0302, "main.s:37"),
        ] {
            assert_eq!(lines_at(&symbols, addr), lines, "{name} {addr:X}");
        }
        assert_eq!(symbols.find_line("main.s", 28).unwrap().addresses, [0x8025, 0x8026]);
        assert_eq!(symbols.line_at(0x802A).unwrap().entry, None);
        assert_eq!(
            (symbols.resolve("update.loop"), symbols.resolve_at(".loop", Some(0x8000))),
            (Ok(0x801B), Ok(0x8005))
        );
        let names = [1, 3, 0x6000, 0x803B].map(|addr| symbols.operand_name(addr));
        assert_eq!(names, [Some("ticks+1"), None, Some("PORTB"), Some("table+11")], "{name}");
        assert_eq!(globals(&symbols), [("ticks", 0, Some(2)), ("PORTB", 0x6000, None)], "{name}");
        assert_eq!(
            function_names(&symbols),
            ["fast", "main", "update", "unused", "more"],
            "{name}"
        );
    }
}

#[test]
fn vasm_1_8_lists_no_definitions_and_extends_addresses() {
    let symbols = read(fixture("vasm/early.lst"));
    assert_eq!(symbols.warnings(), [""; 0]);
    let lines = [0x8002, 0x8005, 0x8006].map(|addr| lines_at(&symbols, addr));
    assert_eq!(lines, ["early.s:8 > early.s:4", "early.s:10", "early.s:12"]);
    assert_eq!((symbols.name(0x6000), symbols.name(0x8006)), (Some("PORTB"), Some(".loop")));
}

#[test]
fn each_kind_of_64tass_listing_gives_lines_and_scopes() {
    for name in ["64tass/plain.lst", "64tass/numbered.lst", "64tass/verbose.lst"] {
        let symbols = read(fixture(name));
        assert_eq!(symbols.warnings(), [""; 0], "{name}");
        for (addr, lines) in [
            (0x8000, "main.s:8"),
            (0x8007, "main.s:11 > io.inc:5"),
            (0x800B, "main.s:12"),
            (0x801A, "main.s:16 > io.inc:13 > io.inc:6"),
            (0x802A, "main.s:30"),
            (0x802B, "main.s:31"),
            (0x802D, "main.s:33"),
            (0x802E, "main.s:35"),
            (0x8030, "more.s:3"),
            (0x8042, "main.s:37"),
            (0x0302, "main.s:40"),
        ] {
            assert_eq!(lines_at(&symbols, addr), lines, "{name} {addr:X}");
        }
        for (text, addr) in [
            ("main.loop", 0x8005),
            ("update::loop", 0x8020),
            ("unused._skip", 0x802C),
            ("COUNT", 3),
        ] {
            assert_eq!(symbols.resolve(text), Ok(addr), "{name} {text}");
        }
        assert_eq!(symbols.resolve_at("loop", Some(0x8029)), Ok(0x8020), "{name}");
        let names = [1, 3, 0x6000, 0x8042].map(|addr| symbols.operand_name(addr));
        assert_eq!(names, [Some("ticks+1"), None, Some("PORTB"), Some("table+11")], "{name}");
        assert_eq!(
            function_names(&symbols),
            ["fast", "main", "update", "unused", "more"],
            "{name}"
        );
    }
}

#[test]
fn a_listing_stands_in_for_missing_sources_as_far_as_it_has_numbers() {
    let alone = |folder, name| read(copies(folder, &[name]).path().join(name));
    for symbols in [alone("vasm", "wide.lst"), alone("64tass", "verbose.lst")] {
        assert_eq!(symbols.line_at(0x8002).unwrap().text(), Some("        txs"));
    }
    let symbols = alone("64tass", "plain.lst");
    assert_eq!((symbols.has_lines(), symbols.resolve("update")), (false, Ok(0x801E)));
    assert!(symbols.warnings()[0].starts_with("cannot find the source main.s"));
}

#[test]
fn a_listing_is_held_to_its_sources_and_to_the_image() {
    for (folder, name) in [("vasm", "old.lst"), ("64tass", "plain.lst"), ("64tass", "verbose.lst")]
    {
        let project = copies(folder, &[name, "main.s", "io.inc", "more.s"]);
        let source = project.path().join("main.s");
        fs::write(&source, fs::read_to_string(&source).unwrap().replace("txs", "tsx")).unwrap();
        let symbols = read(project.path().join(name));
        assert_eq!(symbols.source_problems(), [&SourceProblem::Changed("main.s".into())], "{name}");

        assert_eq!(symbols.check_against(&memory(&[0xA2, 0xFF, 0x9A], 0x8000), &[]), []);
        let stale = symbols.check_against(&memory(&[0xA2, 0xFF, 0xBA], 0x8000), &[]);
        assert!(matches!(stale[..], [Stale::Differs { addr: 0x8002, .. }]), "{name}");
    }
}
