// The grammar, in the tokenizer that VS Code uses.

const assert = require("node:assert/strict");
const { readFileSync, readdirSync } = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

async function load() {
  await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => JSON.parse(readFileSync("../../grammar/netdesign.tmLanguage.json")),
  });
  return registry.loadGrammar("source.netdesign");
}
const grammar = load();

/** Each piece that has a colour, after the first word of its scope. */
async function coloured(line) {
  const { tokens } = (await grammar).tokenizeLine(line, textmate.INITIAL);
  const own = tokens.filter(({ scopes }) => scopes.length > 1);
  return own.map((token) => `${token.scopes.at(-1).split(".")[0]} ${line.slice(token.startIndex, token.endIndex).trim()}`);
}

test("a seconds mark opens no text", async () => {
  const expected = ["keyword observe", "support direction", "support sigma", 'constant 2"', 'comment # "face" left'];
  assert.deepEqual(await coloured('observe direction A P sigma 2" # "face" left'), expected);
});

test("a hash in a text opens no comment", async () => {
  assert.deepEqual(await coloured('title "Lot #4"'), ["keyword title", 'string "', "string Lot #4", 'string "']);
});

test("digits in a name are no number", async () => {
  assert.deepEqual(await coloured("let axis = major(P12) + 3mm"), ["keyword let", "support major", "constant 3mm"]);
});

test("every statement of every example starts with a keyword, and leaves nothing open", async () => {
  const names = readdirSync("../../scripts").filter((name) => name.endsWith(".nd"));
  assert.ok(names.length > 10);
  for (const name of names) {
    const text = readFileSync(`../../scripts/${name}`, "utf8");
    for (const line of text.split("\n")) {
      assert.equal((await grammar).tokenizeLine(line, textmate.INITIAL).ruleStack.depth, 1, line);
      if (/^[a-z]+( |$)/.test(line)) assert.match((await coloured(line))[0], /^keyword /, line);
    }
  }
});
