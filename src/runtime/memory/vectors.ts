// Search by meaning. Vectors are kept at a byte a dimension, and scanned in memory, which is the same on any database.
import PQueue from "p-queue";
import type { MemoryStore } from "../../core/stores.js";

const PAGE = 20_000;

/** Scaled so that its largest part fills a byte. Only its direction is ever used. */
export function quantize(vector: readonly number[]): Uint8Array {
  const largest = vector.reduce((max, value) => Math.max(max, Math.abs(value)), 0) || 1;
  return new Uint8Array(Int8Array.from(vector, (value) => Math.round((127 * value) / largest)).buffer);
}

interface Block {
  readonly ids: readonly string[];
  readonly values: Int8Array;
  readonly norms: Float32Array;
}

/** One owner's vectors from one model. It reads from the store only what is new. */
export class VectorIndex {
  #blocks: Block[] = [];
  #count = 0;
  #lastId = "";
  readonly #queue = new PQueue({ concurrency: 1 });

  constructor(
    private readonly store: MemoryStore,
    private readonly owner: string,
    private readonly model: string,
  ) {}

  /** `stored` is how many vectors the store has now. The ids of the nearest come first. */
  async nearest(query: readonly number[], stored: number, limit: number, least: number): Promise<string[]> {
    await this.#queue.add(() => this.#catchUp(stored));
    const wanted = new Int8Array(quantize(query).buffer);
    const wantedNorm = Math.sqrt(dot(wanted, wanted, 0));
    let best: { id: string; similarity: number }[] = [];
    let bar = least;
    for (const { ids, values, norms } of this.#blocks) {
      if (values.length !== ids.length * wanted.length) continue;
      for (let row = 0; row < ids.length; row++) {
        const similarity = dot(wanted, values, row * wanted.length) / (wantedNorm * (norms[row] as number));
        if (!(similarity > bar)) continue;
        best = [...best, { id: ids[row] as string, similarity }]
          .sort((a, b) => b.similarity - a.similarity)
          .slice(0, limit);
        if (best.length === limit) bar = best[limit - 1]?.similarity ?? bar;
      }
    }
    return best.map(({ id }) => id);
  }

  async #catchUp(stored: number): Promise<void> {
    await this.#readOn();
    if (this.#count === stored) return;
    // Something older was removed or embedded, or another process committed out of order.
    [this.#blocks, this.#count, this.#lastId] = [[], 0, ""];
    await this.#readOn();
  }

  async #readOn(): Promise<void> {
    for (let more = true; more; ) {
      const rows = await this.store.vectorsAfter(this.owner, this.model, this.#lastId, PAGE);
      more = rows.length === PAGE;
      if (rows.length === 0) return;
      const width = rows[0]?.vector.length ?? 0;
      const values = new Int8Array(rows.length * width);
      for (const [row, { vector }] of rows.entries()) if (vector.length === width) values.set(vector, row * width);
      const norms = Float32Array.from(rows, (_, row) =>
        Math.sqrt(dot(values.subarray(row * width, (row + 1) * width), values, row * width)),
      );
      this.#blocks.push({ ids: rows.map(({ id }) => id), values, norms });
      this.#count += rows.length;
      this.#lastId = rows.at(-1)?.id ?? "";
    }
  }
}

function dot(a: Int8Array, b: Int8Array, offset: number): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum = (sum + (a[i] as number) * (b[offset + i] as number)) | 0;
  return sum;
}
