// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the config names variables in this form
import { inspect } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { redirect, serve } from "../support/http.js";
import { toolContext, toolNamed } from "../support/tools.js";

const TOKEN = "s3cret/+&token";

function httpTool(entry: object) {
  const tool = toolNamed("call", { tools: [{ name: "call", description: "Calls.", ...entry }] }, { env: { TOKEN } });
  const { context } = toolContext();
  return { tool, call: async (args = {}) => (await tool).execute(args, context) };
}

const piece = fc.constantFrom(..."\"'\\/?#&=%+<> \néж😀a", "]]>", "&amp;", "{{q}}", "${TOKEN}", "$&", "../");
const awkward = fc.string({ unit: piece, minLength: 1 }).map((text) => `a${text}z`);
const forAnyText = (check: (text: string) => Promise<void>) =>
  fc.assert(fc.asyncProperty(awkward, check), { seed: 1, numRuns: 40 });
const parameters = { q: {} };

test("a REST call has typed, optional and default arguments", async () => {
  const { url, requests } = await serve(() => ({ json: { items: [{ name: "a" }, { name: "b" }] } }));
  const { tool, call } = httpTool({
    url: `${url}/shops/{{shop}}?tag={{tags}}&near={{near}}&limit={{limit}}&key=\${TOKEN}`,
    parameters: {
      shop: { description: "Its id." },
      tags: { type: "array" },
      near: { optional: true },
      limit: { type: "integer", default: 5 },
    },
    pick: "items[*].name",
    confirm: true,
  });

  expect(await call({ shop: "7", tags: ["x", "y"] })).toEqual(["a", "b"]);
  expect(requests[0]).toMatchObject({ method: "GET", path: "/shops/7?tag=x&tag=y&limit=5&key=s3cret%2F%2B%26token" });
  expect(await tool).toMatchObject({ confirm: true, schema: { required: ["shop", "tags"] } });
});

test("any text arrives as it is in a path, a query, JSON and a form", async () => {
  const { url, requests } = await serve(() => ({ status: 204 }));
  const form = { "Content-Type": "application/x-www-form-urlencoded" };
  const tools = [
    { url: `${url}/a/{{q}}/b?q={{q}}&r=1` },
    { url, body: { whole: "{{q}}", part: ["<{{q}}>"] } },
    { url, body: '{"whole": {{q}}, "part": ["<{{q}}>"]}' },
    { url, headers: form, body: { q: "{{q}}", r: 1 } },
    { url, body: "q={{q}}&r=1" },
  ].map((entry) => httpTool({ parameters, ...entry }));

  await forAnyText(async (q) => {
    for (const { call } of tools) await call({ q });
    const [get, map, text, ...forms] = requests.splice(0);
    expect(get.path.split("?")[0].split("/").map(decodeURIComponent)).toEqual(["", "a", q, "b"]);
    for (const { body } of [map, text]) expect(JSON.parse(body)).toEqual({ whole: q, part: [`<${q}>`] });
    for (const fields of [get.query, ...forms.map(({ body }) => new URLSearchParams(body))]) {
      expect([...fields].flat()).toEqual(["q", q, "r", "1"]);
    }
  });
});

test("any text comes back from a SOAP echo, in an element, an attribute and CDATA", async () => {
  const { url } = await serve(({ body, headers }) => ({ type: headers["content-type"], body }));
  const { call } = httpTool({
    url,
    parameters,
    body: '<s:Envelope xmlns:s="urn:s"><s:Body><Echo at="{{q}}"><A>{{q}}</A><B><![CDATA[{{q}}]]></B><Zip>007</Zip></Echo></s:Body></s:Envelope>',
    pick: "Envelope.Body.Echo",
  });

  await forAnyText(async (q) => {
    expect(await call({ q })).toEqual({ "@at": q, A: q, B: q, Zip: "007" });
  });
  await expect(call({ q: "\0" })).rejects.toThrow("control character");
});

test("arguments that no escape protects are refused", async () => {
  const { url, requests } = await serve(() => ({ body: "ok" }));
  const inPath = httpTool({ url: `${url}/users/{{q}}/posts`, parameters });
  const inHeader = httpTool({ url, parameters, headers: { "X-Note": "{{q}}" } });

  for (const q of ["..", ".", ""]) await expect(inPath.call({ q })).rejects.toThrow("part of a path");
  await expect(inHeader.call({ q: "a\r\nX-Admin: 1" })).rejects.toThrow("one line");
  expect(requests).toEqual([]);
});

test("GraphQL variables keep their types, and its errors are shown", async () => {
  const { url } = await serve(({ body }) => ({
    json: JSON.parse(body).variables.id === 1 ? { data: { user: { name: "Ada" } } } : { errors: ["No such user"] },
  }));
  const { call } = httpTool({
    url,
    parameters: { id: { type: "integer" } },
    body: { query: "query($id: Int!) {user(id: $id) {name}}", variables: { id: "{{id}}" } },
    pick: "data.user.name",
  });

  expect(await call({ id: 1 })).toBe("Ada");
  await expect(call({ id: 2 })).rejects.toThrow(/nothing at "data.user.name".*No such user/);
});

test.each([
  [
    { type: "text/csv; charset=latin1", body: Buffer.from("Stock;;\r\n\r\nitem;n;n\r\ncafé;1,5;2\r\n", "latin1") },
    {},
    [{ item: "café", n: "1,5", "n 3": "2" }],
  ],
  [{ type: "text/plain", body: "a\tb\n1\t2\n3\t4" }, { reply: "csv", pick: "[-1].b" }, "4"],
  [{ type: "text/csv", body: "id\n1\n2" }, { pick: "[*].id" }, ["1", "2"]],
  [{ type: "text/csv", body: "Stock,\nitem,n\ntea,2" }, {}, [{ item: "tea", n: "2" }]],
  [{ type: "text/csv", body: ",n\ntea,2\nrye,3" }, { pick: "[0]" }, { "column 1": "tea", n: "2" }],
  [{ type: "application/xml", body: "<r><i>one</i></r>" }, { pick: "r.i[*]" }, ["one"]],
  [
    { body: '{"id": 12345678901234567890, "x": 0.12345678901234566}' },
    {},
    { id: "12345678901234567890", x: 0.12345678901234566 },
  ],
  [{ body: "[note] plain" }, {}, "[note] plain"],
])("reply %# is read", async (reply, entry, expected) => {
  const { url } = await serve(() => reply);
  expect(await httpTool({ url, ...entry }).call()).toEqual(expected);
});

test("a secret reaches its server, and no result, error or other server", async () => {
  const other = await serve(() => ({ body: "taken" }));
  const { url, requests } = await serve(({ query, path, headers }) =>
    query.get("q") === "away" ? redirect(other.url) : { status: Number(query.get("q")), json: [path, headers.key] },
  );
  const { call } = httpTool({ url: `${url}/?q={{q}}&key=\${TOKEN}`, parameters, headers: { Key: "${TOKEN}" } });

  expect(await call({ q: "200" })).toEqual(["/?q=200&key=[TOKEN]", "[TOKEN]"]);
  expect(requests[0].headers.key).toBe(TOKEN);
  const error = inspect(await call({ q: "500" }).catch((thrown) => thrown));
  expect(error).toContain("HTTP 500");
  expect(error).not.toContain("s3cret");
  await expect(call({ q: "away" })).rejects.toThrow("redirected to");
  expect(other.requests).toEqual([]);
});

test.each([
  [{ url: "http://api.test/{{typo}}" }, "{{typo}} is not one of its parameters"],
  [{ parameters }, '"q" is never sent'],
  [{ parameters, url: "http://api.test{{q}}" }, "may not choose the host"],
  [{ headers: { Key: "${MISSING}" } }, "needs MISSING"],
  [{ parameters, body: '{"a": {{q}},}' }, "not valid JSON"],
  [{ parameters, body: { query: '{ user(name: "{{q}}") { id } }' } }, 'Pass it in "variables"'],
  [{ method: "get", body: "x" }, "a GET has no body"],
])("mistake %# in a declaration is found before any call", async (entry, message) => {
  await expect(httpTool({ url: "http://api.test/", ...entry }).tool).rejects.toThrow(message);
});
