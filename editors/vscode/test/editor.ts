// What an editor does with the adapter, on the client that VS Code's authors wrote for testing one.

import { DebugClient } from "@vscode/debugadapter-testsupport";
import { DebugProtocol } from "@vscode/debugprotocol";
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { TestContext } from "node:test";

export const ROOT = resolve(__dirname, "../../../..");
export const RHODEC = resolve(process.env.RHODEC ?? join(ROOT, "target/debug/rhodec"));
export const THREAD = { threadId: 1 };

type Stopped = DebugProtocol.StoppedEvent["body"];

export class Editor extends DebugClient {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "rhodec-")));
  readonly outputs: DebugProtocol.OutputEvent["body"][] = [];

  static async open(test: TestContext, client: Partial<DebugProtocol.InitializeRequestArguments> = {}): Promise<Editor> {
    const editor = new Editor(RHODEC, "dap", "rhodec");
    editor.defaultTimeout = 60_000;
    editor.on("output", (event: DebugProtocol.OutputEvent) => editor.outputs.push(event.body));
    test.after(() => editor.stop().then(() => rmSync(editor.folder, { recursive: true })));
    await editor.start();
    await editor.initializeRequest({ adapterID: "rhodec", supportsVariableType: true, ...client });
    return editor;
  }

  /** The base class leaves a timer running for each wait, and the tests would not end before it. */
  override waitForEvent(event: string): Promise<DebugProtocol.Event> {
    return new Promise((heard, missed) => {
      const timer = setTimeout(() => missed(new Error(`no ${event} event came`)), this.defaultTimeout);
      this.once(event, (it) => (clearTimeout(timer), heard(it)));
    });
  }

  write(name: string, text: string): string {
    writeFileSync(join(this.folder, name), text);
    return join(this.folder, name);
  }

  load(program: string, options: object = {}): Promise<DebugProtocol.LaunchResponse> {
    return this.customRequest("launch", { program, cwd: this.folder, ...options });
  }

  /** Launches a program, and stops on entry. */
  async enter(program: string, options: object = {}): Promise<void> {
    await this.load(program, { stopOnEntry: true, ...options });
    await this.until(this.configurationDoneRequest());
  }

  /** The stop that a request leads to. */
  async until(request: Promise<unknown>): Promise<Stopped> {
    return (await Promise.all([this.waitForEvent("stopped"), request]))[0].body;
  }

  go(command: string, options: object = {}): Promise<Stopped> {
    return this.until(this.customRequest(command, { ...THREAD, ...options }));
  }

  async frames(options: object = {}): Promise<DebugProtocol.StackFrame[]> {
    return (await this.stackTraceRequest({ ...THREAD, ...options })).body.stackFrames;
  }

  async stack(): Promise<string[]> {
    return (await this.frames()).map(({ name, line }) => `${name}:${line}`);
  }

  async scope(name: string, frameId = 1): Promise<DebugProtocol.Scope> {
    return (await this.scopesRequest({ frameId })).body.scopes.filter((scope) => scope.name === name)[0];
  }

  async children({ variablesReference }: { variablesReference: number }, page: object = {}): Promise<DebugProtocol.Variable[]> {
    return (await this.variablesRequest({ variablesReference, ...page })).body.variables;
  }

  async values(of: { variablesReference: number }, page: object = {}): Promise<string[]> {
    return (await this.children(of, page)).map(({ name, value }) => `${name} = ${value}`);
  }

  async evaluate(expression: string, context = "repl", frameId?: number): Promise<string> {
    return (await this.evaluateRequest({ expression, context, frameId })).body.result;
  }

  said(category: string): string {
    return this.outputs.flatMap((it) => (it.category === category ? [it.output] : [])).join("");
  }
}
