import { z } from "zod";
import { AgonError } from "../../core/errors.js";
import type { Tool } from "../../core/tool.js";
import type { SandboxLanguage } from "./guest/protocol.js";
import type { ResolvedLimits } from "./limits.js";
import { openSandbox } from "./sandbox.js";

const schema = z.object({ code: z.string().describe("The source code to run.") });
type CodeTool = Tool<z.infer<typeof schema>>;

const STATE_LOST =
  "The interpreter was restarted: everything that earlier calls defined or wrote is gone. The attachments are still there.";

export function createJavascriptTool(limits: ResolvedLimits): CodeTool {
  return createTool("javascript", limits, [
    "Runs JavaScript (ES2023, in QuickJS) and returns what console.log prints and the value of the last expression.",
    "Variables last between your calls, so do not declare the same top-level let or const twice.",
    "BigInt and top-level await work. There is no import, require, Node API, fetch, Intl or setTimeout.",
    "Read the task's attachments with listFiles(), readFile(name) for text, readLines(name) to iterate over a",
    "large text file, and readBytes(name, start?, end?) for a Uint8Array. Files cannot be written.",
  ]);
}

export function createPythonTool(limits: ResolvedLimits): CodeTool {
  return createTool("python", limits, [
    "Runs Python 3 and returns what it prints and the value of the last expression.",
    "Variables, imports and files last between your calls.",
    "Only the standard library is there (csv, json, re, decimal, fractions, statistics, datetime, sqlite3, zipfile,",
    "xml and so on): no numpy, pandas, openpyxl or pip, and no threads, subprocesses, input() or time zone data.",
    `The task's attachments are in the working folder under their own names. A file may hold ${limits.file_mb} MB.`,
  ]);
}

function createTool(language: SandboxLanguage, limits: ResolvedLimits, about: readonly string[]): CodeTool {
  const description = [
    ...about,
    `There is no network. ResolvedLimits: ${limits[`${language}_memory_mb`]} MB of memory, and for each call`,
    `${limits.cpu_seconds} s and ${limits.output_chars} characters of output.`,
  ].join(" ");
  return {
    name: language,
    description,
    schema,
    async execute({ code }, context) {
      const { task, signal } = context;
      const { sandbox, unsaid } = await context.resource(
        `sandbox:${language}`,
        async () => {
          const opened = await openSandbox(language, { files: task.attachments, limits, signal });
          return { sandbox: opened, unsaid: [...opened.notes] };
        },
        (held) => held.sandbox.close(),
      );
      const result = await sandbox.run(code);
      const ending = result.outcome === "ok" ? result.value : result.error;
      const text = [...unsaid.splice(0), result.output.replace(/\n$/, ""), ending, result.stateLost && STATE_LOST]
        .filter(Boolean)
        .join("\n");
      if (result.outcome !== "ok") throw new AgonError("tool_failed", text);
      return text || "The code ran, printed nothing and has no value.";
    },
  };
}
