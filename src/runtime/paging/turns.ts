// A conversation as the units that are paged: a tool call and its result are always one turn.
import { type ContentPart, type Message, partsOf, textOf } from "../../core/model.js";
import { keywordsOf } from "../../core/terms.js";

export interface Turn {
  /** From 1. */
  readonly number: number;
  readonly messages: Message[];
  /** The user's own message, as opposed to a notice in the middle of an attempt. */
  readonly isTask: boolean;
}

export function turnsOf(messages: readonly Message[]): Turn[] {
  const turns: Turn[] = [];
  for (const message of messages) {
    const last = turns.at(-1);
    const before = last?.messages.at(-1);
    // Whatever follows a tool's result or the user's words, short of the model's reply, belongs with them.
    const continues = message.role === "tool" || (message.role === "user" && before && before.role !== "assistant");
    if (last && continues) last.messages.push(message);
    else turns.push({ number: turns.length + 1, messages: [message], isTask: message.role === "user" });
  }
  return turns;
}

function lineOf(message: Message): string {
  if (message.role === "user") return `User: ${textOf(message.content)}`;
  if (message.role === "tool") return `${message.name} gave: ${message.content}`;
  const calls = (message.toolCalls ?? []).map((call) => `You called ${call.name} with ${call.arguments}`);
  return [message.content && `You: ${message.content}`, ...calls].filter(Boolean).join("\n");
}

export const turnText = ({ number, messages }: Turn): string => `[Turn ${number}]\n${messages.map(lineOf).join("\n")}`;

export const imagesIn = ({ messages }: Turn): ContentPart[] =>
  messages.flatMap(({ content }) => partsOf(content).filter((part) => part.type === "image"));

const MAX_KNOWN_LENGTH = 4_000_000;
/** Each request goes over the whole conversation again, and most of that time is spent splitting it into words. */
const known = { terms: new Map<string, ReadonlySet<string>>(), length: 0 };

/** A plural finds its singular. */
export function termsOf(text: string): ReadonlySet<string> {
  let terms = known.terms.get(text);
  if (terms) return terms;
  if (known.length > MAX_KNOWN_LENGTH) Object.assign(known, { terms: new Map(), length: 0 });
  terms = new Set(keywordsOf(text).map((word) => (word.length > 3 ? word.replace(/s$/, "") : word)));
  known.terms.set(text, terms);
  known.length += text.length;
  return terms;
}

/** What each message of a turn says in its own words, without the labels of `turnText`. */
export function sayingsOf({ messages }: Turn): ReadonlySet<string>[] {
  return messages.map((message) => {
    const calls = message.role === "assistant" ? (message.toolCalls ?? []) : [];
    const values = calls.map((call) => call.arguments.replace(/"[\w-]+"\s*:/g, ""));
    return termsOf([textOf(message.content), ...values].join("\n"));
  });
}

/** At most `length` characters of a text: its start, and the passages that hold the most of what is wanted. */
export function excerpt(text: string, length: number, weightOf: (term: string) => number): string {
  if (text.length <= length) return text;
  const passages = (text.match(/.{1,240}(?:\s|$)|.{1,240}/gsu) ?? []).map((passage, index) => ({
    passage,
    index,
    worth:
      index === 0 ? Number.POSITIVE_INFINITY : [...termsOf(passage)].reduce((sum, term) => sum + weightOf(term), 0),
  }));
  let room = length;
  const kept = passages
    .sort((a, b) => b.worth - a.worth || a.index - b.index)
    .filter(({ passage }) => {
      room -= passage.length + 4;
      return room >= 0;
    })
    .sort((a, b) => a.index - b.index);
  const gapAfter = (i: number): string =>
    (kept[i + 1]?.index ?? passages.length) === (kept[i]?.index ?? 0) + 1 ? "" : "[…] ";
  return kept.map(({ passage }, i) => passage + gapAfter(i)).join("");
}
