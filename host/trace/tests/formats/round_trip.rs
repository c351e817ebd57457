//! Every export imports to what its format can hold.

use std::io::Write;

use proptest::prelude::*;

use super::*;

fn any_lines() -> impl Strategy<Value = Signals> {
    let addr = prop::sample::select(&[0xFFFF, 0xFFFF, 0x0FFF, 0][..]);
    (addr, any::<u16>()).prop_map(|(addr, pins)| Signals {
        addr,
        data: 0xFF,
        pins: Pins::from_bits_truncate(pins),
    })
}

fn any_cycles() -> impl Strategy<Value = Vec<Item>> {
    (any_lines(), prop::collection::vec(any::<(u16, u8, u16)>(), 1..12)).prop_map(
        |(lines, cycles)| {
            let cycle =
                |(addr, data, pins)| Cycle { addr, data, pins: Pins::from_bits_truncate(pins) };
            cycles.into_iter().map(|it| Item::Cycle(lines, lines.mask(cycle(it)))).collect()
        },
    )
}

fn any_stream() -> impl Strategy<Value = Vec<Item>> {
    let mark = prop_oneof![
        any::<Option<u64>>().prop_map(Item::Gap),
        Just(Item::Restart),
        Just(Item::Trigger),
        any::<u64>().prop_map(Item::Stretched),
        (any::<u16>(), prop::collection::vec(any::<u8>(), 1..9))
            .prop_map(|(addr, bytes)| Item::Edit(addr, bytes)),
    ];
    let marks = || prop::collection::vec(mark.clone(), 0..3);
    let parts = prop::collection::vec((any_cycles(), marks()), 1..5);
    (marks(), parts).prop_map(|(first, parts)| {
        first
            .into_iter()
            .chain(parts.into_iter().flat_map(|(cycles, marks)| [cycles, marks].concat()))
            .collect()
    })
}

/// `items` as a format keeps them.
fn kept(format: Format, items: &[Item]) -> Vec<Item> {
    let keep = |item: &Item| match item {
        Item::Cycle(lines, cycle) => {
            let lines = if format.holds_marks() { *lines } else { Signals::ALL };
            let lines = lines.intersection(format.holds());
            Some(Item::Cycle(lines, lines.mask(*cycle)))
        }
        mark => format.holds_marks().then(|| mark.clone()),
    };
    items.iter().filter_map(keep).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_stream_survives_every_format(items in any_stream()) {
        for &format in Format::ALL {
            let bytes = write(format, &simulated(), &items);
            let trace = match format {
                _ if format.holds_marks() => open(bytes, None, ""),
                Format::DecoderBytes => open(bytes, Some(format), ""),
                _ => open(bytes, Some(format), "sync=9,rdy=10,res=14"),
            }.unwrap();
            let (read, report) = read(&trace, 0).unwrap();
            prop_assert_eq!(trace.format(), format);
            prop_assert_eq!(read, kept(format, &items), "{}", format);
            prop_assert_eq!(report.notes, Vec::<String>::new(), "{}", format);
            prop_assert_eq!(trace.header() == &simulated(), format.holds_marks());
        }
    }
}

#[test]
fn every_format_can_be_entered_at_any_cycle() {
    let items = noise(9000);
    for &format in Format::ALL {
        let trace = open(write(format, &simulated(), &items), Some(format), "").unwrap();
        for from in [1, 4096, 8999] {
            let expected =
                [vec![Item::Number(from)], kept(format, &items[from as usize..])].concat();
            assert!(read(&trace, from).unwrap().0 == expected, "{format} from {from}");
        }
        assert_eq!(read(&trace, 9001).unwrap().0, [], "{format}");
    }
}

#[test]
fn gzip_makes_no_difference() {
    let items = noise(500);
    for format in [Format::Phi0, Format::Csv, Format::Eater, Format::Vcd, Format::Decoder] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(&write(format, &simulated(), &items)).unwrap();
        let trace = open(gzip.finish().unwrap(), None, "").unwrap();
        assert!(read(&trace, 0).unwrap().0 == kept(format, &items), "{format}");
    }
}

#[test]
fn a_header_cannot_break_out_of_its_comment() {
    let items = noise(3);
    let mut header = simulated();
    header.board = Some("a $end\n#9,\"=b\"\x1B[2J".into());
    for &format in Format::ALL.iter().filter(|format| format.holds_marks()) {
        let trace = open(write(format, &header, &items), None, "").unwrap();
        assert_eq!(trace.header().board.as_deref(), Some("a _end_#9__=b__[2J"), "{format}");
        assert_eq!(read(&trace, 0).unwrap().0, kept(format, &items));
    }
}
