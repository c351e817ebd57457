// An assembly program and a C program, debugged in the same way on each target.

import assert from "node:assert/strict";
import { suite, test } from "node:test";

import { Editor, THREAD, only } from "./editor";
import { assemblyProgram, cProgram } from "./programs";
import { type Target, bench, recording, serve, servedComputer } from "./targets";

const squares = assemblyProgram();
const weigh = cProgram();

const TARGETS: [string, Target][] = [
  ["on the bench", bench],
  ["on a served computer", servedComputer],
  ["in a recording", recording],
];

for (const [name, target] of TARGETS) {
  suite(name, () => {
    test("assembly: breakpoints, steps, the stack and variables", async (t) => {
      const editor = await Editor.open(t);
      const at = (comment: string) => squares.at(comment);
      await editor.hitBreakpoint(await target(squares, t), at("call square"));
      assert.match(editor.console, /simulated/);
      assert.equal(await editor.value("Registers", "A"), 1);

      await editor.stops(editor.continueRequest(THREAD), "breakpoint", at("call square"));
      await editor.stops(editor.stepInRequest(THREAD), "step", at("first of square"));
      await editor.breakAt(at("first of add"));
      await editor.stops(editor.continueRequest(THREAD), "breakpoint", at("first of add"));
      assert.deepEqual(await editor.stack(), [
        ["add", at("first of add").line],
        ["square", at("call add").line],
        ["main", at("call square").line],
      ]);
      assert.equal(await editor.value("Globals", "factor"), 2);
      assert.equal(await editor.value("Registers", "X"), 2);
      assert.equal(await editor.value("Registers", "S"), 0xfb);

      await editor.clearBreakpoints(at("first of add"));
      await editor.stops(editor.nextRequest(THREAD), "step", at("second of add"));
      await editor.stops(editor.stepOutRequest(THREAD), "step", at("after add"));
      await editor.stops(editor.stepOutRequest(THREAD), "step", at("store the square"));
      assert.equal(await editor.value("Registers", "A"), 4);

      await editor.breakAt(at("call square"), { condition: "y == 4" });
      await editor.stops(editor.continueRequest(THREAD), "breakpoint", at("call square"));
      await editor.stops(editor.nextRequest(THREAD), "step", at("store the square"));
      await editor.stops(editor.nextRequest(THREAD), "step", at("after the store"));
      assert.deepEqual(await editor.elements("squares"), [1, 4, 9, 16]);
      assert.equal(await editor.watch("total"), 1 + 4 + 9);
    });

    test("C: breakpoints, steps, the stack and variables", async (t) => {
      const editor = await Editor.open(t);
      const at = (comment: string) => weigh.at(comment);
      await editor.hitBreakpoint(await target(weigh, t), at("call scale"));
      await editor.stops(editor.continueRequest(THREAD), "breakpoint", at("call scale"));
      assert.equal(await editor.value("Locals", "step"), 1);
      assert.equal(await editor.value("Locals", "scaled"), 201);

      // The library's routines that push the arguments have no source, and are passed through.
      await editor.stops(editor.stepInRequest(THREAD), "step", { path: at("multiply").path });
      assert.equal((await editor.frames())[0]?.name, "scale");
      await editor.breakAt(at("multiply"));
      await editor.stops(editor.continueRequest(THREAD), "breakpoint", at("multiply"));
      await editor.stops(editor.nextRequest(THREAD), "step", at("return the product"));
      assert.deepEqual((await editor.stack()).slice(0, 2), [
        ["scale", at("return the product").line],
        ["main", at("call scale").line],
      ]);
      assert.equal(await editor.value("Locals", "value"), 101);
      assert.equal(await editor.value("Locals", "weight"), 3);
      assert.equal(await editor.value("Locals", "product"), 303);
      assert.equal(await editor.value("Locals", "step", 1), 1);

      await editor.stops(editor.stepOutRequest(THREAD), "step", at("call scale"));
      await editor.stops(editor.nextRequest(THREAD), "step", at("add to the total"));
      assert.equal(await editor.watch("scaled"), 304);

      await editor.breakAt(at("last of main"));
      await editor.stops(editor.continueRequest(THREAD), "breakpoint", at("last of main"));
      assert.equal(await editor.value("Globals", "total"), 201 + 304 + 511);
      assert.deepEqual(await editor.elements("weights"), [2, 3, 5]);
    });

    test("instructions, data breakpoints and memory", async (t) => {
      const editor = await Editor.open(t);
      await editor.stopOnEntry(await target(squares, t));
      const entry = only(await editor.frames());
      assert.equal(entry.line, squares.at("entry").line);
      assert.equal(entry.instructionPointerReference, "0x8000");

      const breakpoints = [{ instructionReference: "0x8000", offset: 3 }];
      await editor.customRequest("setInstructionBreakpoints", { breakpoints });
      await editor.stops(editor.continueRequest(THREAD), "instruction breakpoint", { line: entry.line + 2 });
      const stepped = editor.nextRequest({ ...THREAD, granularity: "instruction" });
      await editor.stops(stepped, "step", { line: entry.line + 3 });

      await editor.breakOnWrite("squares");
      await editor.stops(editor.continueRequest(THREAD), "data breakpoint", {});
      const { memoryReference } = await editor.variable("Globals", "squares");
      const memory = await editor.customRequest("readMemory", { memoryReference, count: 1 });
      assert.deepEqual(memory.body, { address: "0x0200", data: "AQ==" });
    });
  });
}

test("a recording of C goes back by lines, and to the last write of a variable", async (t) => {
  const editor = await Editor.open(t);
  const at = (comment: string) => weigh.at(comment);
  await editor.hitBreakpoint(recording(weigh), at("last of main"));
  await editor.breakOnWrite("total");
  await editor.stops(editor.reverseContinueRequest(THREAD), "data breakpoint", at("add to the total"));
  assert.equal(await editor.value("Locals", "step"), 2);

  await editor.setDataBreakpointsRequest({ breakpoints: [] });
  await editor.breakAt(at("return the product"));
  await editor.stops(editor.reverseContinueRequest(THREAD), "breakpoint", at("return the product"));
  assert.equal(await editor.value("Locals", "product"), 510);
  await editor.stops(editor.stepBackRequest(THREAD), "step", at("multiply"));
  assert.equal(await editor.value("Globals", "total"), 201 + 304);
});

for (const mode of ["bench", "rom"]) {
  test(`a rig that is unplugged during a stop in ${mode} mode ends the session with a message`, async (t) => {
    const editor = await Editor.open(t);
    const { port, unplug } = await serve(mode, squares, t);
    await editor.hitBreakpoint({ ...bench(squares), mode, rig: port }, squares.at("call square"));
    const terminated = editor.waitForEvent("terminated");
    await unplug();
    // A computer's loss is noticed with no request, and this one is then refused.
    await editor.continueRequest(THREAD).catch(() => undefined);
    await terminated;
    assert.match(editor.console, /^error: .*link/m);
  });
}
