import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { start } from "../support/cli.js";
import { folder } from "../support/files.js";
import { chatText, delta, events, modelServer, oneModel } from "../support/models.js";

test("a model is reached through the proxy that the environment names", async () => {
  const { url } = await modelServer(chatText("through"));
  const tunnels = [];
  const proxy = createServer().on("connect", (request, client) => {
    tunnels.push(request.url);
    const server = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [client, server]) socket.on("error", () => undefined);
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(server).pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const cwd = folder({
    "agon.yaml": `providers: { lab: { type: openai, base_url: "http://lab.invalid:8000/v1" } }\nagents: [{ name: a, model: lab/m }]`,
  });
  const { done } = start(cwd, ["ask", "q", "--json"], { HTTP_PROXY: `http://127.0.0.1:${proxy.address().port}` });
  expect((await done).json().answer).toBe("through");
  expect(tunnels).toEqual(["lab.invalid:8000"]);
});

test("a call that is given up hangs up, so that the model stops writing", async () => {
  let hungUp: Promise<unknown>;
  const { call } = await oneModel("openai", [
    (_, response) => {
      hungUp = once(response, "close");
      response.writeHead(200, { "content-type": "text/event-stream" }).write(events([delta({ content: "so far" })]));
    },
  ]);
  const stop = new AbortController();
  await expect(call({}, { signal: stop.signal, onText: () => stop.abort() })).rejects.toMatchObject({
    code: "cancelled",
  });
  await expect(hungUp).resolves.toEqual([]);
});

test("a character that is split between two packets arrives whole, after an early hint", async () => {
  const bytes = Buffer.from(chatText("Zürich").body);
  const cut = bytes.indexOf("ü") + 1;
  const { call } = await oneModel("openai", [
    (_, response) => {
      response.writeEarlyHints({ link: "</x>; rel=preload" });
      response.writeHead(200, { "content-type": "text/event-stream" });
      response.write(bytes.subarray(0, cut), () => response.end(bytes.subarray(cut)));
    },
  ]);
  expect((await call()).text).toBe("Zürich");
});

test.each([
  ["Windows line ends", (stream) => stream.replaceAll("\n", "\r\n")],
  ["no space after the colon", (stream) => stream.replaceAll("data: ", "data:")],
  ["comments and empty events", (stream) => stream.replaceAll("data:", ": still here\n\ndata:\n\ndata:")],
  ["an event over several lines", (stream) => stream.replaceAll(":[", ":\ndata: [")],
  ["a byte order mark", (stream) => `\uFEFF${stream}`],
  ["something after its end", (stream) => `${stream}data: bye\n\n`],
])("a stream with %s reads like a plain one", async (_, respell) => {
  const plain = chatText("hello");
  const { call } = await oneModel("openai", [{ ...plain, body: respell(plain.body) }]);
  expect(await call()).toMatchObject({ text: "hello", usage: { inputTokens: 10, outputTokens: 5 } });
});

test("calls that share a provider each have their own address and body", async () => {
  const { call, requests, bodies } = await oneModel("azure", [chatText("hi")], {
    env: { AZURE_OPENAI_API_KEY: "azure-key" },
  });
  const models = ["one", "two", "one"];
  for (const [seed, model] of models.entries()) await call({ model: `p/${model}`, seed });
  expect(requests.map(({ path }) => path.split("/")[3])).toEqual(models);
  expect(bodies.map(({ model, seed }) => [seed, model])).toEqual([...models.entries()]);
  expect(requests.map(({ headers }) => headers["api-key"])).toEqual(models.map(() => "azure-key"));
});
