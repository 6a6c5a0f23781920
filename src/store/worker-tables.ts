// Released migrations: they are never edited.

import { type Kysely, sql } from "kysely";
import { isSqlite } from "./fragments.js";

export async function createWorkerTables(db: Kysely<unknown>): Promise<void> {
  const statements = [
    "alter table queue add column team text not null default ''",
    "alter table queue add column deliveries integer not null default 0",
    "create index queue_by_team on queue (team, started)",
    "alter table workers add column setup text",
    ...(isSqlite(db) ? [] : ["create table receipts (writer text primary key, number bigint not null)"]),
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}

export async function addTurns(db: Kysely<unknown>): Promise<void> {
  const indexes = [
    "create index queue_by_urgency on queue (team, priority desc, accepted_at, task_id) where started = 0",
    "create index queue_by_arrival on queue (team, accepted_at, task_id) where started = 0",
  ];
  const statements = [
    "alter table queue add column priority integer not null default 0",
    "alter table queue add column accepted_at text not null default ''",
    ...(isSqlite(db) ? [] : indexes),
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
