// Corrections to rp2350js's PIO. The sections are those of the RP2350's datasheet.

import { RP2350 } from "rp2350js";

import { Pins } from "../parent.js";

type Block = RP2350["pio"][number];
type Machine = Block["machines"][number];

const MOV_TO_PINDIRS = 0b011;
const STATUS_IS_IRQ = 2;
/** rp2350js counts a divider's phase in 256ths of a clock. */
const CLOCK = 256;

/** One block of PIO, corrected. */
export class Pio {
  /** The flags as every machine sees them during this clock. */
  private flags = 0;
  private flagsToSet = 0;
  private flagsToClear = 0;
  private readonly pacers: Pacer[];

  constructor(
    private readonly block: Block,
    chip: RP2350,
  ) {
    this.pacers = block.machines.map((machine) => new Pacer(machine));
    for (const machine of block.machines) addFeatures(machine, chip);
    // A change to a flag shows in the next clock (11.1.1). In rp2350js the machines that are stepped
    // later see it in the same one.
    Object.defineProperty(block, "irq", {
      get: (): number => this.flags,
      set: (flags: number): void => {
        this.flagsToSet |= flags & ~this.flags;
        this.flagsToClear |= this.flags & ~flags;
      },
    });
  }

  get isStopped(): boolean {
    return this.block.stopped;
  }

  get isIdle(): boolean {
    return this.block.machines.every((machine) => !machine.enabled || machine.waiting);
  }

  runMachines(pins: Pins): void {
    pins.synchronise(~this.block.inputSyncBypass, this.block.gpiobase);
    for (const pacer of this.pacers) pacer.clock();
    pins.synchronise(0, 0);
  }

  /** Lets what the machines and the cores have done to the flags and the pins be seen. */
  endClock(): void {
    this.block.checkChangedPins();
    if (this.flagsToSet === 0 && this.flagsToClear === 0) return;
    this.flags = (this.flags & ~this.flagsToClear) | this.flagsToSet;
    this.flagsToSet = 0;
    this.flagsToClear = 0;
    this.block.checkInterrupts();
  }
}

/** Adds what the RP2350's machines have and the RP2040's do not, where rp2350js lacks it. */
function addFeatures(machine: Machine, chip: RP2350): void {
  const { pio } = machine;
  const inherited = (name: string): number => Reflect.get(Object.getPrototypeOf(machine), name, machine);

  // Every pin of a machine counts from GPIOBASE (11.7), and so does its JMP pin.
  Object.defineProperty(machine, "jmpPin", { get: (): number => inherited("jmpPin") + pio.gpiobase });

  // `mov pindirs` (11.4.10).
  const move = machine.setMovDestination.bind(machine);
  machine.setMovDestination = (destination: number, value: number): void =>
    destination === MOV_TO_PINDIRS ? machine.setOutPinDirs(value) : move(destination, value);

  // The status may be a flag of this block, of the one before or of the next (11.7, SMx_EXECCTRL).
  Object.defineProperty(machine, "status", {
    get: (): number => {
      if (((machine.execCtrl >> 5) & 3) !== STATUS_IS_IRQ) throw new Error("rp2350js misreads a FIFO's status");
      const step = [0, -1, 1][(machine.execCtrl >> 3) & 3];
      const block = chip.pio[(pio.index + step + chip.pio.length) % chip.pio.length];
      return (block.irq >> (machine.execCtrl & 7)) & 1 ? 0xffff_ffff : 0;
    },
  });
}

/** Keeps a machine's divider and its stalls in time. */
class Pacer {
  private hasStalled = false;

  constructor(private readonly machine: Machine) {
    // A stalled instruction is tried again on each of the machine's ticks, and takes the one in which
    // it ends (11.2.5). rp2350js ends it at any moment, and in no time.
    const checkWait = machine.checkWait.bind(machine);
    const execute = machine.executeInstruction.bind(machine);
    let isExecuting = false;
    machine.executeInstruction = (word: number): void => {
      isExecuting = true;
      execute(word);
      isExecuting = false;
    };
    machine.checkWait = (): void => {
      if (isExecuting) {
        checkWait();
      } else if (this.hasStalled) {
        this.hasStalled = false;
        checkWait();
        if (!machine.waiting) machine.remainingDelay++;
      }
    };
    // SM_RESTART leaves the divider alone (11.7, CTRL).
    const restart = machine.restart.bind(machine);
    machine.restart = (): void => {
      const phase = machine.curClockPhase;
      restart();
      machine.curClockPhase = phase;
    };
  }

  clock(): void {
    const { machine } = this;
    if (machine.enabled) {
      this.hasStalled = machine.waiting;
      machine.step();
      this.hasStalled = false;
    } else {
      // A divider runs even while its machine is disabled (11.7, CTRL).
      machine.curClockPhase = (machine.curClockPhase + CLOCK) % machine.clockDiv;
    }
  }
}
