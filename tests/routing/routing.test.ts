import { join } from "node:path";
import { scriptedProvider } from "agon-arena";
import { describe, expect, test } from "vitest";
import { asked, open, says } from "../support/arena.js";
import { folder, pack, readLines } from "../support/files.js";
import { configured } from "../support/models.js";
import { query } from "../support/postgres.js";
import { service } from "../support/server.js";

const echo = (name: string) => ({
  [`agents/${name}.mjs`]: `export default { processTask: () => ({ outcome: "success", output: "${name}" }) };`,
});
const RULES = [
  { domain: "Billing", keywords: ["invoice", "credit note"], metadata: { tier: 1 } },
  { domain: "code", keywords: "C++, art" },
  { domain: "code", patterns: "def \\w{1,9}\\(" },
  { domain: "data", attachments: ["table", ".PDF"] },
];
const MARKDOWN = `# Our routes

Prose is passed over.

## Billing
- **Keywords:** invoice, credit note
- metadata: tier=1

## code
* keywords: \`C++\`, art
## code
- pattern: \`def \\w{1,9}\\(\`
## data
- attachments: table, .PDF
`;
const LOOSE_MARKDOWN = `<!--
## old
- keywords: start
-->
## **Billing**
- keywords:
  - "invoice"
  - “credit note”
- metadata:
  - tier: 1
## \`code\`
Keywords: 'C++', art
~~~
# an example
- keywords: start
~~~
## code
Patterns:

- def \\w{1,9}\\(
## data
- attachments: table, .PDF
`;

test.each([
  ["loosely written Markdown", "routes.md", { "routes.md": LOOSE_MARKDOWN }],
  ["the config", RULES, {}],
  ["a YAML file", "routes.yml", { "routes.yml": JSON.stringify(RULES) }],
  [
    "a Markdown file",
    "routes.md",
    { "routes.md": Buffer.from(`\ufeff${MARKDOWN.replaceAll("\n", "\r\n")}`, "utf16le") },
  ],
])("rules in %s route by keywords, patterns, attachments and metadata", async (_, rules, files) => {
  const agon = await configured({ routing: { rules } }, { agents: [says("a", "x")] }, files);
  const sheet = join(folder({ "a.XLSX": "" }), "a.XLSX");
  const cases = [
    [{ input: "A Credit  Note, please", metadata: { tier: 1 } }, "billing"],
    [{ input: "An invoice, please" }, "general"],
    [{ input: "Is c++ hard?" }, "code"],
    [{ input: "Let us start" }, "general"],
    [{ input: "def f(x): pass" }, "code"],
    [{ input: "Sum it", attachments: [sheet] }, "data"],
    [{ input: "Is c++ hard?", domain: "mine" }, "mine"],
  ] as const;
  for (const [request, domain] of cases) expect((await agon.run(request)).domain, request.input).toBe(domain);
});

test("a metadata value in a Markdown rule may hold a colon", async () => {
  const files = { "r.md": "## lunch\n- metadata: slot=12:30" };
  const agon = await configured({ routing: { rules: "r.md" } }, { agents: [says("a", "x")] }, files);
  const domainAt = async (slot: string) => (await agon.run({ input: "q", metadata: { slot } })).domain;
  expect([await domainAt("12:30"), await domainAt("12")]).toEqual(["lunch", "general"]);
});

test("a mistake in a rule names its line", async () => {
  await expect(
    configured({ routing: { rules: "r.md" } }, {}, { "r.md": "## a\n- keywords: x\n- patterns: (" }),
  ).rejects.toThrow(/r\.md:3: .*regular expression/);
});

test("a model decides what no rule does, once, at the task's cost, and its failure stops nothing", async () => {
  const provider = scriptedProvider(["It has sums.\n**Math**", "poetry", new Error("down")], {
    price: { input: 1, output: 1 },
  });
  const routing = { model: "scripted/m", rules: [{ domain: "code", keywords: "def" }] };
  const agon = await configured(
    { routing, domains: { math: { description: "sums" } } },
    { agents: [says("a", "x")], providers: [provider] },
  );
  const records = [];
  for (const input of ["def f", "Add 2 and 2", "add 2  and 2 ", "A sonnet", "An ode"])
    records.push(await agon.run({ input }));
  expect(records.map(({ domain, routedBy }) => `${domain} ${routedBy}`)).toEqual([
    "code rule",
    "math model",
    "math cache",
    "general undefined",
    "general undefined",
  ]);
  expect(records.slice(0, 3).map(({ costUsd }) => costUsd > 0)).toEqual([false, true, false]);
  expect(provider.calls[0].system).toMatch(/- code\n- math: sums/);
});

test("a domain leads to a field of agents or to a workflow, over HTTP too", async () => {
  const config = {
    routing: {
      rules: [
        { domain: "pair", keywords: "pair" },
        { domain: "steps", keywords: "steps" },
      ],
    },
    domains: { pair: { agents: "a, b", judge: "metrics" }, steps: { workflow: "twice" } },
    strategy: "all",
  };
  const flow = '---\nnodes:\n- { id: one, agent: c }\noutput: "{{one}}{{one}}"\n---';
  const cwd = folder({
    "agon.yaml": JSON.stringify(config),
    "twice.workflow.md": flow,
    ...echo("a"),
    ...echo("b"),
    ...echo("c"),
  });
  const api = await service({ config: join(cwd, "agon.yaml") });
  const pair = await api.ask({ input: "a pair" });
  expect([pair.domain, pair.routed_by, pair.judge, asked(pair).sort()]).toEqual([
    "pair",
    "rule",
    "metrics",
    ["a", "b"],
  ]);
  expect((await api.ask({ input: "in steps" })).answer).toBe("cc");
  expect(asked(await api.ask({ input: "other" })).sort()).toEqual(["a", "b", "c"]);
});

describe("the classifier", () => {
  const EXAMPLES = {
    sums: (n) => `What is ${n} plus ${n + 3} in total?`,
    cooking: (n) => `How long do I bake ${n} loaves of bread?`,
  };
  const teach = async (arena) => {
    for (let n = 0; n < 6; n++)
      for (const [domain, input] of Object.entries(EXAMPLES)) await arena.run({ input: input(n), domain });
  };

  test("learns from tasks that named their domain, across a restart, and leaves a stranger alone", async () => {
    const options = { database: join(folder(), "agon.db"), agents: [says("a", "x")] };
    const first = await open(options);
    expect((await first.run({ input: "What is 70 plus 1?" })).domain).toBe("general");
    await teach(first);
    expect(await first.run({ input: "What is 70 plus 1?" })).toMatchObject({ domain: "sums", routedBy: "classifier" });
    await first.close();
    const second = await open(options);
    expect((await second.run({ input: "How long to bake bread?" })).domain).toBe("cooking");
    expect((await second.run({ input: "Name three moons of Jupiter." })).domain).toBe("general");
    expect((await second.openRun({ id: "blank" }).run({ input: "What is 70 plus 1?" })).domain).toBe("general");
  });

  test("still knows the everyday tasks after a large eval", async () => {
    const options = { database: join(folder(), "agon.db"), agents: [says("a", "x")] };
    await teach(await open(options));
    const many = "with recursive n(i) as (select 1 union all select i + 1 from n where i < 50000)";
    for (const rows of [
      "tasks (id, run, domain, created_at, task, scopes) select 'run-' || i, 'run', 'general', '2999', '{}', '[]'",
      "listings (task_id, run, domain, created_at, words) select 'run-' || i, 'run', 'general', '2999', ''",
    ]) {
      await query(options.database, `${many} insert into ${rows} from n`);
    }
    expect((await (await open(options)).run({ input: "How long to bake bread?" })).domain).toBe("cooking");
  });

  const zeroeval = pack("zeroeval");
  test.runIf(zeroeval)("is right on at least 90% of zeroeval after 300 tasks", async () => {
    const tasks = readLines(zeroeval, "metadata.jsonl").slice(0, 1000);
    const arena = (await open({ agents: [says("a", "x")] })).openRun({ id: "r", batched: true });
    let right = 0;
    for (const [i, { Question: input, domain }] of tasks.entries()) {
      right += Number((await arena.run({ input, domain: i < 300 ? domain : undefined })).domain === domain && i >= 300);
    }
    await arena.flush();
    expect(right / 700).toBeGreaterThan(0.9);
  });
});

test("a heading keeps the # that ends its name", async () => {
  const files = { "r.md": "## C#\n- keywords: linq" };
  const agon = await configured({ routing: { rules: "r.md" } }, { agents: [says("a", "x")] }, files);
  expect((await agon.run({ input: "Explain LINQ" })).domain).toBe("c#");
});
