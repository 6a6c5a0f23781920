import { expect, test } from "vitest";
import { chatText, configured, modelServer, refuse } from "../support/models.js";
import { until } from "../support/server.js";

async function balanced(replies: object[], settings = {}, weights: number[] = []) {
  const servers = await Promise.all(replies.map((reply) => modelServer(reply)));
  const replicas = servers.map(({ url }, i) => (weights[i] ? { base_url: url, weight: weights[i] } : url));
  const providers = { p: { type: "openai", replicas, retry_delay_ms: 0, ...settings } };
  const agon = await configured({ providers, agents: [{ name: "a", model: "p/m" }] });
  const ask = async (times: number) => {
    let answers = "";
    for (let i = 0; i < times; i++) answers += (await agon.run({ input: "q" })).answer;
    return answers;
  };
  return { servers, agon, ask };
}

const [A, B, C] = ["A", "B", "C"].map((text) => chatText(text));

test("replicas take turns, or share by weight", async () => {
  expect(await (await balanced([A, B, C])).ask(6)).toBe("ABCABC");
  expect(await (await balanced([A, B], {}, [3, 1])).ask(8)).toBe("AABAAABA");
});

test("least load passes over a replica that is busy", async () => {
  const { servers, agon, ask } = await balanced([() => undefined, B], { balance: "least_load" });
  void agon.run({ input: "never answered" });
  await until(() => expect(servers[0].bodies).toHaveLength(1));
  expect(await ask(4)).toBe("BBBB");
});

test("a replica that fails is left to rest, and its call goes to another", async () => {
  const { servers, ask } = await balanced([refuse(500, "down"), B], { max_retries: 1 });
  expect(await ask(3)).toBe("BBB");
  expect(servers[0].bodies).toHaveLength(1);
});

test("replicas together with base_url are refused", async () => {
  await expect(balanced([A], { base_url: "http://127.0.0.1:1/v1" })).rejects.toThrow(/base_url or replicas/);
});
