// The child process. It answers the host's requests one at a time, and ends when the host does.
import { createContext, Script } from "node:vm";
import { cut, Meter } from "./meter.js";
import { type Ending, type Exchanges, type GuestRuntime, type Report, type Setup, wallLimitMs } from "./protocol.js";

const MAX_ERROR_CHARS = 8000;
const [language, pyodideFolder = ""] = process.argv.slice(2);

// A script's timeout is the one way to stop this thread from inside a native loop, and needs no help from the host.
const timed = { script: new Script("work()"), context: createContext({}) };

let current: { readonly engine: GuestRuntime; readonly meter: Meter } | undefined;

async function open(setup: Setup): Promise<Exchanges["open"]["reply"]> {
  current = undefined;
  const meter = new Meter(setup.limits);
  const engine =
    language === "python"
      ? await (await import("./python.js")).startPython(pyodideFolder, setup, meter)
      : await (await import("./javascript.js")).startJavascript(setup, meter);
  current = { engine, meter };
  return { snapshot: engine.snapshot };
}

function run(code: string): Report {
  if (!current) throw new Error("No interpreter is open.");
  const { engine, meter } = current;
  let ending: Ending;
  let broken = false;
  meter.begin();
  try {
    timed.context.work = () => engine.run(code);
    ending = timed.script.runInContext(timed.context, { timeout: wallLimitMs(meter.limits) });
  } catch (error) {
    broken = true;
    ending = endingOfCrash(error);
  }
  if (ending.outcome === "ok" && ending.value && meter.output.length + ending.value.length > meter.limits.output_chars)
    meter.write(ending.value);
  if (meter.passed)
    ending = { outcome: "limit", limit: meter.passed, trace: ending.outcome === "limit" ? ending.trace : undefined };
  const stateLost = broken || (ending.outcome === "limit" && ending.limit === "memory");
  return { ending: shorten(ending), output: meter.output, stateLost };
}

function endingOfCrash(error: unknown): Ending {
  const { code, message } = Object(error) as { code?: unknown; message?: unknown };
  if (code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return { outcome: "limit", limit: "time" };
  if (/call stack size/.test(String(message))) return { outcome: "limit", limit: "stack" };
  return { outcome: "error", error: `The interpreter ended: ${String(message)}` };
}

function shorten(ending: Ending): Ending {
  if (ending.outcome === "error") return { ...ending, error: keepEnds(ending.error) };
  return ending.outcome === "limit" && ending.trace ? { ...ending, trace: keepEnds(ending.trace) } : ending;
}

function keepEnds(text: string): string {
  if (text.length <= MAX_ERROR_CHARS) return text;
  const [head, tail] = [
    cut(text, MAX_ERROR_CHARS / 2),
    text.slice(cut(text, text.length - MAX_ERROR_CHARS / 2).length),
  ];
  return `${head}\n[${text.length - head.length - tail.length} characters left out]\n${tail}`;
}

type Request = { [Type in keyof Exchanges]: { readonly type: Type } & Exchanges[Type]["request"] }[keyof Exchanges];

process.on("message", async (request: Request) => {
  process.send?.(request.type === "open" ? await open(request) : run(request.code));
});
process.on("disconnect", () => process.exit());
// Ctrl-C reaches the whole process group, and what it ends is the host's decision.
process.on("SIGINT", () => undefined);
