import { expect, test } from "vitest";
import { says } from "../support/arena.js";
import { service } from "../support/server.js";

function writer() {
  let go: () => void;
  const gate = new Promise<void>((resolve) => (go = resolve));
  const agent = {
    name: "writer",
    async processTask(_, context) {
      context.stream("one\n\n");
      context.logStep({ type: "notice", text: "half way" });
      await gate;
      context.stream("two");
      return { outcome: "success", output: "one two" };
    },
  };
  return { agent, go };
}

test("a stream that breaks off goes on after its last event, with nothing lost or repeated", async () => {
  const { agent, go } = writer();
  const api = await service({ agents: [agent] });
  const { id } = await api.submit();
  const before = await api.events(id, { enough: ({ type }) => type === "agent.step" });
  go();
  await api.finished(id);
  const all = [...before, ...(await api.events(id, { after: before.at(-1).id }))];
  expect(all.map(({ type, text }) => text ?? type)).toEqual([
    "contest.started",
    "agent.asked",
    "one\n\n",
    "agent.step",
    "two",
    "agent.submitted",
    "contest.finished",
  ]);
  expect(all.at(-1).record).toEqual(await api.read(`/api/tasks/${id}`));
  expect((await api.read(`/api/tasks/${id}/work`)).steps).toEqual([all[3].step]);
  const resume = (after: string) => api.send(`/api/tasks/${id}/events`, { headers: { "last-event-id": after } });
  expect([(await resume(all.at(-1).id)).status, (await resume("nonsense")).status]).toEqual([204, 400]);
});

test("a task that finished long ago is replayed from the log, from any of its events", async () => {
  const { agent, go } = writer();
  go();
  const api = await service({ agents: [agent, says("b", "2"), says("c", "3")], strategy: "all" });
  const { id } = await api.ask();
  const all = await api.events(id);
  expect(all).toHaveLength(9);
  for (const [i, event] of all.entries()) expect(await api.events(id, { after: event.id })).toEqual(all.slice(i + 1));
});

test("a task that waits says so, and its stream then follows it live", async () => {
  const { agent, go } = writer();
  const api = await service({ agents: [agent] }, { concurrency: 1 });
  await api.submit();
  const events = await api.events((await api.submit()).id, { enough: () => go() });
  expect(events[0].type).toBe("task.queued");
  expect(events.flatMap(({ text }) => text ?? [])).toEqual(["one\n\n", "two"]);
});
