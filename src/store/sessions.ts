import type { SessionRecord } from "../core/session.js";
import type { SessionStore } from "../core/stores.js";
import type { Db } from "./prepared.js";

export function createSessionStore(db: Db): SessionStore {
  const parse = ({ session }: { session: string }): SessionRecord => JSON.parse(session) as SessionRecord;
  return {
    async save(record) {
      const row = { state: record.state, updated_at: record.updatedAt, session: JSON.stringify(record) };
      await db
        .insertInto("sessions")
        .values({ id: record.id, ...row })
        .onConflict((conflict) => conflict.column("id").doUpdateSet(row))
        .execute();
    },
    async get(id) {
      const row = await db.selectFrom("sessions").select("session").where("id", "=", id).executeTakeFirst();
      return row && parse(row);
    },
    async list(limit) {
      const newest = db.selectFrom("sessions").select("session").orderBy("updated_at", "desc").orderBy("id", "desc");
      return (await newest.limit(limit).execute()).map(parse);
    },
  };
}
