// Registers `rhodec dap` as a debug adapter. The languages and their colouring are in package.json.

import * as vscode from "vscode";

export function activate(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory("rhodec", {
      createDebugAdapterDescriptor({ workspaceFolder }) {
        const command = vscode.workspace.getConfiguration("rhodec", workspaceFolder).get("path", "rhodec");
        return new vscode.DebugAdapterExecutable(command, ["dap"], { cwd: workspaceFolder?.uri.fsPath });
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
