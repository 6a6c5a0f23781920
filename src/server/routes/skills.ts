import { z } from "zod";
import type { Skill } from "../../runtime/skills/skill.js";
import type { Caller } from "../access.js";
import type { Service } from "../context.js";
import { json, type Router } from "../router.js";

const skill = z.looseObject({ name: z.string(), description: z.string() });
const diagnostic = z.looseObject({ severity: z.enum(["warning", "error"]), code: z.string(), path: z.string() });

/** Paths on the service's machine are for admins. */
const outline = ({ name, description, path }: Skill, { role }: Caller): object => ({
  name,
  description,
  path: role === "admin" ? path : undefined,
});

export function skillRoutes(router: Router, { agon }: Service): void {
  router.get(
    "/api/v1/skills",
    {
      summary: "The skills, and for an admin their diagnostics",
      replies: { 200: z.looseObject({ skills: z.array(skill), diagnostics: z.array(diagnostic) }) },
    },
    async ({ caller }) => {
      const { skills, diagnostics } = await agon.skills();
      return json({
        skills: skills.map((each) => outline(each, caller)),
        diagnostics: caller.role === "admin" ? diagnostics : [],
      });
    },
  );

  router.get(
    "/api/v1/skills/{id}",
    {
      summary: "A skill and the names of its files",
      replies: { 200: skill.extend({ instructions: z.string(), resources: z.array(z.string()) }) },
    },
    async ({ caller, id }) => {
      const found = await (await agon.skills()).show(id);
      return json({
        ...outline(found, caller),
        instructions: found.instructions,
        resources: found.resources.map(({ name }) => name),
      });
    },
  );

  router.post(
    "/api/v1/skills/{id}/activate",
    {
      summary: "The context that a model gets when it activates a skill",
      replies: { 200: z.looseObject({ name: z.string(), content: z.string() }) },
    },
    async ({ id }) => json({ name: id, content: await (await agon.skills()).activate(id) }),
  );
}
