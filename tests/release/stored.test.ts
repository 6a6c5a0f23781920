// Each folder in stored/ is a project as that version left it, and expected.json is what its service then answered.
// Those files are never written again: a new format gets a new folder.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { folder, ROOT } from "../support/files.js";
import { DATABASES } from "../support/postgres.js";
import { client, serveCli } from "../support/server.js";

const STORED = join(ROOT, "tests/release/stored");

describe.each(readdirSync(STORED))("what version %s stored", (version) => {
  const { key, attachment, once, replies, audit } = JSON.parse(
    readFileSync(join(STORED, version, "expected.json"), "utf8"),
  );

  function project() {
    const cwd = folder();
    cpSync(join(STORED, version), cwd, { recursive: true });
    return cwd;
  }

  async function expectWhole(cwd: string, database: string, paths: string[]) {
    const api = client((await serveCli(cwd, ["--db", database])).url, key);
    for (const path of paths) expect(await api.read(path), path).toMatchObject(replies[path]);
    expect((await api.read("/api/audit")).entries.slice(-audit.length)).toMatchObject(audit);
    expect(await (await api.send(attachment)).text()).toBe("city,total\nZürich,42\n");
    const repeat = { input: "Six sevens, again?", short: true };
    expect((await api.post("/api/tasks?wait=true", repeat, { "idempotency-key": "once" })).body.id).toBe(once);
    const { agents } = await api.read("/api/leaderboard");
    expect(agents.find(({ name }) => name === "careful")).toMatchObject({ contests: 5, wins: 5, labelled: 1 });
    const recalled = await cli(cwd, "ask", "--db", database, "--agents", "careful", "--short", "Look up the code");
    expect(recalled.stdout).toContain("7311");
  }

  test("opens as a database, and takes new tasks", () => expectWhole(project(), "agon.db", Object.keys(replies)));

  test.each(DATABASES)("is imported from its export into %s", async (_, create) => {
    const [cwd, database] = [project(), await create()];
    expect(await cli(cwd, "db", "import", "arena.jsonl", "--db", database)).toMatchObject({ status: 0 });
    // Eval results are files beside a database, and no part of its export.
    await expectWhole(
      cwd,
      database,
      Object.keys(replies).filter((path) => !path.startsWith("/api/evals")),
    );
  });

  test("has an eval that can be resumed, replayed, compared and learned from", async () => {
    const cwd = project();
    for (const args of [
      ["tasks.csv", "--out", "evals/first", "--resume"],
      ["evals/first", "--replay", "--out", "replayed"],
      ["tasks.csv", "--reputation-from", "evals/first"],
    ]) {
      expect((await cli(cwd, "eval", ...args, "--db", "agon.db", "--json")).json()).toMatchObject({
        tasks: 3,
        correct: 2,
      });
    }
    expect((await cli(cwd, "compare", "evals/first", "replayed")).stdout).toContain("evals/first has 66.7%");
  });
});
