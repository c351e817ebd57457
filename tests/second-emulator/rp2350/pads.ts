// Corrections to rp2350js's pins, which are an RP2040's. The sections are the RP2350 datasheet's.

import { GPIOPin } from "rp2350js";

import { Pad, padOf } from "../parent.js";

const ISOLATED = 1 << 8;
/** Isolated and pulled down, with the input off (9.11.3). */
const PAD_AT_RESET = 0x116;

/** Corrects a pin, and returns a function that tells what its pad is doing. */
export function correctPin(pin: GPIOPin): () => Pad {
  // The overrides are further up the control register than an RP2040's (9.11.1).
  Object.defineProperty(pin, "outputOverride", { get: (): number => (pin.ctrl >> 12) & 3 });
  Object.defineProperty(pin, "outputEnableOverride", { get: (): number => (pin.ctrl >> 14) & 3 });

  // An isolated pad goes on doing what it last did (9.7).
  pin.padValue = PAD_AT_RESET;
  let latched = padOf(pin);
  return (): Pad => {
    if ((pin.padValue & ISOLATED) === 0) latched = padOf(pin);
    return latched;
  };
}
