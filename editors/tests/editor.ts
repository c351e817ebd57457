// Microsoft's test client, with the steps that an editor takes for its user.

import assert from "node:assert/strict";
import type { TestContext } from "node:test";

import { DebugClient } from "@vscode/debugadapter-testsupport";
import type { DebugProtocol } from "@vscode/debugprotocol";

import { PHI0, type Place } from "./programs";
import type { Launch } from "./targets";

/** Long enough for an emulated microcontroller on a busy machine. Only a failing test waits so long. */
const TIMEOUT_MS = 120_000;

/** The only thread. */
export const THREAD = { threadId: 1 };

export class Editor extends DebugClient {
  /** All that the debug console has shown. */
  console = "";

  /** Starts `phi0 dap`, for the length of one test. */
  static async open(test: TestContext): Promise<Editor> {
    const editor = new Editor(PHI0, "dap", "phi0");
    editor.defaultTimeout = TIMEOUT_MS;
    editor.on("output", (event: DebugProtocol.OutputEvent) => (editor.console += event.body.output));
    await editor.start();
    test.after(() => editor.stop());
    return editor;
  }

  /** Launches a program, and waits at its first instruction. */
  async stopOnEntry(launch: Launch): Promise<void> {
    await Promise.all([
      this.configurationSequence(),
      this.launch({ ...launch, stopOnEntry: true }),
      this.assertStoppedLocation("entry", {}),
    ]);
  }

  /** Waits for a request to be answered, and for the stop that it leads to. */
  async stops(request: Promise<unknown>, reason: string, place: Partial<Place>): Promise<void> {
    await Promise.all([request, this.assertStoppedLocation(reason, place)]);
  }

  /** Makes this the only breakpoint in its file. */
  async breakAt(place: Place, options: Partial<DebugProtocol.SourceBreakpoint> = {}) {
    const breakpoints = [{ line: place.line, ...options }];
    const response = await this.setBreakpointsRequest({ source: { path: place.path }, breakpoints });
    return only(response.body.breakpoints);
  }

  async clearBreakpoints(place: Place): Promise<void> {
    await this.setBreakpointsRequest({ source: { path: place.path }, breakpoints: [] });
  }

  /** Breaks at writes of a global, as its menu in the variables' pane does. */
  async breakOnWrite(name: string): Promise<void> {
    const variablesReference = await this.scope("Globals");
    const { dataId } = (await this.dataBreakpointInfoRequest({ variablesReference, name })).body;
    assert.ok(dataId);
    const response = await this.setDataBreakpointsRequest({ breakpoints: [{ dataId, accessType: "write" }] });
    assert.ok(only(response.body.breakpoints).verified);
  }

  async frames(): Promise<DebugProtocol.StackFrame[]> {
    return (await this.stackTraceRequest(THREAD)).body.stackFrames;
  }

  /** The function and the line of each frame, the innermost first. */
  async stack(): Promise<[string, number][]> {
    return (await this.frames()).map((frame) => [frame.name, frame.line]);
  }

  /** The reference to a scope of the frame at this depth. */
  async scope(name: string, depth = 0): Promise<number> {
    const frame = (await this.frames())[depth];
    assert.ok(frame, `there is no frame ${depth}`);
    const { scopes } = (await this.scopesRequest({ frameId: frame.id })).body;
    return only(scopes.filter((scope) => scope.name === name)).variablesReference;
  }

  async variables(variablesReference: number): Promise<DebugProtocol.Variable[]> {
    return (await this.variablesRequest({ variablesReference })).body.variables;
  }

  async variable(scope: string, name: string, depth = 0): Promise<DebugProtocol.Variable> {
    const variables = await this.variables(await this.scope(scope, depth));
    return only(variables.filter((variable) => variable.name === name));
  }

  async value(scope: string, name: string, depth = 0): Promise<number> {
    return numberIn((await this.variable(scope, name, depth)).value);
  }

  /** The elements of a global array. */
  async elements(name: string): Promise<number[]> {
    const array = await this.variable("Globals", name);
    return (await this.variables(array.variablesReference)).map((element) => numberIn(element.value));
  }

  async watch(expression: string): Promise<number> {
    const frameId = (await this.frames())[0]?.id;
    return numberIn((await this.evaluateRequest({ expression, frameId, context: "watch" })).body.result);
  }
}

/** The item of a list that must have exactly one. */
export function only<T>(items: T[]): T {
  assert.equal(items.length, 1, JSON.stringify(items));
  return items[0] as T;
}

/** The number that a value begins with, as in `$2A (42)` and `42 ($2A)`. */
function numberIn(value: string): number {
  return value.startsWith("$") ? parseInt(value.slice(1), 16) : parseInt(value, 10);
}
