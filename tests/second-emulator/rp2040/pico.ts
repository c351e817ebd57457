// An RP2040 on rp2040js.

import { ConsoleLogger, LogLevel, Simulator, USBCDC } from "rp2040js";

import { PAGE } from "../image.js";
import { Pins, padOf } from "../parent.js";
import { connectSerial } from "../serial.js";
import { Pacer, ROM_END, addRom, addUniqueId, callRom } from "./supplements.js";

const SRAM_END = 0x2004_2000;

export class Pico {
  private readonly simulator = new Simulator();
  private readonly chip = this.simulator.rp2040;
  private readonly clock = this.simulator.clock;
  private readonly cdc = new USBCDC(this.chip.usbCtrl);
  private readonly pacers = this.chip.pio.flatMap((pio) => pio.machines.map((it) => new Pacer(it)));
  private readonly pins = new Pins(this.chip, this.chip.gpio, this.chip.gpio.map((pin) => () => padOf(pin)));

  constructor(flash: Buffer) {
    const { chip, cdc } = this;
    chip.logger = new ConsoleLogger(LogLevel.Error, true);
    chip.flash.set(flash);
    addRom(chip);
    addUniqueId(chip);
    // The pacers step the state machines, in place of rp2040js's own loop.
    for (const pio of chip.pio) pio.run = (): void => {};
    chip.onBreak = (): never => {
      throw new Error(`the firmware stopped at ${chip.core.PC.toString(16)}`);
    };
    // The firmware armed its OUT endpoint before this host knew which one to watch.
    connectSerial(cdc, this.clock, () => Object.assign(cdc, { pendingReadSize: 64 }));
    chip.sram.set(flash.subarray(0, PAGE), chip.sram.length - PAGE);
    chip.core.PC = SRAM_END - PAGE;
    chip.core.SP = SRAM_END - PAGE;
    chip.core.LR = 0;
  }

  private runClock(): void {
    if (this.chip.pio.some((pio) => !pio.stopped)) {
      for (const pacer of this.pacers) {
        this.pins.synchronise(~pacer.machine.pio.inputSyncBypass, 0);
        pacer.clock();
      }
      this.pins.synchronise(0, 0);
      for (const pio of this.chip.pio) pio.checkChangedPins();
    }
    this.clock.tick(1e9 / this.chip.clkSys);
    this.pins.report();
  }

  run(): never {
    const { chip, clock } = this;
    for (;;) {
      if (chip.core.waiting) {
        // A state machine that waits for a pin sees it change within this many clocks.
        for (let clocks = 0; clocks < 8 && chip.core.waiting; clocks++) this.runClock();
        if (chip.core.waiting && this.pacers.every((it) => it.idle)) clock.tick(clock.nanosToNextAlarm);
      } else if (chip.core.PC < ROM_END) {
        callRom(chip);
      } else {
        for (let clocks = chip.core.executeInstruction(); clocks > 0; clocks--) this.runClock();
      }
    }
  }
}
