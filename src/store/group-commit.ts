import type { Db } from "./prepared.js";

/**
 * Runs writes in a transaction, and resolves once they are committed. If the work throws, nothing of it is stored.
 * It may be run twice, so it must change nothing but the database.
 */
export type Commit = <Value>(work: (transaction: Db) => Promise<Value>) => Promise<Value>;

interface Waiting {
  work(transaction: Db): Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Gathers the writes of one turn of the event loop into one transaction, so that durability does not cap throughput. */
export function groupCommits(db: Db): { commit: Commit; idle(): Promise<void> } {
  const waiting: Waiting[] = [];
  let draining: Promise<void> | undefined;

  async function drain(): Promise<void> {
    while (waiting.length > 0) {
      await new Promise(setImmediate);
      await commitGroup(waiting.splice(0));
    }
    draining = undefined;
  }

  async function commitGroup(group: readonly Waiting[]): Promise<void> {
    try {
      const values: unknown[] = [];
      await db.transaction().execute(async (transaction) => {
        for (const { work } of group) values.push(await work(transaction));
      });
      for (const [i, { resolve }] of group.entries()) resolve(values[i]);
    } catch (error) {
      if (group.length === 1) return group[0]?.reject(error);
      // One bad write must not take its neighbours with it.
      for (const each of group) await commitGroup([each]);
    }
  }

  return {
    commit: <Value>(work: (transaction: Db) => Promise<Value>) =>
      new Promise<Value>((resolve, reject) => {
        waiting.push({ work, resolve, reject });
        draining ??= drain();
      }),
    idle: async () => draining,
  };
}
