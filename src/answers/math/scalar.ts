// Arithmetic that is exact on fractions, and goes on in complex floats after a root, a logarithm or the like.
import Fraction from "fraction.js";

export interface Complex {
  readonly re: number;
  readonly im: number;
}
export type Scalar = Fraction | Complex;

/** An operation has no result, or none that can be trusted. One instance, as a stack trace costs more than a parse. */
export const NO_VALUE = new RangeError("The formula has no value here.");

export const MAX_BITS = 8192;
const MAX_FACTORIAL = 900n;
const TOLERANCE = 1e-13;
/** A term this much smaller than another is as good as lost in their sum. */
const LOST = 1e-10;

export const isExact = (x: Scalar): x is Fraction => x instanceof Fraction;
export const bitsOf = (x: Scalar): number => (isExact(x) ? 4 * (x.n | x.d).toString(16).length : 0);
const size = ({ re, im }: Complex): number => Math.hypot(re, im);
export const isZero = (x: Scalar): boolean => (isExact(x) ? x.n === 0n : size(x) === 0);

export function complex(re: number, im = 0): Complex {
  const length = Math.hypot(re, im);
  if (!Number.isFinite(length)) throw NO_VALUE;
  return { re: Math.abs(re) < length * 1e-15 ? 0 : re + 0, im: Math.abs(im) < length * 1e-15 ? 0 : im + 0 };
}

/** A product or power that floats round to zero is not zero. */
function nonZero(z: Complex): Complex {
  if (size(z) < 1e-300) throw NO_VALUE;
  return z;
}

const float = (x: Scalar): Complex => (!isExact(x) ? x : x.n === 0n ? complex(0) : nonZero(complex(x.valueOf())));

export function real(x: Scalar): number {
  const { re, im } = float(x);
  if (im !== 0) throw NO_VALUE;
  return re;
}

export function scalarsAgree(x: Scalar, y: Scalar): boolean {
  if (isExact(x) && isExact(y)) return x.n === y.n && x.d === y.d && (x.s === y.s || x.n === 0n);
  const [a, b] = [x, y].map((each) => (isExact(each) ? { re: each.valueOf(), im: 0 } : each)) as [Complex, Complex];
  const gap = Math.hypot(a.re - b.re, a.im - b.im);
  // A float cannot vouch for every digit of a long integer.
  if ((isExact(x) || isExact(y)) && (size(a) > 1e12 || size(b) > 1e12 || isZero(x) !== isZero(y))) return false;
  return gap <= TOLERANCE * Math.min(size(a), size(b));
}

export const negate = (x: Scalar): Scalar => (isExact(x) ? x.neg() : complex(-x.re, -x.im));

export function add(x: Scalar, y: Scalar): Scalar {
  if (isExact(x) && isExact(y)) return x.add(y);
  const [a, b] = [float(x), float(y)];
  const [least, most] = [Math.min(size(a), size(b)), Math.max(size(a), size(b))];
  if (least > 0 && least < LOST * most) throw NO_VALUE;
  const sum = complex(a.re + b.re, a.im + b.im);
  return size(sum) < 1e-15 * most ? complex(0) : sum;
}

export function multiply(x: Scalar, y: Scalar): Scalar {
  if (isExact(x) && isExact(y)) return x.mul(y);
  if (isZero(x) || isZero(y)) return new Fraction(0);
  const [a, b] = [float(x), float(y)];
  return nonZero(complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re));
}

export function divide(x: Scalar, y: Scalar): Scalar {
  if (isZero(y)) throw NO_VALUE;
  return multiply(x, isExact(y) ? y.inverse() : complex(y.re / size(y) ** 2, -y.im / size(y) ** 2));
}

export function log(x: Scalar): Complex {
  const z = float(x);
  return complex(Math.log(size(z)), Math.atan2(z.im, z.re));
}

export function power(base: Scalar, exponent: Scalar): Scalar {
  if (isZero(base)) {
    if (real(exponent) > 0) return base;
    throw NO_VALUE;
  }
  if (isExact(base) && isExact(exponent)) {
    if (exponent.d === 1n) {
      if (base.n === base.d) return exponent.n % 2n === 0n ? base.abs() : base;
      const bits = (base.n | base.d).toString(2).length;
      if (bits * Number(exponent.n) > MAX_BITS) throw NO_VALUE;
      return base.pow(exponent);
    }
    // The cube root of -8 is -2.
    if (base.s < 0n && exponent.d === 3n) {
      const root = power(base.neg(), exponent);
      return exponent.n % 2n === 0n ? root : negate(root);
    }
  }
  const { re, im } = float(multiply(log(base), exponent));
  if (Math.abs(im) > 1e6) throw NO_VALUE;
  return nonZero(complex(Math.exp(re) * Math.cos(im), Math.exp(re) * Math.sin(im)));
}

export function factorial(x: Scalar): Fraction {
  if (!isExact(x) || x.d !== 1n || x.lt(0) || x.n > MAX_FACTORIAL) throw NO_VALUE;
  let product = 1n;
  for (let factor = 2n; factor <= x.n; factor++) product *= factor;
  return new Fraction(product);
}

export const absolute = (x: Scalar): Scalar => (isExact(x) ? x.abs() : complex(size(x)));

/** The sine of a multiple of π is zero, though not in floats. */
const periodic = (of: (angle: number) => number) => (x: Scalar) => {
  const value = of(real(x));
  return complex(Math.abs(value) < 1e-14 && Math.abs(real(x)) > 1 ? 0 : value);
};
const [sin, cos] = [periodic(Math.sin), periodic(Math.cos)];
const ONE = new Fraction(1);

export const FUNCTIONS: ReadonlyMap<string, (x: Scalar) => Scalar> = new Map(
  Object.entries({
    sin,
    cos,
    tan: (x: Scalar) => divide(sin(x), cos(x)),
    cot: (x: Scalar) => divide(cos(x), sin(x)),
    sec: (x: Scalar) => divide(ONE, cos(x)),
    csc: (x: Scalar) => divide(ONE, sin(x)),
    arcsin: (x: Scalar) => complex(Math.asin(real(x))),
    arccos: (x: Scalar) => complex(Math.acos(real(x))),
    arctan: (x: Scalar) => complex(Math.atan(real(x))),
    exp: (x: Scalar) => power(complex(Math.E), x),
    ln: log,
    // Its base is 10 for some writers and e for others, so it is given one that is neither.
    log: (x: Scalar) => divide(log(x), complex(1.7315)),
    abs: absolute,
  }),
);
