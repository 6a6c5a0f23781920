import type { Place } from "../store/service/listings.js";
import { HttpError } from "./errors.js";

export const cursorOf = (place: Place | null): string | null =>
  place && Buffer.from(`${place.createdAt} ${place.taskId}`).toString("base64url");

export function placeOf(cursor: string | undefined): Place | undefined {
  if (cursor === undefined) return undefined;
  const [, createdAt, taskId] = /^([\d:.T-]+Z) ([^\0]+)$/.exec(Buffer.from(cursor, "base64url").toString()) ?? [];
  if (createdAt && taskId) return { createdAt, taskId };
  const message = 'The query is not valid: "cursor": give the next_cursor of the page before.';
  throw new HttpError(400, "invalid_input", message, { param: "cursor" });
}
