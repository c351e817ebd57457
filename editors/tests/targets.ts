// The three things that can be debugged.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import type { TestContext } from "node:test";
import { setTimeout } from "node:timers/promises";

import { PHI0, type Program } from "./programs";

/** The arguments of `launch`. */
export type Launch = Record<string, unknown>;

/** Makes a target ready for one test, and gives the arguments that launch the program on it. */
export type Target = (program: Program, test: TestContext) => Launch | Promise<Launch>;

const MACHINE = "eater";

function files(program: Program): Launch {
  return { program: program.image, symbols: [program.debugFile], machine: MACHINE };
}

export function bench(program: Program): Launch {
  return { ...files(program), rig: "virtual" };
}

/** Starts `phi0 serve`, and gives its port and a way to unplug it. */
export async function serve(mode: string, program: Program, test: TestContext) {
  const port = path.join(fs.mkdtempSync(path.join(program.folder, "rig-")), "port");
  const flags = ["--mode", mode, "--machine", MACHINE, "--link", port];
  const server = spawn(PHI0, ["serve", ...flags], { stdio: "ignore" });
  const exited = once(server, "exit");
  const unplug = async () => {
    server.kill();
    await exited;
  };
  test.after(unplug);
  while (!fs.existsSync(port)) {
    if (server.exitCode !== null) {
      throw new Error(`phi0 serve exited with ${server.exitCode}`);
    }
    await setTimeout(20);
  }
  return { port, unplug };
}

export async function servedComputer(program: Program, test: TestContext): Promise<Launch> {
  const { port } = await serve("rom", program, test);
  return { ...files(program), mode: "rom", rig: port };
}

export function recording(program: Program): Launch {
  const trace = path.join(program.folder, "run.phi0");
  const flags = ["--rig", "virtual", "--machine", MACHINE, "--cycles", "20000", "--trace", trace];
  execFileSync(PHI0, ["run", program.image, ...flags], { stdio: "pipe" });
  return { trace, symbols: [program.debugFile], machine: MACHINE };
}
