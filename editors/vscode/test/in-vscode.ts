// Installs the packaged extension in real VS Code, and debugs a program with it as a user would.
//
// It needs `code-server` and `chromium` on the PATH. SCREENSHOT names a picture to write.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import { after, test } from "node:test";

import { chromium, type Page } from "playwright-core";

import { cProgram, PHI0 } from "../../tests/programs.js";

/** The folder `editors/`, from where this file is once it has been compiled. */
const EDITORS = path.resolve(__dirname, "../../..");
const PATIENCE_MS = 60_000;
/** A browser in a test has no reason to use the network by itself. */
const QUIET_BROWSER = ["--disable-quic", "--disable-background-networking", "--disable-component-update"];

const SETTINGS = {
  "phi0.path": PHI0,
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.colorTheme": "Default Light Modern",
  "window.title": "phi0",
  "debug.showInStatusBar": "never",
  "editor.minimap.enabled": false,
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "debug.toolBarLocation": "docked",
  "debug.internalConsoleOptions": "openOnSessionStart",
};

/** Starts VS Code on the loopback address, with only this extension, and returns its URL. */
async function startVsCode(): Promise<string> {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), "phi0-vscode-"));
  // The tool's path is a setting of the machine, and the others are the user's.
  for (const scope of ["User", "Machine"]) {
    fs.mkdirSync(path.join(home, scope));
    fs.writeFileSync(path.join(home, scope, "settings.json"), JSON.stringify(SETTINGS));
  }
  const places = [
    ["--config", path.join(home, "config.yaml")],
    ["--user-data-dir", home],
    ["--extensions-dir", path.join(home, "extensions")],
  ].flat();
  // With an empty gallery it asks no marketplace for anything.
  const env = { ...process.env, EXTENSIONS_GALLERY: "{}" };
  execFileSync("code-server", [...places, "--install-extension", path.join(EDITORS, "phi0.vsix")], { env });

  const alone = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
  const listening = ["--bind-addr", "127.0.0.1:0", "--auth", "none"];
  const server = spawn("code-server", [...places, ...alone, ...listening], {
    env,
    stdio: ["ignore", "pipe", "ignore"],
    detached: true,
  });
  after(async () => {
    // Its extension host would outlive it, so the whole of its process group is ended.
    process.kill(-Number(server.pid));
    await once(server, "exit");
    fs.rmSync(home, { recursive: true, maxRetries: 5 });
  });
  for await (const line of readline.createInterface({ input: server.stdout })) {
    const url = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(line)?.[1];
    if (url) {
      server.stdout.resume();
      return url;
    }
  }
  assert.fail("code-server ended before it listened");
}

async function openBrowser(): Promise<Page> {
  const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: QUIET_BROWSER });
  after(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1200, height: 760 } });
  page.setDefaultTimeout(PATIENCE_MS);
  await page.route((url) => url.hostname !== "127.0.0.1", (route) => route.abort());
  return page;
}

/** Opens a file of the folder at a line, and sets a breakpoint there. */
async function breakAt(page: Page, file: string, line: number): Promise<void> {
  await page.getByRole("treeitem", { name: file, exact: true }).dblclick();
  await page.locator(`.editor-instance[aria-label^="${file}"] .view-lines`).click();
  await page.keyboard.press("Control+G");
  await page.keyboard.type(String(line));
  await page.keyboard.press("Enter");
  await page.locator(".statusbar", { hasText: `Ln ${line},` }).waitFor();
  await page.keyboard.press("F9");
  await page.locator(".glyph-margin-widgets .codicon-debug-breakpoint").waitFor();
}

/** Waits until the innermost frame is this function, at this line. */
async function haltsAt(page: Page, name: string, line: number): Promise<void> {
  const frame = page.locator(".debug-call-stack .stack-frame").first();
  const atLine = frame.filter({ has: page.locator(".line-number", { hasText: new RegExp(`^${line}\\b`) }) });
  await atLine.filter({ hasText: name }).waitFor();
}

async function showsVariable(page: Page, name: string, value: number): Promise<void> {
  const row = new RegExp(`^\\s*${name}\\s*[:=].*\\b${value}\\b`);
  await page.locator(".debug-variables .expression", { hasText: row }).waitFor();
}

test("VS Code stops at a line, steps and reads a variable", async () => {
  const program = cProgram();
  const configuration = { type: "phi0", request: "launch", name: "Bench", rig: "virtual" };
  const configurations = [{ ...configuration, program: "rom.bin", symbols: ["rom.dbg"] }];
  fs.mkdirSync(path.join(program.folder, ".vscode"));
  fs.writeFileSync(path.join(program.folder, ".vscode/launch.json"), JSON.stringify({ configurations }));

  const url = await startVsCode();
  const page = await openBrowser();
  try {
    await page.goto(`${url}/?folder=${encodeURIComponent(program.folder)}`);
    // VS Code knows no assembly language, and allows this only because the extension asks.
    await breakAt(page, "start.s", program.at("call main").line);
    await breakAt(page, "weigh.c", program.at("call scale").line);

    await page.keyboard.press("F5");
    await haltsAt(page, "reset", program.at("call main").line);
    await page.keyboard.press("F5");
    await haltsAt(page, "main", program.at("call scale").line);
    await showsVariable(page, "step", 0);

    for (const line of [program.at("multiply").line - 1, program.at("multiply").line]) {
      await page.keyboard.press("F11");
      await haltsAt(page, "scale", line);
    }
    await page.keyboard.press("F10");
    await haltsAt(page, "scale", program.at("return the product").line);
    await showsVariable(page, "product", 200);
    await page.locator(".repl", { hasText: "simulated" }).waitFor();
  } finally {
    if (process.env.SCREENSHOT) {
      await page.screenshot({ path: process.env.SCREENSHOT });
    }
  }
});
