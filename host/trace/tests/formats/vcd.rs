//! Value Change Dumps, in the forms that simulators and analysers write.

use phi0_trace::limits;

use super::*;

/// A dump of a clock `!` and a data bus, with these changes from its fourth line on.
fn dump(data_id: &str, changes: &str) -> String {
    format!(
        "$var wire 1 ! clk $end\n$var wire 8 {data_id} data [7:0] $end\n$enddefinitions $end\n\
         {changes}"
    )
}

/// The changes of one cycle, with this change in it.
fn cycle_with(change: &str) -> String {
    format!("#0\n1!\n{change}\n#1\n0!\n")
}

/// The data bus in each cycle of a file: its recorded lines, and their levels.
fn data(file: impl Into<Vec<u8>>) -> Vec<(u8, u8)> {
    let (items, _) = read(&open(file, Some(Format::Vcd), "").unwrap(), 0).unwrap();
    let data = |item| match item {
        Item::Cycle(lines, cycle) => (lines.data, cycle.data),
        other => panic!("{other:?} is not a cycle"),
    };
    items.into_iter().map(data).collect()
}

#[test]
fn values_are_padded_and_unknown_bits_are_not_recorded() {
    for (change, recorded, levels) in [
        ("b10100101 #", 0xFF, 0xA5),
        ("B101 #", 0xFF, 0x05),
        ("b #", 0xFF, 0x00),
        ("b1x0z1 #", 0xF5, 0x11),
        ("bX01 #", 0x03, 0x01),
        ("bZ #", 0x00, 0x00),
        ("bHL #", 0xFF, 0xFE),
        ("blhuw- #", 0xF8, 0x08),
        ("bx111111111111111100001111 #", 0xFF, 0x0F),
        ("r1.5 #", 0xFC, 0x04),
        ("1#", 0xFF, 0x01),
        ("h#", 0xFF, 0xFF),
        ("U#", 0x00, 0x00),
    ] {
        let changes = cycle_with("b11000011 #") + &cycle_with(change);
        assert_eq!(data(dump("#", &changes)), [(0xFF, 0xC3), (recorded, levels)], "{change}");
    }
}

#[test]
fn an_identifier_may_be_any_word() {
    let longest = "i".repeat(limits::NAME);
    for id in ["$", "$x", "#", "b", "1", "!!", "!!!", "Φ", &longest] {
        // The other identifiers are not declared, and differ only at one end.
        let changes = cycle_with(&format!("b101 {id}\nb11 {id}x\nb11 x{id}"));
        assert_eq!(data(dump(id, &changes)), [(0xFF, 5)], "{id}");
    }
    assert!(refusal(dump(&format!("{longest}i"), ""), "").contains("line 2: the limit is"));
}

#[test]
fn variables_that_share_an_identifier_change_together() {
    let shared = ["D0", "D1", "D7"].map(|name| format!("$var wire 1 a {name} $end\n")).concat();
    let changes = ["1a", "b10 a", "bx1 a", "b1x a"].map(cycle_with).concat();
    let file = format!("$var wire 1 ! clk $end\n{shared}$enddefinitions $end\n{changes}");
    assert_eq!(data(file), [(0x83, 0x83), (0x83, 0), (0x83, 0x83), (0, 0)]);
}

#[test]
fn a_dollar_on_the_next_line_is_an_identifier_only_after_a_lone_value() {
    assert_eq!(data(dump("$", &cycle_with("b101\n$"))), [(0xFF, 5)]);
    for change in ["1! b101\n$comment no $end #", "b101\n\n$comment no $end #"] {
        assert_eq!(data(dump("#", &cycle_with(change))), [(0xFF, 5)], "{change}");
    }
}

#[test]
fn commands_among_the_changes_are_passed_over() {
    let changes = cycle_with("$dumpvars b11 # $end\n$comment b1 #\nnot a change $end");
    assert_eq!(data(dump("#", &changes)), [(0xFF, 3)]);
}

/// How many cycles [`long_dump`] has. They fill several of the reader's buffers.
const LONG: usize = 10_000;

fn long_dump() -> String {
    let cycle = |number: usize| cycle_with(&format!("b{:b} #", number as u8));
    dump("#", &(0..LONG).map(cycle).collect::<String>())
}

/// The same text as it may have been saved.
fn saved_forms(text: &str) -> [Vec<u8>; 6] {
    let marked = format!("\u{FEFF}{text}");
    [
        text.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\r\r\n").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn encodings_and_line_endings_make_no_difference() {
    let expected: Vec<_> = (0..LONG).map(|number| (0xFF, number as u8)).collect();
    for (form, file) in saved_forms(&long_dump()).into_iter().enumerate() {
        assert!(data(file) == expected, "form {form}");
    }
}

#[test]
fn a_fault_far_into_a_file_is_given_its_line() {
    let text = long_dump();
    let line = text.lines().count() + 1;
    let long_line = " ".repeat(limits::LINE + 1);
    for (fault, reason) in [
        ("1! oops", "`oops` is not a time or a change"),
        (long_line.as_str(), "the line is longer than the limit"),
    ] {
        for file in saved_forms(&format!("{text}{fault}\n#2\n")) {
            let message = refusal(file, "");
            assert!(message.contains(&format!("line {line}: {reason}")), "{message}");
        }
    }
}

#[test]
fn a_bad_word_on_a_last_line_with_no_ending_was_cut_short() {
    let (read, report) = cycles(long_dump() + "oops", None, "");
    assert_eq!((read.len(), report.cut_short), (LONG, true));
}

#[test]
fn a_list_of_marks_may_be_longer_than_a_buffer() {
    let with_gap = |(cycle, lost)| [cycle, Item::Gap(Some(lost))];
    let items: Vec<_> = noise(5000).into_iter().zip(1..).flat_map(with_gap).collect();
    let text = String::from_utf8(write(Format::Vcd, &simulated(), &items)).unwrap();
    for ending in ["\n", "\r\n", "\r"] {
        let trace = open(text.replace('\n', ending), None, "").unwrap();
        assert!(read(&trace, 0).unwrap().0 == items, "{ending:?}");
    }
}
