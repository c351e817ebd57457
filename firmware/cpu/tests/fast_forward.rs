//! Whole instructions against the same core taken a cycle at a time.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Class, Cpu, FastForward, Op, Registers, Variant};

const VARIANTS: [Variant; 4] = [Variant::NMOS, Variant::CMD, Variant::ROCKWELL, Variant::WDC];
/// The records that are shown at once: enough for one instruction to be taken, and never two.
const WINDOW: usize = 8;
const DATA: u32 = 0x00FF_0000;
const OUTPUTS: u8 = Pins::OUTPUTS.bits() as u8;
const TRIES_PER_OPCODE: usize = 400;

/// A byte that is often at the edge of a page.
fn byte(random: &mut fastrand::Rng) -> u8 {
    let any = random.u8(..);
    random.choice([0x00, 0x01, 0x7F, 0x80, 0xFE, 0xFF, any, any, any, any]).unwrap()
}

/// A core at an opcode fetch, whose inputs have been at `inputs` for some time.
fn core(variant: Variant, inputs: Pins, random: &mut fastrand::Rng) -> Cpu {
    let registers = Registers::from_bits(u64::from_le_bytes([(); 8].map(|()| byte(random))));
    let mut cpu = Cpu::at(variant, registers);
    cpu.assume_inputs(inputs);
    cpu
}

/// What a board records of the core's next cycle. It sees only `outputs`, and the rest read high.
fn record(cpu: &Cpu, read: u8, inputs: Pins, outputs: u8) -> u32 {
    let drive = cpu.drive();
    let cycle = drive.cycle(if drive.is_read() { read } else { drive.data }, inputs);
    cycle.to_record() | u32::from(OUTPUTS & !outputs) << 24
}

fn finish(cpu: &mut Cpu, record: u32) {
    let cycle = Cycle::from_record(record);
    cpu.finish(cycle.data, cycle.pins);
}

/// The records of a core that fetches `opcode`, and then reads random bytes.
fn window(
    mut cpu: Cpu,
    opcode: u8,
    inputs: Pins,
    outputs: u8,
    random: &mut fastrand::Rng,
) -> [u32; WINDOW] {
    std::array::from_fn(|index| {
        let record = record(&cpu, if index == 0 { opcode } else { byte(random) }, inputs, outputs);
        finish(&mut cpu, record);
        record
    })
}

/// Runs both forms of the core over `records`, asserts that they agree, and returns how many were
/// taken as whole instructions.
fn compare(start: Cpu, records: &[u32], inputs: Pins, outputs: u8) -> usize {
    let other_levels = (inputs | Pins::OUTPUTS).bits() as u8 & !outputs;
    let mut fast = start;
    let taken =
        FastForward::new(start.variant().set).run(&mut fast, records, outputs, other_levels);

    let mut stepped = start;
    for &seen in &records[..taken] {
        let read = Cycle::from_record(seen).data;
        assert_eq!(seen, record(&stepped, read, inputs, outputs), "{start:?} {records:08X?}");
        finish(&mut stepped, seen);
    }
    let state = |cpu: Cpu| {
        let interrupts = (cpu.is_quiet(), cpu.nmi_pending(), cpu.sampled_inputs());
        (cpu.registers(), cpu.step(), cpu.drive().addr, interrupts)
    };
    assert_eq!(state(fast), state(stepped), "{start:?} {records:08X?}");

    // A core is corrected from what it remembers of the last instruction.
    if taken > 0 {
        for cpu in [&mut fast, &mut stepped] {
            cpu.correct(Cycle::read(cpu.drive().addr, 0), true);
            cpu.finish(0xEA, inputs);
        }
        assert_eq!(state(fast), state(stepped), "{start:?} {records:08X?}");
    }
    taken
}

#[test]
fn every_opcode_leaves_the_core_as_its_cycles_do_and_no_wrong_bit_passes() {
    let mut random = fastrand::Rng::with_seed(6502);
    for variant in VARIANTS {
        for opcode in (0..=u8::MAX).flat_map(|opcode| [opcode; TRIES_PER_OPCODE]) {
            let asserted =
                [Pins::empty(), Pins::empty(), Pins::IRQ, Pins::NMI, Pins::RDY, Pins::RES];
            let inputs = Pins::INPUTS - random.choice(asserted).unwrap();
            let outputs = if random.bool() { OUTPUTS } else { OUTPUTS & random.u8(..) };
            let cpu = core(variant, inputs, &mut random);
            let mut records = window(cpu, opcode, inputs, outputs, &mut random);
            compare(cpu, &records, inputs, outputs);
            records[random.usize(..WINDOW)] ^= 1 << random.u32(..32);
            compare(cpu, &records, inputs, outputs);
        }
    }
}

#[test]
fn every_documented_instruction_that_ends_is_taken_whole() {
    let mut random = fastrand::Rng::with_seed(6502);
    for variant in VARIANTS {
        let documented = variant.set.opcodes().filter(|opcode| opcode.class == Class::Documented);
        for opcode in documented.filter(|opcode| !matches!(opcode.op, Op::Wai | Op::Stp)) {
            let cpu = Cpu::at(variant, Registers { pc: 0x1234, ..Registers::default() });
            let mut records = window(cpu, opcode.byte, Pins::INPUTS, OUTPUTS, &mut random);
            // An indirect jump through $FFFF is left to the cycles, so try until the operand is not.
            while records[2] & DATA == DATA {
                records = window(cpu, opcode.byte, Pins::INPUTS, OUTPUTS, &mut random);
            }
            let taken = compare(cpu, &records, Pins::INPUTS, OUTPUTS);
            assert!(taken >= opcode.cycles.into(), "{opcode:?}");
        }
    }
}
