import type { TaskResult } from "../core/task.js";

/** Longer than this, a reply without the marker is prose that holds an answer at best. */
const BARE_ANSWER_LENGTH = 100;
const MARKER = /final[ _]answer[*_`]{0,3}[ \t]{0,3}[:：](?:__(?=\s))?/gi;
/** Reasoning models often end with a heading, whatever they were asked. */
const HEADING = /^[#* \t]{0,12}final answer[* \t]{0,6}$/im;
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
  return answersIn(text.slice(text.lastIndexOf(marker) + marker.length)).next().value ?? "";
}

/** The lines that say something, without their markup. */
function* answersIn(text: string): Generator<string, undefined> {
  for (const line of text.split("\n")) {
    const answer = /^\s*(```\w*|\\[[\]]|\$\$)\s*$/.test(line) ? "" : unwrap(line);
    if (answer !== "") yield answer;
  }
}

/** What stands in for the marker: one short line, as the whole reply or under a last heading of the same words. */
function bareAnswerIn(text: string): string | undefined {
  const part = text.split(HEADING).at(-1) ?? "";
  if (part === text) return text.length <= BARE_ANSWER_LENGTH && !text.includes("\n") ? unwrap(text) : undefined;
  const [only, more] = answersIn(part);
  return only && !more && only.length <= BARE_ANSWER_LENGTH ? only : undefined;
}

/** The result of a reply that was asked to end with `FINAL ANSWER:`. The whole reply is kept as the trace. */
export function shortResult(reply: string): TaskResult {
  const said = afterThinking(reply) ?? "";
  const output = finalAnswerIn(said);
  if (output !== undefined) return { outcome: "success", output, trace: reply };
  const bare = bareAnswerIn(said);
  if (bare !== undefined) return { outcome: "success", output: bare, trace: reply, unmarked: true };
  return { outcome: "partial", output: said, reason: "It gave no FINAL ANSWER line.", trace: reply, unmarked: true };
}
