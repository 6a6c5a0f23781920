import { join } from "node:path";
import { expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { cli, start } from "../support/cli.js";
import { folder } from "../support/files.js";
import { service } from "../support/server.js";

/** Each gives "no" to a task that names it, and otherwise "yes". */
const named = (...names: string[]) =>
  names.map((name) => says(name, ({ input }) => (input.includes(name) ? "no" : "yes")));

test("a lone dissenter keeps coming up, however often it was outvoted", async () => {
  const api = await service({ agents: named("ann", "bob", "cat"), strategy: "all" });
  for (let i = 0; i < 12; i++) await api.ask({ input: `cat ${i}`, short: true });
  await api.ask({ input: "all agree", short: true });
  const offered: string[] = [];
  for (let cursor = ""; ; ) {
    const { ballot, next_cursor } = await api.read(`/api/votes/next${cursor}`);
    if (!ballot) break;
    // Every other ballot is skipped, and must not come again.
    if (offered.push(ballot.input) % 2)
      await api.write(`/api/tasks/${ballot.task_id}/vote`, {
        choice: ballot.answers.find((a) => a.output === "yes").id,
      });
    if (!next_cursor) break;
    cursor = `?cursor=${next_cursor}`;
  }
  expect(offered.sort()).toEqual(Array.from({ length: 12 }, (_, i) => `cat ${i}`).sort());
});

test("a dispute between the leaders is offered before a newer one with a settled loser", async () => {
  const api = await service({ agents: named("ann", "bob", "cat"), strategy: "all" });
  for (let i = 0; i < 15; i++) {
    const { id } = await api.ask({ input: "cat", short: true });
    await api.write(`/api/tasks/${id}/feedback`, { answer: "yes" });
  }
  await api.ask({ input: "bob differs", short: true });
  await api.ask({ input: "cat differs", short: true });
  expect((await api.read("/api/votes/next")).ballot.input).toBe("bob differs");
  expect((await cli(folder(), "review", "--json", "--db", api.database)).json().tasks).toMatchObject([
    { input: "bob differs" },
    { input: "cat differs" },
  ]);
});

test("agon review is blind, asks again after a slip, and records each label as it is given", async () => {
  const cwd = folder();
  const database = join(cwd, "a.db");
  const agon = await open({ database, agents: [says("ann", "north\u001b[2J"), says("bob", "south")], strategy: "all" });
  expect((await cli(cwd, "review", "--db", database)).stdout).toMatch(/^Nothing to review/);
  for (let i = 0; i < 5; i++) await agon.run({ input: `way ${i}`, short: true });
  const { child, done } = start(cwd, ["review", "--db", database]);
  child.stdin.end("7\n=south\n\nN\n1, 2\nq\n");
  const { stdout, status } = await done;
  expect(stdout.slice(0, stdout.indexOf("Right:"))).not.toMatch(/ann|bob/);
  expect(stdout).not.toContain("\u001b");
  expect(stdout).toMatch(
    /not one of the choices.*Right: bob\. Wrong: ann.*Right: nobody.*Wrong: nobody.*Recorded 3 labels/s,
  );
  expect([status, new Set(stdout.match(/way \d/g)).size]).toEqual([0, 5]);
  expect((await agon.leaderboard()).agents).toMatchObject([
    { name: "bob", labelled: 3, accuracy: 2 / 3 },
    { name: "ann", labelled: 3, accuracy: 1 / 3 },
  ]);
});
