import Fraction from "fraction.js";
import { AgonError } from "../core/errors.js";

const MAX_LENGTH = 2000;
const MAX_DIGITS = 5000;
const MAX_PLACES = 40;
const TOKEN = /\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+|[a-z]\w*|\*\*|\S/gi;
const BINDING: Readonly<Record<string, number>> = { "+": 1, "-": 1, "*": 2, "/": 2, "%": 2, mod: 2, "^": 4, "**": 4 };
const UNARY_BINDING = 3;

/** A rational number. It is inexact once a root, a logarithm or the like has gone into it. */
interface Value {
  readonly number: Fraction;
  readonly exact: boolean;
}

function fail(problem: string): never {
  throw new AgonError("invalid_input", `Cannot calculate this: ${problem}.`);
}

const digitsOf = ({ n, d }: Fraction): number => 1.21 * Math.max(n.toString(16).length, d.toString(16).length);

function literal(text: string): Fraction {
  const [, whole = "", decimals = "", exponent = "0"] = /^(-?\d*)\.?(\d*)(?:e(.+))?$/i.exec(text) ?? [];
  const power = Number(exponent) - decimals.length;
  if (Math.abs(power) > MAX_DIGITS) fail(`${text} has more than ${MAX_DIGITS} digits`);
  return new Fraction(BigInt(whole + decimals)).mul(new Fraction(10).pow(power));
}

function approximate(value: number): Value {
  if (!Number.isFinite(value)) fail("a step has no finite, real result");
  return { number: literal(String(value)), exact: false };
}

function power(base: Value, exponent: Value): Value {
  if (base.number.n === 0n && exponent.number.lt(0)) fail("it divides by zero");
  if (exponent.number.d !== 1n) return approximate(base.number.valueOf() ** exponent.number.valueOf());
  const digitsPerPower = Math.min(
    digitsOf(base.number),
    Math.log10(Math.max(Number(base.number.n), Number(base.number.d))),
  );
  if (digitsPerPower * Number(exponent.number.n) > MAX_DIGITS) {
    return approximate(base.number.valueOf() ** exponent.number.valueOf());
  }
  return { number: base.number.pow(exponent.number), exact: base.exact && exponent.exact };
}

function factorial({ s, n, d }: Fraction): Fraction {
  if (s < 0n || d !== 1n || n > 1500n) fail("a factorial needs a whole number from 0 to 1500");
  let product = 1n;
  for (let factor = 2n; factor <= n; factor++) product *= factor;
  return new Fraction(product);
}

/** A half goes away from zero. Places below zero round to tens, hundreds and so on. */
function round(x: Fraction, places = new Fraction(0), ...rest: Fraction[]): Fraction {
  if (places.d !== 1n || rest.length > 0) fail("round takes a number, and a whole number of places");
  const scale = new Fraction(10).pow(Math.max(-MAX_DIGITS, Math.min(MAX_PLACES, places.valueOf())));
  return x.abs().mul(scale).round().div(scale).mul(x.s);
}

function apply(operator: string, a: Value, b: Value): Value {
  if (operator === "^" || operator === "**") return power(a, b);
  if (BINDING[operator] === 2 && operator !== "*" && b.number.n === 0n) fail("it divides by zero");
  const [x, y] = [a.number, b.number];
  const results: Record<string, () => Fraction> = {
    "+": () => x.add(y),
    "-": () => x.sub(y),
    "*": () => x.mul(y),
    "/": () => x.div(y),
  };
  const number = results[operator]?.() ?? x.sub(x.div(y).floor().mul(y));
  if (digitsOf(number) > 2 * MAX_DIGITS) fail(`a step has more than ${MAX_DIGITS} digits`);
  return { number, exact: a.exact && b.exact };
}

const EXACT = new Map<string, (first: Fraction, ...rest: Fraction[]) => Fraction>([
  ["abs", (x) => x.abs()],
  ["floor", (x) => x.floor()],
  ["ceil", (x) => x.ceil()],
  ["round", round],
  ["factorial", factorial],
  ["min", (...all) => all.reduce((a, b) => (b.lt(a) ? b : a))],
  ["max", (...all) => all.reduce((a, b) => (b.gt(a) ? b : a))],
  ["gcd", (...all) => all.reduce((a, b) => a.gcd(b))],
  ["lcm", (...all) => all.reduce((a, b) => a.lcm(b))],
]);
const INEXACT = new Map<string, (x: number) => number>([
  ...(["sqrt", "cbrt", "exp", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan"] as const).map(
    (name): [string, (x: number) => number] => [name, Math[name]],
  ),
  ["ln", Math.log],
]);
const TAKE_SEVERAL = ["round", "min", "max", "gcd", "lcm"];

function call(name: string, [first, ...rest]: readonly [Value, ...Value[]]): Value {
  const exact = EXACT.get(name);
  // A comma that groups thousands would otherwise cut the number short.
  if (rest.length > 0 && (exact || INEXACT.has(name)) && !TAKE_SEVERAL.includes(name)) fail(`${name} takes one number`);
  if (exact)
    return {
      number: exact(first.number, ...rest.map(({ number }) => number)),
      exact: [first, ...rest].every((v) => v.exact),
    };
  const inexact =
    INEXACT.get(name) ?? fail(`"${name}" is not one of ${[...EXACT.keys(), ...INEXACT.keys()].join(", ")}`);
  return approximate(inexact(first.number.valueOf()));
}

/** Precedence climbing. It consumes the tokens that it reads. */
function parse(tokens: string[], minBinding = 1): Value {
  let left = operand(tokens);
  for (
    let binding = BINDING[tokens[0] ?? ""];
    binding !== undefined && binding >= minBinding;
    binding = BINDING[tokens[0] ?? ""]
  ) {
    const operator = tokens.shift() as string;
    left = apply(operator, left, parse(tokens, binding > UNARY_BINDING ? UNARY_BINDING : binding + 1));
  }
  return left;
}

function operand(tokens: string[]): Value {
  const token = tokens.shift() ?? fail("it ends too soon");
  const take = (wanted: string): boolean => tokens[0] === wanted && tokens.shift() !== undefined;
  if (token === "-" || token === "+") {
    const { number, exact } = parse(tokens, UNARY_BINDING);
    return { number: token === "-" ? number.neg() : number, exact };
  }
  let value: Value;
  if (/^\.?\d/.test(token)) value = { number: literal(token), exact: true };
  else if (token === "pi" || token === "e") value = approximate(token === "pi" ? Math.PI : Math.E);
  else if (token === "(" || (/^[a-z]/.test(token) && take("("))) {
    const args: [Value, ...Value[]] = [parse(tokens)];
    while (token !== "(" && take(",")) args.push(parse(tokens));
    if (!take(")")) fail(`a ")" is missing${tokens[0] ? ` before "${tokens[0]}"` : ""}`);
    value = token === "(" ? args[0] : call(token, args);
  } else return fail(`"${token}" is not a number, an operator or a function call`);
  return take("!") ? call("factorial", [value]) : value;
}

/**
 * Evaluates arithmetic with exact fractions, so `0.1 + 0.2` is `0.3` and `2^200` keeps every digit. It has
 * `+ - * / ^ % !`, brackets and the usual functions. A result that does not end is given to 15 significant digits.
 */
export function calculate(expression: string): string {
  if (expression.length > MAX_LENGTH) fail(`it is longer than ${MAX_LENGTH} characters`);
  const tokens = [
    ...(expression.toLowerCase().replace(/×/g, "*").replace(/÷/g, "/").replace(/−/g, "-").match(TOKEN) ?? []),
  ];
  const { number, exact } = parse(tokens);
  if (tokens.length > 0) fail(`an operator is missing before "${tokens[0]}"`);
  if (exact && 10n ** BigInt(MAX_PLACES) % number.d === 0n) return number.toString(MAX_PLACES);
  // Dividing the two parts as floats would overflow for fractions with hundreds of digits.
  const shift = Math.max(0, 20 + String(number.d).length - String(number.n).length);
  const value = Number(`${(number.s * number.n * 10n ** BigInt(shift)) / number.d}e-${shift}`);
  return Number.isFinite(value) ? String(Number(value.toPrecision(15))) : fail("the result is too large to write");
}
