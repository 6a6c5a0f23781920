export interface Grade {
  /** From 0 to 1. Null when the scorer failed. */
  readonly score: number | null;
  readonly reason?: string;
}

/** By agent. It has all whose results are known, asked or not, and is empty for a task that cannot be scored. */
export type Grades = ReadonlyMap<string, Grade>;

/** Null where it is not known. */
export function isRight(grade: Grade | undefined): boolean | null {
  return grade === undefined || grade.score === null ? null : grade.score === 1;
}
