import { resolve } from "node:path";
import { z } from "zod";
import type { Environment } from "../core/environment.js";
import { memoryStorage, type Storage } from "./storage.js";

const s3Schema = z.strictObject({
  type: z.literal("s3"),
  bucket: z.string().regex(/^[\w.-]+$/, "give the bucket's name alone"),
  prefix: z.string().optional(),
  region: z.string().optional(),
  endpoint: z.url({ protocol: /^https?$/ }).optional(),
});

/** The config's `storage` key. */
export const storageSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("disk"), dir: z.string().min(1) }),
  z.strictObject({ type: z.literal("memory") }),
  s3Schema,
]);

export type S3Settings = z.output<typeof s3Schema>;

export async function openStorage(
  settings: z.output<typeof storageSchema>,
  folder: string,
  env: Environment,
): Promise<Storage> {
  switch (settings.type) {
    case "disk":
      return (await import("./disk.js")).diskStorage(resolve(folder, settings.dir));
    case "memory":
      return memoryStorage();
    case "s3":
      return (await import("./s3.js")).s3Storage(settings, env);
  }
}
