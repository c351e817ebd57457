// Runs a UF2 file on rp2040js or rp2350js: node main.js RP2040|RP2350A|RP2350B FILE.uf2 [FLASH.bin]
// With a second file, it only writes there what the first holds.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";

import { checkBoot2, readUf2 } from "./image.js";
import { Pico } from "./rp2040/pico.js";
import { Pico2 } from "./rp2350/pico2.js";

const [microcontroller, uf2, dump] = process.argv.slice(2);
assert.match(microcontroller, /^RP(2040|2350A|2350B)$/);
const isRp2040 = microcontroller === "RP2040";
const flash = readUf2(uf2, isRp2040 ? "RP2040" : "RP2350");
// rp2350js has the real boot ROM, which makes its own checks.
if (isRp2040) checkBoot2(flash);

if (dump) writeFileSync(dump, flash);
else if (isRp2040) new Pico(flash).run();
else new Pico2(flash, microcontroller === "RP2350A").run();
