import type { ReactNode } from "react";
import { path } from "../api/address.js";
import { send } from "../api/client.js";
import { useAction } from "../api/hooks.js";
import type { Task } from "../api/types.js";
import { Icon } from "../ui/icon.js";
import { Problem } from "../ui/states.js";
import { Verbatim } from "../ui/text.js";

/** A link cannot send the key, so the file is fetched and then handed to the browser. */
async function download(id: string, index: number, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await send(path`/api/tasks/${id}/attachments/${index}`)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function Question({
  id,
  input,
  attachments,
  children,
}: Pick<Task, "id" | "input" | "attachments"> & { readonly children: ReactNode }): ReactNode {
  const action = useAction();
  return (
    <section className="card stack tight question" aria-label="The task">
      {children}
      <Verbatim text={input} />
      {attachments.length > 0 && (
        <div className="row">
          {attachments.map(({ name }, index) => (
            <button
              key={index}
              type="button"
              className="button slim"
              onClick={() => action.run(() => download(id, index, name))}
            >
              <Icon name="file" />
              {name}
            </button>
          ))}
        </div>
      )}
      <Problem error={action.error} />
    </section>
  );
}
