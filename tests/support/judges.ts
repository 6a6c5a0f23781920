import { scriptedProvider } from "agon-arena";
import { says } from "./arena.js";

export const verdict = (winner: string, reasoning = "Because.") => JSON.stringify({ reasoning, winner });

/** The two answers in a request to a judging model, in the order shown. */
export const shown = (request) =>
  ["A", "B"].map(
    (label) =>
      new RegExp(`<<<ANSWER ${label} (\\w+)>>>\\n(.*)\\n<<<END ANSWER ${label} \\1>>>`, "s").exec(
        request.messages[0].content,
      )[2],
  );

/** A model that replies in the same way to every request. */
export const model = (reply, options = {}) => scriptedProvider([{ match: "", reply }], options);

/** A judging model that picks the answer with the higher score. */
export const prefers = (score: (answer: string) => number | boolean, options = {}) =>
  model((request) => {
    const [a, b] = shown(request).map((answer) => Number(score(answer)));
    return verdict(a === b ? "tie" : a > b ? "A" : "B");
  }, options);

/** Agents named a, b, c and so on. */
export const saying = (...outputs: string[]) => outputs.map((output, i) => says(String.fromCharCode(97 + i), output));

export const standing = async (agon, name: string) => (await agon.judgeStandings()).find((each) => each.name === name);
