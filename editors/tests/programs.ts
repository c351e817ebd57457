// Builds the programs in `programs/` with cc65's tools.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after } from "node:test";

/** The folder `editors/`, from where this file is once it has been compiled. */
const EDITORS = path.resolve(__dirname, "../..");

/** The tool under test. */
export const PHI0 = process.env.PHI0 ?? path.join(EDITORS, "../target/debug/phi0");

/** A line of a source file. */
export interface Place {
  path: string;
  line: number;
}

/** A program that has been built in a folder of its own, which is removed after the tests. */
export class Program {
  readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "phi0 é ")));
  readonly image = path.join(this.folder, "rom.bin");
  readonly debugFile = path.join(this.folder, "rom.dbg");

  constructor(private readonly sources: string[]) {
    after(() => fs.rmSync(this.folder, { recursive: true }));
    fs.cpSync(path.join(EDITORS, "tests/programs"), this.folder, { recursive: true });
    this.build();
  }

  build(): void {
    const flags = ["-g", "-t", "none", "--cpu", "65c02", "-C", "rom.cfg", "-Wl", "--dbgfile,rom.dbg"];
    execFileSync("cl65", [...flags, "-o", "rom.bin", ...this.sources], { cwd: this.folder });
  }

  /** The line that ends with this comment. */
  at(comment: string): Place {
    for (const source of this.sources) {
      const file = path.join(this.folder, source);
      const lines = fs.readFileSync(file, "utf8").split("\n");
      const index = lines.findIndex((it) => it.endsWith(`; ${comment}`) || it.endsWith(`/* ${comment} */`));
      if (index >= 0) {
        return { path: file, line: index + 1 };
      }
    }
    assert.fail(`no line has the comment "${comment}"`);
  }
}

export const assemblyProgram = () => new Program(["squares.s"]);
export const cProgram = () => new Program(["start.s", "weigh.c"]);
