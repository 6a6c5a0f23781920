import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Argument, type Command } from "commander";
import { AgonError, messageOf } from "../../core/errors.js";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { toolNameSchema, validate } from "../../core/validate.js";
import { loadConfig } from "../../setup/config.js";
import { agentDefinitions, entriesOf } from "../../setup/definitions.js";
import { type GlobalFlags, print } from "../session.js";

/** By kind, how to try what was written. */
const USES = {
  agent: `agon ask --agents NAME 'How many words are in "to be or not"?'`,
  judge: 'agon ask --judge NAME "What is 2 + 2?"',
  tool: 'add "tools: [NAME]" to an agent in agon.yaml',
};

export function define(command: Command): void {
  command.addArgument(new Argument("<kind>").choices(Object.keys(USES))).argument("<name>");
  command.action(async (kind: keyof typeof USES, given: string) => {
    const name = validate(
      toolNameSchema.regex(/^[a-z]/i, "start it with a letter"),
      given,
      "invalid_input",
      "The name is not valid",
    );
    const template = (file: string): string => readFileSync(join(PACKAGE_ROOT, "templates", file), "utf8");
    const texts = [template(`${kind}.mjs`), template(`${kind}.test.mjs`), USES[kind]];
    const [plugin = "", test = "", use] = texts.map((each) => each.replaceAll("NAME", name));
    const { config: configFile } = command.optsWithGlobals<GlobalFlags>();
    const stem = join(dirname(configFile ?? "."), `${kind}s`, name);
    const files = { [`${stem}.mjs`]: plugin, [`${stem}.test.mjs`]: test };
    const taken = [...Object.keys(files), ...["ts", "js", "md"].map((ending) => `${stem}.${ending}`)].find((file) =>
      existsSync(file),
    );
    if (taken) throw new AgonError("conflict", `${taken} already exists. Choose another name.`);
    if (configFile === undefined || existsSync(configFile)) {
      const config = await loadConfig(configFile, process.env);
      const declared = kind === "agent" ? await agentDefinitions(config) : entriesOf(config, `${kind}s`);
      const twin = declared.find(({ value }) => value.name === name);
      if (twin)
        throw new AgonError("conflict", `${twin.where(["name"])}: the name "${name}" is taken. Choose another.`);
    }
    try {
      mkdirSync(dirname(stem), { recursive: true });
      for (const [file, text] of Object.entries(files)) writeFileSync(file, text);
    } catch (cause) {
      throw new AgonError("invalid_file", `Cannot write ${stem}.mjs: ${messageOf(cause)}. Check the folder.`, {
        cause,
      });
    }
    const text = `Wrote ${Object.keys(files).join(" and ")}.\n\nTest it: node --test ${stem}.test.mjs\nUse it:  ${use}`;
    print(command, { json: { files: Object.keys(files) }, text });
  });
}
