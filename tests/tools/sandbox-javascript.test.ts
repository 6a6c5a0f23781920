import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folder } from "../support/files.js";
import { toolContext, toolNamed } from "../support/tools.js";

function javascript(limits = {}, files: Record<string, string | Uint8Array> = {}) {
  const root = folder(files);
  const { context, end } = toolContext(...Object.keys(files).map((name) => join(root, name)));
  const tool = toolNamed("javascript", { sandbox: limits });
  return Object.assign(async (code: string) => (await tool).execute({ code }, context), { end, root, tool });
}

test("what is printed and the last value come back, and variables last", async () => {
  const run = javascript();
  expect(await run("const n = 2n ** 70n; console.log('n is', n); await Promise.resolve([NaN, 'a'])")).toBe(
    'n is 1180591620717411303424n\n[NaN, "a"]',
  );
  expect(await run("const o = { m: new Map([[1, new Set([n > 0])]]) }; o.o = o; o")).toBe(
    "{m: Map {1 => Set {true}}, o: [Circular]}",
  );
  expect(await run("let unused")).toMatch(/printed nothing/);
});

test("any text comes back as it was printed", async () => {
  const run = javascript();
  const printsWhole = fc.asyncProperty(fc.string({ unit: "binary" }), async (text) => {
    expect(await run(`console.log(${JSON.stringify(`<\0${text}>`)})`)).toBe(`<\0${text}>`);
  });
  await fc.assert(printsWhole, { seed: 1, numRuns: 50 });
});

test("an error comes with its place and with what was printed before it", async () => {
  const run = javascript();
  await expect(run("console.log('before')\nfunction f() { null.x }\nf()")).rejects.toThrow(
    /^before\nTypeError: .*\n +at f \(<call 1>:2:\d+\)\n +at <eval> \(<call 1>:3:\d+\)$/,
  );
  await expect(run("1 +* 2")).rejects.toThrow(/^SyntaxError/);
  await expect(run("(async () => { throw new Error('late') })()")).rejects.toThrow(/^Error: late/);
  await expect(run("console.assert(1 > 2, 'order')")).rejects.toThrow(/Assertion failed: order/);
  await expect(run("await new Promise(() => {})")).rejects.toThrow(/never settles/);
});

test("each attempt gets a fresh interpreter", async () => {
  const first = javascript({}, { "secret.txt": "s" });
  await first("globalThis.left = 1; Array.prototype.left = 1");
  await first.end();
  expect(await javascript()("[typeof left, [].left, listFiles()]")).toBe('["undefined", undefined, []]');
});

test("attachments are read by name, in any encoding, and nothing else is", async () => {
  const run = javascript(
    {},
    {
      "wide.csv": Buffer.from("\uFEFFcafé\r\nthé\r\n", "utf16le"),
      "old.txt": Buffer.from("un café au lait", "latin1"),
      "data.bin": Uint8Array.of(0, 1, 2, 255),
    },
  );
  expect(await run("[[...readLines('wide.csv')], readFile('old.txt'), readBytes('data.bin', 2)]")).toBe(
    '[["café", "thé"], "un café au lait", Uint8Array [2, 255]]',
  );
  await expect(run("readFile('data.bin')")).rejects.toThrow(/not text. Use readBytes/);
  await expect(run(`readFile(${JSON.stringify(join(run.root, "old.txt"))})`)).rejects.toThrow(
    /There is no file .* The files are: wide.csv, old.txt, data.bin/,
  );
});

test("a file of nearly 10 MB can be read in 16 MB, and a larger one is named and left out", async () => {
  const run = javascript({}, { "big.txt": `${"x".repeat(999)}\n`.repeat(10_000), "huge.bin": new Uint8Array(11e6) });
  expect(await run("let n = 0; for (const line of readLines('big.txt')) n += line.length; n")).toBe(
    "Cannot read huge.bin: it is larger than the limit of 10 MB. It is not in the sandbox.\n9990000",
  );
});

test("there is no Node, network or module to reach", async () => {
  const run = javascript();
  const outer = "console.log.constructor('return typeof process')()";
  expect(await run(`[typeof process, typeof require, typeof fetch, typeof WebSocket, ${outer}].join()`)).toBe(
    Array(5).fill("undefined").join(),
  );
  await expect(run("await import('node:fs')")).rejects.toThrow(/could not load module/);
});

test.each([
  ["an endless loop", "for (;;) try { for (;;); } catch {}", /time limit of 0.3 s/],
  ["a slow regular expression", "/(a+)+$/.test('a'.repeat(60) + 'b')", /time limit of 0.3 s/],
  ["deep recursion", "(function f() { return f() + 1 })()", /stack overflow[\s\S]*recursion limit/],
  ["a print flood", "for (;;) console.log('123456789')", /^(123456789\n){10}Stopped at the output limit of 100 /],
  ["a long value", "'😀'.repeat(500)", /^(😀){50}\nStopped at the output limit/u],
])("%s ends that call alone, and variables are kept", async (_name, code, message) => {
  const run = javascript({ cpu_seconds: 0.3, output_chars: 100 });
  await run("const kept = 7");
  await expect(run(code)).rejects.toThrow(message);
  expect(await run("kept")).toBe("7");
});

test.each([
  ["many small objects", {}, "const all = []; for (;;) all.push({})", /memory limit of 16 MB/],
  ["buffers that add up", {}, "Array.from({ length: 17 }, () => new Uint8Array(2 ** 20)).length", /memory limit/],
  ["a caught memory bomb", {}, "const all = []; for (;;) try { all.push('x'.repeat(1e5)) } catch {}", /memory limit/],
  ["a loop inside a built-in", { cpu_seconds: 0.1 }, "Array(2 ** 32 - 1).indexOf(1)", /time limit/],
  ["nesting inside a built-in", {}, "JSON.parse('['.repeat(1e6))", /recursion limit/],
])("after %s the next call works, and the model is told what was lost", async (_name, limits, code, message) => {
  const run = javascript(limits, { "a.txt": "still here" });
  await run("var gone = 1");
  const error = await run(`console.log('before'); ${code}`).catch((thrown) => thrown.message);
  expect(error).toMatch(message);
  expect(error).toMatch(/^before\n[\s\S]*restarted/);
  expect(await run("[typeof gone, readFile('a.txt')].join()")).toBe("undefined,still here");
});

test("limits can be raised, are told to the model, and are checked", async () => {
  const run = javascript({ javascript_memory_mb: 64 });
  expect(await run("new Uint8Array(40e6).length")).toBe("40000000");
  expect((await run.tool).description).toContain("64 MB");
  await expect(javascript({ cpu: 1 }).tool).rejects.toThrow(/unknown key "sandbox.cpu". Use one of: cpu_seconds/);
  await expect(javascript({ javascript_memory_mb: 8 }).tool).rejects.toThrow(/javascript_memory_mb.*16/);
});
