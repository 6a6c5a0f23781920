// Short messages between processes. One can be lost, so none may be the only way to learn of something.
import type { Client } from "pg";
import { connectionTo } from "./driver.js";

/** Postgres takes less than 8,000 bytes. */
const MAX_BYTES = 7900;
const MAX_UNSENT = 10_000;
const RECONNECT_MS = 500;

export interface Notices<Notice> {
  /** One that is too long is dropped. */
  send(notice: Notice): void;
  close(): Promise<void>;
}

/** `hear` gets what other processes send, in order. */
export async function openNotices<Notice>(url: string, hear?: (notice: Notice) => void): Promise<Notices<Notice>> {
  const { default: pg } = await import("pg");
  const unsent: string[] = [];
  let client: Client | undefined;
  let sending: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;
  let closed = false;

  async function connect(): Promise<void> {
    const next = new pg.Client(connectionTo(url));
    next.on("error", () => void next.end());
    next.once("end", () => {
      client = undefined;
      if (!closed) timer = setTimeout(connect, RECONNECT_MS);
    });
    try {
      await next.connect();
      const { rows } = await next.query<{ pid: number }>("select pg_backend_pid() as pid");
      next.on("notification", ({ processId, payload = "[]" }) => {
        if (processId !== rows[0]?.pid) for (const notice of JSON.parse(payload) as Notice[]) hear?.(notice);
      });
      if (hear) await next.query("listen agon");
      if (closed) await next.end();
      else client = next;
    } catch {
      await next.end();
    }
  }

  async function flush(): Promise<void> {
    await new Promise(setImmediate);
    while (unsent.length > 0) {
      let bytes = 0;
      const over = unsent.findIndex((text) => {
        bytes += Buffer.byteLength(text) + 1;
        return bytes > MAX_BYTES;
      });
      const batch = unsent.splice(0, over < 0 ? unsent.length : over);
      await client?.query("select pg_notify('agon', $1)", [`[${batch.join()}]`]).catch(() => undefined);
    }
    sending = undefined;
  }

  await connect();
  return {
    send(notice) {
      const text = JSON.stringify(notice);
      if (Buffer.byteLength(text) >= MAX_BYTES || unsent.length >= MAX_UNSENT) return;
      unsent.push(text);
      sending ??= flush();
    },
    async close() {
      closed = true;
      clearTimeout(timer);
      await sending;
      await client?.end();
    },
  };
}
