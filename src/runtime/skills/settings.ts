import { z } from "zod";
import { listOf } from "../../core/validate.js";
import { camelKeys } from "../../core/wire.js";

/** The config's `skills` key. */
export const skillSettingsSchema = z
  .strictObject({ dirs: listOf(z.string().min(1)).default([]), trust_project: z.boolean().default(false) })
  .transform(camelKeys);

export type SkillSettings = z.output<typeof skillSettingsSchema>;
