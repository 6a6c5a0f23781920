/** A square matrix, stored by rows. */
export class Matrix {
  readonly #cells: Float64Array;

  constructor(readonly size: number) {
    this.#cells = new Float64Array(size * size);
  }

  at(row: number, column: number): number {
    return this.#cells[row * this.size + column] as number;
  }

  add(row: number, column: number, amount: number): void {
    this.#cells[row * this.size + column] = this.at(row, column) + amount;
  }

  /** For a symmetric, positive definite matrix A: a function that solves A·x = b, by Cholesky's method. */
  solver(): (b: readonly number[]) => number[] {
    const { size } = this;
    const lower = new Matrix(size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let rest = this.at(i, j);
        for (let k = 0; k < j; k++) rest -= lower.at(i, k) * lower.at(j, k);
        lower.add(i, j, i === j ? Math.sqrt(Math.max(rest, Number.EPSILON)) : rest / lower.at(j, j));
      }
    }
    return (b) => {
      const x = [...b];
      for (let i = 0; i < size; i++) {
        let rest = x[i] as number;
        for (let k = 0; k < i; k++) rest -= lower.at(i, k) * (x[k] as number);
        x[i] = rest / lower.at(i, i);
      }
      for (let i = size - 1; i >= 0; i--) {
        let rest = x[i] as number;
        for (let k = i + 1; k < size; k++) rest -= lower.at(k, i) * (x[k] as number);
        x[i] = rest / lower.at(i, i);
      }
      return x;
    };
  }
}
