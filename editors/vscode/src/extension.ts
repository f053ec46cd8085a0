// Registers `rhodec dap` as a debug adapter. The languages and their colouring are in package.json.

import { spawnSync } from "node:child_process";
import * as vscode from "vscode";

export function activate(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory("rhodec", {
      createDebugAdapterDescriptor({ workspaceFolder }) {
        const command = vscode.workspace.getConfiguration("rhodec", workspaceFolder).get("path", "rhodec");
        const options = { cwd: workspaceFolder?.uri.fsPath };
        // The editor says nothing of an adapter that does not start.
        if (spawnSync(command, ["--version"], options).error) {
          throw new Error(`Cannot run "${command}": put rhodec on your path, or name it in the setting rhodec.path.`);
        }
        return new vscode.DebugAdapterExecutable(command, ["dap"], options);
      },
    }),
    vscode.debug.registerDebugConfigurationProvider("rhodec", {
      // Without a launch.json, the configuration is empty.
      resolveDebugConfiguration: (_, given) =>
        given.type
          ? given
          : { ...given, type: "rhodec", request: "launch", name: "rhodec", program: "${file}", stopOnEntry: true },
    }),
  );
}
