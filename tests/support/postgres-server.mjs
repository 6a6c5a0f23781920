// A server of the installed Postgres on a free loopback port, for tests and benchmarks.
import { execFile, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import {
  appendFileSync,
  chmodSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
/** Postgres refuses to run as root, so root runs it as `nobody`. */
const NOBODY = 65_534;
/** Debian keeps the server's programs off the PATH, in a folder for each version. */
const DEBIAN = "/usr/lib/postgresql";

const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
const bin = (process.env.PATH ?? "")
  .split(delimiter)
  .concat(versions.map((version) => join(DEBIAN, version, "bin")))
  .find((folder) => ["initdb", "pg_ctl", "postgres"].every((name) => existsSync(join(folder, name))));

export const hasPostgres = bin !== undefined;
export const HOW_TO_INSTALL = "install the Postgres server (apt install postgresql), or put its bin folder on PATH";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Without `durable` it does not wait for the disk, which only a crash of the machine could show. */
export async function startPostgres({ durable = false } = {}) {
  if (!hasPostgres) throw new Error(`This needs Postgres: ${HOW_TO_INSTALL}.`);
  const home = mkdtempSync(join(tmpdir(), "agon-postgres-"));
  const data = join(home, "data");
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  if (user) chownSync(home, NOBODY, NOBODY);
  const tool = (name, ...args) => run(join(bin, name), ["-D", data, ...args], { ...user, cwd: home });

  const password = randomUUID();
  const secret = join(home, "password");
  writeFileSync(secret, password);
  chmodSync(secret, 0o644);
  await tool("initdb", "-U", "agon", "-A", "password", "--pwfile", secret, "-E", "UTF8", "--locale", "C", "--no-sync");
  const port = await freePort();
  const settings = [`port = ${port}`, "listen_addresses = '127.0.0.1'", "unix_socket_directories = ''"];
  appendFileSync(
    join(data, "postgresql.conf"),
    [...settings, "max_connections = 300", `fsync = ${durable}`].join("\n"),
  );
  const start = () => tool("pg_ctl", "start", "-w", "-l", join(home, "log"));
  /** As a crash does: with no checkpoint, and no goodbye. */
  const crash = () => tool("pg_ctl", "stop", "-w", "-m", "immediate");
  function remove() {
    process.off("exit", remove);
    spawnSync(join(bin, "pg_ctl"), ["-D", data, "stop", "-m", "immediate"], { ...user, cwd: home });
    rmSync(home, { recursive: true, force: true });
  }
  process.on("exit", remove);
  await start();
  return { url: `postgres://agon:${password}@127.0.0.1:${port}/postgres`, start, crash, remove };
}
