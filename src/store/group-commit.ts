interface Waiting<Item> {
  readonly item: Item;
  resolve(): void;
  reject(error: unknown): void;
}

/** Gathers the writes of one turn of the event loop into one transaction, so that durability does not cap throughput. */
export class GroupCommit<Item> {
  #waiting: Waiting<Item>[] = [];
  #draining: Promise<void> | undefined;

  /** `commit` must store all of its items or none. */
  constructor(private readonly commit: (items: readonly Item[]) => Promise<void>) {}

  write(item: Item): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, resolve, reject });
      this.#draining ??= this.#drain();
    });
  }

  async idle(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      await new Promise(setImmediate);
      await this.#commitGroup(this.#waiting.splice(0));
    }
    this.#draining = undefined;
  }

  async #commitGroup(group: readonly Waiting<Item>[]): Promise<void> {
    try {
      await this.commit(group.map(({ item }) => item));
      for (const { resolve } of group) resolve();
    } catch (error) {
      if (group.length === 1) return group[0]?.reject(error);
      // One bad write must not take its neighbours with it.
      for (const waiting of group) await this.#commitGroup([waiting]);
    }
  }
}
