import { AgonError, codeOf } from "../../core/errors.js";

/** Imports a package that only Postgres needs. */
export async function forPostgres<Module>(name: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if (!codeOf(cause)?.endsWith("MODULE_NOT_FOUND")) throw cause;
    const message = `A Postgres database needs the package "${name}". Install it with: npm install ${name}`;
    throw new AgonError("invalid_config", message, { cause });
  }
}
