import type { TaskResult } from "./task.js";

/** Longer than this, a reply without the marker is prose that holds an answer at best. */
const BARE_ANSWER_LENGTH = 100;
const MARKER = /final[ _]answer[*_`]{0,3}[ \t]{0,3}[:：](?:__(?=\s))?/gi;
/** Bold or code. The stars of `2**3**4` are neither. */
const SPAN = /(?<![\w*`])(\*\*|`)(?![\s*`])(.+?)(?<=\S)\1(?![\w*`])/g;
const WRAPPERS = [
  /^(?:\*{1,3}|`{1,3})\s*(.*?)[*`]*$/s,
  /^(.*[^*\s])\*{2,3}$/s,
  /^__(.+)__$/s,
  /^\$\$?([^$]+)\$\$?$/s,
  /^\\[([](.+)\\[)\]]$/s,
  /^\\(?:boxed|text|textbf|mathrm|mathbf)\{([^{}]*(?:\{[^{}]*\}[^{}]*)*)\}$/s,
  /^<(?:b|strong|em|code|answer)>(.*)<\/\w+>$/s,
  /^\[([^[\],]+)\]$/s,
  /^["“]([^"“”]+)["”]$/s,
];
/** Past this, the line is no short answer, and is not worth unwrapping. */
const MAX_UNWRAPPED_LENGTH = 2000;

/** What follows a model's leaked reasoning. Undefined when the reasoning never ends. */
export function afterThinking(text: string): string | undefined {
  const end = text.lastIndexOf("</think>");
  const rest = end === -1 ? text : text.slice(end + "</think>".length);
  return rest.includes("<think>") ? undefined : rest.trim();
}

function unwrap(text: string): string {
  const trimmed = text.trim();
  if (trimmed.length > MAX_UNWRAPPED_LENGTH) return trimmed;
  const isPartlyMarked = !["", ".", trimmed].includes(trimmed.replace(SPAN, ""));
  if (isPartlyMarked) return unwrap(trimmed.replace(SPAN, "$2"));
  for (const candidate of [trimmed, trimmed.replace(/\.$/, "")].reverse()) {
    for (const wrapper of WRAPPERS) {
      const inner = wrapper.exec(candidate)?.[1];
      // A full stop is dropped only when it stands outside the markup.
      if (inner !== undefined && (candidate === trimmed || !/[\p{L}\p{N}]$/u.test(candidate))) return unwrap(inner);
    }
  }
  // The full stop of "It is 42." would fail a numeric comparison. That of "U.S." is harmless.
  return trimmed.replace(/(?<=\d%?)\.$/, "");
}

/** The line after the last `FINAL ANSWER:`, without its markup. Undefined when there is no marker. */
export function finalAnswerIn(text: string): string | undefined {
  const marker = text.match(MARKER)?.at(-1);
  if (!marker) return undefined;
  const lines = text.slice(text.lastIndexOf(marker) + marker.length).split("\n");
  for (const line of lines) {
    const answer = /^\s*(```\w*|\\[[\]]|\$\$)\s*$/.test(line) ? "" : unwrap(line);
    if (answer !== "") return answer;
  }
  return "";
}

/** The result of a reply that was asked to end with `FINAL ANSWER:`. The whole reply is kept as the trace. */
export function shortResult(reply: string): TaskResult {
  const said = afterThinking(reply) ?? "";
  const output = finalAnswerIn(said);
  if (output !== undefined) return { outcome: "success", output, trace: reply };
  if (said.length <= BARE_ANSWER_LENGTH && !said.includes("\n")) {
    return { outcome: "success", output: unwrap(said), trace: reply, unmarked: true };
  }
  return { outcome: "partial", output: said, reason: "It gave no FINAL ANSWER line.", trace: reply, unmarked: true };
}
