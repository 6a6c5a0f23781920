import type { Judge } from "../core/judge.js";

/** One model goes by several names: through a gateway, with a date, or with a tag. */
function identityOf(name: string): string {
  const model = name.toLowerCase().replace(/^.*\/|:latest$|-\d{4}-?\d\d-?\d\d$/g, "");
  // What a provider's only model is called says nothing of which model it is.
  return model === "default" ? name : model;
}

/** Whether a judge calls any of these models. */
export function sharesModel({ models = [], unregisteredModels = [] }: Judge, others: readonly string[] = []): boolean {
  return [...models, ...unregisteredModels].some((own) =>
    others.some((other) => identityOf(own) === identityOf(other)),
  );
}
