// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the config names variables in this form
import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { folder } from "../support/files.js";
import { redirect, serve } from "../support/http.js";
import { declared, resultOf } from "../support/outside.js";

function httpAgent(entry: object) {
  return declared(entry, { TOKEN: "s3cret-token" });
}

test("the task is posted with its attachments, and the reply's cost is recorded", async () => {
  const { url, requests } = await serve(({ path, headers }) =>
    path === "/" ? redirect("/ask", 307) : { json: { output: "4", trace: headers.authorization, cost_usd: 0.25 } },
  );
  const file = join(folder({ "a.PNG": new Uint8Array([0, 255]) }), "a.PNG");
  const agon = await open({ agents: [await httpAgent({ url, headers: { Authorization: "Bearer ${TOKEN}" } })] });

  const { submissions } = await agon.run({ input: "2+2?", short: true, attachments: [file] });

  expect(submissions).toMatchObject([{ result: { output: "4", trace: "Bearer [TOKEN]" }, costUsd: 0.25 }]);
  const task = JSON.parse(requests[1].body);
  expect(task).toMatchObject({ input: "2+2?", short: true });
  expect(task.attachments).toEqual([{ name: "a.PNG", media_type: "image/png", data: "AP8=" }]);
});

test.each([
  [{ type: "text/html; charset=latin1", body: Buffer.from("café\n", "latin1") }, {}, { output: "café" }],
  [{ json: "bare" }, {}, { output: "bare" }],
  [{ json: { choices: [{ text: 12 }] } }, { pick: "choices[0].text" }, { output: "12" }],
  [{ json: { outcome: "partial", output: "a", reason: "half" } }, {}, { outcome: "partial", reason: "half" }],
  [{ json: { outcome: "failure", kind: "provider" } }, {}, { kind: "provider" }],
  [{ json: { answer: "a" } }, {}, { kind: "invalid_result", reason: expect.stringContaining('no "output"') }],
  [{ json: { a: 1 } }, { pick: "b" }, { kind: "invalid_result" }],
  [{ type: "application/json", body: '{"output": "a' }, {}, { kind: "invalid_result" }],
  [{ type: "text/html", body: "<!DOCTYPE html><p>Log in" }, {}, { kind: "invalid_result" }],
  [{ status: 500, body: "It broke." }, {}, { kind: "error", reason: expect.stringContaining("500: It broke.") }],
  ...[429, 502, 503, 504].map((status) => [{ status }, {}, { kind: "provider" }]),
])("reply %# gives its result, after one request", async (reply, entry, expected) => {
  const { url, requests } = await serve(() => reply);
  expect(await resultOf(httpAgent({ url, ...entry }))).toMatchObject(expected);
  expect(requests).toHaveLength(1);
});

test("hanging up is the agent's failure, and being unreachable is not", async () => {
  const { url, stop } = await serve((_, response) => void response.destroy());

  expect(await resultOf(httpAgent({ url }))).toMatchObject({ kind: "error" });
  await stop();
  expect(await resultOf(httpAgent({ url }))).toMatchObject({
    kind: "provider",
    reason: expect.stringContaining("ECONNREFUSED"),
  });
});

test("the request ends at the deadline", async () => {
  let ended = false;
  const { url } = await serve(({ path }, response) =>
    path === "/health" ? {} : void response.on("close", () => (ended = true)),
  );

  const agent = { ...(await httpAgent({ url, health_url: `${url}/health` })), timeoutMs: 500 };
  expect(await resultOf(agent)).toMatchObject({ kind: "timeout" });
  await expect.poll(() => ended, { timeout: 10_000 }).toBe(true);
});

test("a health URL that fails makes the agent unhealthy", async () => {
  const { url } = await serve(() => ({ status: 500, body: "No model." }));
  expect(await (await httpAgent({ url, health_url: url })).healthCheck()).toEqual({
    healthy: false,
    reason: expect.stringContaining("No model."),
  });
});
