//! Files at and past the limits, files of earlier versions, and noise.

use std::io::{Cursor, Write};

use phi0_trace::limits;
use proptest::prelude::*;

use super::*;

fn session(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_line_may_reach_the_limit_but_not_pass_it() {
    let file = |length| format!("addr,data\n1,2\n#{}\n3,4\n", "x".repeat(length - 1));
    assert_eq!(cycles(file(limits::LINE), None, "").0.len(), 2);
    assert!(
        refusal(file(limits::LINE + 1), "").contains("line 3: the line is longer than the limit")
    );
}

#[test]
fn too_many_columns_or_variables_are_refused() {
    let columns = format!("addr,data,rw{}\n", ",x".repeat(limits::CHANNELS));
    assert!(refusal(columns, "").contains("limit of 1024 columns"));
    let variables = "$var wire 1 ! x $end\n".repeat(limits::VCD_VARIABLES + 1);
    assert!(refusal(variables, "").contains("the limit is 100000 variables"));
}

#[test]
fn bad_sessions_are_named() {
    let metadata = b"[device 1]\ncapturefile=logic-1\nunitsize=1\nprobe1=D0\nprobe2=PHI2\n";
    let huge = vec![b'\n'; limits::SR_METADATA as usize + 1];
    for (members, cause) in [
        (&[("version", &b"3"[..]), ("metadata", metadata)][..], "version 3 sigrok session"),
        (&[("version", b"2"), ("metadata", &huge)], "larger than the limit"),
        (
            &[("version", b"2"), ("metadata", metadata), ("logic-1-2", b"\0")],
            "logic-1-1 is missing",
        ),
        (&[("version", b"2"), ("metadata", b"")], "logic channels"),
        (&[("meta.json", b"{}")], "Saleae"),
    ] {
        assert!(refusal(session(members), "").contains(cause), "{cause}");
    }
}

#[test]
fn a_session_that_claims_to_expand_hugely_is_refused_unread() {
    let metadata = b"[device 1]\ncapturefile=logic-1\nunitsize=1\nprobe1=D0\nprobe2=PHI2\n";
    let mut bytes = session(&[
        ("version", b"2"),
        ("metadata", metadata),
        ("logic-1-1", b"1"),
        ("logic-1-2", b"2"),
    ]);
    let entries: Vec<_> =
        (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"PK\x01\x02")).collect();
    // Byte 27 of a directory entry is the top byte of the member's unpacked size.
    for entry in &entries[2..] {
        bytes[entry + 27] = 0xF0;
    }
    assert!(refusal(bytes, "").contains("900 times its size"));
}

#[test]
#[ignore = "slow: unpacks half a gigabyte"]
fn a_gzip_bomb_is_refused() {
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    member.write_all(&vec![0; 16 << 20]).unwrap();
    let bomb = member.finish().unwrap().repeat(1000);
    let error = open(bomb, Some(Format::DecoderBytes), "")
        .unwrap()
        .read(u64::MAX, |_| ControlFlow::Continue(()));
    assert!(error.unwrap_err().to_string().contains("900 times its size"));
}

#[test]
fn a_gzip_file_cut_short_gives_what_it_has_and_says_so() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&write(Format::Csv, &simulated(), &noise(5000))).unwrap();
    let bytes = gzip.finish().unwrap();
    let (items, report) = read(&open(&bytes[..bytes.len() / 2], None, "").unwrap(), 0).unwrap();
    assert!(report.cut_short && items.len() > 1000 && items == noise(items.len()));
}

/// What each file in `tests/fixtures` holds. Those files never change: a later phi0 must open them.
fn fixture_items() -> Vec<Item> {
    let cycle = |cycle| Item::Cycle(Signals::ALL, cycle);
    let narrow = Signals { addr: 0x0FFF, ..Signals::ALL };
    vec![
        cycle(Cycle::read(0xFFFC, 0x00)),
        Item::Stretched(3),
        Item::Trigger,
        cycle(Cycle::fetch(0x8000, 0xA9)),
        Item::Gap(Some(12)),
        Item::Edit(0x0200, vec![1, 2]),
        cycle(Cycle::write(0x01FD, 0x1E)),
        Item::Gap(None),
        Item::Restart,
        Item::Cycle(narrow, Cycle::read(0x0FFC, 0x5A)),
    ]
}

#[test]
fn version_1_files_still_open() {
    for name in ["v1.phi0", "v1.csv", "v1.vcd", "v1.sr"] {
        let path =
            std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
        let trace = Trace::open(&path, &Options::default()).unwrap();
        assert_eq!(
            (trace.header(), read(&trace, 0).unwrap().0),
            (&simulated(), fixture_items()),
            "{name}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_change_to_a_file_gives_cycles_that_the_report_does_not_count(
        changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..6),
    ) {
        for &format in Format::ALL {
            let mut bytes = write(format, &simulated(), &fixture_items());
            for (index, byte) in &changes {
                *index.get_mut(&mut bytes) = *byte;
            }
            if let Ok((items, report)) = open(bytes, Some(format), "").and_then(|it| read(&it, 0)) {
                let cycles = items.iter().filter(|item| matches!(item, Item::Cycle(..))).count();
                prop_assert_eq!(report.cycles, cycles as u64);
            }
        }
    }
}
