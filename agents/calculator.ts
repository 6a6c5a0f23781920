import type { Unit } from "convert";
import type { Agent } from "../src/plugin.js";
import { calculate } from "../src/plugin.js";
import { answerWith, NUMBER, pass, withDigits } from "./lib/english.js";

const LIST = `(${NUMBER}(?:(?:, and |, | and )${NUMBER})+)`;
const items = (list: string): string[] => list.split(/, and |, | and /);

/** English for arithmetic, and what it stands for. Applied in order. */
const PHRASES: readonly [pattern: string, rewrite: (...groups: string[]) => string][] = [
  [`(square|cube) root of (${NUMBER})`, (kind, x) => `${kind === "square" ? "sqrt" : "cbrt"}(${x})`],
  [
    `(?:greatest common (divisor|factor)|(?:least|lowest) common multiple) of ${LIST}`,
    (gcd, list) => `${gcd ? "gcd" : "lcm"}(${items(list)})`,
  ],
  [`(sum|product) of ${LIST}`, (kind, list) => `(${items(list).join(kind === "sum" ? "+" : "*")})`],
  [`(?:average|mean) of ${LIST}`, (list) => `((${items(list).join("+")})/${items(list).length})`],
  [`difference between (${NUMBER}) and (${NUMBER})`, (a, b) => `abs(${a}-${b})`],
  [`remainder (?:when|of) (.+?) (?:is )?divided by (${NUMBER})`, (a, b) => `(${a}) % ${b}`],
  [`(${NUMBER}) ?(?:%|per ?cent) of`, (x) => `${x}/100*`],
  [String.raw`(\d+/\d+) of`, (fraction) => `${fraction}*`],
  ["half of", () => "1/2*"],
  ["(?:raised )?to the power(?: of)?", () => "^"],
  [" factorial", () => "!"],
  [String.raw`\bplus\b`, () => "+"],
  [String.raw`\bminus\b`, () => "-"],
  [String.raw`\b(?:times|multiplied by)\b|(?<=\d) x (?=\d)|×`, () => "*"],
  [String.raw`\bdivided by\b|÷`, () => "/"],
];
const EXPRESSION = /(?:\b(?:sqrt|cbrt|abs|gcd|lcm|ln|log10|sin|cos|tan)\(|[\d.+\-*/^%!() ]|(?<=\d),(?=\d))+/g;

function findExpression(text: string): string | undefined {
  const rewritten = PHRASES.reduce(
    (rest, [pattern, rewrite]) =>
      rest.replace(new RegExp(pattern, "g"), (_, ...groups: string[]) => rewrite(...groups)),
    // A date is not a subtraction.
    text
      .toLowerCase()
      .replace(/\d{4}-\d\d-\d\d|[$€£]/g, "")
      .replace(/ squared/g, "^2")
      .replace(/ cubed/g, "^3"),
  );
  return (rewritten.match(EXPRESSION) ?? [])
    .map((found) => found.replace(/[. ]+$/, "").trim())
    .filter((found) => /[\d)] *(?:!|[-+*/^%]+ *[-\d(a-z])|[a-z]\(/.test(found))
    .sort((a, b) => b.length - a.length)[0];
}

const UNIT = "(?:degrees? )?((?:square |cubic |fluid |nautical )?[°a-z]+)";

async function findConversion(text: string): Promise<string | undefined> {
  const forward = new RegExp(`(-?${NUMBER}) ?${UNIT} (?:in|to|into) ${UNIT}`, "i").exec(text);
  const backward = new RegExp(`how many ${UNIT} .*?(-?${NUMBER}) ?${UNIT}`, "i").exec(text);
  const candidates = [forward?.slice(1), backward && [backward[2], backward[3], backward[1]]];
  for (const [amount, from, to] of candidates.map((candidate) => candidate ?? [])) {
    if (!from || !to) continue;
    const { convert } = await import("convert");
    const spelled = (unit: string): Unit => (unit.length > 3 ? unit.toLowerCase() : unit) as Unit;
    try {
      return String(Number(Number(convert(Number(amount), spelled(from)).to(spelled(to))).toPrecision(12)));
    } catch {
      // These words are not two units of one kind.
    }
  }
  return undefined;
}

export default {
  name: "calculator",
  description: "Exact arithmetic, in symbols or in words, and conversions between units.",
  capabilities: ["arithmetic", "units"],
  async processTask({ input }) {
    const text = withDigits(input);
    const expression = findExpression(text) ?? (await findConversion(text));
    return expression === undefined ? pass("The task has no expression or conversion.") : answerWith(expression, input);
  },
  async executeCapability(name, args) {
    const text = typeof args === "string" ? args : "";
    const result = name === "arithmetic" ? calculate(text) : await findConversion(text);
    if (result === undefined) throw new Error('Give text such as "5 miles to km".');
    return result;
  },
} satisfies Agent;
