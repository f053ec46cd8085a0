// Registers `rhodec dap` as a debug adapter. The languages and their colouring are in package.json.

import { spawnSync } from "node:child_process";
import * as vscode from "vscode";

const THIS_FILE = { type: "rhodec", request: "launch", name: "rhodec", program: "${file}", stopOnEntry: true };

function adapter(folder: vscode.WorkspaceFolder | undefined): vscode.DebugAdapterExecutable {
  const command = vscode.workspace.getConfiguration("rhodec", folder).get("path", "rhodec");
  return new vscode.DebugAdapterExecutable(command, ["dap"], { cwd: folder?.uri.fsPath });
}

export function activate(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory("rhodec", {
      createDebugAdapterDescriptor: (session) => adapter(session.workspaceFolder),
    }),
    vscode.debug.registerDebugConfigurationProvider("rhodec", {
      resolveDebugConfiguration(folder, given) {
        // The editor says nothing of an adapter that does not start.
        const { command, options } = adapter(folder);
        if (spawnSync(command, ["--version"], { cwd: options?.cwd }).error) {
          void vscode.window.showErrorMessage(`Cannot run "${command}": put it on your path, or set rhodec.path.`);
          return undefined;
        }
        // Without a launch.json, the configuration is empty.
        return given.type ? given : { ...given, ...THIS_FILE };
      },
    }),
  );
}
