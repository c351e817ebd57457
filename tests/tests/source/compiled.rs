//! C's variables, read from a running program that cc65 has just compiled.

use std::fs;

use phi0_bus::Pins;
use phi0_cpu::{Cpu, Registers, Role, Variant};
use phi0_trace::Symbols;
use phi0_trace::symbols::{Frame, LineKind, Location, Variable};

use super::*;

pub const START: &str = "
        .export __STARTUP__ : absolute = 1
        .import _main
        .importzp sp
        .segment \"STARTUP\"
        lda #0
        sta sp
        lda #$40
        sta sp+1
        jsr _main
halt:   jmp halt
";
const MAX_CYCLES: usize = 100_000;

/// A call that is under way.
struct Call {
    /// The processor's stack pointer as the function began.
    s: u8,
    entry_sp: u16,
    /// The function's latest instruction.
    pc: u16,
}

/// Whether the variable's place is known. If it is, the variable must hold what its name says.
fn check(variable: &Variable, memory: &[u8], registers: Registers, context: &str) -> bool {
    let digits = &variable.name[1..];
    let size = digits.len() / 2;
    assert!(variable.size.is_none_or(|it| usize::from(it) == size), "{variable:?} {context}");
    let bytes = match variable.location {
        Location::Memory(addr) => &memory[addr.into()..],
        Location::Registers => &[registers.a, registers.x][..],
        _ => return false,
    };
    let value: String = bytes[..size].iter().rev().map(|byte| format!("{byte:02X}")).collect();
    assert_eq!(value, digits, "{variable:?} {context}");
    true
}

/// Runs the program, checks every frame as each line of C begins, and returns how many values were read.
fn run_and_check(symbols: &Symbols, rom: &[u8], options: &str) -> usize {
    let mut memory = [&[0; 0x8000], rom].concat();
    let sp_at =
        usize::from(symbols.c_stack_pointer(|addr| Some(memory[usize::from(addr)])).unwrap());
    let halt = symbols.resolve("halt").unwrap();
    let mut cpu = Cpu::at(Variant::WDC, Registers { pc: 0x8000, s: 0xFF, ..Registers::default() });
    let mut calls: Vec<Call> = Vec::new();
    let mut values_read = 0;
    for _ in 0..MAX_CYCLES {
        let cycle = cpu.drive();
        let pc = cycle.addr;
        let function = symbols.function_at(pc).filter(|it| it.is_c && cpu.role() == Role::Opcode);
        if pc == halt && cpu.role() == Role::Opcode {
            return values_read;
        }
        if let Some(function) = function {
            let registers = cpu.registers();
            let is_entry = pc == function.entry;
            calls.retain(|call| call.s > registers.s || (call.s == registers.s && !is_entry));
            if is_entry {
                let entry_sp = u16::from_le_bytes([memory[sp_at], memory[sp_at + 1]]);
                calls.push(Call { s: registers.s, entry_sp, pc });
            }
            calls.last_mut().unwrap().pc = pc;
            if symbols.starts_line(pc) {
                values_read += check_frames(symbols, &calls, &memory, registers, options);
            }
        }
        if !cycle.pins.contains(Pins::RW) {
            memory[usize::from(cycle.addr)] = cycle.data;
        }
        cpu.finish(memory[usize::from(cycle.addr)], Pins::INPUTS);
    }
    panic!("the program did not end");
}

fn check_frames(
    symbols: &Symbols,
    calls: &[Call],
    memory: &[u8],
    registers: Registers,
    options: &str,
) -> usize {
    let mut values_read = 0;
    for (depth, call) in calls.iter().rev().enumerate() {
        let line = symbols.line_at(call.pc).unwrap();
        assert_eq!(line.kind, LineKind::C);
        let text = line.text().unwrap();
        let context = format!("at {line}, {depth} calls out, with `{options}`");
        let frame =
            if depth == 0 { Frame::new } else { Frame::caller }(call.pc, Some(call.entry_sp));
        for variable in symbols.locals(frame, |addr| Some(memory[usize::from(addr)])) {
            // A register has its place before the line that gives it its value.
            if text.contains(&format!("{} = ", variable.name)) {
                continue;
            }
            let is_known = check(&variable, memory, registers, &context);
            let must_be_known = depth == 0 && text.contains("/* all */");
            assert!(is_known || !must_be_known, "{variable:?} {context}");
            values_read += usize::from(is_known);
        }
    }
    values_read
}

#[test]
#[ignore = "needs cc65"]
fn every_local_is_right_or_unknown_at_the_start_of_each_line() {
    let scratch = Scratch::default();
    scratch.file("locals.c", include_str!("locals.c"));
    scratch.file("start.s", START);
    scratch.file("rom.cfg", fs::read(fixture("ca65/rom.cfg")).unwrap());
    for options in ["", "-O", "-Or", "-Oirs --codesize 900", "-Oirs --cpu 65c02", "-Or -Cl"] {
        let link = "-C rom.cfg -Wl --dbgfile,rom.dbg -o rom.bin";
        build(&scratch, &format!("cl65 -g -t none {options} {link} start.s locals.c"));
        let mut symbols = Symbols::default();
        symbols.add_file(scratch.path("rom.dbg").as_ref()).unwrap();
        assert_eq!(symbols.warnings(), [""; 0]);
        let image = phi0_memory::Image::open(scratch.path("rom.bin").as_ref(), None).unwrap();
        let machine = phi0_memory::Machine::open("flat").unwrap();
        let memory = phi0_memory::Memory::load(&machine, &[image], None).unwrap();
        assert_eq!(symbols.check_against(&memory, &[]), []);
        let values_read = run_and_check(&symbols, &memory.bytes[0x8000..], options);
        assert!(values_read > 80, "{values_read} with `{options}`");
        // The library follows the program, and has neither lines nor labels.
        let library = symbols.functions().last().unwrap().last + 1;
        assert_eq!(symbols.describe(library), format!("${library:04X}"));
    }
}
