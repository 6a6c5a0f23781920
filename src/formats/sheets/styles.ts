import { elementsOf, find, findAll, type XmlElement } from "../xml.js";
import { applyTint } from "./colours.js";

/** The order in which styles count a theme's colours, which is not the order in which a theme lists them. */
const THEME_SLOTS = "lt1 dk1 lt2 dk2 accent1 accent2 accent3 accent4 accent5 accent6 hlink folHlink".split(" ");
const DEFAULT_THEME = "FFFFFF 000000 EEECE1 1F497D 4F81BD C0504D 9BBB59 8064A2 4BACC6 F79646 0000FF 800080".split(" ");
const BASIC = "000000 FFFFFF FF0000 00FF00 0000FF FFFF00 FF00FF 00FFFF";
/** Indexed colours, where a workbook has no palette of its own. The last two are the system's text and background. */
const DEFAULT_PALETTE = `${BASIC} ${BASIC}
  800000 008000 000080 808000 800080 008080 C0C0C0 808080 9999FF 993366 FFFFCC CCFFFF 660066 FF8080 0066CC CCCCFF
  000080 FF00FF FFFF00 00FFFF 800080 800000 008080 0000FF 00CCFF CCFFFF CCFFCC FFFF99 99CCFF FF99CC CC99FF FFCC99
  3366FF 33CCCC 99CC00 FFCC00 FF9900 FF6600 666699 969696 003366 339966 003300 333300 993300 993366 333399 333333
  000000 FFFFFF`.split(/\s+/);

/** The colour of each of a workbook's fills, in hexadecimal. A gradient has that of its first stop. */
export function resolveFills(styles: XmlElement, theme: XmlElement | undefined): (string | undefined)[] {
  const scheme = find(theme, "clrScheme");
  const themeColours = THEME_SLOTS.map((slot, index) => {
    const colour = elementsOf(find(scheme, slot))[0];
    return colour?.attributes[colour.name === "sysClr" ? "lastClr" : "val"] ?? DEFAULT_THEME[index];
  });
  const palette = findAll(find(styles, "indexedColors"), "rgbColor").map(({ attributes }) => attributes.rgb);
  return findAll(find(styles, "fills"), "fill").map((fill) => {
    const pattern = find(fill, "patternFill");
    if (pattern && (pattern.attributes.patternType ?? "none") === "none") return undefined;
    const { rgb, theme, indexed, tint } = find(fill, pattern ? "fgColor" : "color")?.attributes ?? {};
    const index = Number(indexed);
    const hex = (rgb ?? themeColours[Number(theme)] ?? palette[index] ?? DEFAULT_PALETTE[index])?.slice(-6);
    return hex && /^[\da-f]{6}$/i.test(hex) ? applyTint(hex, Number(tint)) : undefined;
  });
}
