import type { ToolCall } from "../core/model.js";
import { fieldsKey, readData } from "./data.js";

export type Call = Pick<ToolCall, "name" | "arguments">;

/** The output of a result that calls tools. */
export const writeCalls = (calls: readonly Call[]): string =>
  calls.map((call) => `${call.name}(${call.arguments})`).join("\n");

/** The calls in such an output, or in a known answer of the same form. */
export function readCalls(text: string): Call[] | undefined {
  if (!text.endsWith("})")) return undefined;
  const calls: Call[] = [];
  for (const part of text.split(/\n(?=[\w.-]+\(\{)/)) {
    const [, name, written] = /^([\w.-]+)\((\{.*\})\)$/s.exec(part) ?? [];
    if (!name || !written) return undefined;
    calls.push({ name, arguments: written });
  }
  return calls;
}

/** Equal for the same calls in the same order, whatever their ids and the spelling of their arguments. */
export function callsKey(calls: readonly Call[], fields: readonly string[] | undefined): string {
  const keys = calls.map(({ name, arguments: written }) => {
    const data = readData(written.trim() || "{}");
    return data ? [name, fieldsKey(data, fields)] : [name, null, written];
  });
  return JSON.stringify(keys);
}
