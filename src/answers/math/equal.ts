import { divide, isZero, NO_VALUE, real, type Scalar, scalarsAgree } from "./scalar.js";
import type { MathValue, Samples } from "./value.js";

type Relation = Extract<MathValue, { type: "relation" }>;

/** With `inAnyOrder`, a list without brackets is a set of solutions. */
export function mathAgrees(a: MathValue, b: MathValue, inAnyOrder: boolean): boolean {
  if (a.type === "relation" && b.type === "relation") return relationsAgree(a, b);
  if (a.type === "relation") return a.solved !== undefined && mathAgrees(a.solved.value, b, inAnyOrder);
  if (b.type === "relation") return mathAgrees(b, a, inAnyOrder);
  if (a.type === "scalar" && b.type === "scalar") return samplesAgree(a.samples, b.samples);
  if (a.type === "infinity" && b.type === "infinity") return a.isNegative === b.isNegative;
  if (!("items" in a && "items" in b) || a.items.length !== b.items.length) return false;

  const agree = (x: MathValue, y: MathValue): boolean => mathAgrees(x, y, inAnyOrder);
  const inOrder = (): boolean => a.items.every((item, i) => agree(item, b.items[i] as MathValue));
  if (a.type === "sequence" || b.type === "sequence") {
    return a.type === "sequence" && b.type === "sequence" && a.brackets === b.brackets && inOrder();
  }
  if (a.type !== b.type && (!inAnyOrder || a.type === "union" || b.type === "union")) return false;
  const [these, those] = [namesIn(a.items), namesIn(b.items)];
  // In `x = 1, y = 2` against `2, 1`, only the order says which is which.
  const isOrdered = Math.min(these, those) === 0 && (Math.max(these, those) > 1 || (a.type === "list" && !inAnyOrder));
  if (isOrdered) return inOrder();
  const table = a.items.map((x) => b.items.map((y) => agree(x, y)));
  const inRow = table.map((row) => row.filter(Boolean).length);
  const inColumn = b.items.map((_, j) => table.filter((row) => row[j]).length);
  // Each item is there as often on one side as on the other.
  const isBalanced = table.every((row, i) => row.every((isMatch, j) => !isMatch || inRow[i] === inColumn[j]));
  return isBalanced && !inRow.includes(0) && !inColumn.includes(0);
}

const namesIn = (items: readonly MathValue[]): number =>
  new Set(items.flatMap((item) => (item.type === "relation" ? [item.solved?.name] : []))).size;

function samplesAgree(a: Samples, b: Samples): boolean {
  for (let point = 0; point < Math.max(a.length, b.length); point++) {
    const [x, y] = [a[point % a.length], b[point % b.length]];
    if (x && y ? !scalarsAgree(x, y) : x !== y) return false;
  }
  return true;
}

function relationsAgree(a: Relation, b: Relation): boolean {
  if (a.solved && a.solved.name === b.solved?.name) return mathAgrees(a.solved.value, b.solved.value, false);
  if (!a.form || a.form.operator !== b.form?.operator) return false;
  const mayFlip = /[=≠]/.test(a.form.operator);
  const [x, y] = [a.form.difference, b.form.difference];
  return isMultiple(x, y, mayFlip) && isMultiple(y, x, mayFlip);
}

/** Whether one side is the other times a constant, as `2x + 2y = 2` is of `x + y = 1`. */
function isMultiple(a: Samples, b: Samples, mayBeNegative: boolean): boolean {
  try {
    const ratios: Scalar[] = [];
    for (const [point, x] of a.entries()) {
      const y = b[point];
      if (!x !== !y || (x && y && isZero(x) !== isZero(y))) return false;
      if (x && y && !isZero(x)) ratios.push(divide(x, y));
    }
    const [first, second] = ratios;
    if (!first || !second || a.every((x) => x && scalarsAgree(x, a[0] ?? x))) return false;
    return ratios.every((ratio) => scalarsAgree(ratio, first)) && (mayBeNegative || real(first) > 0);
  } catch (error) {
    if (error === NO_VALUE) return false;
    throw error;
  }
}
