import type { Agent, Judge } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { configured } from "../support/models.js";
import { dollarACall, ledgerTotal, spendADollar } from "../support/spending.js";

const ENDINGS = ["answers", "throws", "hangs", "cancels", "suspends"] as const;

/** What an agent or the judge does with a task: it pays, holds contests with scripts of their own, and ends somehow. */
const { script } = fc.letrec((tie) => ({
  script: fc.record({ a: tie("part"), b: tie("part"), judge: tie("part") }),
  part: fc.record({
    calls: fc.nat(2),
    contests: fc.oneof({ maxDepth: 2, depthIdentifier: "nesting" }, fc.constant([]), fc.tuple(tie("script"))),
    awaited: fc.boolean(),
    named: fc.boolean(),
    ending: fc.constantFrom("answers", "answers", ...ENDINGS),
  }),
}));

test("whatever fails, times out or is stopped, a record's cost is its ledger lines, and every contest ends", async () => {
  const seen = new Set<string>();
  let spentUsd = 0;
  const property = fc.asyncProperty(script, fc.boolean(), async (top, isRouted) => {
    const [cancel, suspend] = [new AbortController(), new AbortController()];
    async function act(name: string, task, context) {
      const { calls, contests, awaited, named, ending } = JSON.parse(task.input)[name];
      for (let i = 0; i < calls; i++) await spendADollar(context);
      for (const inner of contests) {
        const held = context.contest({ input: JSON.stringify(inner), id: named ? `${task.id}/${name}` : undefined });
        await (awaited ? held : void held.catch(() => {}));
      }
      if (ending === "throws") throw new Error("broken");
      if (ending === "cancels") cancel.abort();
      if (ending === "suspends") suspend.abort();
      if (ending === "hangs") await new Promise(() => {});
    }
    const agent = (name: string): Agent => ({
      name,
      processTask: (task, context) => act(name, task, context).then(() => ({ outcome: "success", output: name })),
    });
    const judge: Judge = {
      name: "paid",
      evaluate: (task, _, context) => act("judge", task, context).then(() => ({ winner: null })),
    };
    const agon = await configured(isRouted ? { routing: { model: "p/unsure" }, domains: { math: {} } } : {}, {
      agents: [agent("a"), agent("b")],
      judge,
      providers: [dollarACall().provider],
      strategy: "all",
      timeoutMs: 25,
    });
    const last = new Map<string, string>();
    agon.on("*", ({ type, taskId }) => type.startsWith("contest.") && last.set(taskId, type));

    const request = { id: "top", input: JSON.stringify(top) };
    const record = await agon.run(request, { signal: cancel.signal, suspend: suspend.signal }).catch(() => {
      expect([...last.values()]).not.toContain("contest.started");
      seen.add("resumed");
      return agon.run(request);
    });
    seen.add(record.status);
    spentUsd += record.costUsd;
    expect(record.costUsd).toBe(await ledgerTotal(agon));
    expect(new Set(last.values())).toEqual(new Set(["contest.finished"]));
    await agon.close();
  });
  await fc.assert(property, { seed: 1, numRuns: 120 });
  expect(spentUsd).toBeGreaterThan(300);
  expect([...seen].sort()).toEqual(["cancelled", "completed", "failed", "resumed"]);
});
