import { z } from "zod";
import type { Service } from "../context.js";
import { HttpError } from "../errors.js";
import { accept } from "../intake.js";
import { isPlain, modelsFor } from "../models.js";
import { Completion } from "../openai/completion.js";
import { orderOf } from "../openai/order.js";
import { chatRequest } from "../openai/request.js";
import { json, type Router } from "../router.js";
import { listUnder, object } from "../schemas.js";
import { sendEvents } from "../sse.js";

const model = z.looseObject({ id: z.string(), object: z.literal("model"), created: z.int(), owned_by: z.string() });
const completion = z.looseObject({
  id: z.string().describe("The task's id, for feedback"),
  object: z.literal("chat.completion"),
  model: z.string(),
  choices: z.array(z.looseObject({ message: object, finish_reason: z.string() })),
  usage: z.looseObject({ prompt_tokens: z.int(), completion_tokens: z.int(), total_tokens: z.int() }),
  agon: z.looseObject({ task_id: z.string(), answered_by: z.string().nullable(), cost_usd: z.number().nullable() }),
});

export function chatRoutes(router: Router, service: Service): void {
  const created = Math.floor(Date.now() / 1000);
  const modelOf = (id: string): z.output<typeof model> => ({ id, object: "model", created, owned_by: "agon" });

  router.get(
    "/v1/models",
    { summary: "The arena and the agents", replies: { 200: listUnder("data", model) } },
    ({ caller }) => json({ object: "list", data: modelsFor(service, caller).map(modelOf) }),
  );

  router.get("/v1/models/{id}", { summary: "One model", replies: { 200: model } }, ({ caller, id }) => {
    if (modelsFor(service, caller).includes(id)) return json(modelOf(id));
    throw new HttpError(404, "model_not_found", `There is no model "${id}". They are listed at /v1/models.`);
  });

  router.post(
    "/v1/chat/completions",
    {
      summary: "OpenAI's Chat Completions, answered by the arena or by one agent",
      body: chatRequest,
      headers: ["Idempotency-Key"],
      replies: { 200: [completion, "text/event-stream"] },
    },
    async (input) => {
      const { c, caller, body } = input;
      const { incoming, outgoing } = c.env;
      const order = orderOf(service, caller, body);
      const { listing } = await accept(service, input, order);
      outgoing.setHeader("x-agon-task-id", listing.taskId);
      const { signal } = c.req.raw;
      // Nobody is left to read the answer, unless they can come back for it.
      if (!incoming.headers["idempotency-key"]) {
        const cancel = (): unknown => service.worker.cancel(listing.taskId, caller.id).catch(() => undefined);
        if (signal.aborted) cancel();
        else signal.addEventListener("abort", cancel);
      }
      const reply = new Completion(service, body, listing);
      if (!body.stream) return json(await reply.whole(signal));
      const [only, ...others] = service.agon.agents.filter(({ name }) => order.agents?.includes(name) ?? true);
      const live = only !== undefined && others.length === 0 && isPlain(only) && !order.short;
      return sendEvents(service, c, reply.chunks(live, signal));
    },
  );
}
