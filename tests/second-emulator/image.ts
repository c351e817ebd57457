// Reads a UF2 file with the `uf2` package.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const uf2: typeof import("uf2") = createRequire(import.meta.url)("uf2");

const FLASH = 0x1000_0000;
export const PAGE = 256;
/** The `uf2` package does not know the RP2350, so these are from its datasheet, 5.5.3. */
const FAMILY_IDS = { RP2040: 0xe48b_ff56, RP2350: 0xe48b_ff59 };

/** The contents of flash that the file at `path` describes. */
export function readUf2(path: string, family: keyof typeof FAMILY_IDS): Buffer {
  const file = readFileSync(path);
  const count = file.length / uf2.blockSize;
  assert(Number.isInteger(count) && count > 0, "the file is whole blocks");
  const flash = Buffer.alloc(count * PAGE);
  for (let index = 0; index < count; index++) {
    const block = uf2.decodeBlock(new Uint8Array(file.subarray(index * uf2.blockSize).subarray(0, uf2.blockSize)));
    assert.equal(block.flags, uf2.UF2Flags.familyIDPresent);
    assert.equal(block.boardFamily >>> 0, FAMILY_IDS[family], "the family ID");
    assert.deepEqual(
      [block.blockNumber, block.totalBlocks, block.flashAddress, block.payload.length],
      [index, count, FLASH + index * PAGE, PAGE],
    );
    flash.set(block.payload, index * PAGE);
  }
  return flash;
}

/** Checks the first page as the RP2040's boot ROM would. */
export function checkBoot2(flash: Buffer): void {
  assert.equal(flash.readUInt32LE(PAGE - 4), checksum(flash.subarray(0, PAGE - 4)), "boot2 checksum");
}

/** RP2040 datasheet, 2.8.1.3.1. */
function checksum(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c1_1db7 : 0);
  }
  return crc >>> 0;
}
