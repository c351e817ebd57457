//! phi0's own file when it is cut short or damaged.

use super::*;

const BLOCK: usize = 100;
const BLOCKS: usize = 5;

/// A trace of small blocks, its cycles, and the offset at which each block of cycles begins and
/// the last one ends.
fn small_blocks() -> (Vec<u8>, Vec<Item>, Vec<usize>) {
    let items = noise(BLOCK * BLOCKS);
    let mut bytes = Vec::new();
    let mut writer = Writer::new(Format::Phi0, &mut bytes, &simulated()).unwrap();
    for (at, item) in items.iter().enumerate() {
        let Item::Cycle(_, cycle) = item else { unreachable!() };
        writer.write(Event::Cycles(&[*cycle])).unwrap();
        if (at + 1) % BLOCK == 0 {
            writer.flush().unwrap();
        }
    }
    writer.finish().unwrap();
    let starts = (1..bytes.len()).filter(|&at| bytes[at..].starts_with(b"\x89PHI0")).collect();
    (bytes, items, starts)
}

#[test]
fn a_file_cut_anywhere_gives_its_whole_blocks_and_says_so() {
    let (bytes, items, starts) = small_blocks();
    for length in 40..bytes.len() {
        let (read, report) = read(&open(&bytes[..length], None, "").unwrap(), 0).unwrap();
        let whole = starts[1..].iter().filter(|&&end| end <= length).count();
        assert!(read == items[..whole * BLOCK], "cut at {length}");
        assert!(report.cut_short && report.notes[0].contains("cut short"), "cut at {length}");
    }
}

#[test]
fn any_damaged_byte_costs_one_block_which_becomes_a_gap() {
    let (bytes, items, starts) = small_blocks();
    for (block, range) in starts.windows(2).enumerate() {
        let first = block * BLOCK;
        let next = first + BLOCK;
        let mut expected = [&items[..first], &[Item::Gap(Some(BLOCK as u64))]].concat();
        expected.extend((next < items.len()).then_some(Item::Number(next as u64)));
        expected.extend_from_slice(&items[next..]);
        for at in range[0]..range[1] {
            let mut bytes = bytes.clone();
            bytes[at] ^= 0x10;
            let (read, report) = read(&open(bytes, None, "").unwrap(), 0).unwrap();
            assert!(read == expected, "damage at {at}");
            assert_eq!((report.damaged, report.cut_short), (1, false));
        }
    }
}

#[test]
fn a_damaged_header_loses_no_cycle_and_stays_simulated() {
    let (mut bytes, items, starts) = small_blocks();
    bytes[..starts[0]].fill(0);
    let trace = open(bytes, None, "").unwrap();
    let (read, report) = read(&trace, 0).unwrap();
    assert!(read == items && trace.header().simulated);
    assert!(report.notes[0].contains("damaged"));
}

#[test]
fn lost_and_repeated_bytes_are_damage_too() {
    let (bytes, items, starts) = small_blocks();
    let lost = [&bytes[..starts[1] + 60], &bytes[starts[1] + 90..]].concat();
    let repeated = [&bytes[..starts[2]], &bytes[starts[1]..]].concat();
    for (bytes, cycles) in [(lost, items.len() - BLOCK), (repeated, items.len())] {
        let (_, report) = read(&open(bytes, None, "").unwrap(), 0).unwrap();
        assert_eq!((report.cycles, report.damaged), (cycles as u64, 1));
    }
}

#[test]
fn seeking_finds_every_cycle_even_past_damage() {
    let (mut bytes, items, starts) = small_blocks();
    bytes[starts[0] + 50] ^= 1;
    let trace = open(bytes, None, "").unwrap();
    for from in BLOCK + 1..items.len() {
        let expected = [&[Item::Number(from as u64)], &items[from..]].concat();
        assert!(read(&trace, from as u64).unwrap().0 == expected, "from {from}");
    }
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let (mut bytes, ..) = small_blocks();
    bytes[8] = 2;
    assert!(open(bytes, None, "").err().unwrap().to_string().contains("version 2"));
}
