import type { Scalar } from "./scalar.js";

/** A formula's values at a few fixed points, or its one value if it has no variable. Undefined where it has none. */
export type Samples = readonly (Scalar | undefined)[];

export type MathValue =
  | { readonly type: "scalar"; readonly samples: Samples }
  | { readonly type: "infinity"; readonly isNegative: boolean }
  /** A tuple, an interval, or a matrix or one of its rows. */
  | { readonly type: "sequence"; readonly brackets: string; readonly items: readonly MathValue[] }
  | { readonly type: "set" | "union" | "list"; readonly items: readonly MathValue[] }
  | {
      readonly type: "relation";
      /** What it says of one variable: 5 for `x = 5`, and an interval for `x > 5`. */
      readonly solved?: { readonly name: string; readonly value: MathValue } | undefined;
      /** The same as `difference operator 0`. */
      readonly form?: { readonly operator: string; readonly difference: Samples } | undefined;
    };
