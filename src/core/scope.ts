/** Whose work this is. What an agent keeps is kept apart by these. */
export interface Scope {
  readonly agent: string;
  readonly team: string | null;
  /** The eval run. */
  readonly run: string | null;
  /** A task outside any session is a session of its own. */
  readonly session: string;
}
