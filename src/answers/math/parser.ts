// The shapes that a mathematical answer takes: a list, a relation, a set, a tuple, an interval or a matrix.
import { mathAgrees } from "./equal.js";
import { ExpressionReader, UNREADABLE } from "./expression.js";
import { add, negate } from "./scalar.js";
import { tokenize } from "./tokens.js";
import type { MathValue } from "./value.js";

const MAX_TOKENS = 400;
/** A formula with variables must have a value at this many sample points. */
const MIN_POINTS = 2;
const RELATION = /^[=<>≤≥≠∈]$/;
const REVERSED: Readonly<Record<string, string>> = { ">": "<", "≥": "≤" };
/** `x`, `a_1`, `f(x)` or `(x,y)`. */
const NAME = /^(?:[a-zA-Zα-ω](?:_\{?\w+\}?)?'*(?:\([a-z]\))?|\([a-z](?:,[a-z])+\))$/;

interface Side {
  readonly value: MathValue;
  readonly name: string | undefined;
}

const isConstant = (value: MathValue): boolean => value.type === "scalar" && value.samples.length === 1;

/** Undefined if the text is no formula, has no value, or takes too much work. */
export function readMath(formula: string): MathValue | undefined {
  const tokens = tokenize(formula);
  if (tokens.length > MAX_TOKENS) return undefined;
  const reader = new ExpressionReader(tokens);
  try {
    const items = list(reader);
    if (reader.peek() !== "") return undefined;
    return items.length === 1 ? items[0] : { type: "list", items };
  } catch (error) {
    if (error === UNREADABLE) return undefined;
    throw error;
  }
}

/** An item with `±` counts as two. */
function list(reader: ExpressionReader): MathValue[] {
  const outer = reader.plusMinus;
  const items: MathValue[] = [];
  do {
    const start = reader.at;
    reader.plusMinus = { isPlus: true, isUsed: false };
    items.push(statement(reader));
    if (!reader.plusMinus.isUsed) continue;
    reader.at = start;
    reader.plusMinus.isPlus = false;
    items.push(statement(reader));
  } while (reader.take(","));
  reader.plusMinus = outer;
  return items;
}

function side(reader: ExpressionReader): Side {
  const start = reader.at;
  const items = [item(reader)];
  while (reader.take("∪")) items.push(item(reader));
  const text = reader.tokens.slice(start, reader.at).join("");
  const value: MathValue = items.length > 1 ? { type: "union", items } : (items[0] as MathValue);
  return { value, name: NAME.test(text) ? text.replace(/[{}]/g, "") : undefined };
}

function statement(reader: ExpressionReader): MathValue {
  const sides = [side(reader)];
  let operators: string[] = [];
  while (RELATION.test(reader.peek())) {
    operators.push(reader.next());
    sides.push(side(reader));
  }
  if (operators.every((operator) => operator in REVERSED)) {
    sides.reverse();
    operators = operators.reverse().map((operator) => REVERSED[operator] as string);
  }
  const [left, right] = sides as [Side, Side?];
  const [operator = ""] = operators;
  if (!right) return left.value;
  // Working such as `x = 2 + 3 = 5` stands for its result, if every step holds.
  const result = (sides.at(-1) as Side).value;
  const steps = left.name && sides.length > 2 ? sides.slice(1) : sides;
  const holds = ({ value, name }: Side): boolean => !name && isConstant(value) && mathAgrees(value, result, false);
  if (operators.every((each) => each === "=") && steps.every(holds)) {
    return left.name ? { type: "relation", solved: { name: left.name, value: result } } : result;
  }
  const solved = solve(sides, operators);
  const difference =
    sides.length === 2 && operator !== "∈" && left.value.type === "scalar" && right.value.type === "scalar"
      ? reader.apply((x, y) => add(x, negate(y)), left.value.samples, right.value.samples)
      : [];
  const form = difference.length > 1 ? { operator, difference } : undefined;
  if (!solved && !form) throw UNREADABLE;
  return { type: "relation", solved, form };
}

function solve(sides: readonly Side[], operators: readonly string[]): { name: string; value: MathValue } | undefined {
  const isBound = ({ value }: Side): boolean => value.type !== "scalar" || isConstant(value);
  if (/^[=∈]$/.test(operators.join())) {
    const [{ name }, { value }] = sides as [Side, Side];
    return name === undefined ? undefined : { name, value };
  }
  const at = sides.findIndex((each) => !isBound(each));
  const name = sides[at]?.name;
  const isInterval = /^[<≤](?:,[<≤])?$/.test(operators.join()) && (sides.length === 2 || at === 1);
  if (!name || !isInterval || sides.filter(isBound).length !== sides.length - 1) return undefined;
  const end = (step: number): MathValue => sides[at + step]?.value ?? { type: "infinity", isNegative: step < 0 };
  const brackets = (operators[at - 1] === "≤" ? "[" : "(") + (operators[at] === "≤" ? "]" : ")");
  return { name, value: { type: "sequence", brackets, items: [end(-1), end(1)] } };
}

/** Whether the bracket that comes next holds a comma of its own. */
function holdsComma(reader: ExpressionReader): boolean {
  for (let ahead = 0, depth = 0; reader.peek(ahead) !== ""; ahead++) {
    const token = reader.peek(ahead);
    if (/^\\?[([{]$/.test(token)) depth++;
    else if (/^\\?[)\]}]$/.test(token) && --depth === 0) return false;
    else if (token === "," && depth === 1) return true;
  }
  return false;
}

function item(reader: ExpressionReader): MathValue {
  const first = reader.peek();
  if (first === "∞" || (/^[+-]$/.test(first) && reader.peek(1) === "∞")) {
    reader.at += first === "∞" ? 1 : 2;
    return { type: "infinity", isNegative: first === "-" };
  }
  if (reader.take("∅")) return { type: "set", items: [] };
  if (first.startsWith("\\begin")) return matrix(reader);
  if (first === "\\{" || (first === "{" && holdsComma(reader))) {
    const closing = reader.next().replace("{", "}");
    const items = reader.peek() === closing ? [] : list(reader);
    reader.expect(closing);
    return { type: "set", items };
  }
  if (first === "⟨" || (/^[([]$/.test(first) && holdsComma(reader))) {
    reader.next();
    const items = separated(reader, ",", () => item(reader));
    if (!/^[)\]⟩]$/.test(reader.peek())) throw UNREADABLE;
    return { type: "sequence", brackets: first + reader.next(), items };
  }
  const samples = reader.sum();
  if (samples.filter(Boolean).length < Math.min(samples.length, MIN_POINTS)) throw UNREADABLE;
  return { type: "scalar", samples };
}

function separated(reader: ExpressionReader, separator: string, read: () => MathValue): MathValue[] {
  const items = [read()];
  while (reader.take(separator) && !reader.peek().startsWith("\\end")) items.push(read());
  return items;
}

function matrix(reader: ExpressionReader): MathValue {
  const end = reader.next().replace("begin", "end");
  const row = (): MathValue => ({
    type: "sequence",
    brackets: "row",
    items: separated(reader, "&", () => item(reader)),
  });
  const items = separated(reader, "\\\\", row);
  reader.expect(end);
  return { type: "sequence", brackets: "matrix", items };
}
