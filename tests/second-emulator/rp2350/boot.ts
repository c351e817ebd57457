// Where the real boot ROM goes, after power-on or a restart.

import { ConsoleLogger, RP2350 } from "rp2350js";

/** Where the boot ROM goes over to its USB bootloader, with a BXNS that rp2350js lacks. */
const BOOTLOADER_ENTRY = 0x7ff4;
const FLASH = 0x1000_0000;
/** rp2350js does not export its levels of logging. */
const LOG_ONLY_ERRORS = 3;

/** A chip that is about to run the boot ROM on its Arm cores. */
export function powerOn(flash: Uint8Array): RP2350 {
  const chip = new RP2350({ coreArch: "arm" });
  chip.logger = new ConsoleLogger(LOG_ONLY_ERRORS, true);
  chip.flash.set(flash);
  return chip;
}

export function isEnteringBootloader(chip: RP2350): boolean {
  return chip.armCore0.PC === BOOTLOADER_ENTRY;
}

/**
 * Whether the boot ROM would go to BOOTSEL if the watchdog reset `old` now. rp2350js would reset only
 * the cores, so a new chip is given what outlasts the reset.
 */
export function restartsInBootloader(old: RP2350): boolean {
  const chip = powerOn(old.flash);
  chip.watchdog.scratchData.set(old.watchdog.scratchData);
  while (!isEnteringBootloader(chip) && chip.armCore0.PC < FLASH) chip.step();
  return isEnteringBootloader(chip);
}
