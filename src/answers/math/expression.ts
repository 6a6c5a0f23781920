// Reads an expression, and works out its value at each sample point as it goes. Nothing is run as code.
import Fraction from "fraction.js";
import { decimal } from "../numeral.js";
import {
  absolute,
  add,
  bitsOf,
  complex,
  divide,
  FUNCTIONS,
  factorial,
  log,
  MAX_BITS,
  multiply,
  NO_VALUE,
  negate,
  power,
  real,
  type Scalar,
} from "./scalar.js";
import type { Samples } from "./value.js";

/** The text is no formula that can be read, or takes too much work. */
export const UNREADABLE = new SyntaxError("This is not a formula.");

/** A token costs 1, and an operation the square of its result's size in units of 64 bits. */
const MAX_WORK = 60_000;
const CONSTANTS = new Map([
  ["π", complex(Math.PI)],
  ["e", complex(Math.E)],
  ["i", complex(0, 1)],
]);
const NUMBER = /^(\d*)(?:\.(\d*)(?:\\overline\{(\d+)\})?)?$/;
const isNumber = (token: string): boolean => /^\d|^\../.test(token);
const isLetter = (token: string): boolean => /^[a-zA-Zα-ω]$/.test(token);
const constant = (above: number, below = 1): Samples => [new Fraction(above, below)];
const CLOSING: Readonly<Record<string, string>> = { "(": ")", "{": "}", "[": "]" };

/** Values for a variable: fractions of both signs, and whole numbers for `n!`. They depend on its name alone. */
function samplesOf(name: string): Samples {
  let hash = 7;
  for (const character of name) hash = (hash * 131 + (character.codePointAt(0) ?? 0)) % 1_000_003;
  const draw = (range: number): number => {
    hash = (hash * hash + 12_347) % 1_000_003;
    return hash % range;
  };
  const fraction = (from: number, to: number): Fraction => new Fraction(from * 997 + 1 + draw((to - from) * 996), 997);
  const whole = (): Fraction => new Fraction(3 + draw(17));
  return [
    fraction(0, 1),
    fraction(1, 4),
    fraction(-4, 0),
    fraction(-9, 9),
    fraction(-40, -9),
    whole(),
    whole(),
    whole(),
  ];
}

export class ExpressionReader {
  at = 0;
  /** What `±` stands for in this reading, and whether one was met. */
  plusMinus = { isPlus: true, isUsed: false };
  #work = 0;
  #openBars = 0;

  constructor(readonly tokens: string[]) {}

  peek(ahead = 0): string {
    return this.tokens[this.at + ahead] ?? "";
  }

  next(): string {
    this.spend(1);
    return this.tokens[this.at++] ?? "";
  }

  take(token: string): boolean {
    return this.peek() === token && this.next() === token;
  }

  expect(token: string): void {
    if (!this.take(token)) throw UNREADABLE;
  }

  spend(work: number): void {
    this.#work += work;
    if (this.#work > MAX_WORK) throw UNREADABLE;
  }

  apply(operation: (x: Scalar, y: Scalar) => Scalar, left: Samples, right = left): Samples {
    return Array.from({ length: Math.max(left.length, right.length) }, (_, point) => {
      const [x, y] = [left[point % left.length], right[point % right.length]];
      try {
        const result = x && y && operation(x, y);
        const bits = Math.max(...[x, y, result].map((each) => (each ? bitsOf(each) : 0)));
        this.spend(1 + (bits / 64) ** 2);
        return bits > MAX_BITS ? undefined : result;
      } catch (error) {
        if (error === NO_VALUE) return undefined;
        throw error;
      }
    });
  }

  sum(): Samples {
    let total = this.#product();
    while (/^[-+±∓]$/.test(this.peek())) total = this.apply(add, total, this.#product());
    return total;
  }

  #product(): Samples {
    let value = this.#signed();
    for (let isDivided = false; ; ) {
      if (this.take("*")) [value, isDivided] = [this.apply(multiply, value, this.#signed()), false];
      else if (this.take("/")) [value, isDivided] = [this.apply(divide, value, this.#signed()), true];
      else if (!this.#startsFactor()) return value;
      // Writers disagree on whether 1/2x is x/2.
      else if (isDivided) throw UNREADABLE;
      else value = this.apply(multiply, value, this.#power());
    }
  }

  #startsFactor(): boolean {
    const token = this.peek();
    if (token === "|") return this.#openBars === 0;
    if (isNumber(token)) return /^[)}!]$/.test(this.peek(-1));
    return isLetter(token) || FUNCTIONS.has(token) || /^(?:[({√∛]|\\frac|\\binom)$/.test(token);
  }

  #signed(): Samples {
    const sign = /^[-+±∓]$/.test(this.peek()) ? this.next() : undefined;
    if (!sign) return this.#power();
    if (this.peek() === sign) throw UNREADABLE;
    if (sign === "±" || sign === "∓") this.plusMinus.isUsed = true;
    const value = this.#signed();
    return sign === "-" || sign === (this.plusMinus.isPlus ? "∓" : "±") ? this.apply(negate, value) : value;
  }

  #power(): Samples {
    let base = this.#atom();
    if (this.take("!")) base = this.apply(factorial, base);
    if (this.take("°")) base = this.apply(multiply, base, [complex(Math.PI / 180)]);
    return this.take("^") ? this.apply(power, base, this.#signed()) : base;
  }

  /** The argument of a LaTeX command, which without braces is one character: `\frac12`. */
  #argument(): Samples {
    const token = this.peek();
    if (/^\d{2,}$/.test(token)) this.tokens.splice(this.at, 1, token.slice(0, 1), token.slice(1));
    return isNumber(this.peek()) ? this.#number(this.next()) : this.#atom();
  }

  #number(token: string): Samples {
    const [, whole = "", decimals = "", repeated] = NUMBER.exec(token) ?? [];
    const value = decimal(whole || "0", decimals);
    if (!repeated) return [value];
    return [
      value.add(new Fraction(BigInt(repeated), BigInt("9".repeat(repeated.length) + "0".repeat(decimals.length)))),
    ];
  }

  #atom(): Samples {
    const token = this.next();
    if (isNumber(token)) {
      const after = this.tokens.slice(this.at, this.at + 7).join(" ");
      const isMixed = /^\d+$/.test(token) && /^\\frac (?:\{ \d+ \} \{ \d+ \}|\d\d\b|\d \d\b)/.test(after);
      return isMixed ? this.apply(add, this.#number(token), this.#atom()) : this.#number(token);
    }
    const closing = CLOSING[token];
    // Square brackets around the whole answer make a list.
    if (closing && (token !== "[" || this.at > 1)) return this.#closedBy(closing);
    if (token === "|") {
      this.#openBars++;
      const inner = this.#closedBy("|");
      this.#openBars--;
      return this.apply(absolute, inner);
    }
    if (token === "\\frac") return this.apply(divide, this.#argument(), this.#argument());
    if (token === "\\binom") return this.apply(binomial, this.#argument(), this.#argument());
    if (token === "√" || token === "∛") {
      const degree = this.take("[") ? this.#closedBy("]") : constant(token === "√" ? 2 : 3);
      return this.apply(power, this.#atom(), this.apply(divide, constant(1), degree));
    }
    if (FUNCTIONS.has(token)) return this.#call(token);
    if (isLetter(token)) return this.#variable(token);
    throw UNREADABLE;
  }

  #closedBy(closing: string): Samples {
    const inner = this.sum();
    this.expect(closing);
    return inner;
  }

  #call(name: string): Samples {
    const base = name === "log" && this.take("_") ? this.#atom() : undefined;
    // The power in sin^2 x is one, but that in sin^{-1} x is not.
    const exponent = this.take("^") ? this.#number(this.#rawArgument(/^\d+$/)) : constant(1);
    const isBracketed = this.peek() === "(";
    let argument = isBracketed ? this.#atom() : this.#power();
    while (!isBracketed && isLetter(this.peek())) argument = this.apply(multiply, argument, this.#power());
    const value = base
      ? this.apply((x, y) => divide(log(x), log(y)), argument, base)
      : this.apply(FUNCTIONS.get(name) as (x: Scalar) => Scalar, argument);
    return this.apply(power, value, exponent);
  }

  /** The text of the next token, or of those in braces. */
  #rawArgument(form: RegExp): string {
    let text = this.next();
    if (text === "{") for (text = ""; !this.take("}"); ) text += this.next();
    if (!form.test(text)) throw UNREADABLE;
    return text;
  }

  #variable(letter: string): Samples {
    let name = letter;
    if (this.take("_")) name += `_${this.#rawArgument(/^[\w+,-]+$/)}`;
    while (this.take("'")) name += "'";
    const known = CONSTANTS.get(name);
    if (known) return [known];
    if (this.peek() !== "(" || !/^[fghA-Z]|'/.test(name)) return samplesOf(name);
    // f(x) is no product. Any function that is not linear will do in its place.
    const unknown = (x: Scalar, seed: Scalar): Scalar => complex(2 + Math.sin(real(seed) * (real(x) + 0.37) + 1));
    return this.apply(unknown, this.#atom(), samplesOf(`${name}(`));
  }
}

const binomial = (n: Scalar, k: Scalar): Scalar =>
  divide(factorial(n), multiply(factorial(k), factorial(add(n, negate(k)))));
