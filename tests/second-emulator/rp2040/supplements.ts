// What rp2040js leaves out of the chip. Its instructions, PIO, DMA, pads and USB are its own.

import { RP2040, StateMachine } from "rp2040js";

export const ROM_END = 0x4000;
const LOOK_UP = 0x100;
const ROUTINES = 0x200;

type Routine = (chip: RP2040, r0: number, r1: number, r2: number) => number;

const fill: Routine = (chip, to, value, count) => {
  for (let at = 0; at < count; at++) chip.writeUint8(to + at, value);
  return to;
};
const copy: Routine = (chip, to, from, count) => {
  for (let at = 0; at < count; at++) chip.writeUint8(to + at, chip.readUint8(from + at));
  return to;
};
const nothing: Routine = () => 0;
const unwanted: Routine = () => {
  throw new Error("the firmware wrote to flash, or left for the bootloader");
};
const routines: [string, Routine][] = Object.entries({
  ...{ MS: fill, S4: fill, MC: copy, C4: copy },
  ...{ IF: nothing, EX: nothing, FC: nothing, CX: nothing },
  ...{ RE: unwanted, RP: unwanted, UB: unwanted },
  L3: (_: RP2040, value: number): number => Math.clz32(value),
  T3: (_: RP2040, value: number): number => 32 - Math.clz32(~value & (value - 1)),
  P3: (_: RP2040, value: number): number => value.toString(2).replaceAll("0", "").length,
});

/** Points the firmware at the routines that `callRom` runs. */
export function addRom(chip: RP2040): void {
  chip.bootrom.set([0x0301_754d, 0, LOOK_UP | 1], 0x10 / 4);
}

/** Runs the boot ROM routine at the program counter, and returns from it. */
export function callRom(chip: RP2040): void {
  const { core } = chip;
  const [r0, r1, r2] = core.registers;
  if ((core.PC & ~1) === LOOK_UP) {
    const tag = String.fromCharCode(r1 & 0xff, r1 >> 8);
    const index = routines.findIndex(([name]) => name === tag);
    if (index < 0) throw new Error(`the boot ROM has no ${tag}`);
    core.registers[0] = (ROUTINES + 4 * index) | 1;
  } else {
    core.registers[0] = routines[(core.PC - ROUTINES) >> 2][1](chip, r0, r1, r2);
  }
  core.PC = core.LR & ~1;
}

/** Answers the flash chip's command for its unique ID with the one that marks a simulated board. */
export function addUniqueId(chip: RP2040): void {
  const DATA = 0x60;
  const READ_UNIQUE_ID = 0x4b;
  const ssi = chip.peripherals[0x18000];
  const read = ssi.readUint32.bind(ssi);
  const write = ssi.writeUint32.bind(ssi);
  let reply: number[] = [];
  ssi.writeUint32 = (offset: number, value: number): void => {
    if (offset === DATA && value === READ_UNIQUE_ID && reply.length === 0) reply = [0, 0, 0, 0, 0, 0xe6, 0x60, 0, 0, 0, 0, 0x65, 0x02];
    write(offset, value);
  };
  ssi.readUint32 = (offset: number): number => (offset === DATA ? reply.shift() : undefined) ?? read(offset);
}

/** Steps a state machine in time with the system clock, which rp2040js does not. */
export class Pacer {
  private ticks = 0;
  private stalled = false;
  private divider = 0;

  constructor(readonly machine: StateMachine) {
    // rp2040js would end the stall of a machine that is disabled.
    const checkWait = machine.checkWait.bind(machine);
    machine.checkWait = (): void => (machine.enabled ? checkWait() : undefined);
    // It would also run all 32 bits of what `mov exec` moves, where an instruction has 16.
    const execute = machine.executeInstruction.bind(machine);
    machine.executeInstruction = (word: number): void => execute(word & 0xffff);
  }

  get idle(): boolean {
    return !this.machine.enabled || this.machine.waiting;
  }

  clock(): void {
    const { machine } = this;
    if (!machine.enabled || this.ticks > machine.cycles) this.ticks = machine.cycles;
    if (!machine.enabled) return;
    this.divider++;
    if (this.divider < machine.clockDivInt) return;
    this.divider = 0;
    machine.checkWait();
    if (!machine.waiting && !this.stalled) {
      if (this.ticks === machine.cycles) machine.step();
      this.ticks++;
    }
    // A stalled instruction takes the tick in which it ends.
    this.stalled = machine.waiting;
  }
}
