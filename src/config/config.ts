import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { contestSettings } from "../core/settings.js";
import { nameSchema } from "../core/validate.js";
import { camelKeys, snakeKeys } from "../core/wire.js";
import { readText } from "../files/text.js";
import type { Located } from "./yaml.js";

const DEFAULT_FILES = ["agon.yaml", "agon.yml"];

const configSchema = z
  .strictObject({
    plugins: z.array(z.string()).default([]),
    judge: z.union([nameSchema, z.strictObject({ type: nameSchema }).transform(({ type }) => type)]).optional(),
    health_interval_ms: z.number().nonnegative().optional(),
    ...snakeKeys(contestSettings),
  })
  .transform(camelKeys);

export interface Config extends Located<z.output<typeof configSchema>> {
  /** Where plugins are looked for and relative paths start. Undefined when the caller asked for no config. */
  readonly folder: string | undefined;
}

/** A named file must exist. The default one need not. */
export async function loadConfig(file: string | false | undefined): Promise<Config> {
  const path = file ?? DEFAULT_FILES.find((name) => existsSync(name));
  if (path === false || path === undefined) {
    return {
      value: configSchema.parse({}),
      where: () => "the config",
      folder: path === false ? undefined : resolve("."),
    };
  }
  const { parseYaml } = await import("./yaml.js");
  return { ...parseYaml(await readText(path), path, configSchema), folder: dirname(resolve(path)) };
}
