import { newId } from "../../core/id.js";
import type { Db } from "../prepared.js";
import { TableStore } from "./table-store.js";

export interface Upload {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface StoredFile {
  readonly id: string;
  readonly name: string;
}

/** `owner` is the id of a task or of a session. */
export async function insertUploads(transaction: Db, owner: string, uploads: readonly Upload[]): Promise<StoredFile[]> {
  const files = uploads.map(({ name, bytes }) => ({ id: newId(), owner, name, bytes }));
  for (const file of files) await transaction.insertInto("attachments").values(file).execute();
  return files.map(({ id, name }) => ({ id, name }));
}

export class AttachmentStore extends TableStore {
  add(owner: string, uploads: readonly Upload[]): Promise<StoredFile[]> {
    return this.commit((transaction) => insertUploads(transaction, owner, uploads));
  }

  /** In the order in which they came. */
  list(owner: string): Promise<StoredFile[]> {
    return this.db.selectFrom("attachments").select(["id", "name"]).where("owner", "=", owner).orderBy("id").execute();
  }

  async bytes(id: string): Promise<Uint8Array> {
    return (await this.db.selectFrom("attachments").select("bytes").where("id", "=", id).executeTakeFirstOrThrow())
      .bytes;
  }
}
