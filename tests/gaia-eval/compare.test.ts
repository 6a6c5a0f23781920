import { join } from "node:path";
import { type Agent, seededRandom } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { numbered, rightAnswer } from "./support.js";

test("compare gives the paired difference and the tasks that flipped", async () => {
  const cwd = folder();
  const wrongOn = (name: string, ...inputs: string[]) =>
    says(name, (task) => (inputs.includes(task.input) ? "no" : rightAnswer(task)));
  const agon = await open({ agents: [wrongOn("old", "q1", "q2", "q3"), wrongOn("new", "q3", "q4")] });
  await agon.eval({ dir: numbered(10), agents: ["old"], out: join(cwd, "one") });
  await agon.eval({ dir: numbered(11), agents: ["new"], shuffle: true, feedback: 0, out: join(cwd, "two") });
  await agon.eval({ dir: numbered(2, (n) => ({ Question: `other ${n}` })), out: join(cwd, "other") });

  const { stdout } = await cli(cwd, "compare", "one", "two");
  // Agresti and Min: 1/12 ± 1.96 √(4 - 1/12) / 12.
  expect(stdout).toContain("+10.0 (-24.0 to +40.7) points, no clear difference");
  expect(stdout).toMatch(
    /one has 70\.0% and two has 80\.0%.*Left out: 1 task.*Only one learned.*second \(2\).*t1 .*t2 .*first \(1\).*t4 +q4 +a4 +no/s,
  );
  expect(await cli(cwd, "compare", "one", "other")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no task in common"),
  });
  expect(await cli(cwd, "compare", "one", "three")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("Give the --out folder"),
  });
});

/** An agent with one feature. `plays` says whether it is right, and how long it takes. */
const scripted = (plays: (task: number, on: boolean) => [boolean, number]): Agent => ({
  name: "a",
  features: ["x"],
  processTask(task, { uses }) {
    const [right, durationMs] = plays(Number(task.input.slice(1)) - 1, uses("x"));
    return { outcome: "success", output: right ? rightAnswer(task) : "no", durationMs };
  },
});

test("every interval holds its estimate, and pass@k rises from the mean", async () => {
  const trial = fc.tuple(fc.boolean(), fc.nat(1000));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(trial, { minLength: 4, maxLength: 4 }), { minLength: 2, maxLength: 6 }),
      async (tasks) => {
        const met = tasks.map(() => 0);
        const agon = await open({ agents: [scripted((task) => tasks[task][met[task]++])] });
        const {
          ablations: [{ accuracy, durationMs }],
          epochs,
        } = await agon.eval({ dir: numbered(tasks.length), epochs: 2, ablate: ["x"], out: false });
        const change = (part: number) =>
          tasks.reduce((sum, [a, b, c, d]) => sum + (+b[part] + +d[part] - +a[part] - +c[part]) / 2, 0) / tasks.length;
        expect([accuracy.difference, durationMs.difference]).toEqual([
          expect.closeTo(change(0), 9),
          expect.closeTo(change(1), 9),
        ]);
        for (const { low, difference, high } of [accuracy, durationMs])
          expect(low <= difference && difference <= high).toBe(true);
        expect(accuracy.low >= -1 && accuracy.high <= 1).toBe(true);
        expect(epochs.passAtK.map(({ rate }) => rate)).toEqual([
          expect.closeTo(epochs.mean, 9),
          tasks.filter(([a, , c]) => a[0] || c[0]).length / tasks.length,
        ]);
      },
    ),
    { seed: 6, numRuns: 15 },
  );
});

test("on 165 tasks, noise of about seven points is no clear effect", async () => {
  const random = seededRandom(6);
  // A fifth of the tasks flip between two runs, as when two fifths are a toss of a coin.
  const agon = await open({ agents: [scripted((task) => [task % 5 < 2 ? random() < 0.5 : task % 5 === 2, 1])] });
  const {
    ablations: [{ accuracy, effect }],
  } = await agon.eval({ dir: numbered(165), ablate: ["x"], concurrency: 16, out: false });
  expect(accuracy.gained + accuracy.lost).toBeGreaterThan(20);
  expect([effect, (accuracy.high - accuracy.low) / 2]).toEqual(["unclear", expect.closeTo(0.07, 1.7)]);
});
