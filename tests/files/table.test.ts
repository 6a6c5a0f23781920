import { join } from "node:path";
import { readTable } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folder } from "../support/files.js";

async function read(content: string | Buffer, options = {}) {
  const { header, rows } = await readTable(join(folder({ "t.csv": content }), "t.csv"), options);
  return [header, ...rows.map(({ cells }) => cells)];
}

test("any table reads back the same, whatever its separator, line ending, title and empty rows", async () => {
  const cell = fc.stringMatching(/^[a-zé][a-z ,;"|\n]{0,6}[a-z]$/);
  const table = fc
    .integer({ min: 2, max: 4 })
    .chain((n) => fc.array(fc.array(cell, { minLength: n, maxLength: n }), { minLength: 2 }));
  const property = fc.asyncProperty(
    table,
    fc.constantFrom(",", ";", "\t"),
    fc.constantFrom("\n", "\r\n"),
    fc.boolean(),
    async (rows, separator, end, title) => {
      const lines = rows.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join(separator));
      expect(await read([...(title ? [`My table${separator}`, ""] : []), ...lines, separator, ""].join(end))).toEqual(
        rows,
      );
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("a legacy code page is refused with its line, unless it is named or may be guessed", async () => {
  const bytes = Buffer.from("name,town\nZoë,Málaga\n", "latin1");
  await expect(read(bytes)).rejects.toThrow(/t\.csv:2: this line is not UTF-8/);
  for (const encoding of ["guess", "windows-1252"])
    expect((await read(bytes, { encoding }))[1]).toEqual(["Zoë", "Málaga"]);
});
