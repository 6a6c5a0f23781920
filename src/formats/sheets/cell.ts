import { type CellObject, SSF } from "@e965/xlsx";

export interface CellValue {
  readonly text: string;
  /** Absent for a date, and for digits that the sheet pads with zeros, such as a postcode. */
  readonly number?: number;
}

type DateParts = Readonly<Record<"y" | "m" | "d" | "H" | "M" | "S", number>>;

/** Spreadsheets keep 15 digits. Any beyond them are the noise of binary fractions. */
const round = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(15)));
const pad = (value: number): string => String(value).padStart(2, "0");

/** Numbers are given in full, not rounded as they are displayed, and dates as ISO 8601 with no time zone. */
export function cellValue({ t: type, v: value, w: shown, z, f: formula }: CellObject, date1904: boolean): CellValue {
  if (type === "e") return { text: shown ?? "#ERROR!" };
  if (value === undefined || type === "z") return { text: formula ? `=${formula}` : "" };
  if (typeof value === "boolean") return { text: value ? "TRUE" : "FALSE" };
  if (typeof value !== "number") return { text: String(value).replace(/\r\n?/g, "\n").trim() };
  const format = String(z ?? "General");
  if (format === "General") return { text: String(round(value)), number: round(value) };
  const codes = format.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, "");
  const date = SSF.is_date(format) ? dateText(value, codes, date1904) : undefined;
  if (date) return { text: date };
  if (/^0{2}[0 -]*$/.test(codes) && shown && Number.isInteger(value)) return { text: shown };
  return { text: codes.includes("%") ? `${round(value * 100)}%` : String(round(value)), number: round(value) };
}

function dateText(serial: number, codes: string, date1904: boolean): string | undefined {
  const seconds = Math.round(serial * 86_400);
  const parts = SSF.parse_date_code(seconds / 86_400, { date1904 }) as DateParts | null;
  if (!parts) return undefined;
  const clock = (hours: number): string => [hours, Math.floor(seconds / 60) % 60, seconds % 60].map(pad).join(":");
  const timeOnly = !/[yd]/i.test(codes) && /[hs]/i.test(codes);
  if (timeOnly && (serial < 1 || codes.includes("["))) {
    const fraction = /s\.0/i.test(codes) ? Math.round(serial * 86_400_000) % 1000 : 0;
    if (fraction > 0) return new Date(Math.round(serial * 86_400_000)).toISOString().slice(11, 23);
    return clock(Math.floor(seconds / 3600));
  }
  const day = `${parts.y}-${pad(parts.m)}-${pad(parts.d)}`;
  return seconds % 86_400 === 0 ? day : `${day} ${clock(Math.floor(seconds / 3600) % 24)}`;
}
