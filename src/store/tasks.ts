import { DEFAULT_SCOPE, type LoggedTask } from "../core/stores.js";
import { type Db, inserter, prepared } from "./prepared.js";

const SEARCHED_LENGTH = 4000;

/** Whose a task is. Tasks of the command line and of evals are nobody's. */
export interface Owner {
  readonly team: string | null;
  readonly jobId: string | null;
  readonly purpose: string | null;
  /** The caller's own id for it. */
  readonly ref?: string | null;
}

/** Text as it is searched. SQLite's own `lower` knows only ASCII. */
export const searchable = (text: string): string =>
  text
    .slice(0, SEARCHED_LENGTH)
    .toLowerCase()
    .replace(/[\s\0]+/g, " ");

/** Logs a task, and lists it. */
export function createTaskWriter(db: Db): (transaction: Db, logged: LoggedTask, owner?: Owner) => Promise<void> {
  const log = inserter(db, "tasks");
  const list = inserter(db, "listings");
  const session = prepared<{ id: string }, { team: string | null }>(({ id }) =>
    db.selectFrom("sessions").select("team").where("id", "=", id),
  );
  const listing = prepared<{ id: string }, { team: string | null }>(({ id }) =>
    db.selectFrom("listings").select("team").where("task_id", "=", id),
  );

  return async (transaction, { task, createdAt: created_at, scopes, partOf }, owner) => {
    const { id, domain } = task;
    const run = scopes[0] ?? DEFAULT_SCOPE;
    // A session's turns belong to its team.
    const [inSession] = owner || task.session === undefined ? [] : await session(transaction, { id: task.session });
    const [whole] = partOf === undefined ? [] : await listing(transaction, { id: partOf });
    const team = owner?.team ?? whole?.team ?? inSession?.team ?? task.team ?? null;
    await log(transaction, { id, run, domain, created_at, task: JSON.stringify(task), scopes: JSON.stringify(scopes) });
    await list(transaction, {
      task_id: id,
      created_at,
      run,
      domain,
      team,
      job_id: owner?.jobId ?? null,
      purpose: owner?.purpose ?? null,
      ref: owner?.ref ?? null,
      words: [task.input, task.conversation?.system].flatMap((text) => (text ? searchable(text) : [])).join(" "),
      part_of: partOf ?? null,
    });
  };
}
