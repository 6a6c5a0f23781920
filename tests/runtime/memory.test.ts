import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { scriptedProvider } from "agon-arena";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";

/** Agents that make the call which the task spells out, and answer with its result. */
async function remembering(config = {}, options = {}) {
  const call = ({ messages }) => ({ toolCalls: [JSON.parse(/\{"name".*\}/.exec(messages.at(-1).content)[0])] });
  const provider = scriptedProvider([
    { match: '{"name"', reply: call },
    { match: "", reply: ({ messages }) => messages.at(-1).content },
  ]);
  const agents = ["a", "b"].map((name) => ({ name, model: "scripted/m", memory: true }));
  const agon = await configured(
    { agents, ...config },
    { ...options, providers: [provider, ...(options.providers ?? [])] },
  );
  const say = (name: string, args: object) => JSON.stringify({ name, arguments: args });
  const use = (name, args, { arena = agon, ...request } = {}) =>
    arena.run({ input: say(name, args), agents: ["a"], ...request });
  return {
    agon,
    provider,
    say,
    use,
    remember: (text: string, request?) => use("remember", { text }, request),
    recall: async (query: string, request?) =>
      (await use("recall", { query }, request)).answer.replace(/^- \(.*?\) /gm, "").split("\n"),
  };
}
const NOTHING = ["Nothing was found."];

describe.each([
  ["in the store", () => ({})],
  ["as Markdown", () => ({ dir: folder() })],
])("memory %s", (_, settings) => {
  test("outlasts a restart, finds other forms of a word, and is offered with a task", async () => {
    const [config, database] = [{ memory: settings() }, join(folder(), "agon.db")];
    const first = await remembering(config, { database });
    for (const text of ["The ferries are painted green.", "Invoices go out on Fridays.", "会议在星期三"])
      await first.remember(text);
    await first.agon.close();
    const { agon, recall, provider } = await remembering(config, { database });
    expect(await recall("what paint is on a ferry?")).toEqual(["The ferries are painted green."]);
    expect(await recall("星期三")).toEqual(["会议在星期三"]);
    await agon.run({ input: "When is the next invoice?", agents: ["a"] });
    expect(provider.calls.at(-1).messages[0].content).toMatch(/type="memory".*Fridays/s);
  });

  test("never reaches another team, agent or run, and a run's stays in it", async () => {
    const { agon, remember, recall } = await remembering({ memory: settings() });
    const arena = agon.openRun({ id: "eval" });
    const places = [
      {},
      { team: "red" },
      { team: "Red" },
      { team: "../red" },
      { team: "red/agents/a" },
      { agents: ["b"] },
      { arena },
      { arena, team: "red" },
    ];
    for (const [i, place] of places.entries()) await remember(`password ${i}`, place);
    for (const [i, place] of places.entries()) expect(await recall("password", place)).toEqual([`password ${i}`]);
    expect(await recall("password", { arena: agon.openRun({ id: "next" }) })).toEqual(NOTHING);
    expect(await recall("password", { team: "blue", metadata: { team: "red" } })).toEqual(NOTHING);
  });
});

test("Markdown memories can be edited and deleted by hand", async () => {
  const dir = folder();
  const { remember, recall } = await remembering({ memory: { dir } });
  await remember("The key is under the mat.");
  const file = join(dir, "agents/a", readdirSync(join(dir, "agents/a"))[0]);
  expect(readFileSync(file, "utf8")).toBe("The key is under the mat.\n");
  writeFileSync(file, "The key is in the shed.");
  expect(await recall("key")).toEqual(["The key is in the shed."]);
  rmSync(file);
  expect(await recall("key")).toEqual(NOTHING);
});

test("any text is a safe query", async () => {
  const { remember, use } = await remembering();
  await remember("near and or not");
  const syntax = fc.string({
    unit: fc.constantFrom(...`"'*^:(){}-+|&!\\ `, "NEAR", "OR", "owner:", "\0"),
    minLength: 1,
  });
  await fc.assert(
    fc.asyncProperty(
      syntax,
      async (query) => expect((await use("recall", { query })).answer).not.toMatch(/^Error/) && undefined,
    ),
    { seed: 1, numRuns: 40 },
  );
});

test("with embeddings a memory is found by its meaning, even one written while they were down", async () => {
  let down = true;
  const meaning = (text: string) => [Number(/car|automobile/.test(text)), Number(/cat/.test(text)), 0.01];
  const embed = async ({ input }) =>
    down ? Promise.reject(new Error("down")) : { vectors: input.map(meaning), usage: null };
  const { remember, recall } = await remembering(
    { memory: { embeddings: "vectors/m" } },
    { providers: [{ name: "vectors", complete() {}, embed }] },
  );
  await remember("The car is blue.");
  expect([await recall("automobile"), await recall("blue")]).toEqual([NOTHING, ["The car is blue."]]);
  down = false;
  await remember("The cat is grey.");
  expect(await recall("automobile")).toEqual(["The car is blue."]);
  await remember("The other car is red.");
  expect((await recall("automobile")).sort()).toEqual(["The car is blue.", "The other car is red."]);
});

const hasLocalModel = (() => {
  try {
    return Boolean(createRequire(import.meta.url).resolve("@huggingface/transformers"));
  } catch {
    console.warn(
      "Skipping the test of the local embedding model. To run it: npm install --no-save @huggingface/transformers",
    );
    return false;
  }
})();

test.runIf(hasLocalModel)(
  "the real local model finds a paraphrase that full text misses",
  { timeout: 300_000 },
  async () => {
    const facts = [
      "The physician prescribed antibiotics for the infection.",
      "Our landlord raises the rent every January.",
      "The goalkeeper saved two penalties.",
    ];
    const found = async (memory) => {
      const { remember, recall } = await remembering({ memory }, { env: { HF_ENDPOINT: process.env.HF_ENDPOINT } });
      for (const fact of facts) await remember(fact);
      return (await recall("which medicine did a doctor give?"))[0];
    };
    expect(await found({})).toBe(NOTHING[0]);
    expect(await found({ embeddings: "transformers/Xenova/all-MiniLM-L6-v2" })).toBe(facts[0]);
  },
);

test("a scratchpad lasts for its session, and no longer", async () => {
  const { agon, say, provider } = await remembering();
  const [first, second] = [await agon.sessions.open({ agent: "a" }), await agon.sessions.open({ agent: "a" })];
  await agon.sessions.send(first.id, say("scratchpad", { text: "halfway" }));
  await agon.sessions.send(first.id, "Where were we?");
  expect(provider.calls.at(-1).messages.at(-1).content).toMatch(/type="scratchpad".*halfway/s);
  expect((await agon.sessions.send(second.id, say("scratchpad", {}))).messages.at(-1).content).toBe("It is empty.");
});

test("an artifact reaches the user, and no name leads out of its folder", async () => {
  const cwd = folder();
  const { use } = await remembering({}, { database: join(cwd, ".agon/agon.db") });
  const { id } = await use("save_artifact", { name: "out/report.md", content: "# Done" });
  expect((await cli(cwd, "artifacts", id)).stdout).toMatch(/a +out\/report.md/);
  expect((await cli(cwd, "artifacts", id, "out/report.md")).stdout).toBe("# Done\n");
  for (const name of ["../scratchpad.md", "/tmp/x", "a/../../x", "..\\x", "C:x"]) {
    expect((await use("save_artifact", { name, content: "x" })).answer).toMatch(/^Error: .*cannot name a file/);
  }
});
