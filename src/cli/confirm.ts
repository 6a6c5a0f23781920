import { createInterface } from "node:readline/promises";
import type { Confirmation } from "../index.js";
import { printable } from "./text.js";

export const questionFor = ({ agent, tool, args }: Confirmation): string =>
  printable(`${agent} wants to call ${tool} with ${JSON.stringify(args, null, 2)}\nAllow it? [y/N] `);

export const isYes = (answer: string): boolean => /^\s*y(es)?\s*$/i.test(answer);

/** Asks one question at a time. */
export function confirmAtTerminal(signal: AbortSignal): (request: Confirmation) => Promise<boolean> {
  let last = Promise.resolve(false);
  return (request) => {
    last = last.then(async () => {
      const terminal = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
      return terminal
        .question(questionFor(request), { signal })
        .then(isYes, () => false)
        .finally(() => terminal.close());
    });
    return last;
  };
}
