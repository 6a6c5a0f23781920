import { AgonError, type ErrorCode, messageOf } from "../core/errors.js";
import type { FileLimits } from "./limits.js";

export const MB = 2 ** 20;

export interface NamedBytes {
  /** What messages call the file. */
  readonly name: string;
  readonly bytes: Buffer;
}

/** A stated limit was passed. Unlike a damaged member, this ends the reading of a whole archive. */
export class LimitError extends AgonError {
  constructor(
    readonly fact: string,
    readonly key: string,
    code: ErrorCode = "invalid_file",
  ) {
    super(code, `${fact}. If that is expected, raise \`files.${key}\` in agon.yaml.`);
  }
}

/** What a parser threw, as an error that names the file. Agon's own errors pass unchanged. */
export function damaged(name: string, type: string, cause: unknown): AgonError {
  if (cause instanceof AgonError) return cause;
  const why = messageOf(cause).split("\n", 1).join("").slice(0, 200).replace(/\.$/, "");
  const message = `${name} is a damaged ${type}: ${why}. Get a new copy, or save it again.`;
  return new AgonError("invalid_file", message, { cause });
}

export const encrypted = (name: string): AgonError =>
  new AgonError("invalid_file", `${name} is encrypted. Save a copy without a password.`);

/** What one file has used so far, together with everything inside it. */
export class ReadAllowance {
  #bytes = 0;
  #members = 0;
  #cells = 0;

  constructor(readonly limits: FileLimits) {}

  /** Refuses a size that would not fit, without spending it. */
  checkBytes(name: string, bytes: number): void {
    const { maxUnpackedMb } = this.limits;
    if (this.#bytes + bytes <= maxUnpackedMb * MB) return;
    const fact = `${name} unpacks to more than the limit of ${maxUnpackedMb} MB, as a zip bomb does`;
    throw new LimitError(fact, "max_unpacked_mb");
  }

  spendBytes(name: string, bytes: number): void {
    this.checkBytes(name, bytes);
    this.#bytes += bytes;
  }

  spendMembers(name: string, members: number): void {
    this.#members += members;
    const limit = this.limits.maxArchiveMembers;
    if (this.#members > limit)
      throw new LimitError(`${name} has more than the limit of ${limit} members`, "max_archive_members");
  }

  spendCells(name: string, cells: number): void {
    this.#cells += cells;
    const limit = this.limits.maxCells;
    if (this.#cells > limit) throw new LimitError(`${name} spans more than the limit of ${limit} cells`, "max_cells");
  }

  checkNesting(name: string, depth: number): void {
    const limit = this.limits.maxNesting;
    if (depth > limit)
      throw new LimitError(`${name} is nested deeper than the limit of ${limit} levels`, "max_nesting");
  }
}
