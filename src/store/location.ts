// What `--db` names. This file loads no driver.
import { dirname, resolve } from "node:path";
import { AgonError } from "../core/errors.js";

export const DEFAULT_DATABASE = ".agon/agon.db";

export const isPostgres = (database: string): boolean => /^postgres(ql)?:\/\//i.test(database);

/** Gives a path in full. The message leaves out what was given, which may hold a password. */
export function checkDatabase(database: string): string {
  const refuse = (message: string): AgonError => new AgonError("invalid_input", message);
  if (isPostgres(database)) {
    // With a bare `/`, `?` or `#` in it, part of a password would be taken for the host, and be shown as that.
    if (URL.canParse(database.replace("@/", "@host/")) && !/^[^/]+\/\/[^/?#]*[/?#].*@/.test(database)) return database;
    throw refuse(
      "The Postgres URL is not valid. Write postgres://USER:PASSWORD@HOST:PORT/NAME, and percent-encode any of / ? # @ in a part.",
    );
  }
  if (database === "" || /^[a-z][a-z+:]+:\/\/|^postgres(ql)?:|\bpassword=/i.test(database)) {
    throw refuse("The database must be the path of a SQLite file, or a postgres:// URL. Correct --db.");
  }
  return database === ":memory:" ? database : resolve(database);
}

/** Fit to be shown: a URL loses its user, its password and its parameters. */
export const nameOf = (database: string): string =>
  isPostgres(database) ? database.replace(/\/\/.*@/, "//").replace(/[?#].*/, "") : database;

/** The folder for what is kept beside the database. */
export const homeOf = (database: string): string =>
  resolve(dirname(database === ":memory:" || isPostgres(database) ? DEFAULT_DATABASE : database));
