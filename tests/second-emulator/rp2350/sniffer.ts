// The DMA's sniffer, which rp2350js lacks (RP2350 datasheet, 12.6.8 and 12.6.10).

import assert from "node:assert/strict";
import { RP2350 } from "rp2350js";

type Channel = RP2350["dma"]["channels"][number];

const SNIFF_CTRL = 0x454;
const SNIFF_DATA = 0x458;
const ENABLE = 1 << 0;
const BYTE_SWAP = 1 << 9;
const OUT_REV = 1 << 10;
const OUT_INV = 1 << 11;
/** The calculation that is CRC-32 of the data with its bits reversed. */
const CRC32R = 1;
const POLYNOMIAL = 0x04c1_1db7;

const CHANNEL_WRITE_ADDR = 0x04;
/** The four aliases of a channel's control register. */
const CHANNEL_CTRL = [0x0c, 0x10, 0x20, 0x30];
const CHANNEL_SNIFF_EN = 1 << 25;

function reversed(word: number): number {
  let result = 0;
  for (let bit = 0; bit < 32; bit++) result = (result << 1) | ((word >>> bit) & 1);
  return result;
}

/** Watches transfers of whole words, and has the one calculation that the firmware uses. */
export class Sniffer {
  private control = 0;
  private crc = 0;

  constructor(private readonly chip: RP2350) {
    const { dma } = chip;
    const read = dma.readUint32.bind(dma);
    const write = dma.writeUint32.bind(dma);
    dma.readUint32 = (offset: number): number => {
      if (offset === SNIFF_CTRL) return this.control;
      return offset === SNIFF_DATA ? this.result() : read(offset);
    };
    dma.writeUint32 = (offset: number, value: number): void => {
      if (offset === SNIFF_CTRL) this.control = value;
      else if (offset === SNIFF_DATA) this.crc = value;
      else write(offset, value);
    };
    for (const channel of dma.channels) this.watch(channel);
  }

  private result(): number {
    const ordered = this.control & OUT_REV ? reversed(this.crc) : this.crc;
    return (this.control & OUT_INV ? ~ordered : ordered) >>> 0;
  }

  private watch(channel: Channel): void {
    // rp2350js drops SNIFF_EN from the channel's control register.
    let isVisible = false;
    const read = channel.readUint32.bind(channel);
    const write = channel.writeUint32.bind(channel);
    channel.readUint32 = (offset: number): number =>
      CHANNEL_CTRL.includes(offset) && isVisible ? read(offset) | CHANNEL_SNIFF_EN : read(offset);
    channel.writeUint32 = (offset: number, value: number): void => {
      if (CHANNEL_CTRL.includes(offset)) isVisible = (value & CHANNEL_SNIFF_EN) !== 0;
      write(offset, value);
    };

    const transfer = channel.transfer32;
    channel.transfer32 = (): void => {
      transfer();
      const isChosen = (this.control & ENABLE) !== 0 && ((this.control >> 1) & 0xf) === channel.index;
      if (isVisible && isChosen) this.add(this.chip.readUint32(read(CHANNEL_WRITE_ADDR)));
    };
  }

  private add(word: number): void {
    assert.equal((this.control >> 5) & 0xf, CRC32R, "the sniffer's calculation");
    assert.equal(this.control & BYTE_SWAP, 0, "the sniffer's byte swap");
    this.crc ^= reversed(word);
    for (let bit = 0; bit < 32; bit++) this.crc = (this.crc << 1) ^ (this.crc < 0 ? POLYNOMIAL : 0);
  }
}
