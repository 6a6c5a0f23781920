import { readdirSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { cli, start } from "../support/cli.js";
import { folder } from "../support/files.js";

const says = (output: string) =>
  `export default { processTask: () => ({ outcome: "success", output: ${JSON.stringify(output)} }) };`;

test("ask, feedback, show, leaderboard and rebuild work together", async () => {
  const cwd = folder({ "agents/myAgent.js": says("42"), "agents/other.js": says("41") });
  const record = (await cli(cwd, "ask", "What is it?", "--short", "--domain", "math", "--json")).json();
  expect(record).toMatchObject({
    status: "completed",
    domain: "math",
    confidence: null,
    cost_usd: 0,
    verdict: { scores: { myAgent: 0.5 } },
  });
  expect(record.submissions).toContainEqual(
    expect.objectContaining({
      agent: "myAgent",
      outcome: "success",
      output: "42",
      duration_ms: expect.any(Number),
      cost_usd: 0,
    }),
  );

  expect((await cli(cwd, "feedback", record.id, "--answer", "42")).stdout).toBe(
    "Recorded. Right: myAgent. Wrong: other.\n",
  );
  expect((await cli(cwd, "show", record.id)).stdout).toMatch(/Asked myAgent\. Drawn.*Verdict \(vote\).*Feedback/s);
  const { agents } = (await cli(cwd, "--json", "leaderboard", "--domain", "math")).json();
  expect(agents.map(({ name }) => name)).toEqual(["myAgent", "other"]);
  expect([agents[0].low < agents[0].rating, agents[0].rating < agents[0].high]).toEqual([true, true]);
  expect((await cli(cwd, "reputation", "rebuild", "--json")).json()).toMatchObject({ changed: false, agents });
});

test("agents lists the bundled agents where there are no others", async () => {
  const { agents } = (await cli(folder(), "agents", "--json")).json();
  expect(agents).toContainEqual(expect.objectContaining({ name: "calculator", healthy: true }));
});

test("the demo ignores the config, writes nothing, and beats each of its fallible agents", async () => {
  const cwd = folder({ "agon.yaml": "not: valid" });
  const { report, leaderboard } = (await cli(cwd, "demo", "--json")).json();
  expect(report.tasks).toBeGreaterThanOrEqual(60);
  expect(report.levels).toHaveLength(3);
  expect(report.accuracy).toBeGreaterThan(report.baselines.best_single.accuracy);
  expect(leaderboard.agents.filter(({ accuracy }) => accuracy > 0 && accuracy < 1).length).toBeGreaterThanOrEqual(4);
  expect(readdirSync(cwd)).toEqual(["agon.yaml"]);
});

test("an agent that logs, throws from a timer and never lets go spoils neither the JSON nor the exit", async () => {
  const cwd = folder({
    "agents/good.js": says("fine"),
    "agents/rude.js": `export default { processTask() {
      console.log("noise"); setInterval(() => {}, 1000); setTimeout(() => { throw new Error("stray"); }); Promise.reject(new Error("loose"));
      return new Promise(() => {});
    } };`,
  });
  const { status, json, stderr } = await cli(cwd, "ask", "q", "--timeout-ms", "200", "--json");
  expect([status, json().answer]).toEqual([0, "fine"]);
  expect(stderr).toMatch(/noise.*stray/s);
});

test("an agent's control characters are shown, not obeyed", async () => {
  const { stdout } = await cli(folder({ "agents/a.js": says("\u001b[2Jhello") }), "ask", "q");
  expect(stdout).toContain("\\u001b[2Jhello");
  expect(stdout).not.toContain("\u001b");
});

test("Ctrl-C cancels the task and logs it", async () => {
  const cwd = folder({
    "agents/slow.js": `export default { processTask: () => new Promise(() => console.log("working")) };`,
  });
  const { child, output, done } = start(cwd, ["ask", "q", "--json"]);
  await vi.waitFor(() => expect(output.stderr).toContain("working"), 20_000);
  child.kill("SIGINT");
  const { status, json } = await done;
  expect(status).toBe(1);
  expect((await cli(cwd, "show", json().id, "--json")).json().status).toBe("cancelled");
});

test.each([
  [["--help"], 0, /leaderboard/],
  [["help", "ask"], 0, /--short/],
  [["ask", "Who wrote it?"], 1, /no answer/],
  [["dance"], 2, /unknown command/],
  [["ask"], 2, /missing required argument/],
  [["ask", "q", "--agents", "nobody"], 2, /"nobody" is not registered/],
  [["ask", "q", "--config", "absent.yaml"], 2, /absent\.yaml: there is no such file/],
  [["feedback", "x"], 2, /--answer TEXT or --winner AGENT/],
  [["feedback", "x", "--answer", "1"], 2, /no task "x"/],
  [["leaderboard", "--run", "x"], 2, /no run "x"/],
])("agon %j exits with %i", async (args, expected, message) => {
  const { status, stdout, stderr } = await cli(folder(), ...args);
  expect([status, stdout + stderr]).toEqual([expected, expect.stringMatching(message)]);
});
