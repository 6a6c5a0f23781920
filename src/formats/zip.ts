// The directory is read here because fflate checks neither encryption nor checksums, and cuts a member that is larger
// than it claims without a word, after inflating all of it.
import { isUtf8 } from "node:buffer";
import zlib from "node:zlib";
import { AgonError, codeOf } from "../core/errors.js";
import { damaged, encrypted, type NamedBytes, type ReadAllowance } from "./allowance.js";

const END = Buffer.from("504b0506", "hex");
const ZIP64_LOCATOR = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const ZIP64_EXTRA = 1;
const IN_ZIP64_EXTRA = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];

export interface Member {
  /** The path inside the archive. Nothing is ever written to it. */
  readonly path: string;
  readonly size: number;
  unpack(): Buffer;
}

interface Entry {
  readonly isEncrypted: boolean;
  readonly method: number;
  readonly checksum: number;
  readonly size: number;
  readonly packedSize: number;
  readonly offset: number;
}

/** The files of a zip archive, without its folders. */
export async function listZip({ name, bytes }: NamedBytes, budget: ReadAllowance): Promise<Member[]> {
  try {
    const { count, start } = findDirectory(bytes);
    budget.spendMembers(name, count);
    const members: Member[] = [];
    for (let index = 0, at = start; index < count; index++) {
      if (bytes.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new Error("its directory is broken");
      const extraStart = at + 46 + bytes.readUInt16LE(at + 28);
      const extraEnd = extraStart + bytes.readUInt16LE(at + 30);
      const path = (await decodePath(bytes.subarray(at + 46, extraStart))).replaceAll("\\", "/");
      const entry = readEntry(bytes.subarray(at), bytes.subarray(extraStart, extraEnd));
      const unpack = (): Buffer => {
        budget.spendBytes(name, entry.size);
        return unpackEntry(bytes, entry, `${name}/${path}`);
      };
      if (!path.endsWith("/")) members.push({ path, size: entry.size, unpack });
      at = extraEnd + bytes.readUInt16LE(at + 32);
    }
    return members;
  } catch (cause) {
    throw damaged(name, "zip file", cause instanceof RangeError ? "its directory is broken" : cause);
  }
}

export const totalSize = (members: readonly Member[]): number => members.reduce((sum, { size }) => sum + size, 0);

function findDirectory(bytes: Buffer): { count: number; start: number } {
  const end = bytes.lastIndexOf(END);
  if (end < 0) throw new Error("its end is missing");
  if (end < 20 || bytes.readUInt32LE(end - 20) !== ZIP64_LOCATOR)
    return { count: bytes.readUInt16LE(end + 10), start: bytes.readUInt32LE(end + 16) };
  const long = (at: number): number => Number(bytes.readBigUInt64LE(at));
  const end64 = long(end - 12);
  return { count: long(end64 + 32), start: long(end64 + 48) };
}

function readEntry(header: Buffer, extra: Buffer): Entry {
  let at = 0;
  while (at + 4 <= extra.length && extra.readUInt16LE(at) !== ZIP64_EXTRA) at += 4 + extra.readUInt16LE(at + 2);
  let longs = 0;
  const number = (field: number): number => {
    const value = header.readUInt32LE(field);
    return value === IN_ZIP64_EXTRA ? Number(extra.readBigUInt64LE(at + 4 + 8 * longs++)) : value;
  };
  return {
    isEncrypted: (header.readUInt16LE(8) & 1) === 1,
    method: header.readUInt16LE(10),
    checksum: header.readUInt32LE(16),
    // In the order of the zip64 field.
    size: number(24),
    packedSize: number(20),
    offset: number(42),
  };
}

async function decodePath(bytes: Buffer): Promise<string> {
  return isUtf8(bytes) ? bytes.toString() : (await import("iconv-lite")).default.decode(bytes, "cp437");
}

function unpackEntry(bytes: Buffer, entry: Entry, name: string): Buffer {
  const { method, offset, size } = entry;
  if (entry.isEncrypted) throw encrypted(name);
  if (method !== STORED && method !== DEFLATED)
    throw new AgonError("invalid_file", `${name} is packed with zip method ${method}. Pack it again with Deflate.`);
  try {
    const start = offset + 30 + bytes.readUInt16LE(offset + 26) + bytes.readUInt16LE(offset + 28);
    const packed = bytes.subarray(start, start + entry.packedSize);
    const data = method === STORED ? packed : zlib.inflateRawSync(packed, { maxOutputLength: size || 1 });
    if (data.length !== size || zlib.crc32(data) !== entry.checksum) throw new Error("its checksum is wrong");
    return data;
  } catch (cause) {
    const lied = codeOf(cause) === "ERR_BUFFER_TOO_LARGE";
    throw damaged(name, "zip member", lied ? "it unpacks to more than it declares, as a zip bomb does" : cause);
  }
}
