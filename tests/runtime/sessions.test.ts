import { join } from "node:path";
import { createChatAgent, scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { folder } from "../support/files.js";

const use = (...names: string[]) => ({ toolCalls: names.map((name) => ({ name })) });
const tool = (name: string, execute, more = {}) => ({
  name,
  description: name,
  schema: { type: "object" },
  execute,
  ...more,
});
const contents = ({ messages }) => messages.map(({ content }) => content);

async function chatWith(script, tools = [], options = {}) {
  const provider = scriptedProvider(script, { price: { input: 1, output: 1 } });
  const agon = await open({
    agents: [createChatAgent({ name: "a", provider, tools }), says("other", "no")],
    ...options,
  });
  const states = [];
  agon.on("session.changed", ({ session }) => states.push(session.state));
  return { agon, provider, states, sessions: agon.sessions };
}

test("one agent remembers its turns and its tool calls, across a restart", async () => {
  const database = join(folder(), "agon.db");
  const tools = [tool("look", () => "a red door")];
  const first = await chatWith([use("look"), "Seen."], tools, { database });
  const { id } = await first.sessions.open({ agent: "a" });
  await first.sessions.send(id, "Look.");
  expect(first.states).toEqual(["waiting_for_user", "running", "waiting_for_user"]);
  await first.agon.close();

  const { sessions, provider } = await chatWith(["Red."], tools, { database });
  expect(contents(await sessions.send(id, "Colour?")).at(-1)).toBe("Red.");
  expect(contents(provider.calls[0])).toEqual(["Look.", "", "a red door", "Seen.", "Colour?"]);
  expect(await sessions.finish(id)).toMatchObject({ state: "finished" });
  await expect(sessions.send(id, "More?")).rejects.toMatchObject({ code: "conflict" });
  expect(await sessions.list()).toMatchObject([{ id, state: "finished" }]);
});

test("with the arena each turn is a contest, open to feedback", async () => {
  const agon = await open({
    agents: ["a", "b"].map((name) => says(name, ({ conversation }) => `${conversation.messages.length} so far`)),
  });
  const { id } = await agon.sessions.open();
  await agon.sessions.send(id, "one");
  const session = await agon.sessions.send(id, "two");
  expect(contents(session)).toEqual(["one", "1 so far", "two", "3 so far"]);
  expect((await agon.feedback(session.taskIds[1], { winner: "b" })).submissions).toHaveLength(2);
});

test("calls that need confirmation wait for it, one at a time", async () => {
  const ran = [];
  const tools = ["erase", "send"].map((name) => tool(name, () => ran.push(name), { confirm: true }));
  const { sessions } = await chatWith([use("erase", "send"), "Done."], tools);
  const { id } = await sessions.open({ agent: "a" });
  expect(await sessions.send(id, "Go.")).toMatchObject({
    state: "waiting_for_confirmation",
    confirmation: { tool: "erase" },
  });
  await expect(sessions.send(id, "Hello?")).rejects.toMatchObject({ code: "conflict" });
  expect(await sessions.confirm(id, false)).toMatchObject({
    state: "waiting_for_confirmation",
    confirmation: { tool: "send" },
  });
  expect(await sessions.confirm(id, true)).toMatchObject({ state: "waiting_for_user", confirmation: null });
  expect(ran).toEqual(["send"]);
  await expect(sessions.confirm(id, true)).rejects.toMatchObject({ code: "conflict" });
});

test("a confirmation can be given after a restart, and nothing is paid for twice", async () => {
  const database = join(folder(), "agon.db");
  const tools = [tool("erase", () => "erased", { confirm: true })];
  const first = await chatWith([use("erase")], tools, { database });
  const { id } = await first.sessions.open({ agent: "a" });
  await first.sessions.send(id, "Go.");
  await first.agon.close();

  const { agon, sessions } = await chatWith(["Done."], tools, { database });
  expect((await sessions.get(id)).state).toBe("waiting_for_confirmation");
  const session = await sessions.confirm(id, true);
  expect(contents(session)).toEqual(["Go.", "", "erased", "Done."]);
  const [line] = await agon.ledger();
  expect([line.calls, (await agon.task(session.taskIds[0])).costUsd]).toEqual([2, expect.closeTo(line.costUsd, 12)]);
});

async function cancelledMidTurn(script) {
  const runs = { quick: 0, slow: 0 };
  let started: () => void;
  const running = new Promise<void>((resolve) => (started = resolve));
  const slow = () => (++runs.slow > 1 ? "late" : new Promise(() => setTimeout(started, 20)));
  const chat = await chatWith(
    [use("quick", "slow"), ...script],
    [tool("quick", () => ++runs.quick), tool("slow", slow)],
  );
  const { id } = await chat.sessions.open({ agent: "a" });
  const sent = chat.sessions.send(id, "Go.");
  await running;
  expect((await chat.sessions.get(id)).state).toBe("running");
  expect((await chat.sessions.cancel(id)).state).toBe("waiting_for_user");
  return { ...chat, id, runs, taskId: (await sent).taskIds[0] };
}

test("a cancelled turn resumes from its last step", async () => {
  const { sessions, id, runs } = await cancelledMidTurn(["Done."]);
  expect(contents(await sessions.resume(id))).toEqual(["Go.", "", "1", "late", "Done."]);
  expect(runs).toEqual({ quick: 1, slow: 2 });
  await expect(sessions.resume(id)).rejects.toMatchObject({ code: "conflict" });
});

test("a new message drops a cancelled turn", async () => {
  const { agon, sessions, id, taskId } = await cancelledMidTurn(["Fine."]);
  expect(contents(await sessions.send(id, "Never mind."))).toEqual(["Go.", "Never mind.", "Fine."]);
  expect((await agon.task(taskId)).status).toBe("cancelled");
});

test("a turn that fails says why, and can be tried again", async () => {
  const { sessions } = await chatWith([new Error("overloaded"), "Hello."]);
  const { id } = await sessions.open({ agent: "a" });
  expect(await sessions.send(id, "Hi.")).toMatchObject({
    state: "error",
    error: expect.stringContaining("overloaded"),
  });
  expect(await sessions.resume(id)).toMatchObject({ state: "waiting_for_user", error: null });
});

test("bad input leaves a session as it was", async () => {
  const { sessions } = await chatWith([]);
  await expect(sessions.open({ agent: "nobody" })).rejects.toMatchObject({ code: "unknown_agent" });
  await expect(sessions.get("nothing")).rejects.toMatchObject({ code: "not_found" });
  const session = await sessions.open();
  await expect(sessions.send(session.id, " ")).rejects.toMatchObject({ code: "invalid_input" });
  await expect(sessions.send(session.id, "Read.", { attachments: ["missing.txt"] })).rejects.toMatchObject({
    code: "invalid_file",
  });
  expect(await sessions.get(session.id)).toEqual(session);
});
