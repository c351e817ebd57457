// An RP2350 on rp2350js, which starts in the real boot ROM.

import { RP2350, USBCDC } from "rp2350js";

import { Pins } from "../parent.js";
import { connectSerial } from "../serial.js";
import { isEnteringBootloader, powerOn, restartsInBootloader } from "./boot.js";
import { correctInstructions } from "./instructions.js";
import { latchInterrupts } from "./interrupts.js";
import { correctPin } from "./pads.js";
import { Pio } from "./pio.js";
import { Sniffer } from "./sniffer.js";
import { addChipId, followPll, onReset, useSmallPackage } from "./system.js";

const NO_FUNCTION = 0x1f;
/** Once every core and machine has waited for this many clocks, only an alarm can end the wait. */
const QUIET_CLOCKS = 64;

/** The bits of blocks in RESETS, and their keys among rp2350js's peripherals. */
const IO_BANK0_BIT = 1 << 6;
const DMA = { bit: 1 << 2, key: 0x50000 };
const PIOS = [
  { bit: 1 << 11, key: 0x50200 },
  { bit: 1 << 12, key: 0x50300 },
  { bit: 1 << 13, key: 0x50400 },
];

export class Pico2 {
  private readonly chip: RP2350;
  private readonly pios: Pio[];
  private readonly pins: Pins;

  constructor(flash: Buffer, hasSmallPackage: boolean) {
    const chip = powerOn(flash);
    this.chip = chip;
    this.pios = chip.pio.map((block) => new Pio(block, chip));
    const gpio = chip.gpio.slice(0, hasSmallPackage ? 30 : 48);
    this.pins = new Pins(chip, gpio, gpio.map(correctPin));
    for (const core of [chip.armCore0, chip.armCore1]) {
      correctInstructions(core);
      latchInterrupts(core);
    }
    new Sniffer(chip);
    if (hasSmallPackage) useSmallPackage(chip);
    addChipId(chip);
    followPll(chip);
    onReset(chip, (blocks) => this.reset(blocks));
    chip.watchdog.onWatchdogTrigger = (): never => {
      const next = restartsInBootloader(chip) ? "BOOTSEL" : "the image";
      throw new Error(`the firmware restarted at ${chip.armCore0.PC.toString(16)}, and the boot ROM went to ${next}`);
    };
    const cdc = new USBCDC(chip.usbCtrl);
    // The firmware armed its OUT endpoint before this host knew which one to watch.
    connectSerial(cdc, chip.clock, () => Object.assign(cdc, { pendingOutReadSize: 64 }));
  }

  /** Puts the blocks that run the bus as they are at power-on. rp2350js resets nothing. */
  private reset(blocks: number): void {
    if (blocks & IO_BANK0_BIT) {
      for (const pin of this.chip.gpio) {
        pin.ctrl = NO_FUNCTION;
        pin.checkForUpdates();
      }
    }
    if (blocks & DMA.bit) this.renewDma();
    for (const [index, { bit }] of PIOS.entries()) {
      if (blocks & bit) this.renewPio(index);
    }
  }

  private renewDma(): void {
    const { chip } = this;
    const old = chip.dma;
    for (const channel of old.channels) channel.abort();
    const dma: RP2350["dma"] = Reflect.construct(old.constructor, [chip, old.name, old.dma_irq_base]);
    Object.assign(dma, { dreq: old.dreq });
    Object.assign(chip, { dma });
    chip.peripherals[DMA.key] = dma;
    dma.checkInterrupts();
    new Sniffer(chip);
  }

  private renewPio(index: number): void {
    const { chip } = this;
    const { constructor, name, firstIrq, dreqRx_base, dreqTx_base } = chip.pio[index];
    chip.pio[index] = Reflect.construct(constructor, [chip, name, firstIrq, index, dreqRx_base, dreqTx_base]);
    chip.peripherals[PIOS[index].key] = chip.pio[index];
    chip.pio[index].checkInterrupts();
    this.pios[index] = new Pio(chip.pio[index], chip);
    for (const pin of chip.gpio) pin.checkForUpdates();
  }

  private runClock(): void {
    if (this.pios.some((pio) => !pio.isStopped)) {
      for (const pio of this.pios) pio.runMachines(this.pins);
    }
    for (const pio of this.pios) pio.endClock();
    this.chip.clock.tick(1e9 / this.chip.clkSys);
    this.pins.report();
  }

  run(): never {
    const { chip } = this;
    const isAsleep = (): boolean => chip.armCore0.waiting && chip.armCore1.waiting;
    const isQuiet = (): boolean => isAsleep() && this.pios.every((pio) => pio.isIdle);
    let quietClocks = 0;
    for (;;) {
      if (isEnteringBootloader(chip)) throw new Error("the boot ROM started no image, and went to BOOTSEL");
      for (let clocks = chip.stepCores(); clocks > 0; clocks--) this.runClock();
      quietClocks = isQuiet() ? quietClocks + 1 : 0;
      if (quietClocks > QUIET_CLOCKS) {
        chip.clock.tick(chip.clock.nanosToNextAlarm);
        quietClocks = 0;
      }
    }
  }
}
