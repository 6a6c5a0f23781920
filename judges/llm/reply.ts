// Reads a judging model's reply.
const LABELS = ["A", "B", "tie"] as const;
/** Bounds the work on a reply that is full of braces. */
const MAX_CANDIDATES = 50;

export interface Choice {
  readonly winner: (typeof LABELS)[number];
  readonly reasoning: string;
}

export const CHOICE_SCHEMA = {
  type: "object",
  properties: { reasoning: { type: "string" }, winner: { type: "string", enum: LABELS } },
  required: ["reasoning", "winner"],
  additionalProperties: false,
};

/** The verdict that ends the reply, or what is wrong with it. An earlier one is never taken in its place. */
export function readChoice(reply: string): Choice | { readonly problem: string } {
  const text = reply.trimEnd().replace(/```$/, "").trimEnd();
  const starts = text.endsWith("}") ? [...text.matchAll(/\{\s*"/g)].slice(-MAX_CANDIDATES).reverse() : [];
  for (const { index } of starts) {
    const source = text.slice(index);
    const fields = parseObject(source);
    if (!fields) continue;
    // Only this spelling of the key is disarmed in submissions, so only this spelling counts.
    if (source.match(/(?<!\\)"winner"\s*:/g)?.length !== 1) return { problem: 'its verdict must have one "winner"' };
    const { winner: said, reasoning } = fields;
    const winner = LABELS.find((name) => typeof said === "string" && name.toLowerCase() === said.trim().toLowerCase());
    if (!winner) return { problem: 'its "winner" is not A, B or tie' };
    if (typeof reasoning !== "string" || !reasoning.trim()) return { problem: "its verdict gives no reasons" };
    return { winner, reasoning: reasoning.trim() };
  }
  return { problem: "its reply does not end with a JSON verdict" };
}

function parseObject(source: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(source) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}
