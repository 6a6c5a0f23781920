import { setImmediate as nextTurn } from "node:timers/promises";
import type { Evidence } from "../core/evidence.js";
import type { ReputationStore } from "../core/stores.js";
import { type Db, prepared } from "./prepared.js";
import type { Tables } from "./schema.js";

const MAX_INTEGER = 2 ** 31 - 1;

export function createReputationStore(db: Db): ReputationStore {
  type Page = { scope: string; seq: number; limit: number };
  const page = prepared<Page, Pick<Tables["evidence"], "seq" | "replaces" | "evidence">>(({ scope, seq, limit }) =>
    db
      .selectFrom("evidence")
      .select(["seq", "replaces", "evidence"])
      .where("scope", "=", scope)
      .where("seq", ">", seq)
      .orderBy("seq")
      // SQLite plans a statement anew on every run if its limit is a bare parameter.
      .limit((query) => query.cast<number>(limit, "integer")),
  );
  return {
    async evidenceAfter(scope, seq, limit) {
      const rows = await page(db, { scope, seq, limit });
      // SQLite answers without leaving the event loop, so reading a long log page by page would hold up all else.
      if (rows.length === limit && limit > 1) await nextTurn();
      return rows.map((row) => ({ ...row, evidence: JSON.parse(row.evidence) as Evidence }));
    },
    correctionsAfter: (scope, seq) =>
      db
        .selectFrom("evidence")
        .select(["seq", "replaces"])
        .where("scope", "=", scope)
        .where("seq", ">", seq)
        .where("replaces", "is not", null)
        .$narrowType<{ replaces: number }>()
        .execute(),
    snapshotBefore: (scope, before) =>
      db
        .selectFrom("snapshots")
        .select(["seq", "state"])
        .where("scope", "=", scope)
        .where("seq", "<", Math.min(before, MAX_INTEGER))
        .orderBy("seq", "desc")
        .limit(1)
        .executeTakeFirst(),
    async saveSnapshot(scope, { seq, state }) {
      await db
        .insertInto("snapshots")
        .values({ scope, seq, state })
        .onConflict((conflict) => conflict.columns(["scope", "seq"]).doUpdateSet({ state }))
        .execute();
    },
    async dropSnapshots(scope) {
      await db.deleteFrom("snapshots").where("scope", "=", scope).execute();
    },
  };
}
