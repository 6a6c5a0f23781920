import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createAgon, type EvalOptions, ProviderError, scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { folder, ROOT } from "../support/files.js";

/** One process's go at the run in `cwd`. The model `old` fails on the second task. */
async function evaluate(cwd: string, config: string, options: Partial<EvalOptions> = {}) {
  const reply = ({ model, messages }) =>
    model === "old" && JSON.stringify(messages).includes("Second")
      ? new ProviderError("setup", "down")
      : `FINAL ANSWER: ${model}`;
  const canned = scriptedProvider([{ match: /./, reply }], { name: "canned" });
  if (config) writeFileSync(join(cwd, "agon.yaml"), config);
  const agon = await createAgon({
    config: join(cwd, "agon.yaml"),
    database: join(cwd, "agon.db"),
    providers: [canned],
  });
  return agon
    .eval({ dir: join(cwd, "tasks.csv"), out: join(cwd, "evals/first"), ...options })
    .finally(() => agon.close());
}

const OLD = "agents:\n  - { name: m, model: canned/old }\n";
const NEW = OLD.replace("old", "new");
const resume = true;

test("a changed agent stops a resumption, unless that is allowed, and the report then says so for good", async () => {
  const cwd = folder({ "tasks.csv": "question,answer\nFirst,new\nSecond,new\n" });
  await evaluate(cwd, OLD);
  await expect(evaluate(cwd, NEW, { resume })).rejects.toMatchObject({
    code: "conflict",
    message: expect.stringMatching(/the definition of agent "m" changed.*--allow-changes/),
  });
  expect(await evaluate(cwd, NEW, { resume, allowChanges: true })).toMatchObject({ correct: 1, wrong: 1 });
  expect((await evaluate(cwd, NEW, { resume })).notes[0]).toMatch(
    /resumed after a change to the definition of agent "m"/,
  );
});

test("a changed attachment is named, and so is an added agent", async () => {
  const cwd = folder({ "tasks.csv": "question,answer,file_name\nFirst,new,a.txt\n", "a.txt": "one" });
  await evaluate(cwd, NEW);
  const warnings = [];
  const more = `${NEW}  - { name: extra, model: canned/new }\n`;
  const report = await evaluate(cwd, more, { resume, onWarning: (message) => warnings.push(message) });
  expect([report.agents.length, warnings]).toEqual([1, [expect.stringMatching(/"extra" was added .* left out/)]]);
  writeFileSync(join(cwd, "a.txt"), "two");
  await expect(evaluate(cwd, NEW, { resume })).rejects.toThrow(/the attachment a.txt changed/);
});

test("a run of release 0.1.0 goes on as it was read and scored then, and its log shows a changed agent", async () => {
  const cwd = folder();
  cpSync(join(ROOT, "tests/release/stored/0.1.0"), cwd, { recursive: true });
  const lines = readFileSync(join(cwd, "tasks.csv"), "utf8").trim().split("\n");
  writeFileSync(join(cwd, "tasks.csv"), lines.map((line) => `${line},context\n`).join(""));
  for (const _ of [1, 2]) expect(await evaluate(cwd, "", { resume })).toMatchObject({ correct: 2, scorer: "gaia" });
  await expect(evaluate(cwd, "", { resume, scorer: "auto" })).rejects.toThrow(/started with scorer gaia, not auto/);

  cpSync(join(ROOT, "tests/release/stored/0.1.0/evals"), join(cwd, "evals"), { recursive: true });
  writeFileSync(join(cwd, "players.mjs"), "// Edited.\n", { flag: "a" });
  await expect(evaluate(cwd, "", { resume })).rejects.toThrow(/the definition of agent "\w+"/);
});
