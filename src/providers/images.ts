// Anthropic refuses large images, so they are scaled down before they are sent.
import { lazy } from "../core/lazy.js";
import { type ContentPart, type Message, partsOf } from "../core/model.js";

const MAX_PIXELS = 8000;
/** With more images than this, each may have only `MAX_PIXELS_OF_MANY` on a side. */
const FEW_IMAGES = 20;
const MAX_PIXELS_OF_MANY = 2000;

/** The package is optional. Without it images go as they are, and the provider's refusal says what is wrong. */
const loadSharp = lazy(() => import("sharp").then(({ default: sharp }) => sharp).catch(() => undefined));

export async function withSmallerImages(messages: readonly Message[]): Promise<readonly Message[]> {
  const count = messages.flatMap(({ content }) => partsOf(content)).filter(({ type }) => type === "image").length;
  if (count === 0) return messages;
  const side = count > FEW_IMAGES ? MAX_PIXELS_OF_MANY : MAX_PIXELS;
  return Promise.all(
    messages.map(async (message) =>
      message.role === "user" && typeof message.content !== "string"
        ? { ...message, content: await Promise.all(message.content.map((part) => fit(part, side))) }
        : message,
    ),
  );
}

async function fit(part: ContentPart, side: number): Promise<ContentPart> {
  const sharp = part.type === "image" ? await loadSharp() : undefined;
  if (part.type !== "image" || !sharp) return part;
  try {
    const image = sharp(Buffer.from(part.data, "base64"));
    const { width, height } = await image.metadata();
    if (Math.max(width, height) <= side) return part;
    const smaller = await image.autoOrient().resize(side, side, { fit: "inside" }).toBuffer();
    return { ...part, data: smaller.toString("base64") };
  } catch {
    // The provider says what is wrong with an image that cannot be read.
    return part;
  }
}
