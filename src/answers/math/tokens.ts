// From LaTeX or plain text to one set of tokens.
import { FUNCTIONS } from "./scalar.js";

const GREEK = "α alpha β beta γ gamma δ delta θ theta λ lambda μ mu σ sigma τ tau φ phi ω omega ρ rho";
const SYNONYMS = new Map(
  [
    "* \\cdot \\times × · ⋅ \\ast",
    "/ \\div ÷",
    "^ **",
    "± \\pm +/-",
    "∓ \\mp",
    "≤ \\le \\leq \\leqslant <=",
    "≥ \\ge \\geq \\geqslant >=",
    "< \\lt",
    "> \\gt",
    "≠ \\ne \\neq",
    "∈ \\in",
    "∪ \\cup",
    "∞ \\infty infinity Infinity inf oo",
    "π \\pi pi",
    "√ \\sqrt sqrt",
    "∛ cbrt",
    "∅ \\emptyset \\varnothing",
    "| \\vert \\lvert \\rvert",
    "⟨ \\langle",
    "⟩ \\rangle",
    "\\frac \\dfrac \\tfrac \\cfrac",
    "\\binom \\dbinom \\tbinom",
    ", ; or and",
    ...(GREEK.match(/\S+ \S+/g) ?? []).map((pair) => `${pair} \\${pair.slice(2)}`),
    ...Array.from(FUNCTIONS.keys(), (name) => `${name} \\${name}`),
  ].flatMap((line) => line.split(" ").map((spelling, _, [token = ""]) => [spelling, token] as const)),
);
const WORDS = [...SYNONYMS.keys()].filter((word) => /^[a-z]+$/i.test(word)).sort((a, b) => b.length - a.length);
const TOKEN = new RegExp(
  `\\\\(?:begin|end)\\{[pb]matrix\\}|\\\\[a-zA-Z]+|\\\\.|\\d*\\.\\\\overline\\{\\d+\\}|\\d*\\.\\d+\\\\overline\\{\\d+\\}|\\d*\\.?\\d+|\\*\\*|[<>]=|\\+/-|${WORDS.join("|")}|\\S`,
  "gu",
);
const KNOWN_WORD = new RegExp(`\\\\(?:begin|end)\\{\\w+\\}|\\\\[a-zA-Z]+|${WORDS.join("|")}`, "g");

/** Without the commands that only set spacing, size and font. */
export function withoutLayout(latex: string): string {
  if (!/[\\{\n]| {2}/.test(latex)) return latex;
  return latex
    .replace(/\\\\|\\(?:left|right|[bB]igg?[lr]?|displaystyle|boxed)(?![a-z])|\\[!()]/g, (found) =>
      found === "\\\\" ? found : "",
    )
    .replace(/(?<!\\)\\(?:[,;: ]|q?quad)/g, " ")
    .replace(/\{,\}/g, ",")
    .replace(/\\([$%])/g, "$1")
    .replace(/\^ ?(?:\\circ|\{\\circ\})|\\degree/g, "°")
    .replace(/\\(?:mathrm|mbox|textrm|textbf|operatorname)\{/g, "\\text{")
    .replace(/\\text\{ ?(or|and|[ei]) ?\}/g, " $1 ")
    .replace(/ ?\\times ?/g, "×")
    .replace(/\s+/g, " ")
    .trim();
}

export function tokenize(formula: string): string[] {
  const spaced = formula
    .replace(/\$/g, "")
    .replace(/(?<=[)\]] ?)U(?= ?[([])/g, "∪")
    .replace(/, (?:or|and) /g, ", ");
  // Outside brackets, where it cannot part the ends of an interval, a comma before three digits groups thousands.
  const grouped = /[([]|\\\{/.test(spaced)
    ? spaced
    : spaced.replace(/(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?!\d)/g, digitsOf);
  return (grouped.match(TOKEN) ?? []).map((token) => SYNONYMS.get(token) ?? token);
}

const digitsOf = (number: string): string => number.replaceAll(",", "");

/** Whether a text has words in it, which must not be read as products of variables. */
export function hasWords(text: string): boolean {
  const rest = text.replace(KNOWN_WORD, "#");
  return (
    /[a-zA-Z]{4}/.test(rest) ||
    (/^[a-z# ]{2,}$/i.test(rest) && /[eiou]/i.test(rest) && !/^# ?[ei]$|^[ei] ?#$/.test(rest))
  );
}

/** Whether a text of unknown kind is safe to evaluate. Words, codes, ranges, scores and dates are not. */
export function looksLikeMath(text: string): boolean {
  if (/^[\d -]+$/.test(text) && !/^-?\d+(?: - \d+)?$/.test(text)) return false;
  if (/^\+?[\d ()]+-[\d-]+$|^\d+ - \d+$|^\d+\/\d+\/\d|(?<![\d.,])0\d|(?<![\d.^_/])[01][a-zA-Z]/.test(text))
    return false;
  if (/^\(\d+\) \d/.test(text) || (/ or /.test(text) && !/[=<>≤≥\\]/.test(text))) return false;
  if (/^[\dA-Z /-]+$/.test(text) && /[A-Z]/.test(text)) return false;
  const rest = text.replace(KNOWN_WORD, "#");
  const hasMark = /[\d+*/^=<>√π∞∅≤≥!|(-]|\\/.test(text) || /^(?:pi|inf|infinity)$/i.test(text);
  return (
    hasMark && !/^[a-zA-Z/ -]*[a-zA-Z]{2}[a-zA-Z/ -]*$|^[a-zA-Z]{2,}!$/.test(rest) && !/^[a-z#]+-[a-z#]*#/.test(rest)
  );
}
