import { AgonError } from "../../core/errors.js";
import { LimitError, type NamedBytes, type ReadAllowance } from "../allowance.js";
import { type Member, totalSize } from "../zip.js";

const NAMES_IN_ERRORS = 20;
/** What file managers add to an archive for their own use. */
const CLUTTER = /(^|\/)(__MACOSX\/|\.DS_Store$|Thumbs\.db$)/;

export interface Archive {
  readonly name: string;
  readonly members: readonly Member[];
  /** Reads an unpacked member, or one member of that. */
  read(file: NamedBytes, member?: string): Promise<string>;
}

/** Lists the members, then reads each. One that cannot be read says why, and the others are still read. */
export async function readArchive(archive: Archive, budget: ReadAllowance): Promise<string> {
  const members = archive.members.filter(({ path }) => !CLUTTER.test(path));
  try {
    budget.checkBytes(archive.name, totalSize(members));
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    throw new LimitError(`${error.fact}. A member can be read alone: ${someNames(members)}`, error.key);
  }
  const list = members.map(({ path, size }) => `\n- ${path} (${size} bytes)`).join("");
  const sections = [
    `${archive.name} is a zip archive of ${members.length} file${members.length === 1 ? "" : "s"}.${list}`,
  ];
  const sealed: AgonError[] = [];
  for (const member of members) {
    const name = `${archive.name}/${member.path}`;
    let bytes: Buffer | undefined;
    let text: string;
    try {
      bytes = member.unpack();
      text = (await archive.read({ name, bytes })) || "Its transcript is at the end.";
    } catch (error) {
      if (error instanceof LimitError || !(error instanceof AgonError)) throw error;
      if (!bytes) sealed.push(error);
      text = `Not read: ${error.message}`;
    }
    sections.push(`===== ${name} =====\n${text.trimEnd()}`);
  }
  if (sealed[0] && sealed.length === members.length) throw sealed[0];
  return sections.join("\n\n");
}

/** Finds a member by its path, or else by the end of its path in any letter case, if only one has that. */
export function readMember({ name, members, read }: Archive, wanted: string): Promise<string> {
  const open = (member: Member, rest?: string): Promise<string> =>
    read({ name: `${name}/${member.path}`, bytes: member.unpack() }, rest);
  for (const path of [wanted, wanted.replace(`${name}/`, "")]) {
    const exact = members.find((member) => member.path === path);
    if (exact) return open(exact);
    const outer = members.find((member) => path.startsWith(`${member.path}/`));
    if (outer) return open(outer, path.slice(outer.path.length + 1));
    const plain = (text: string): string => `/${text.normalize().toLowerCase()}`;
    const [similar, rival] = members.filter((member) => plain(member.path).endsWith(plain(path)));
    if (similar && !rival) return open(similar);
  }
  throw new AgonError("not_found", `${name} has no member "${wanted}". Use one of: ${someNames(members)}.`);
}

function someNames(members: readonly Member[]): string {
  const names = members.slice(0, NAMES_IN_ERRORS).map(({ path }) => path);
  return `${names.join(", ")}${members.length > names.length ? ` and ${members.length - names.length} more` : ""}`;
}
