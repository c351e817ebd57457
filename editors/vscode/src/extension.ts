// Registers `phi0 dap` as the debugger of the type `phi0`.

import { execFile } from "node:child_process";
import * as vscode from "vscode";

const TYPE = "phi0";

export function activate(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, { createDebugAdapterDescriptor }),
    vscode.debug.registerDebugConfigurationProvider(TYPE, { resolveDebugConfiguration }),
    vscode.debug.registerDebugConfigurationProvider(
      TYPE,
      { provideDebugConfigurations: () => [ofProject("bench"), ofProject("rom")] },
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    ),
  );
}

/** A launch that takes all else from the folder's `phi0.toml`. */
function ofProject(mode: "bench" | "rom"): vscode.DebugConfiguration {
  const name = mode === "bench" ? "phi0.toml, on the bench" : "phi0.toml, on your computer";
  return { type: TYPE, request: "launch", name, mode, stopOnEntry: true };
}

/** Makes paths relative to the folder. With no `launch.json`, the configuration comes empty. */
function resolveDebugConfiguration(
  folder: vscode.WorkspaceFolder | undefined,
  configuration: vscode.DebugConfiguration,
): vscode.DebugConfiguration {
  const given = configuration.request ? configuration : { ...ofProject("bench"), ...configuration };
  return { cwd: folder?.uri.fsPath, ...given };
}

async function createDebugAdapterDescriptor(
  session: vscode.DebugSession,
): Promise<vscode.DebugAdapterDescriptor> {
  const settings = vscode.workspace.getConfiguration(TYPE, session.workspaceFolder);
  const tool = settings.get<string>("path") || TYPE;
  const log = settings.get<string>("log");
  const cwd = session.workspaceFolder?.uri.fsPath;
  await requireAdapter(tool, cwd);
  return new vscode.DebugAdapterExecutable(tool, log ? ["dap", "--log", log] : ["dap"], { cwd });
}

/** Fails unless the tool has `dap`. VS Code itself would say only that the adapter had ended. */
function requireAdapter(tool: string, cwd: string | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    execFile(tool, ["dap", "--help"], { cwd }, (error) => {
      if (!error) {
        return resolve();
      }
      const hasRun = typeof error.code === "number";
      const problem = hasRun ? "is too old to debug in an editor" : `cannot be run (${error.code})`;
      reject(new Error(`"${tool}" ${problem}. Install phi0, or give its place in the setting phi0.path.`));
    });
  });
}
