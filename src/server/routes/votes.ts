// Blind votes: a person picks between two answers without their agents' names.
import { createHash, randomInt } from "node:crypto";
import { z } from "zod";
import { clustersOf } from "../../answers/cluster.js";
import type { TaskRecord } from "../../core/record.js";
import { outputOf } from "../../core/task.js";
import { teamInView } from "../access.js";
import type { Service } from "../context.js";
import { cursorOf, placeOf } from "../cursor.js";
import { HttpError } from "../errors.js";
import { findTask, readTask, showTask } from "../records.js";
import { json, type Router } from "../router.js";
import { name, paging, taskRecord } from "../schemas.js";
import { giveFeedback } from "./feedback.js";

/** The runner-up has at least this share of the winner's score, which takes in a vote of two to one. */
const CLOSE_SHARE = 0.45;
const UNSURE = 0.6;

interface Side {
  readonly id: string;
  readonly output: string;
  readonly agents: readonly string[];
  readonly score: number;
}

/** The two best answers that differ. */
function sidesOf(record: TaskRecord): [Side, Side] | undefined {
  const { id, submissions, verdict } = record;
  const [first, second] = clustersOf(record, submissions)
    .map(({ submissions: equal }): Side => {
      const agents = equal.map(({ agent }) => agent);
      const output = (equal[0] && outputOf(equal[0].result)) ?? "";
      const score = Math.max(...agents.map((agent) => Number(verdict?.scores[agent]) || 0));
      return { id: createHash("sha256").update(id).update(output).digest("hex").slice(0, 12), output, agents, score };
    })
    .sort((a, b) => b.score - a.score);
  return first && second && [first, second];
}

function isClose({ verdict, confidence }: TaskRecord, [first, second]: [Side, Side]): boolean {
  return verdict?.winner === null || (confidence ?? 1) < UNSURE || second.score >= CLOSE_SHARE * first.score;
}

const answer = z.looseObject({ id: z.string(), output: z.string() });
const ballot = z.looseObject({ task_id: z.string(), input: z.string(), domain: z.string(), answers: z.array(answer) });

export function voteRoutes(router: Router, service: Service): void {
  router.get(
    "/api/votes/next",
    {
      summary: "Two answers, without names, from a close or undecided contest that has no feedback",
      query: z.strictObject({ domain: name.optional(), run: name.optional(), cursor: paging.cursor }),
      replies: { 200: z.looseObject({ ballot: ballot.nullable(), next_cursor: z.string().nullable() }) },
    },
    async ({ caller, query: { domain, run, cursor } }) => {
      const where = { team: teamInView(caller, undefined), domain: domain?.toLowerCase(), run };
      const filter = { ...where, status: "completed", feedback: false, disputed: true } as const;
      const page = { limit: 1, from: placeOf(cursor) };
      const { items, next } = await service.stores.listings.search(filter, page, async ({ taskId }) => {
        const record = await readTask(service, taskId);
        const sides = sidesOf(record);
        if (!sides || !isClose(record, sides)) return undefined;
        const answers = (randomInt(2) ? sides : sides.toReversed()).map(({ id, output }) => ({ id, output }));
        const attachments = record.attachments.map(({ name }) => ({ name }));
        const { input, domain, short } = record;
        return { task_id: taskId, input, domain, short, attachments, answers };
      });
      return json({ ballot: items[0] ?? null, next_cursor: cursorOf(next) });
    },
  );

  router.post(
    "/api/tasks/{id}/vote",
    {
      summary: "Choose between a ballot's answers. It counts as feedback, and the reply has the names",
      body: z.strictObject({ choice: name.describe("An answer's id, both, or neither") }),
      replies: {
        200: z.looseObject({ answers: z.array(answer.extend({ agents: z.array(z.string()) })), task: taskRecord }),
      },
    },
    async ({ caller, id, body: { choice } }) => {
      const listing = await findTask(service, caller, id);
      const sides = sidesOf(await readTask(service, id));
      if (!sides)
        throw new HttpError(409, "conflict", `The task "${id}" has no two answers that differ. Give feedback.`);
      const choices = [...sides.map((side) => side.id), "both", "neither"];
      if (!choices.includes(choice)) {
        const message = `The request is not valid: "choice": use one of ${choices.toSorted().join(", ")}.`;
        throw new HttpError(400, "invalid_input", message, { param: "choice" });
      }
      // An answer that the voter did not see is not judged.
      const grades = sides.flatMap((side) =>
        side.agents.map((agent) => [agent, choice === side.id || choice === "both"]),
      );
      await giveFeedback(service, caller, listing, { grades: Object.fromEntries(grades) });
      return json({ answers: sides.map(({ score: _, ...side }) => side), task: await showTask(service, listing) });
    },
  );
}
