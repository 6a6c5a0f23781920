import { existsSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import Database from "better-sqlite3";
import { AgonError, codeOf } from "../../core/errors.js";
import { lazy } from "../../core/lazy.js";
import type { Attachment } from "../../core/task.js";
import { damaged, MB } from "../../formats/allowance.js";
import { detectKind, extensionOf } from "../../formats/kind.js";
import type { FileLimits } from "../../formats/limits.js";
import { loadFile } from "../../formats/load.js";
import type { Opened } from "./describe.js";

/** The byte of a database's header that says how it is read, and the values of it and of the one before. */
const [READ_VERSION, ROLLBACK, WAL] = [19, 1, 2];

export interface Files {
  readonly attachments: readonly Attachment[];
  readonly named: readonly Attachment[];
  readonly limits: FileLimits;
}

export interface Source {
  readonly name: string;
  /** In lower case. */
  readonly aliases: readonly string[];
  readonly isAttached: boolean;
  open(): Promise<Opened>;
}

/** Each SQLite file is a database, and all attached tables together are one more, so that they can be joined. */
export async function listSources({ attachments, named, limits }: Files): Promise<Source[]> {
  const sources: Source[] = [];
  const add = (names: readonly string[], isAttached: boolean, load: () => Promise<Opened>): void => {
    const aliases = names.map((name) => name.toLowerCase());
    sources.push({ name: names[0] ?? "", aliases, isAttached, open: lazy(() => load().then(lock)) });
  };
  const tables: Attachment[] = [];
  for (const file of attachments) {
    const role = await roleOf(file);
    if (role === "database") add([file.name], true, () => openDatabase(file, limits, true));
    if (role === "table") tables.push(file);
  }
  if (tables.length > 0) {
    const load = async (): Promise<Opened> => (await import("./tables.js")).loadTables(tables, limits);
    add(["attachments", ...tables.map(({ name }) => name)], true, load);
  }
  for (const file of named) add([file.name], false, () => openDatabase(file, limits, false));
  return sources;
}

async function roleOf(file: Attachment): Promise<"database" | "table" | undefined> {
  const extension = extensionOf(file.name);
  const { type } = await detectKind({ name: file.name, bytes: await readStart(file.path) });
  if (type === "sqlite" || /^(db|db3|sqlite3?)$/.test(extension)) return "database";
  if (/^(csv|tsv|tab|psv|xls[xm]?)$/.test(extension)) return "table";
  return extension === "" && (type === "zip" || type === "compound") ? "table" : undefined;
}

/** Empty for a file that cannot be read, which is reported when it is opened. */
async function readStart(path: string): Promise<Buffer> {
  const start = Buffer.alloc(100);
  const handle = await open(path).catch(() => undefined);
  const read = await handle?.read(start).catch(() => undefined);
  await handle?.close();
  return start.subarray(0, read?.bytesRead ?? 0);
}

async function openDatabase(file: Attachment, limits: FileLimits, isAttached: boolean): Promise<Opened> {
  const { name, path } = file;
  if (!existsSync(path)) throw new AgonError("invalid_file", `The file of the database ${name} is missing.`);
  try {
    // Even to read in WAL mode, SQLite writes two files beside the database. A copy in memory avoids that.
    const isIdleWal = (await readStart(path))[READ_VERSION] === WAL && !existsSync(`${path}-wal`);
    const copy = isAttached && isIdleWal && statSync(path).size <= limits.maxFileMb * MB;
    const source = copy
      ? (await loadFile(file, limits)).bytes.fill(ROLLBACK, READ_VERSION - 1, READ_VERSION + 1)
      : path;
    const db = new Database(source, { readonly: true });
    db.prepare("SELECT count(*) FROM sqlite_schema").get();
    return { db, notes: [] };
  } catch (cause) {
    if (codeOf(cause) !== "SQLITE_NOTADB") throw damaged(name, "SQLite database", cause);
    throw new AgonError("invalid_file", `${name} is encrypted, or is not a SQLite database. Attach a plain copy.`);
  }
}

function lock(opened: Opened): Opened {
  // Sorting in memory puts a huge sort under the memory limit, where it would otherwise fill the disk.
  for (const setting of ["temp_store = MEMORY", "trusted_schema = OFF", "query_only = ON"]) opened.db.pragma(setting);
  return opened;
}
