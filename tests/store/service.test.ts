import { join } from "node:path";
import { createChatAgent, scriptedProvider } from "agon-arena";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { openStores } from "../../dist/src/store/open.js";
import { says } from "../support/arena.js";
import { folder } from "../support/files.js";
import { DATABASES, query } from "../support/postgres.js";
import { careful, client, form, reader, service, until } from "../support/server.js";

const ODD = "'); drop table tasks; --\u0000\ud800";

test.each(DATABASES)(
  "the service's SQL runs on %s",
  async (_, create) => {
    const database = await create();
    const opened = await openStores(database);
    onTestFinished(opened.close);
    const stores = await opened.service();
    await stores.teams.create("acme", 1, "test");
    await stores.teams.addCredits("acme", 1, "test");
    const grant = { team: "acme", name: null, role: "member", rateLimit: 1000, models: null };
    const { id: keyId, key } = await stores.keys.create(grant, "test");
    const model = createChatAgent({ name: "m", provider: scriptedProvider([{ match: "", reply: "ok" }]) });
    const agents = [model, says("odd", ODD), reader, careful];
    const first = await service({ agents }, { database, jobIdleMs: 3000 });
    const api = client(first.url, key);

    const abandoned = await api.write("/api/jobs/create", { team_id: "acme", job_type: "t", metadata: { ODD } });
    const call = {
      team_id: "acme",
      job_type: "t",
      model: "m",
      purpose: "p",
      messages: [{ role: "user", content: ODD }],
    };
    const send = () => api.post("/api/jobs/create-and-call", call, { "idempotency-key": "k" });
    for (const { body } of [await send(), await send()])
      expect(body.costs).toMatchObject({ credit_applied: true, credits_remaining: 1 });

    const upload = await api.write(
      "/api/tasks?wait=true",
      form({ input: "Ünï", agents: "reader,odd", strategy: "all" }, { "a.txt": "A" }),
    );
    expect(upload.submissions.map(({ output }) => output).sort()).toEqual([ODD, "a.txt=A"]);
    expect((await api.read("/api/votes/next")).ballot.task_id).toBe(upload.id);
    const filters = "q=ünï+%00&status=completed&agent=odd&feedback=false&domain=general&run=-";
    expect((await api.read(`/api/tasks?${filters}`)).tasks).toMatchObject([{ id: upload.id }]);
    expect((await api.get("/api/tasks/a%00b")).status).toBeOneOf([400, 404]);
    const page = await api.read("/api/tasks?limit=1");
    expect((await api.read(`/api/tasks?cursor=${page.next_cursor}`)).tasks).toMatchObject([{ input: ODD }]);

    for (const [act, body, status] of [
      ["confirm", { approved: true }, "completed"],
      ["cancel", {}, "cancelled"],
    ] as const) {
      const { id } = await api.submit({ input: "delete", agents: ["careful"] });
      await api.events(id, { enough: ({ type }) => type === "confirmation.requested" });
      await api.write(`/api/tasks/${id}/${act}`, body);
      expect((await api.finished(id)).status).toBe(status);
    }
    const session = await api.write("/api/sessions", { agent: "m" });
    await api.write(`/api/sessions/${session.id}/messages`, { input: "q" });
    expect((await api.read("/api/sessions")).sessions).toMatchObject([{ id: session.id, team: "acme" }]);

    await until(async () => expect((await api.read(`/api/jobs/${abandoned.job_id}`)).status).toBe("failed"));
    expect((await api.read("/api/usage?by=day,team,agent,purpose,job_type")).total).toMatchObject({
      tasks: 5,
      jobs: 2,
      credits: 1,
      calls: 2,
    });
    expect((await api.read("/api/audit?action=task.cancel")).entries).toMatchObject([{ actor: keyId }]);
    await expect(query(database, "delete from audit")).rejects.toThrow(/append-only/);

    await stores.keys.revoke(keyId, "test");
    expect((await api.get("/api/me")).status).toBe(401);
  },
  120_000,
);

test("a search through many tasks finds each match once, however its pages are cut", async () => {
  const database = join(folder(), "agon.db");
  const api = await service({ agents: [] }, { database });
  const raw = new Database(database);
  raw.exec(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 7000)
    insert into tasks select printf('%05d', i), '', 'general', '2020-01-01T00:00:00.000Z',
      json_object('id', printf('%05d', i), 'input', iif(i % 1000 in (0, 999, 998), 'needle', 'hay')), '[""]' from n;
    insert into listings (task_id, created_at, run, domain, words) select id, created_at, run, domain, task ->> 'input' from tasks`);
  const needles = raw.prepare("select task_id from listings where words = 'needle' order by 1 desc").pluck().all();
  raw.close();
  for (const limit of [1, 4, 200]) {
    const found = [];
    for (let cursor = ""; cursor !== null; ) {
      const page = await api.read(`/api/tasks?q=needle&limit=${limit}&cursor=${cursor}`);
      found.push(...page.tasks.map(({ id }) => id));
      cursor = page.next_cursor;
    }
    expect(found).toEqual(needles);
  }
  expect(needles).toHaveLength(21);
});
