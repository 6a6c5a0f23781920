import { codeOf } from "../core/errors.js";
import type { Db, Engine } from "./prepared.js";

/**
 * Runs writes in a transaction, and resolves once they are committed. If the work throws, nothing of it is stored.
 * It may be run twice, so it must change nothing but the database.
 *
 * It has the database to itself, which keeps numbers in the order of commit and rules out deadlocks. Work that only
 * adds rows which nobody else writes can say `own`. It then waits for no other process, and may pass earlier work.
 */
export type Commit = <Value>(work: (transaction: Db) => Promise<Value>, rows?: "own") => Promise<Value>;

interface Waiting {
  readonly exclusive: boolean;
  work(transaction: Db): Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const MAX_TURNS = 4;

/** Gathers writes that come close together into one transaction, so that durability does not cap throughput. */
export function groupCommits({ transact, hasManyWriters }: Engine): { commit: Commit; idle(): Promise<void> } {
  const waiting: Waiting[] = [];
  let draining: Promise<void> | undefined;

  async function drain(): Promise<void> {
    while (waiting.length > 0) {
      // While each turn of the event loop brings more, the next probably will too. An idle turn costs microseconds.
      for (let turn = 0, seen = 0; turn < MAX_TURNS && seen < waiting.length; turn++) {
        seen = waiting.length;
        await new Promise(setImmediate);
      }
      const group = waiting.splice(0);
      for (const exclusive of [false, true]) {
        const part = group.filter((each) => each.exclusive === exclusive);
        if (part.length > 0) await commitGroup(part, exclusive);
      }
    }
    draining = undefined;
  }

  async function commitGroup(group: readonly Waiting[], exclusive: boolean): Promise<void> {
    try {
      const values = await transact(async (transaction) => {
        const values: unknown[] = [];
        for (const { work } of group) values.push(await work(transaction));
        return values;
      }, exclusive);
      for (const [i, { resolve }] of group.entries()) resolve(values[i]);
    } catch (error) {
      if (group.length === 1 || codeOf(error) === "store_failed") {
        for (const { reject } of group) reject(error);
        return;
      }
      // One bad write must not take its neighbours with it.
      for (const each of group) await commitGroup([each], exclusive);
    }
  }

  return {
    commit: <Value>(work: (transaction: Db) => Promise<Value>, rows?: "own") =>
      new Promise<Value>((resolve, reject) => {
        waiting.push({ work, resolve, reject, exclusive: !(hasManyWriters && rows) });
        draining ??= drain();
      }),
    idle: async () => draining,
  };
}
