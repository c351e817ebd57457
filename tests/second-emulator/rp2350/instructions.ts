// Corrections to the instructions of rp2350js's Cortex-M33. All are 32-bit encodings.

import { CortexM33Core, conditionPassed } from "rp2350js";

type Registers = CortexM33Core["regs"];
/** The values of an instruction whose bits under `mask` are `bits`. Its first half is the upper one. */
type Encoding = { bits: number; mask: number };
/** Is called before an instruction is executed, and returns what must be done after it. */
type Correction = (regs: Registers, instruction: number) => () => void;

/** ADR.W, which adds or subtracts its offset. */
const ADR: Encoding[] = [
  { bits: 0xf20f_0000, mask: 0xfbff_8000 },
  { bits: 0xf2af_0000, mask: 0xfbff_8000 },
];
/** ADCS.W and SBCS.W, with a constant or a register. */
const WITH_CARRY: Encoding[] = [
  { bits: 0xf150_0000, mask: 0xfbd0_8000 },
  { bits: 0xeb50_0000, mask: 0xffd0_0000 },
];
/** LDAB and LDAH. */
const NARROW_ACQUIRE: Encoding[] = [{ bits: 0xe8d0_0f8f, mask: 0xfff0_0fef }];
/** The bit that makes those LDAEXB and LDAEXH. */
const EXCLUSIVE = 1 << 6;

const isOneOf = (encodings: Encoding[], instruction: number): boolean =>
  encodings.some(({ bits, mask }) => (instruction & mask) >>> 0 === bits);
const firstOperand = (instruction: number): number => (instruction >> 16) & 0xf;
const destination = (instruction: number): number => (instruction >> 8) & 0xf;

/** ADR.W counts from the program counter rounded down to a word. rp2350js does not round it. */
const alignAdr: Correction = (regs, instruction) => {
  const excess = regs.pc & 2;
  return (): void => void (regs.r[destination(instruction)] -= excess);
};

/**
 * rp2350js adds the carry or the borrow to the second operand first, which can overflow and spoil C
 * and V. A comparison of 64-bit numbers with the largest one then comes out backwards.
 */
const carryLast: Correction = (regs, instruction) => {
  const first = regs.r[firstOperand(instruction)];
  const carry = regs.C ? 1 : 0;
  return (): void => {
    const result = regs.r[destination(instruction)];
    // The result is right, so it gives what was added: for SBC, the second operand's complement.
    const addend = (result - first - carry) >>> 0;
    regs.C = first + addend + carry !== result;
    regs.V = (first | 0) + (addend | 0) + carry !== (result | 0);
  };
};

function correctionFor(instruction: number): Correction | undefined {
  if (isOneOf(ADR, instruction)) return alignAdr;
  return isOneOf(WITH_CARRY, instruction) ? carryLast : undefined;
}

export function correctInstructions(core: CortexM33Core): void {
  const { chip, regs } = core;
  const read = chip.readUint16.bind(chip);
  const instructionAt = (address: number): number => (read(address) << 16) | read(address + 2);

  const execute = core.executeInstruction.bind(core);
  core.executeInstruction = (): number => {
    if (core.waiting) return execute();
    const address = core.PC;
    const instruction = instructionAt(address);
    const isSkipped = regs.itState !== 0 && !conditionPassed(regs, regs.itState >>> 4);
    const finish = isSkipped ? undefined : correctionFor(instruction)?.(regs, instruction);
    const clocks = execute();
    // If an interrupt was taken instead, the core is somewhere else.
    if (core.PC === address + 4) finish?.();
    return clocks;
  };

  // LDAB and LDAH load a byte and a halfword, where rp2350js loads a word. They are fetched as their
  // exclusive forms, which it has right, and which are plain loads since it has no monitor.
  chip.readUint16 = (address: number): number => {
    const isSecondHalf = address === core.currentInstrAddr + 2;
    const isNarrowAcquire = isSecondHalf && isOneOf(NARROW_ACQUIRE, instructionAt(address - 2));
    return isNarrowAcquire ? read(address) | EXCLUSIVE : read(address);
  };
}
