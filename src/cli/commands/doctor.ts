import type { Command } from "commander";
import type { Diagnosis } from "../../../gaia-eval/host.js";
import type { Agon } from "../../api.js";
import { messageOf } from "../../core/errors.js";
import { toWire } from "../../core/wire.js";
import { withAgon } from "../session.js";
import { brief, plural } from "../text.js";
import { checksView } from "../views/checks.js";

export function define(command: Command): void {
  command.option("--call", "also send each model one short request, which may cost a fraction of a cent");
  command.action(({ call }: { call?: boolean }) =>
    withAgon(command, { cache: false }, async (agon, signal) => {
      const database = outcome(
        "database",
        agon.leaderboard().then(() => "ready"),
      );
      const checks = [await database, ...(await agon.diagnose()), ...(call ? await tryModels(agon, signal) : [])];
      const errors = checks.filter(({ severity }) => severity === "error").length;
      const hint = agon.agents.some(({ models }) => models?.length)
        ? ""
        : " No agent uses a model: agon init adds some.";
      const summary = errors > 0 ? `${plural(errors, "problem")} to mend.` : `Ready.${hint}`;
      return {
        json: toWire({ checks }),
        text: `${checksView(checks)}\n\n${summary}`,
        failed: errors > 0,
      };
    }),
  );
}

function outcome(subject: string, work: Promise<string>): Promise<Diagnosis> {
  return work.then(
    (message) => ({ subject, severity: "ok", message }),
    (error: unknown) => ({ subject, severity: "error", message: messageOf(error) }),
  );
}

function tryModels(agon: Agon, signal: AbortSignal): Promise<Diagnosis[]> {
  const names = new Set([...agon.agents, ...agon.judges].flatMap(({ models = [] }) => models));
  const messages = [{ role: "user", content: "Reply with the word: ready" }] as const;
  const tried = [...names].map((model) => {
    const reply = agon.withModels("doctor", (models) => models.complete({ model, messages }), { signal });
    return outcome(
      `call ${model}`,
      reply.then(({ stopReason, text }) => `${stopReason}: ${brief(text, 60)}`),
    );
  });
  return Promise.all(tried);
}
