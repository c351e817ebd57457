// The circuit and the USB host are the parent process, which reads these lines on stdout:
//   pads NANOS DRIVEN HIGH UP DOWN INPUTS
//   read NANOS PIN                   ->  LEVELS NANOS   every input, and when this one may change
//   usb HEX                          ->  HEX            bytes from the device, and bytes for it
//                                    or  touch          close the port at 1200 baud

import { readSync, writeSync } from "node:fs";

const line = Buffer.alloc(1 << 16);
let unsent = "";

/** Sends a line, and waits for the answer. When the parent has no more to say, the run is over. */
export function ask(question: string): string {
  writeSync(1, `${unsent}${question}\n`);
  unsent = "";
  let length = 0;
  while (line[length - 1] !== 0x0a) {
    const more = readSync(0, line, length, line.length - length, null);
    if (more === 0) process.exit(0);
    length += more;
  }
  return line.toString("ascii", 0, length - 1);
}

/** The circuit's levels at a time that never goes backwards. It is asked only when one is read. */
class Levels {
  private levels = 0;
  private sampledAt = -1;
  /** Until when each bit of `levels` is known to hold. */
  readonly steadyUntil = new Float64Array(48);

  read(pin: number, nanos: number): boolean {
    if (nanos !== this.sampledAt && nanos >= this.steadyUntil[pin]) {
      [this.levels, this.steadyUntil[pin]] = ask(`read ${nanos} ${pin}`).split(" ").map(Number);
      this.sampledAt = nanos;
    }
    // A shift would keep only 32 bits.
    return Math.floor(this.levels / 2 ** pin) % 2 === 1;
  }
}

/** What a pin has in both emulators. */
interface Pin {
  readonly index: number;
  readonly outputEnable: boolean;
  readonly outputDisable: boolean;
  readonly outputValue: boolean;
  readonly pullupEnabled: boolean;
  readonly pulldownEnabled: boolean;
  readonly inputEnable: boolean;
  /** The emulator calls this whenever any of those may have changed. */
  checkForUpdates(): void;
}

interface Chip {
  readonly clock: { readonly nanos: number };
  readonly clkSys: number;
}

/** What a pad is doing, in the order of a `pads` line. */
export type Pad = [isDriven: boolean, isHigh: boolean, pullsUp: boolean, pullsDown: boolean, listens: boolean];

export function padOf(pin: Pin): Pad {
  const isDriven = pin.outputEnable && !pin.outputDisable;
  return [isDriven, isDriven && pin.outputValue, pin.pullupEnabled, pin.pulldownEnabled, pin.inputEnable];
}

/** Wires the chip's pins to the circuit. */
export class Pins {
  /** The pins that are being read through PIO's synchronisers, which both emulators leave out. */
  private synchronised = 0;
  private firstSynchronised = 0;
  private mayHaveChanged = false;
  private reported = "";
  private readonly present = new Levels();
  private readonly twoClocksAgo = new Levels();

  /** Each of `pads` tells what one of `gpio` is doing. */
  constructor(
    private readonly chip: Chip,
    gpio: Pin[],
    private readonly pads: (() => Pad)[],
  ) {
    for (const pin of gpio) {
      pin.checkForUpdates = (): void => void (this.mayHaveChanged = true);
      Object.defineProperty(pin, "rawInputValue", { get: () => this.read(pin.index), set: () => {} });
    }
  }

  /** From now on, these pins are read two clocks late. The lowest bit is the GPIO `first`. */
  synchronise(pins: number, first: number): void {
    this.synchronised = pins;
    this.firstSynchronised = first;
  }

  private read(pin: number): boolean {
    const now = this.chip.clock.nanos;
    const isLate = (this.synchronised >> (pin - this.firstSynchronised)) & 1;
    return isLate ? this.twoClocksAgo.read(pin, now - 2e9 / this.chip.clkSys) : this.present.read(pin, now);
  }

  /** Tells the circuit what the clock that has just ended did to the pads. */
  report(): void {
    if (!this.mayHaveChanged) return;
    this.mayHaveChanged = false;
    const masks = [0, 0, 0, 0, 0];
    for (const [pin, pad] of this.pads.entries()) {
      for (const [field, isSet] of pad().entries()) masks[field] += isSet ? 2 ** pin : 0;
    }
    const fields = masks.join(" ");
    if (fields === this.reported) return;
    this.reported = fields;
    unsent += `pads ${this.chip.clock.nanos} ${fields}\n`;
    this.present.steadyUntil.fill(0);
    this.twoClocksAgo.steadyUntil.fill(0);
  }
}
