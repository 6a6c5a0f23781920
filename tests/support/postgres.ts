import { randomBytes } from "node:crypto";
import { join } from "node:path";
import Database from "better-sqlite3";
import pg from "pg";
import { inject, TestRunner } from "vitest";
import { folder } from "./files.js";

/** Runs SQL on either kind of database, behind Agon's back. */
export async function query(database: string, sql: string) {
  if (!database.startsWith("postgres:")) {
    const file = new Database(database);
    try {
      const statement = file.prepare(sql);
      return statement.reader ? statement.all() : [statement.run()];
    } finally {
      file.close();
    }
  }
  const client = new pg.Client(database);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

/** The URL of a new, empty database. Where Postgres is not installed, this skips the test that asks. */
export async function postgres() {
  TestRunner.getCurrentTest().context.skip(!inject("postgres"), "Postgres is not installed");
  const name = `test_${randomBytes(6).toString("hex")}`;
  await query(inject("postgres"), `create database ${name}`);
  return inject("postgres").replace(/postgres$/, name);
}

export const sqlite = async () => join(folder(), "agon.db");

export const DATABASES = [
  ["SQLite", sqlite],
  ["Postgres", postgres],
] as const;
