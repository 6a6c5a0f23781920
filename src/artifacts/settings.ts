import { z } from "zod";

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
export type StorageSettings = z.output<typeof storageSchema>;
