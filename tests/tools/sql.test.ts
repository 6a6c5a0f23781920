import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import fc from "fast-check";
import { expect, test } from "vitest";
import { xlsx } from "../support/documents.js";
import { folder } from "../support/files.js";
import { toolContext, toolNamed } from "../support/tools.js";

function attach(paths: string[], options = {}) {
  const { context } = toolContext(...paths);
  const tool = toolNamed("sql", options);
  const sql = async (query?: string, database?: string) => (await tool).execute({ query, database }, context);
  return { sql, rows: async (query: string, database?: string) => (await sql(query, database)).rows };
}

function tables(files: Record<string, string | Uint8Array>, options = {}) {
  const root = folder(files);
  return attach(
    Object.keys(files).map((name) => join(root, name)),
    options,
  );
}

function harbour(name = "harbour.db") {
  const root = folder();
  const db = new Database(join(root, name));
  db.pragma("journal_mode = WAL");
  db.exec("CREATE TABLE boats (name TEXT, crew INTEGER); INSERT INTO boats VALUES ('Gull', 3), ('Tern', NULL)");
  db.close();
  return { root, path: join(root, name) };
}

const ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";

test("an attached database is described and queried, whatever it is called", async () => {
  const { sql, rows } = attach([harbour("data.bin").path]);
  expect(await sql()).toContain(
    'CREATE TABLE boats (name TEXT, crew INTEGER);\n-- 2 rows, starting with:\n-- ["Gull",3]',
  );
  expect(await sql("-- all\nselect * from boats;")).toEqual({
    columns: ["name", "crew"],
    rows: [
      ["Gull", 3],
      ["Tern", null],
    ],
  });
  expect(await rows("SELECT 9007199254740993, x'0a', zeroblob(99)")).toEqual([
    ["9007199254740993", "x'0a'", "(a blob of 99 bytes)"],
  ]);
  expect(await rows("PRAGMA table_info(boats)")).toHaveLength(2);
  await expect(sql("SELECT nope FROM boats")).rejects.toThrow("no such column: nope");
});

test.each(["a database", "a table"])("nothing can be written, attached or loaded through %s", async (kind) => {
  const { root, path } = harbour();
  const before = readFileSync(path);
  const { sql, rows } = kind === "a table" ? tables({ "boats.csv": "name,crew\nGull,3\nTern," }) : attach([path]);
  const statements = [
    "DELETE FROM boats",
    "WITH x AS (SELECT 1) DELETE FROM boats RETURNING *",
    "SELECT 1; DROP TABLE boats",
    "CREATE TEMP TABLE t (a)",
    `ATTACH '${join(root, "new.db")}' AS other`,
    `/* select */ VACUUM INTO '${join(root, "copy.db")}'`,
    "PRAGMA query_only = OFF",
    "EXPLAIN PRAGMA query_only = OFF",
    "SELECT load_extension('none')",
    "SELECT file FROM pragma_database_list",
  ];
  for (const statement of statements)
    await expect(sql(statement), statement).rejects.toMatchObject({ code: "invalid_input" });
  expect(await rows("SELECT count(*), (SELECT * FROM pragma_query_only) FROM boats")).toEqual([[2, 1]]);
  expect(readdirSync(root)).toEqual(["harbour.db"]);
  expect(readFileSync(path).equals(before)).toBe(true);
});

test("an endless query ends that call alone", async () => {
  const { sql, rows } = attach([harbour().path], { files: { sql_timeout_ms: 1000 } });
  const [endless, next] = [sql(`${ENDLESS} SELECT count(*) FROM n`), rows("SELECT count(*) FROM boats")];
  await expect(endless).rejects.toThrow(/longer than the limit of 1000 ms.*files\.sql_timeout_ms/);
  expect(await next).toEqual([[2]]);
});

test("a query that eats memory ends that call alone", async () => {
  const { sql, rows } = attach([harbour().path], { files: { max_memory_mb: 160 } });
  await expect(sql(`${ENDLESS} SELECT randomblob(99999) AS b FROM n ORDER BY b`)).rejects.toThrow("limit of 160 MB");
  expect(await rows("SELECT 1")).toEqual([[1]]);
});

test("a result that is cut says so, and one that just fits does not", async () => {
  const { sql } = attach([harbour().path], { files: { sql_max_rows: 2 } });
  expect(await sql(`${ENDLESS} SELECT i FROM n`)).toMatchObject({
    rows: [[1], [2]],
    truncated: expect.stringContaining("limited to 2 rows"),
  });
  expect(await sql("SELECT * FROM boats")).not.toHaveProperty("truncated");
  expect(await sql("SELECT hex(zeroblob(600000))")).toMatchObject({
    rows: [],
    truncated: expect.stringContaining("characters"),
  });
});

test("sheets and CSV files are tables that can be joined, with numbers as numbers", async () => {
  const stock = [
    ["Stock in May"],
    [],
    ["Item", "Count", "Due", "Shelf"],
    ["rope", 7, { value: 45351, format: "d/m/yy" }, "A"],
    ["tar", 10],
  ];
  const { sql, rows } = tables({
    "book.xlsx": xlsx([{ name: "May stock", rows: stock, merges: ["D4:D5"] }, { name: "Empty" }]),
    "2024 prices.csv": "item;price;code\nrope;1.200,50 €;007\ntar;9,5 €;12\noar;n/a;3\n",
    "broken.xlsx": "PK\x03\x04",
  });
  expect(
    await rows(
      "SELECT item, count / 2, due, shelf, price, code FROM may_stock JOIN t_2024_prices USING (item) ORDER BY count",
    ),
  ).toEqual([
    ["rope", 3.5, "2024-02-29", "A", 1200.5, "007"],
    ["tar", 5, null, "A", 9.5, "12"],
  ]);
  const schema = await sql();
  for (const note of [
    "Above its header: Stock in May",
    '"1.200,50 €" is stored as 1200.5',
    'such as "n/a"',
    "Not loaded: broken.xlsx",
  ])
    expect(schema).toContain(note);
});

test("a first row of measurements is data, and one of years is a header", async () => {
  const { rows } = tables({ "points.csv": "north,4.5\nsouth,2", "sales.csv": "shop,2023,2024\nquay,5,6" });
  expect(await rows('SELECT sum(column_2), (SELECT "2024" FROM sales) FROM points')).toEqual([[6.5, 6]]);
});

test("names and values stay text, whatever SQL they hold", async () => {
  const { sql } = tables({ "t.csv": `"a"" TEXT); --",x,X,\n'); DROP TABLE t; --,b,c,d\n` });
  expect(await sql("SELECT * FROM t")).toEqual({
    columns: ['a" TEXT); --', "x", "X_2", "column_4"],
    rows: [["'); DROP TABLE t; --", "b", "c", "d"]],
  });
});

test("amounts are the same numbers however a country writes them", async () => {
  const amounts = fc.sample(fc.integer({ min: -1e9, max: 1e9 }), { seed: 1, numRuns: 200 }).map((cents) => cents / 100);
  const locales = ["en-US", "de-DE", "fr-FR", "de-CH", "en-IN", "sv-SE"];
  const lines = amounts.map((amount) => locales.map((locale) => amount.toLocaleString(locale)).join("\t"));
  const { rows } = tables({ "t.tsv": [locales.join("\t"), ...lines].join("\n") });
  expect(await rows("SELECT * FROM t")).toEqual(amounts.map((amount) => locales.map(() => amount)));
});

test("named databases stand beside the attachments, and no path is shown", async () => {
  const { root, path } = harbour();
  writeFileSync(join(root, "junk.db"), "x".repeat(200));
  const databases = { fleet: path, gone: join(root, "gone.db"), junk: join(root, "junk.db") };
  const { sql, rows } = tables({ "t.csv": "a,b\n1,2" }, { databases });
  expect(await rows("SELECT b FROM t")).toEqual([[2]]);
  expect(await rows("SELECT max(crew) FROM boats", "Fleet")).toEqual([[3]]);
  await expect(sql("SELECT 1", "other")).rejects.toThrow("one of: attachments, fleet, gone, junk.");
  const schema = await sql();
  expect(schema).toMatch(
    /Database "fleet"\n\nCREATE TABLE boats.*gone is missing.*junk is encrypted, or is not a SQLite/s,
  );
  expect(schema).not.toContain(root);
});

test("a task with nothing to query says so", async () => {
  await expect(tables({ "notes.txt": "hello" }).sql()).rejects.toThrow("no SQLite, CSV, TSV or Excel attachment");
});
