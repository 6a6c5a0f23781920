import { join } from "node:path";
import { readTable } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { docx, PNG, xlsx } from "../support/documents.js";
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

test("the header of two columns may leave the first unnamed, as pandas writes it", async () => {
  expect(await read(",town\n0,Oslo\n1,Lima\n")).toEqual([
    ["", "town"],
    ["0", "Oslo"],
    ["1", "Lima"],
  ]);
});

test("a legacy code page is refused with its line, unless it is named or may be guessed", async () => {
  const bytes = Buffer.from("name,town\nZoë,Málaga\n", "latin1");
  await expect(read(bytes)).rejects.toThrow(/t\.csv:2: this line is not UTF-8/);
  for (const encoding of ["guess", "windows-1252"])
    expect((await read(bytes, { encoding }))[1]).toEqual(["Zoë", "Málaga"]);
});

const BOOK = xlsx([
  { name: "Old", hidden: true, rows: [["draft"]] },
  { name: "Empty" },
  { name: "About", rows: [["Made", "in May"]] },
  {
    name: "Tasks",
    rows: [
      ["Quiz", "by Ann"],
      [],
      ["QUESTION", "Final answer"],
      ["When?", { value: 45351, format: "d/m/yy" }],
      [],
      ["6 × 7?", 42],
    ],
  },
]);

test("a workbook gives its first visible sheet that is not empty", async () => {
  expect(await read(BOOK)).toEqual([["Made", "in May"]]);
});

test("the expected columns pick the sheet, and the header below a title", async () => {
  const columns = ["question", "final_answer", "level"];
  expect(await readTable(join(folder({ "t.xlsx": BOOK }), "t.xlsx"), { columns })).toEqual({
    header: ["QUESTION", "Final answer"],
    rows: [
      { line: 4, cells: ["When?", "2024-02-29"] },
      { line: 6, cells: ["6 × 7?", "42"] },
    ],
  });
  expect(await read("Quiz,by Ann\nQuestion,Level\nWhy?,1", { columns })).toEqual([
    ["Question", "Level"],
    ["Why?", "1"],
  ]);
});

test("a file that holds no table is named as such", async () => {
  await expect(read(docx(["a"]))).rejects.toThrow("is not an Excel workbook");
  await expect(read(PNG)).rejects.toThrow("is neither text nor a workbook");
});
