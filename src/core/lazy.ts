export interface Lazy<Value> {
  (): Promise<Value>;
  /** The value if it was asked for and could be made, as when it has to be closed. */
  ifMade(): Promise<Value | undefined>;
}

/** Makes a value on first use. A failure is not kept, since its cause may have passed by the next call. */
export function lazy<Value>(make: () => Promise<Value>): Lazy<Value> {
  let made: Promise<Value> | undefined;
  const forget = (error: unknown): never => {
    made = undefined;
    throw error;
  };
  return Object.assign(() => (made ??= make().catch(forget)), { ifMade: async () => made?.catch(() => undefined) });
}
