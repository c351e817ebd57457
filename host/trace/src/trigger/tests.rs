//! Triggers, read from text and run over the core's own bus cycles.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Cpu, Registers, Variant};
use phi0_notation::spellings::{ADDRESSES, BYTES, COUNTS, RANGES};
use phi0_trigger::{Matcher, Trigger};

use super::*;

fn trigger(text: &str, recorded: Signals) -> Result<Trigger, String> {
    let mut symbols = Symbols::default();
    symbols.add_text("main = $8000\nirq = $9000\ndata = $0200\n");
    match parse(text, &symbols, recorded) {
        Ok(ParsedTrigger::Bus(trigger)) => Ok(trigger),
        Ok(ParsedTrigger::Divergence) => Err("divergence".into()),
        Err(error) => Err(error.to_string()),
    }
}

/// The first `count` cycles of `program` at $8000, from a stack pointer of `s`. `low` gives the
/// cycles in which a pin is low. The interrupt handler at $9000 is an RTI.
fn run(variant: Variant, s: u8, program: &[u8], count: usize, low: &[(usize, Pins)]) -> Vec<Cycle> {
    let mut memory = vec![0xEA; 0x10000];
    memory[0x8000..][..program.len()].copy_from_slice(program);
    memory[0x9000] = 0x40;
    memory[0xFFFA..].copy_from_slice(&[0x00, 0x90, 0x00, 0x80, 0x00, 0x90]);
    let mut cpu = Cpu::at(variant, Registers { pc: 0x8000, s, ..Registers::default() });
    let mut cycles = Vec::new();
    for number in 0..count {
        let asserted = low.iter().filter(|(at, _)| *at == number).map(|&(_, pin)| pin).collect();
        let inputs = Pins::INPUTS - asserted;
        let drive = cpu.drive();
        let cell = &mut memory[usize::from(drive.addr)];
        if !drive.is_read() {
            *cell = drive.data;
        }
        cpu.finish(*cell, inputs);
        let pins = drive.pins & Pins::OUTPUTS | inputs;
        cycles.push(Cycle { addr: drive.addr, data: *cell, pins });
    }
    cycles
}

/// Every cycle on which `text` fires, which must not depend on how the records are batched.
fn hits(text: &str, cycles: &[Cycle]) -> Vec<usize> {
    let records: Vec<_> = cycles.iter().map(|cycle| cycle.to_record()).collect();
    let in_batches = |size: usize| {
        let mut matcher = Matcher::new(trigger(text, Signals::ALL).unwrap());
        let mut hits = Vec::new();
        for (batch, mut rest) in records.chunks(size).enumerate() {
            let mut start = batch * size;
            while let Some(index) = matcher.scan(rest) {
                hits.push(start.strict_add_signed(index));
                let scanned = (index + 1) as usize;
                start += scanned;
                rest = &rest[scanned..];
            }
        }
        hits
    };
    let in_one_batch = in_batches(1000);
    for size in 1..6 {
        assert_eq!(in_batches(size), in_one_batch, "{text} by {size}");
    }
    in_one_batch
}

/// LDA #$41; STA $6002; LDA $6002; JMP $8000: 13 cycles a turn.
const LOOP: &[u8] = &[0xA9, 0x41, 0x8D, 0x02, 0x60, 0xAD, 0x02, 0x60, 0x4C, 0x00, 0x80];

#[test]
fn accesses_fire_on_their_own_cycle() {
    let cycles = run(Variant::ROCKWELL, 0xFF, LOOP, 39, &[]);
    for (text, expected) in [
        ("write 6000..600F", &[5, 18, 31][..]),
        ("read 6002", &[9, 22, 35]),
        ("write 6003..600F", &[]),
        ("write = 40 mask F0", &[5, 18, 31]),
        ("write 6002 = 40", &[]),
        ("exec main", &[0, 13, 26]),
        ("exec 8001", &[]),
        ("exec outside 8000..8007", &[10, 23, 36]),
        ("3rd exec main", &[26]),
        ("read 6002 then write 6002", &[18]),
        ("2nd write then exec main or read 6002", &[22]),
    ] {
        let first = |hits: Vec<usize>| hits[..expected.len().max(1).min(hits.len())].to_vec();
        assert_eq!(first(hits(text, &cycles)), expected, "{text}");
    }
}

#[test]
fn interrupts_are_told_apart_and_their_fetch_is_no_execution() {
    let low = [(0, Pins::IRQ), (1, Pins::IRQ), (28, Pins::NMI)];
    let cycles = run(Variant::ROCKWELL, 0xFF, &[0xEA, 0x00, 0x00], 60, &low);
    assert_eq!(hits("irq", &cycles), [7]);
    assert_eq!(hits("exec 8001", &cycles), [15]);
    assert_eq!(hits("brk", &cycles), [20]);
    assert_eq!(hits("nmi", &cycles), [35]);
    assert_eq!(hits("nmi low", &cycles), [28]);
}

#[test]
fn reading_a_vector_is_no_interrupt() {
    let program = [0xAD, 0xFE, 0xFF, 0xAD, 0xFA, 0xFF, 0x6C, 0xFC, 0xFF];
    let cycles = run(Variant::ROCKWELL, 0xFF, &program, 40, &[]);
    assert_eq!(hits("brk or irq or nmi", &cycles), []);
    assert_eq!(hits("reset", &cycles), []);
}

#[test]
fn a_reset_fires_once_and_looks_like_nothing_else() {
    let low: Vec<_> = (4..12).map(|cycle| (cycle, Pins::RES)).collect();
    for variant in [Variant::ROCKWELL, Variant::CMD, Variant::WDC, Variant::NMOS] {
        let cycles = run(variant, 0x00, LOOP, 40, &low);
        let vector = cycles.iter().position(|cycle| cycle.addr == 0xFFFC).unwrap();
        assert_eq!(hits("reset", &cycles), [vector]);
        assert_eq!(hits("stack wrap or exec outside 8000..8008", &cycles), [], "{variant:?}");
    }
}

#[test]
fn a_stack_wrap_is_a_push_or_a_pull_and_not_a_store() {
    let wraps = |s, program: &[u8]| {
        let each = [Variant::ROCKWELL, Variant::NMOS]
            .map(|it| hits("stack wrap", &run(it, s, program, 12, &[])));
        assert_eq!(each[0], each[1]);
        each[0].clone()
    };
    assert_eq!(wraps(0x00, &[0x48]), [2]);
    assert_eq!(wraps(0x01, &[0x48]), []);
    assert_eq!(wraps(0x00, &[0x20, 0x10, 0x80]), [3]);
    assert_eq!(wraps(0x01, &[0x20, 0x10, 0x80]), [4]);
    assert_eq!(wraps(0x02, &[0x00]), [4, 10], "BRK, and then its RTI");
    assert_eq!(wraps(0xFF, &[0x68]), [3]);
    assert_eq!(wraps(0xFE, &[0x60]), [4]);
    for store in [0x8D, 0x9D, 0xEE, 0xAD] {
        assert_eq!(wraps(0xFF, &[store, 0x00, 0x01]), []);
    }
}

#[test]
fn a_stalled_access_counts_once() {
    let stall = |cycles: [usize; 2]| cycles.map(|cycle| (cycle, Pins::RDY));
    assert_eq!(hits("read 6002", &run(Variant::ROCKWELL, 0, LOOP, 14, &stall([9, 10]))), [11]);
    assert_eq!(hits("write", &run(Variant::ROCKWELL, 0, LOOP, 14, &stall([5, 6]))), [7]);
    assert_eq!(hits("write", &run(Variant::NMOS, 0, LOOP, 14, &stall([5, 6]))), [5]);
    assert_eq!(hits("exec 8002", &run(Variant::NMOS, 0, LOOP, 14, &stall([2, 3]))), [4]);
}

#[test]
fn spellings_agree() {
    for spellings in [
        &["write 6000..600F", "WRITE to $6000 - $600f", "w 0x6000 to 600Fh"][..],
        &["write 200 = 41 mask 0F", "write data=0x41&0x0F", "write 0200 data 41/0F"],
        &["write = 41", "write data 41", "write anywhere with value $41"],
        &["3rd irq", "irq 3 times", "the third irq", "irq x3", "irq hit 3", "3rd hit of irq"],
        &["exec irq then irq", "exec 9000, and then irq"],
        &["stack wrap", "stack-wrap"],
        &["access main+2", "8002"],
    ] {
        let first = trigger(spellings[0], Signals::ALL).unwrap();
        for text in spellings {
            assert_eq!(trigger(text, Signals::ALL).as_ref(), Ok(&first), "{text}");
        }
    }
}

#[test]
fn the_whole_notation_is_accepted() {
    let assert_same = |text: String, plain: String| {
        let expected = trigger(&plain, Signals::ALL).unwrap();
        assert_eq!(trigger(&text, Signals::ALL), Ok(expected), "{text}");
    };
    for verb in ["write", "write outside", ""] {
        for (text, addr) in ADDRESSES {
            assert_same(format!("{verb} {text}"), format!("{verb} {addr:04X}"));
        }
        for (text, range) in RANGES {
            let plain = format!("{verb} {:04X}..{:04X}", range.start(), range.end());
            assert_same(format!("{verb} {text}"), plain);
        }
    }
    for (text, byte) in BYTES {
        let plain = format!("write = {byte:02X} mask {byte:02X}");
        assert_same(format!("write = {text} mask {text}"), plain);
    }
    for (text, count) in COUNTS {
        for form in ["irq N times", "exec main N times", "irq hit N", "irq xN", "Nth irq"] {
            assert_same(form.replace('N', text), form.replace('N', &count.to_string()));
        }
    }
}

#[test]
fn a_comma_separates_words_wherever_that_makes_sense() {
    let expected = trigger("read 10 200 times", Signals::ALL).unwrap();
    assert_eq!(trigger("read 10,200 times", Signals::ALL), Ok(expected));
}

#[test]
fn mistakes_are_named() {
    let no_sync = Signals { pins: Pins::RW, ..Signals::ALL };
    for (text, cause) in [
        ("", "ends where an event"),
        ("wirte 6000", "`wirte` is not"),
        ("write mian", "did you mean `main`"),
        ("write 600F..6000", "backwards"),
        ("write 10000", "above 0xFFFF"),
        ("write 6000 = 100", "not a hexadecimal byte"),
        ("write 6000 7000", "out of place"),
        ("0th irq", "count from 1"),
        ("irq then", "ends where"),
        ("irq then irq then irq then irq then irq", "at most 4"),
        ("exec main", "needs sync"),
        ("read outside 0..FFFF", "no address"),
    ] {
        let error = trigger(text, no_sync).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
