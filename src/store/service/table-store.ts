import { createAuditWriter } from "../audit.js";
import type { Commit } from "../group-commit.js";
import type { Db } from "../prepared.js";

/** What each of the service's stores works with. */
export abstract class TableStore {
  protected readonly audit: ReturnType<typeof createAuditWriter>;

  constructor(
    protected readonly db: Db,
    protected readonly commit: Commit,
  ) {
    this.audit = createAuditWriter(db);
  }
}

export const now = (): string => new Date().toISOString();
