import { deepEqual, equal, match, ok, rejects } from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { Editor, RHODEC, ROOT, THREAD } from "./editor";

const FACTORIAL = `state calls : nat = 0
define fact(n : nat) : nat fuel 20 zero { 0 } succ {
  calls.set(calls.get() + 1);
  if n == 0 then 1
  else n * fact(n - 1) }
prog let x = fact(3) in
  modify print x;
  x + 1
`;
const ADD = `Add = (0, N) -> N
    | (succ M, N) -> succ (Add (M, N));;
Add (succ^3 0, succ^200 0)
`;
const ENDLESS = `Count = N ->
  Count (modify add (N, 1));;
Count 0
`;

test("the client's own scenario hits a breakpoint", async (t) => {
  const editor = await Editor.open(t);
  const program = editor.write("add.irho", ADD);
  await editor.hitBreakpoint({ program }, { path: program, line: 2 });
});

test("a run that never stops prints its results and ends the session", async (t) => {
  const editor = await Editor.open(t);
  await editor.load(editor.write("f.dec", FACTORIAL));
  const [exited] = await Promise.all([editor.waitForEvent("exited"), editor.configurationDoneRequest()]);
  deepEqual([editor.said("stdout"), exited.body], ["6\n7\n", { exitCode: 0 }]);
});

test("a conditional breakpoint is met in both directions, and each frame has its own variables", async (t) => {
  const editor = await Editor.open(t);
  const path = editor.write("f.dec", FACTORIAL);
  await editor.enter(path);
  const wanted = [{ line: 4, condition: "n == 1" }, { line: 4, condition: "n ==" }, { line: 99 }];
  const { breakpoints } = (await editor.setBreakpointsRequest({ source: { path }, breakpoints: wanted })).body;
  deepEqual(breakpoints.map((it) => it.verified), [true, false, false]);
  deepEqual((await editor.go("continue")).hitBreakpointIds, [breakpoints[0].id]);
  const stack = await editor.stack();
  deepEqual(stack.slice(0, 3), ["fact(1):4", "fact(2):5", "fact(3):5"]);
  deepEqual(await editor.values(await editor.scope("Locals", 3)), ["n = 3"]);
  deepEqual([await editor.evaluate("n", "hover", 2), await editor.evaluate("n * 10", "watch", 3)], ["2", "30"]);
  equal((await editor.go("continue")).reason, "end");
  equal((await editor.go("reverseContinue")).reason, "breakpoint");
  deepEqual(await editor.stack(), stack);
  await editor.go("restartFrame", { frameId: 3 });
  equal((await editor.stack())[0], "fact(3):2");
  equal((await editor.go("reverseContinue")).reason, "entry");
});

test("stepping follows events and calls, or the paper's steps", async (t) => {
  const editor = await Editor.open(t);
  await editor.enter(editor.write("f.dec", FACTORIAL));
  const tops = [];
  for (const command of ["stepIn", "stepIn", "stepIn", "stepBack", "next", "stepOut", "next"]) {
    await editor.go(command);
    tops.push((await editor.stack())[0].replace(/^let.*:/, "prog:"));
  }
  deepEqual(tops, ["fact(3):2", "fact(3):3", "fact(2):2", "fact(3):3", "fact(3):5", "prog:6", "prog:7"]);
  const step = async () => parseInt((await editor.children(await editor.scope("Now"))).at(-1)!.value);
  const before = await step();
  await editor.go("stepIn", { granularity: "instruction" });
  await editor.go("next", { granularity: "instruction" });
  equal(await step(), before + 2);
  await editor.go("stepBack", { granularity: "instruction" });
  equal(await step(), before + 1);
});

test("a frame has its own variables after a call returns, and the phrase has none", async (t) => {
  const editor = await Editor.open(t);
  await editor.enter(editor.write("s.irho", "X = global;;\nG = Y -> k Y;;\nF = X -> s (G X);;\nF a\n"));
  await editor.setFunctionBreakpointsRequest({ breakpoints: [{ name: "G" }] });
  await editor.go("continue");
  deepEqual(await editor.stack(), ["G a:2", "F a:3", "F a:4"]);
  deepEqual([await editor.evaluate("X", "hover", 2), await editor.evaluate("X", "hover", 3)], ["a", "global"]);
  await editor.go("stepOut");
  equal(await editor.evaluate("X", "hover", 1), "a");
});

test("a rule whose call has ended at once is on top, with its variables", async (t) => {
  const editor = await Editor.open(t);
  const path = join(ROOT, "examples/append.rsp");
  await editor.enter(path);
  await editor.setBreakpointsRequest({ source: { path }, breakpoints: [{ line: 30 }] });
  await editor.go("continue");
  await editor.go("continue");
  match((await editor.stack())[0], /^append .*:30$/);
  equal(await editor.evaluate("tail", "hover"), "nil");
});

test("function and data breakpoints, and the filters, give their reasons", async (t) => {
  const editor = await Editor.open(t);
  await editor.enter(editor.write("c.irho", "C = ref 0;;\nF = 1 -> (C := 5; modify print hi; F 2);;\nF 1\n"));
  await editor.setFunctionBreakpointsRequest({ breakpoints: [{ name: "F", condition: "Arg == 1" }] });
  await editor.setExceptionBreakpointsRequest({ filters: ["effect", "failure"] });
  equal((await editor.go("continue")).reason, "function breakpoint");
  const globals = await editor.scope("Globals");
  await editor.children(globals);
  const info = (name: string) => editor.dataBreakpointInfoRequest({ name, variablesReference: globals.variablesReference });
  equal((await info("F")).body.dataId, null);
  await editor.setDataBreakpointsRequest({ breakpoints: [{ dataId: (await info("C")).body.dataId! }] });
  equal((await editor.go("continue")).reason, "data breakpoint");
  deepEqual(await editor.values(await editor.scope("Cells")), ["#0 = 5"]);
  for (const [filter, story] of [["effect", /print hi/], ["failure", /`1` does not match `2`/]] as const) {
    const { reason, text } = await editor.go("continue");
    deepEqual([reason, text], ["exception", filter]);
    match((await editor.exceptionInfoRequest(THREAD)).body.description!, story);
  }
});

test("breakpoints that are set before the launch are confirmed after it", async (t) => {
  const editor = await Editor.open(t);
  const path = editor.write("add.irho", "// a comment\n" + ADD);
  const [pending] = (await editor.setBreakpointsRequest({ source: { path }, breakpoints: [{ line: 1 }] })).body.breakpoints;
  const [{ body }] = await Promise.all([editor.waitForEvent("breakpoint"), editor.load("add.irho")]);
  deepEqual([pending.reason, body.breakpoint.id, body.breakpoint.verified, body.breakpoint.line], ["pending", pending.id, true, 2]);
});

test("an endless run takes a breakpoint while it runs, and can be paused", async (t) => {
  const editor = await Editor.open(t);
  const path = editor.write("loop.irho", ENDLESS);
  await editor.enter(path);
  await editor.go("stepIn");
  await editor.stepOutRequest(THREAD);
  await rejects(editor.frames(), /notStopped/);
  equal((await editor.go("pause")).reason, "pause");
  await editor.continueRequest(THREAD);
  equal((await editor.until(editor.setBreakpointsRequest({ source: { path }, breakpoints: [{ line: 1 }] }))).reason, "breakpoint");
  const late = BigInt(await editor.evaluate("N", "watch"));
  await editor.go("reverseContinue");
  equal(BigInt(await editor.evaluate("N", "watch")), late - 1n);
  await editor.evaluate("delete");
  const typed = editor.evaluate("continue");
  await editor.waitForEvent("continued");
  await editor.until(editor.setBreakpointsRequest({ source: { path }, breakpoints: [{ line: 1 }] }));
  match(await typed, /^Breakpoint/);
});

test("terms open as trees in compact form, and tables and deep stacks in pages", async (t) => {
  const editor = await Editor.open(t);
  await editor.enter(editor.write("p.irho", "P = pair (succ^200 0) (a, b, c);;\nP\n"));
  await editor.go("continue");
  const [pair] = await editor.children(await editor.scope("Globals"));
  const members = await editor.children(pair);
  deepEqual(members.map((it) => it.value), ["succ^200 0", "a, b, c"]);
  equal(await editor.evaluate((await editor.children(members[1]))[2].evaluateName!, "watch"), "c");

  const deep = await Editor.open(t);
  const path = deep.write("t.dec", `state t : nat[5000] = 0
define f(n : nat) : nat fuel 5000 zero { 0 } succ { t.set(n, n); 1 + f(n + 1) } prog f(0)`);
  await deep.enter(path);
  await deep.setFunctionBreakpointsRequest({ breakpoints: [{ name: "fuel" }] });
  await deep.go("continue");
  const [table] = await deep.children(await deep.scope("Cells"));
  equal(table.indexedVariables, 5000);
  deepEqual(await deep.values(table, { filter: "indexed", start: 4998, count: 9 }), ["t[4998] = 4998", "t[4999] = 4999"]);
  equal((await deep.values((await deep.children(table))[4]))[7], "t[4007] = 4007");
  const { stackFrames, totalFrames } = (await deep.stackTraceRequest({ ...THREAD, startFrame: 4000, levels: 2 })).body;
  deepEqual([stackFrames.map((it) => it.name), totalFrames], [["f(1000)", "f(999)"], 5002]);
  equal(await deep.evaluate("n", "hover", stackFrames[1].id), "999");
});

test("the console takes commands and terms, completes them, and answers read", async (t) => {
  const editor = await Editor.open(t);
  await editor.enter(editor.write("r.dec", "define twice(n : nat) : nat { 2 * n }\nprog twice(modify read () + modify read ())\n"));
  equal(await editor.evaluate("twice(4)"), "8");
  await rejects(editor.evaluate("brek 1"), /did you mean `break`/);
  deepEqual((await editor.completionsRequest({ text: "calls tw", column: 9 })).body.targets, [{ label: "twice", start: 7, length: 2 }]);
  const [added] = await Promise.all([editor.waitForEvent("breakpoint"), editor.evaluate("break 1")]);
  equal(added.body.reason, "new");
  await Promise.all([editor.waitForEvent("output"), editor.continueRequest(THREAD)]);
  await editor.evaluate("twelve");
  await editor.until(editor.evaluate("20 1"));
  match(editor.said("stderr"), /`twelve` is not a number/);
  equal((await editor.stack())[0], "twice(21):1");
  match(await editor.evaluate("calls"), /twice\(21\) = 42/);
  equal((await editor.until(editor.evaluate("goto 0"))).reason, "entry");
});

test("launch takes a strategy, a failure machine, terms, folders and a host", async (t) => {
  const printed = async (name: string, text: string, options: object) => {
    const editor = await Editor.open(t);
    await editor.load(editor.write(name, text), { noDebug: true, ...options });
    await Promise.all([editor.waitForEvent("terminated"), editor.configurationDoneRequest()]);
    return editor.said("stderr") + editor.said("stdout");
  };
  equal(await printed("a.lam", "(\\x. a) ((\\x. x x) (\\x. x x))", { strategy: "need" }), "a\n");
  match(await printed("a.irho", "(3 -> 3, 4 -> 4) 4", { failure: "optimistic" }), /\[3 << 4\] 3, 4/);
  equal(await printed("a.trs", "(VAR x) (RULES f(x) -> g(x, x))", { eval: ["f(a)", "f(b)"] }), "g(a, a)\ng(b, b)\n");
  const including = "REC-SPEC Mine : Sort\nEVAL\n  leq(z, z)\nEND-SPEC\n";
  equal(await printed("mine.rec", including, { include: [join(ROOT, "examples")] }), "true\n");
  const host = `echo thinking >&2; sleep 0.2; read request; echo '{"value": 5}'`;
  equal(await printed("a.dec", "extern ask : unit -> nat prog modify ask ()", { host }), "thinking\n5\n");
});

test("a trace serves its own sources", async (t) => {
  const editor = await Editor.open(t);
  const [path, trace] = [editor.write("add.irho", ADD), join(editor.folder, "run.rtrace")];
  execFileSync(RHODEC, ["record", path, "-o", trace]);
  rmSync(path);
  await editor.enter(trace);
  const source = (await editor.frames())[0].source!;
  equal((await editor.sourceRequest({ source, sourceReference: source.sourceReference! })).body.content, ADD);
  await editor.setBreakpointsRequest({ source, breakpoints: [{ line: 1 }] });
  await editor.go("continue");
  equal((await editor.stack())[1], "Add (succ 0, succ^200 0):2");
});

test("errors have their places, in the client's counting", async (t) => {
  const editor = await Editor.open(t, { linesStartAt1: false, columnsStartAt1: false, pathFormat: "uri" });
  const bad = editor.write("bad file.dec", "prog\n  1 + true");
  await rejects(editor.load(bad), /bad file.dec:2:7: type mismatch/);
  const [{ source, line, column }] = editor.outputs;
  deepEqual([source?.path, line, column], [pathToFileURL(bad).href, 1, 6]);
  await rejects(editor.load(bad, { strategy: "lazy" }), /it is one of value/);
  await rejects(editor.load("/dev/stdin"), /is not a file/);
  await editor.enter(editor.write("stuck.dec", "state t : nat[2] = 0\nprog let 𝑥 = 2 in t.get(𝑥)"));
  equal((await editor.go("continue")).text, "stuck");
  const [top] = await editor.frames();
  deepEqual([top.line, top.column, top.endColumn], [1, 19, 28]);
});

test("a bad request gets an error, and the adapter goes on", async (t) => {
  const editor = await Editor.open(t);
  await rejects(editor.frames(), /no program is launched/);
  await rejects(editor.customRequest("launch", {}), /missing field `program`/);
  await editor.enter(editor.write("add.irho", ADD));
  await rejects(editor.customRequest("teleport"), /no request `teleport`/);
  await rejects(editor.customRequest("scopes", { frameId: "top" }), /frameId: invalid type/);
  await rejects(editor.children({ variablesReference: 77 }), /nothing has the reference 77/);
  ok((await editor.go("stepIn")).reason === "step");
});
