/**
 * Lets the requests of one turn of the event loop share a read. They had all arrived before it was made, so a key that
 * is revoked still stops working at once.
 */
export function sharedInTurn<Value>(read: (key: string) => Promise<Value>): (key: string) => Promise<Value> {
  const reads = new Map<string, Promise<Value>>();
  return (key) => {
    if (reads.size === 0) setImmediate(() => reads.clear());
    const value = reads.get(key) ?? read(key);
    reads.set(key, value);
    return value;
  };
}
