import type { Agent } from "agon-arena";
import { expect } from "vitest";
import { hangs, says } from "../support/arena.js";
import { violations, visit } from "../support/browser.js";
import { careful, held, reader, service, until } from "../support/server.js";
import { card, lane, open, press, ratings, shows, test } from "./support.js";

function streamer(name: string, output: string) {
  const gate = held(name);
  const agent: Agent = {
    name,
    async processTask(task, context) {
      context.stream("a false start");
      context.stream(`**${name}** is `, { restart: true });
      context.stream("thinking");
      await gate.agent.processTask(task, context);
      return { outcome: "success", output, costUsd: 0.25 };
    },
  };
  return { ...gate, agent };
}

test("agents stream side by side, the verdict follows, and one click moves the leaderboard", async () => {
  const [ash, elm] = [streamer("ash", "2*3*4"), streamer("elm", "25")];
  const api = await service({ agents: [ash.agent, elm.agent], strategy: "all" });
  const { page, problems } = await visit(api.url);
  await shows(page.getByRole("main"), "No contests yet");
  await open(page, "Ask a task");
  await page.getByRole("textbox", { name: "Task" }).fill("What is 4 factorial?");
  await page.getByLabel("Short answer").check();
  await page.getByText("Domain, agents and judge").click();
  await page.getByLabel("Domain", { exact: true }).fill("sums");
  expect(await violations(page)).toEqual([]);
  await page.getByRole("textbox", { name: "Task" }).press("Control+Enter");

  await shows(lane(page, "ash").locator(".prose"), /^ash is thinking$/);
  await shows(lane(page, "elm").locator(".prose"), /^elm is thinking$/);
  expect((await lane(page, "ash").boundingBox()).y).toBe((await lane(page, "elm").boundingBox()).y);
  await page.reload();
  await shows(lane(page, "ash").locator(".prose"), /^ash is thinking$/);
  ash.release();
  await shows(lane(page, "ash"), "2*3*4");
  expect(await card(page, "Verdict").count()).toBe(0);
  elm.release();

  const task = await api.finished(page.url().split("/").at(-1));
  expect(task).toMatchObject({ short: true, domain: "sums" });
  await shows(card(page, "Verdict"), task.verdict.reasoning);
  await shows(card(page, "Verdict"), "cost $0.50");
  await press(page, "Right");
  await shows(card(page, "Verdict"), "Feedback saved");
  expect(await violations(page)).toEqual([]);
  const [winner, loser] = task.answered_by === "ash" ? ["ash", "elm"] : ["elm", "ash"];
  await open(page, "Leaderboard");
  const first = await ratings(page);
  expect(first[winner]).toBeGreaterThan(first[loser]);

  await page.goBack();
  await press(page, "Wrong");
  await page.getByLabel("The right answer").fill(task.submissions.find(({ agent }) => agent === loser).output);
  await press(page, "Save");
  await shows(card(page, "Verdict"), "The right answer is");
  await open(page, "Leaderboard");
  expect(Object.keys(await ratings(page))).toEqual([loser, winner]);
  expect(problems).toEqual([]);
});

test("a vote by keyboard is blind until it is cast, and moves the leaderboard", async () => {
  const api = await service({ agents: [says("ash", "North"), says("elm", "South")], strategy: "all" });
  const { id } = await api.ask({ input: "Which way?" });
  const skipped = await api.ask({ input: "Which way now?" });
  const { page, problems } = await visit(api.url);
  const before = await ratings(page);
  await open(page, "Vote");
  await shows(card(page, "The task"), "Which way now?");
  await page.keyboard.press("s");
  await shows(card(page, "The task"), "Which way?");
  expect(await page.content()).not.toMatch(/\b(ash|elm)\b/);
  expect(await violations(page)).toEqual([]);

  const isFirst = (await lane(page, "Answer A").innerText()).includes("South");
  await page.keyboard.press(isFirst ? "ArrowLeft" : "b");
  await shows(lane(page, isFirst ? "Answer A" : "Answer B"), /your choice.*Written by\s+elm/s);
  await shows(lane(page, isFirst ? "Answer B" : "Answer A"), /Written by\s+ash/);
  expect((await api.read(`/api/tasks/${id}`)).feedback).toEqual({ grades: { elm: true, ash: false } });
  expect((await api.read(`/api/tasks/${skipped.id}`)).feedback).toBeNull();

  await open(page, "leaderboard");
  const after = await ratings(page);
  expect(before).toEqual({ ash: 1000, elm: 1000 });
  expect(Object.keys(after)).toEqual(["elm", "ash"]);
  expect(after.elm).toBeGreaterThan(after.ash);
  await shows(page.locator(".tiles"), /Nobody yet.*Labelled\s+1\s+of 2 contests/s);

  await open(page, "Vote");
  await shows(card(page, "The task"), "Which way now?");
  await page.keyboard.press("n");
  await shows(page.getByRole("main"), "Written by");
  await page.keyboard.press("Enter");
  await shows(page.getByRole("main"), "Nothing to vote on");
  expect(problems).toEqual([]);
});

test("dropped files reach the chosen agent, a tool call can be approved, and a task cancelled", async () => {
  const api = await service({ agents: [reader, careful, hangs("stuck")], strategy: "all" });
  const { page, problems } = await visit(`${api.url}/ask`);
  await page.getByRole("textbox", { name: "Task" }).fill("Read these");
  const dataTransfer = await page.evaluateHandle(() => {
    const dragged = new DataTransfer();
    for (const name of ["a.txt", "b.txt"]) dragged.items.add(new File([`in ${name}`], name));
    return dragged;
  });
  await page.getByRole("form").dispatchEvent("drop", { dataTransfer });
  await press(page, "Remove b.txt");
  await page
    .getByLabel("Attach files")
    .setInputFiles({ name: "c.txt", mimeType: "text/plain", buffer: Buffer.from("picked") });
  await page.getByText("Domain, agents and judge").click();
  await page.getByLabel("reader").check();
  await press(page, "Ask the arena");
  await shows(lane(page, "reader"), "a.txt=in a.txt;c.txt=picked");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "c.txt")]);
  expect(String(await (await download.createReadStream()).toArray())).toBe("picked");

  const { id } = await api.submit({ input: "delete it", agents: ["careful", "stuck"] });
  await page.goto(`${api.url}/ask/${id}`);
  await press(page, "Approve");
  await shows(lane(page, "careful"), "deleted");
  await page.getByRole("button", { name: "Approve" }).waitFor({ state: "detached" });
  await press(page, "Cancel");
  await shows(card(page, "Verdict"), "Cancelled");
  expect(problems).toEqual([]);
});

test("a contest that is being watched goes on after the server restarts", async () => {
  const first = await service({ agents: [streamer("ash", "never").agent] });
  const { id } = await first.submit();
  const { page } = await visit(`${first.url}/ask/${id}`);
  await shows(lane(page, "ash"), "ash is thinking");
  await first.close();
  await shows(page.getByRole("main"), "The server cannot be reached");
  await service(
    { agents: [says("ash", "back again")] },
    { database: first.database, port: Number(new URL(first.url).port) },
  );
  await shows(card(page, "Verdict"), "ash wins");
  await shows(lane(page, "ash"), "back again");
});

test("answers are Markdown, and markup in a task, an answer or a name stays text", async () => {
  const markup = "<img src=x onerror=document.title=1>";
  const name = "<i>a_b/c.d";
  const answer = `# Title\n\n**bold** ${markup}\n\n<script>document.title=1</script>\n\n|a|\n|-|\n|b|\n\n[run](javascript:document.title=1) ![dot](http://127.0.0.1/dot.png)`;
  const api = await service({ agents: [says(name, answer), says("loop", "*_".repeat(10_000))], strategy: "all" });
  const { id } = await api.ask({ input: markup, domain: "<b>" });
  const { page, problems, requests } = await visit(`${api.url}/tasks/${id}`);
  await shows(lane(page, name).locator("strong"), "bold");
  await shows(lane(page, name).getByRole("cell"), "b");
  await shows(lane(page, name), markup);
  await shows(lane(page, name), "<script>document.title=1</script>");
  await shows(card(page, "The task"), markup);
  expect(await lane(page, name).locator(".prose a").allInnerTexts()).toEqual(["Image: dot"]);
  expect(await page.locator("main :is(img, script)").count()).toBe(0);

  await shows(lane(page, "loop"), "Show all 20,000 characters");

  await open(page, name);
  await page.reload();
  await shows(card(page, "Domains"), "<b>");
  await shows(card(page, "Recent contests"), markup);
  await until(async () => expect(await page.title()).toBe(`${name} · Agon`));
  expect(requests.filter((url) => !url.startsWith(`${api.url}/`))).toEqual([]);
  expect(problems).toEqual([]);
});
