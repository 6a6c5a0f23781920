import { newId } from "../../core/id.js";
import type { Confirmation } from "../../core/session.js";
import type { Act } from "../audit.js";
import { now, TableStore } from "./table-store.js";

export interface StoredConfirmation extends Confirmation {
  readonly id: string;
  readonly createdAt: string;
  /** Null while it waits. */
  readonly approved: boolean | null;
}

export class ConfirmationStore extends TableStore {
  async ask(question: Confirmation): Promise<StoredConfirmation> {
    const row = { id: newId(), task_id: question.taskId, created_at: now(), question: JSON.stringify(question) };
    await this.commit((transaction) => transaction.insertInto("confirmations").values(row).execute());
    return { ...question, id: row.id, createdAt: row.created_at, approved: null };
  }

  async list(taskId: string): Promise<StoredConfirmation[]> {
    const rows = this.db.selectFrom("confirmations").selectAll().where("task_id", "=", taskId).orderBy("id");
    return (await rows.execute()).map(({ id, created_at, question, approved }) => ({
      id,
      ...(JSON.parse(question) as Confirmation),
      createdAt: created_at,
      approved: approved === null ? null : approved === 1,
    }));
  }

  /** False if it has an answer already: of two that race, one counts. */
  answer(asked: StoredConfirmation, approved: boolean, by: Pick<Act, "actor" | "team">): Promise<boolean> {
    const { id, taskId, agent, tool, args } = asked;
    return this.commit(async (transaction) => {
      const [open] = await transaction
        .updateTable("confirmations")
        .set({ approved: Number(approved) })
        .where("id", "=", id)
        .where("approved", "is", null)
        .returning("id")
        .execute();
      const details = { task_id: taskId, agent, tool, args, approved };
      if (open) await this.audit(transaction, { ...by, action: "task.confirm", details });
      return open !== undefined;
    });
  }

  async remove(id: string): Promise<void> {
    await this.commit((transaction) => transaction.deleteFrom("confirmations").where("id", "=", id).execute());
  }
}
