/** Environment variables. They are passed in, so that `.env` need not be written into the process's own. */
export type Environment = { readonly [name: string]: string | undefined };
