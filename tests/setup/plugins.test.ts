import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";

const agent = (name: string) => `{ name: "${name}", processTask: () => ({ outcome: "success", output: "${name}" }) }`;

test("plugins load from beside the config, from listed paths and from an npm package, and replace the bundled agents", async () => {
  const cwd = folder({
    "agon.yaml": "plugins: [./more, team-agents]\njudge: longest\nstrategy: all\n",
    "agents/typed.ts": `import { type Agent, calculate } from "agon-arena";
      class Typed implements Agent { name = "typed"; #sum = "1 + 1"; processTask() { return { outcome: "success" as const, output: calculate(this.#sum) }; } }
      export default new Typed();`,
    "agents/plain.js": `export default ${agent("plain")};`,
    "agents/module.mjs": `import { calculate } from "agon-arena"; export default { processTask: () => ({ outcome: "success", output: calculate("3") }) };`,
    "agents/common.cjs": `module.exports = ${agent("common")};`,
    "agents/_helper.js": "throw new Error('not a plugin');",
    "agents/plain.test.js": "throw new Error('not a plugin');",
    "judges/longest.js": `export default { evaluate: (_, all) => ({ winner: all.toSorted((a, b) => b.result.output.length - a.result.output.length)[0].agent, scores: {}, reasoning: "Longest." }) };`,
    "more/listed.js": `export default ${agent("listed")};`,
    "node_modules/team-agents/package.json": `{ "name": "team-agents", "type": "module", "exports": { "import": "./main.js" } }`,
    "node_modules/team-agents/main.js": `export default [${agent("from-the-package")}];`,
  });
  const { submissions, verdict } = (await cli(cwd, "ask", "q", "--json")).json();
  expect(Object.fromEntries(submissions.map(({ agent, output }) => [agent, output]))).toEqual({
    typed: "2",
    plain: "plain",
    module: "3",
    common: "common",
    listed: "listed",
    "from-the-package": "from-the-package",
  });
  expect(verdict.winner).toBe("from-the-package");
});

test("a config in UTF-16 with CRLF and emptied keys reads like a clean one", async () => {
  const cwd = folder({ "agon.yaml": Buffer.from("\ufeff# settings\r\n\r\nplugins:\r\nstrategy: top\r\n", "utf16le") });
  const agon = await open({ config: join(cwd, "agon.yaml") });
  expect((await agon.rules()).strategy).toBe("top");
});

test.each([
  [{ "agents/a.js": "export default {{" }, /agents\/a\.js failed to load: .*Unexpected token/],
  [{ "agents/a.ts": "throw new Error('no key');" }, /agents\/a\.ts failed to load: no key/],
  [{ "agents/a.js": "import 'not-installed';" }, /agents\/a\.js failed to load: .*not-installed/],
  [{ "agents/a.js": "export const a = 1;" }, /agents\/a\.js has no default export with a processTask function/],
  [
    { "agents/a.js": "export default { domains: 'math', processTask() {} };" },
    /agent in agents\/a\.js is not valid: "domains": expected array/,
  ],
  [{ "judges/j.js": "export default { evaluate: 1 };" }, /judge in judges\/j\.js is not valid: "evaluate"/],
  [
    { "agents/a.js": `export default ${agent("x")}`, "agents/b.js": `export default ${agent("x")}` },
    /named "x", in agents\/a\.js and in agents\/b\.js/,
  ],
  [{ "agon.yaml": "\nplugins:\n  - absent\n" }, /agon\.yaml:3: the plugin "absent".*npm install absent/],
  [{ "agon.yaml": "strategy: all\nstratgy: top\n" }, /agon\.yaml:2: unknown key "stratgy"\. Use one of: .*strategy/],
  [{ "agon.yaml": "\n\nstrategy: best\n" }, /agon\.yaml:3: "strategy": expected one of/],
  [{ "agon.yaml": "strategy: all\njudge: vot\n" }, /agon\.yaml:2: Judge "vot" is not registered/],
  [{ "agon.yaml": "judge: vote\njudge: vote\n" }, /agon\.yaml:2: this is not valid YAML/],
])("the broken setup %j gets a message with its file and cause", async (files, message) => {
  const cwd = folder(files);
  const { status, stderr } = await cli(cwd, "ask", "q");
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(readdirSync(cwd)).not.toContain(".agon");
});

test("agon new refuses a name that the config has, which would break every later command", async () => {
  const cwd = folder({ "agon.yaml": "agents:\n  - { name: small, model: ollama/m }\n" });
  const { status, stderr } = await cli(cwd, "new", "agent", "small");
  expect([status, stderr]).toEqual([2, expect.stringMatching(/agon\.yaml:2: the name "small" is taken/)]);
  expect(readdirSync(cwd)).toEqual(["agon.yaml"]);
});

test("a file with the name of a plugin folder is passed over", async () => {
  const agon = await configured({}, {}, { agents: "a list", judges: "a list", tools: "a script", workflows: "notes" });
  expect((await agon.run({ input: "What is 6 * 7?", short: true })).answer).toBe("42");
  expect(await agon.tools(["calculator"])).toHaveLength(1);
  expect((await (await agon.workflows()).check("deliver")).name).toBe("deliver");
});

test("a quoted value in .env may have several lines, and an unclosed one takes no other with it", async () => {
  const command = [process.execPath, "-p", "[process.env.KEY, process.env.NEXT].map((value) => btoa(value)).join()"];
  const env = Object.fromEntries(["KEY", "NEXT"].map((name) => [name, `\${${name}}`]));
  const key = "-----BEGIN KEY-----\nYWJjZA==\n-----END KEY-----";
  const files = { ".env": `KEY="${key}" # ours\nOPEN="a\nNEXT="b"\n` };
  const agon = await configured({ agents: [{ name: "a", command, env }] }, {}, files);
  expect((await agon.run({ input: "q" })).answer.split(",").map(atob)).toEqual([key, "b"]);
});
