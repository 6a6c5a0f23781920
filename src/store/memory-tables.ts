// A released migration: it is never edited.

import { type Kysely, sql } from "kysely";
import { isSqlite } from "./fragments.js";

const COLUMNS =
  "owner text not null, created_at text not null, source text, text text not null, words text not null, model text not null";

const FOR_SQLITE = [
  `create table memories (n integer primary key, id text not null unique, ${COLUMNS}, vector blob)`,
  // In hexadecimal an owner is one token, so a search reads only its own part of the index.
  "create virtual table memory_words using fts5(owner, words, content = '', contentless_delete = 1, tokenize = 'porter unicode61')",
  `create trigger memory_added after insert on memories begin
    insert into memory_words (rowid, owner, words) values (new.n, hex(new.owner), new.words);
  end`,
  "create trigger memory_removed after delete on memories begin delete from memory_words where rowid = old.n; end",
];

const FOR_POSTGRES = [
  `create table memories (id text collate "C" primary key, ${COLUMNS}, vector bytea,
    lexemes tsvector generated always as (to_tsvector('english', words)) stored)`,
  "create index memory_words on memories using gin (lexemes)",
];

export async function createMemoryTables(db: Kysely<unknown>): Promise<void> {
  const statements = [
    ...(isSqlite(db) ? FOR_SQLITE : FOR_POSTGRES),
    "create index memories_by_owner on memories (owner, model, id)",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
