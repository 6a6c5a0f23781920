interface Hsl {
  /** In degrees. */
  readonly hue: number;
  readonly saturation: number;
  readonly lightness: number;
}

/** Each name runs up to its hue. */
const HUES = [
  [14, "red"],
  [42, "orange"],
  [48, "yellow-orange"],
  [70, "yellow"],
  [165, "green"],
  [190, "cyan"],
  [252, "blue"],
  [292, "purple"],
  [320, "magenta"],
  [345, "pink"],
] as const;

function toHsl(hex: string): Hsl {
  const [red = 0, green = 0, blue = 0] = [...Buffer.from(hex, "hex")].map((byte) => byte / 255);
  const [high, low] = [Math.max(red, green, blue), Math.min(red, green, blue)];
  const [chroma, lightness] = [high - low, (high + low) / 2];
  if (chroma === 0) return { hue: 0, saturation: 0, lightness };
  const sixth =
    high === red ? (green - blue) / chroma : high === green ? (blue - red) / chroma + 2 : (red - green) / chroma + 4;
  return { hue: (sixth * 60 + 360) % 360, saturation: chroma / (1 - Math.abs(2 * lightness - 1)), lightness };
}

/** Lightens or darkens a colour, as a spreadsheet does with its theme's. A tint runs from -1 to 1. */
export function applyTint(hex: string, tint: number): string {
  if (!tint) return hex;
  const { hue, saturation, lightness: before } = toHsl(hex);
  const lightness = tint < 0 ? before * (1 + tint) : before + (1 - before) * tint;
  const channel = (offset: number): number => {
    const turn = (offset + hue / 30) % 12;
    const swing = Math.max(-1, Math.min(turn - 3, 9 - turn, 1));
    return Math.round(255 * (lightness - saturation * Math.min(lightness, 1 - lightness) * swing));
  };
  return Buffer.from([0, 8, 4].map(channel)).toString("hex");
}

/** Such as `#FF0000 red`: the word that a person would use, since questions name colours in words. */
export const describeColour = (hex: string): string => `#${hex.toUpperCase()} ${nameColour(toHsl(hex))}`;

function nameColour({ hue, saturation, lightness }: Hsl): string {
  if (lightness > 0.97) return "white";
  if (lightness < 0.08) return "black";
  const name = saturation < 0.13 ? "grey" : (HUES.find(([end]) => hue < end)?.[1] ?? "red");
  if (name === "orange" && lightness < 0.36) return "brown";
  if (name === "magenta" && lightness < 0.36) return "purple";
  if (lightness > 0.72) return name === "pink" || name === "magenta" ? "pink" : `light ${name}`;
  return lightness < 0.24 ? `dark ${name}` : name;
}
