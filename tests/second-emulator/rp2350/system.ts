// What rp2350js leaves out of the blocks around the cores. The sections are the RP2350 datasheet's.

import { RP2350 } from "rp2350js";

const SYSINFO = 0x40000;
const CLOCKS = 0x40010;
const RESETS = 0x40020;
const PLL_SYS = 0x40050;
/** The windows in which OTP is read with its errors corrected: the plain one, and the guarded one. */
const OTP_ECC_WINDOWS = [0x40130, 0x40138];

/** The ID that marks a simulated board, in the order of OTP's first four rows. */
const CHIP_ID = [0x6502, 0, 0, 0xe660];

/** Calls `listener` after each write to a register of the block that has this key in rp2350js. */
function afterWrite(chip: RP2350, key: number, register: number, listener: (value: number) => void): void {
  const block = chip.peripherals[key];
  const write = block.writeUint32.bind(block);
  block.writeUint32 = (offset: number, value: number): void => {
    write(offset, value);
    if (offset === register) listener(value);
  };
}

/** Has PACKAGE_SEL name the package with 30 GPIOs. rp2350js always names the other. */
export function useSmallPackage(chip: RP2350): void {
  const PACKAGE_SEL = 0x04;
  const sysinfo = chip.peripherals[SYSINFO];
  const read = sysinfo.readUint32.bind(sysinfo);
  sysinfo.readUint32 = (offset: number): number => (offset === PACKAGE_SEL ? 1 : read(offset));
}

/** Gives the chip an ID. These windows have two rows in a word (13.1), where rp2350js has one. */
export function addChipId(chip: RP2350): void {
  const { fuse } = chip.otp;
  fuse.set(CHIP_ID);
  for (const key of OTP_ECC_WINDOWS) {
    chip.peripherals[key].readUint32 = (offset: number): number => (fuse[offset / 2] | (fuse[offset / 2 + 1] << 16)) >>> 0;
  }
}

/** Has the system clock take the PLL's rate once it is switched to it. rp2350js stays at 125 MHz. */
export function followPll(chip: RP2350): void {
  const CLK_SYS_CTRL = 0x3c;
  const SOURCES = 0xe1;
  const FROM_PLL_SYS = 0x01;
  afterWrite(chip, CLOCKS, CLK_SYS_CTRL, (control) => {
    if ((control & SOURCES) === FROM_PLL_SYS) chip.clkSys = Reflect.get(chip.peripherals[PLL_SYS], "foutpostdiv");
  });
}

/** Calls `listener` with the bits of the blocks that have just been put in reset (7.5). */
export function onReset(chip: RP2350, listener: (blocks: number) => void): void {
  const RESET = 0x00;
  let inReset = 0;
  afterWrite(chip, RESETS, RESET, (blocks) => {
    const added = blocks & ~inReset;
    inReset = blocks;
    listener(added);
  });
}
