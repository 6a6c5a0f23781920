import { z } from "zod";

/** The config's `memory` key. */
export const memorySettingsSchema = z.strictObject({
  /** With a folder, memories are Markdown files in it, and the store is only their index. */
  dir: z.string().min(1).optional(),
  embeddings: z.string().min(1).optional(),
});

export type MemorySettings = z.output<typeof memorySettingsSchema>;
