import { posix } from "node:path";
import type { ReadAllowance } from "./allowance.js";
import { decodeText } from "./text.js";
import { findAll, parseXml, type XmlElement } from "./xml.js";
import { type Member, totalSize } from "./zip.js";

export interface Link {
  readonly id: string | undefined;
  /** The last word of the relationship's type, such as `slide` or `theme`. */
  readonly type: string;
  /** A part's path, or a web address. */
  readonly target: string;
}

/** The parts of an xlsx, docx or pptx file, unpacked within the limits. */
export class OfficeFile {
  readonly parts: Map<string, Buffer>;

  constructor(
    readonly name: string,
    members: readonly Member[],
    readonly budget: ReadAllowance,
  ) {
    budget.checkBytes(name, totalSize(members));
    this.parts = new Map(members.map((member) => [member.path, member.unpack()]));
  }

  async text(path: string): Promise<string> {
    const bytes = this.parts.get(path);
    if (!bytes) throw new Error(`its part ${path} is missing`);
    return decodeText(bytes, `${this.name}/${path}`);
  }

  async xml(path: string): Promise<XmlElement> {
    return parseXml(await this.text(path), this.name, this.budget);
  }

  /** What a part refers to. The empty path stands for the file as a whole. */
  async links(path: string): Promise<Link[]> {
    const folder = posix.dirname(path);
    const list = posix.join(folder, "_rels", `${posix.basename(path)}.rels`);
    if (!this.parts.has(list)) return [];
    return findAll(await this.xml(list), "Relationship").map(
      ({ attributes: { Id, Type, Target = "", TargetMode } }) => ({
        id: Id,
        type: posix.basename(Type ?? ""),
        target: TargetMode === "External" ? Target : posix.resolve("/", folder, Target).slice(1),
      }),
    );
  }

  /** The path of the workbook, document or presentation. */
  async mainPart(): Promise<string> {
    const main = (await this.links("")).find(({ type }) => type === "officeDocument");
    if (!main) throw new Error("it names no main part");
    return main.target;
  }

  /** A zip file for a library to read, which then meets nothing that was not checked. */
  async repack(): Promise<Buffer> {
    const zip = (await import("fflate")).zipSync(Object.fromEntries(this.parts), { level: 0 });
    return Buffer.from(zip.buffer, zip.byteOffset, zip.length);
  }
}

/** The part that an element refers to with an attribute such as `r:id`. */
export function targetOf(
  element: XmlElement | undefined,
  links: readonly Link[],
  attribute = "id",
): string | undefined {
  const id = Object.entries(element?.attributes ?? {}).find(([name]) => name.endsWith(`:${attribute}`))?.[1];
  return links.find((link) => link.id === id)?.target;
}

export function officeFormat(members: readonly Member[]): "xlsx" | "docx" | "pptx" | undefined {
  const has = (pattern: RegExp): boolean => members.some(({ path }) => pattern.test(path));
  if (!has(/^\[Content_Types\]\.xml$/i)) return undefined;
  if (has(/^xl\//)) return "xlsx";
  if (has(/^word\//)) return "docx";
  return has(/^ppt\//) ? "pptx" : undefined;
}
