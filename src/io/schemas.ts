import { z } from "zod";
import { MAX_TIMEOUT_MS } from "../core/deadline.js";

/** YAML reads `8080` and `true` as a number and a boolean where text is meant. */
const text = z.union([z.string(), z.number(), z.boolean()]).transform(String);

export const variableNameSchema = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "give the name of an environment variable, such as API_KEY");
export const variablesSchema = z.record(variableNameSchema, text);
export const headersSchema = z.record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, "it is not a header's name"), text);
export const timeoutSchema = z.number().positive().max(MAX_TIMEOUT_MS);
export const urlSchema = z
  .string()
  .trim()
  .regex(/^(https?:\/\/|\$\{)/i, "start it with http:// or https://");

const WORD = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;
const QUOTED = /"([^"]*)"|'([^']*)'/g;

/** Quotation marks group words. A backslash is an ordinary character, as Windows paths need. */
const commandLine = z
  .string()
  .refine((line) => !/["']/.test(line.replace(QUOTED, "")), "a quotation mark is not closed")
  .refine(
    (line) => !/[|&;<>$`]|^\s*\w+=/.test(line.replace(QUOTED, "_")),
    'it is not run by a shell. Set variables with "env", or write it as [sh, -c, "…"]',
  )
  .transform((line) => (line.match(WORD) ?? []).map((word) => word.replace(QUOTED, "$1$2")));

/** A program and its arguments. */
export const commandSchema = z
  .union([z.string(), z.array(text)], "write a command line, or a list of the program and its arguments")
  .transform((command, context) => {
    if (typeof command !== "string") return command;
    const { data, error } = commandLine.safeParse(command);
    if (error) context.addIssue({ code: "custom", message: error.issues[0]?.message });
    return data ?? z.NEVER;
  })
  .refine(([program]) => Boolean(program), "it is empty");
