import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { cli, start } from "../support/cli.js";
import { folder } from "../support/files.js";
import { redirect, serve } from "../support/http.js";
import { GAIA } from "./support.js";

const LARGE = "2023/validation/large file.bin";
const FILES = new Map([
  ...["2023/validation", "2023/test"].flatMap((split) =>
    readdirSync(join(GAIA, split)).map((name) => [`${split}/${name}`, readFileSync(join(GAIA, split, name))] as const),
  ),
  [LARGE, Buffer.from("0123456789".repeat(5000))],
]);
const hash = (kind: string, ...parts) => parts.reduce((sum, part) => sum.update(part), createHash(kind)).digest("hex");

/** Stands in for the Hub: paged listings, small files served directly, and a large one from a second host. */
async function hub(state: { cut?: (response) => void; damage?: boolean; stray?: boolean } = {}) {
  const store = await serve(({ headers }, response) => {
    const from = Number(/\d+/.exec(headers.range ?? "0")[0]);
    const body = FILES.get(LARGE).subarray(from);
    if (!state.cut) return { status: from > 0 ? 206 : 200, body };
    response.writeHead(200, { "content-length": body.length }).write(body.subarray(0, 20_000));
    return void state.cut(response);
  });
  const server = await serve(({ path, query, headers }) => {
    if (headers.authorization !== "Bearer hf_good")
      return { status: headers.authorization === "Bearer hf_gated" ? 403 : 401 };
    const [, listed] = /^\/api\/datasets\/gaia-benchmark\/GAIA\/tree\/main\/(.*)\?/.exec(path) ?? [];
    if (!listed) {
      const name = decodeURIComponent(path.replace("/datasets/gaia-benchmark/GAIA/resolve/main/", ""));
      return name === LARGE
        ? redirect(store.url)
        : { body: state.damage ? Buffer.from(FILES.get(name)).reverse() : FILES.get(name) };
    }
    const entries = [...FILES]
      .filter(([name]) => name.startsWith(listed))
      .map(([name, bytes]) => ({
        type: "file",
        path: state.stray ? `${listed}/../../../stray` : name,
        size: bytes.length,
        oid: hash("sha1", `blob ${bytes.length}\0`, bytes),
        lfs: name === LARGE ? { oid: hash("sha256", bytes) } : undefined,
      }));
    if (query.has("cursor")) return { json: entries.slice(1) };
    return {
      json: [{ type: "directory", path: `${listed}/sub` }, entries[0]],
      headers: { link: `<${server.url}${path}&cursor=1>; rel="next"` },
    };
  });
  const download = (cwd: string, HF_TOKEN = "hf_good") =>
    start(cwd, ["gaia", "download", "--json"], { HF_ENDPOINT: server.url, HF_TOKEN }).done;
  return { store, server, download };
}

test("a download that breaks off goes on from where it was, and the token stays with the Hub", async () => {
  const cwd = folder();
  const part = join(cwd, "gaia", `${LARGE}.part`);
  const state = {
    cut: (response) =>
      vi.waitFor(() => expect(statSync(part).size).toBe(20_000), 30_000).then(() => response.destroy()),
  };
  const { store, server, download } = await hub(state);
  const broken = await download(cwd);
  expect([broken.status, broken.stderr]).toEqual([1, expect.stringContaining("Run the command again")]);
  state.cut = undefined;
  expect((await download(cwd)).json()).toMatchObject({ files: FILES.size, fetched: 3 });
  for (const [name, bytes] of FILES) expect(readFileSync(join(cwd, "gaia", name)).equals(bytes)).toBe(true);
  expect(store.requests.map(({ headers }) => [headers.range, headers.authorization])).toEqual([
    [undefined, undefined],
    ["bytes=20000-", undefined],
  ]);
  expect(server.requests.filter(({ path }) => path.endsWith("validation/metadata.jsonl"))).toHaveLength(1);
  expect((await cli(cwd, "eval", "gaia", "--split", "test", "--dry-run", "--json")).json()).toMatchObject({
    tasks: 3,
    scored: 0,
  });
});

test.each([
  ["", 2, /no Hugging Face token/],
  ["hf_wrong", 1, /did not accept the token \(401\)/],
  ["hf_gated", 1, /has not given this token access \(403\)/],
])("the token %j gets the gate explained", async (token, status, cause) => {
  const cwd = folder();
  const run = await (await hub()).download(cwd, token);
  expect([run.status, run.stderr, readdirSync(cwd)]).toEqual([status, expect.stringMatching(cause), []]);
  expect(run.stderr).toMatch(/accept its terms at \S+gaia-benchmark\/GAIA.*HF_TOKEN/);
  expect(run.stderr + run.stdout).not.toContain("hf_");
});

test.each([
  [{ damage: true }, /arrived damaged/],
  [{ stray: true }, /outside 2023/],
])("with %j nothing is kept", async (state, message) => {
  const cwd = folder();
  expect((await (await hub(state)).download(cwd)).stderr).toMatch(message);
  expect([...FILES.keys(), "../stray"].filter((name) => existsSync(join(cwd, "gaia", name)))).toEqual([]);
});
