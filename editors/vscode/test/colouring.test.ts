// The grammars, on the tokeniser that VS Code uses, over rhodec's examples.

import { ok } from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { extname, join } from "node:path";
import { test } from "node:test";
import { OnigScanner, OnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";
import { ROOT } from "./editor";

type Contributes = {
  languages: { id: string; extensions: string[] }[];
  grammars: { language: string; scopeName: string; path: string }[];
};

const HERE = join(ROOT, "editors/vscode");
const { languages, grammars }: Contributes = JSON.parse(readFileSync(join(HERE, "package.json"), "utf8")).contributes;
const registry = new Registry({
  onigLib: loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => ({
    createOnigScanner: (patterns) => new OnigScanner(patterns),
    createOnigString: (text) => new OnigString(text),
  })),
  loadGrammar: async (scope) => {
    const { path } = grammars.filter((it) => it.scopeName === scope)[0];
    return parseRawGrammar(readFileSync(join(HERE, path), "utf8"), path);
  },
});

for (const file of readdirSync(join(ROOT, "examples")).filter((name) => !name.endsWith(".py"))) {
  test(`${file} opens with a comment, which ends, and has keywords or operators`, async () => {
    const { id } = languages.filter((it) => it.extensions.includes(extname(file)))[0];
    const grammar = (await registry.loadGrammar(grammars.filter((it) => it.language === id)[0].scopeName))!;
    let state = INITIAL;
    const scopes = readFileSync(join(ROOT, "examples", file), "utf8").split("\n").flatMap((line) => {
      const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
      state = ruleStack;
      return tokens.map((token) => token.scopes[1] ?? "");
    });
    ok(scopes[0].startsWith("comment") && state.depth === 1 && scopes.some((scope) => scope.startsWith("keyword")));
  });
}
