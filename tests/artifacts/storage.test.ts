import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";

const hasMoto = spawnSync("moto_server", ["--help"]).status === 0;
if (!hasMoto) console.warn('Skipping the tests of S3. To run them: pip install "moto[s3]" flask flask-cors');

const env = { AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test" };
let endpoint: string;
let moto: ReturnType<typeof spawn>;
let prefixes = 0;

beforeAll(async () => {
  if (!hasMoto) return;
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as { port: number };
  await once(probe.close(), "close");
  // A small page makes the listing go on over several requests.
  moto = spawn("moto_server", ["-H", "127.0.0.1", "-p", String(port)], {
    stdio: "ignore",
    env: { ...process.env, MOTO_S3_DEFAULT_MAX_KEYS: "2" },
  });
  endpoint = `http://127.0.0.1:${port}`;
  while (!(await fetch(`${endpoint}/bucket`, { method: "PUT" }).catch(() => undefined))?.ok)
    await new Promise((wake) => setTimeout(wake, 200));
}, 60_000);
afterAll(() => void moto?.kill());

const open = async (storage: object) => (await configured({ storage }, { env, agents: [] })).storage();
const bytes = (text: string) => Buffer.from(text);
const BACK_ENDS = {
  disk: () => open({ type: "disk", dir: folder() }),
  memory: () => open({ type: "memory" }),
  s3: () => open({ type: "s3", bucket: "bucket", prefix: `test-${prefixes++}`, endpoint }),
};

for (const [name, create] of Object.entries(BACK_ENDS)) {
  describe.runIf(name !== "s3" || hasMoto)(name, () => {
    test("keeps, replaces and deletes any bytes", async () => {
      const storage = await create();
      for (const content of [Uint8Array.from({ length: 70_000 }, (_, i) => i), new Uint8Array()]) {
        await storage.put("a/b.bin", content);
        expect(Buffer.from(await storage.get("a/b.bin")).equals(content)).toBe(true);
      }
      await storage.delete("a/b.bin");
      await storage.delete("a/b.bin");
      expect([await storage.get("a/b.bin"), await storage.get("a"), await storage.list("")]).toEqual([
        undefined,
        undefined,
        [],
      ]);
    });

    test("lists by prefix, whatever the names hold", async () => {
      const storage = await create();
      const keys = ["a/007", "a/b c+d%20&<e>.txt", "a/deep/é?#.md", "a/z", "ab"];
      for (const key of [...keys, "b"]) await storage.put(key, bytes(key));
      expect([await storage.list("a"), await storage.list("a/"), await storage.list("a/de")]).toEqual([
        keys,
        keys.slice(0, 4),
        [keys[2]],
      ]);
      for (const key of keys) expect(Buffer.from(await storage.get(key)).toString()).toBe(key);
    });

    test.each(["", "../x", "a/../../x", "/x", "a//b", "a\\..\\x", "x\0", "x".repeat(1000)])(
      "refuses the key %#",
      async (key) => {
        const storage = await create();
        for (const act of [() => storage.put(key, bytes("x")), () => storage.get(key), () => storage.delete(key)]) {
          await expect(act()).rejects.toMatchObject({ code: "invalid_input" });
        }
      },
    );
  });
}

test("the disk does not follow a link out of its folder", async () => {
  const [dir, outside] = [folder(), folder({ secret: "x" })];
  symlinkSync(outside, join(dir, "link"));
  const storage = await open({ type: "disk", dir });
  await expect(storage.get("link/secret")).rejects.toThrow("link");
  await expect(storage.put("link/new", bytes("x"))).rejects.toThrow("link");
  expect(await storage.list("")).toEqual([]);
});

test.runIf(hasMoto)("a bucket that does not exist is named, not taken for an empty one", async () => {
  await expect((await open({ type: "s3", bucket: "nowhere", endpoint })).get("a")).rejects.toThrow("NoSuchBucket");
});
