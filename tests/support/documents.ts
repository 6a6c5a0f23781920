// Builders of small documents, written out by hand so that no reader is tested only against its own library's writer.
import { deflateSync } from "node:zlib";
import { utils } from "@e965/xlsx";
import { zipSync } from "fflate";

type Files = Record<string, string | Uint8Array>;

export const zip = (files: Files, level: 0 | 6 = 6) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([k, v]) => [k, Buffer.from(v)])), { level }));

/** One pixel. */
export const PNG = Buffer.from(
  "89504e470d0a1a0a0000000d4948445200000001000000010802000000907753de0000000c49444154789c63f8cfc0000003010100c9fe92ef0000000049454e44ae426082",
  "hex",
);

const SCHEMAS = "http://schemas.openxmlformats.org";
const R = `xmlns:r="${SCHEMAS}/officeDocument/2006/relationships"`;
const A = `xmlns:a="${SCHEMAS}/drawingml/2006/main"`;
const text = (value: unknown) =>
  String(value).replace(/[&<>"]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" })[c]);
const each = <Item>(items: Item[] | undefined, write: (item: Item, index: number) => string) =>
  (items ?? []).map(write).join("");

/** Relationships with the ids r0, r1 and so on. */
const links = (...targets: string[][]) =>
  `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each(
    targets,
    ([type, target], i) =>
      `<Relationship Id="r${i}" Type="${SCHEMAS}/officeDocument/2006/relationships/${type}" Target="${target}"/>`,
  )}</Relationships>`;

function office(main: string, types: Record<string, string>, parts: Files) {
  const overrides = each(
    Object.entries(types),
    ([path, type]) =>
      `<Override PartName="/${path}" ContentType="application/vnd.openxmlformats-officedocument.${type}+xml"/>`,
  );
  return zip({
    "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="png" ContentType="image/png"/>${overrides}</Types>`,
    "_rels/.rels": links(["officeDocument", main]),
    ...parts,
  });
}

/** A colour such as "FF0000", or the attributes of one, such as `{ theme: 4, tint: 0.5 }` or `{ indexed: 10 }`. */
type Fill = string | Record<string, number>;
type Value = string | number | boolean | null;
type Cell = Value | { value?: Value; format?: string; formula?: string };

export interface SheetSpec {
  name?: string;
  hidden?: boolean;
  rows?: Cell[][];
  /** Cells outside `rows`, by address. */
  cells?: Record<string, Cell>;
  /** By address, or by a row's number or a column's letter for all of it. */
  fills?: Record<string, Fill>;
  merges?: string[];
  /** The range that the sheet claims to cover. */
  dimension?: string;
  /** XML to put after the cells. */
  after?: string;
}

/** The theme's first accent, `{ theme: 4 }`, is 008000. `parts` adds or replaces parts. */
export function xlsx(sheets: SheetSpec[], { date1904 = false, parts = {} as Files } = {}) {
  const NS = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
  const styles: { fill?: Fill; format?: string }[] = [{}];
  const style = (fill?: Fill, format?: string) => (fill || format ? styles.push({ fill, format }) - 1 : 0);
  const cellXml = (address: string, cell: Cell, fill?: Fill) => {
    const { value, format, formula } = typeof cell === "object" && cell ? cell : ({ value: cell } as never);
    const start = `<c r="${address}" s="${style(fill, format)}"`;
    if (typeof value === "string") return `${start} t="inlineStr"><is><t>${text(value)}</t></is></c>`;
    const content = `${formula ? `<f>${formula}</f>` : ""}${value == null ? "" : `<v>${Number(value)}</v>`}`;
    return `${start}${typeof value === "boolean" ? ' t="b"' : ""}>${content}</c>`;
  };
  const sheetXml = ({ rows = [], fills = {}, merges, dimension, after = "", ...sheet }: SheetSpec) => {
    const cells: Record<string, Cell> = { ...sheet.cells };
    for (const [r, row] of rows.entries())
      for (const [c, cell] of row.entries()) cells[utils.encode_cell({ r, c })] = cell;
    const lines: Record<string, string> = {};
    let columns = "";
    for (const address of Object.keys({ ...cells, ...fills })) {
      const [, letters, line] = /(\D*)(\d*)/.exec(address);
      const at = letters && utils.decode_col(letters) + 1;
      if (!line) columns += `<col min="${at}" max="${at}" width="9" style="${style(fills[address])}"/>`;
      else lines[line] = (lines[line] ?? "") + (letters && cellXml(address, cells[address], fills[address]));
    }
    const data = each(
      Object.entries(lines),
      ([line, xml]) =>
        `<row r="${line}"${fills[line] ? ` s="${style(fills[line])}" customFormat="1"` : ""}>${xml}</row>`,
    );
    return `<worksheet ${NS}>${dimension ? `<dimension ref="${dimension}"/>` : ""}${columns && `<cols>${columns}</cols>`}<sheetData>${data}</sheetData>${merges ? `<mergeCells>${each(merges, (ref) => `<mergeCell ref="${ref}"/>`)}</mergeCells>` : ""}${after}</worksheet>`;
  };
  const sheetParts = Object.fromEntries(sheets.map((sheet, i) => [`xl/worksheets/sheet${i + 1}.xml`, sheetXml(sheet)]));
  const colour = (fill: Fill) =>
    typeof fill === "string" ? `rgb="FF${fill}"` : each(Object.entries(fill), ([key, value]) => `${key}="${value}" `);
  const fills = each(styles, ({ fill }) =>
    fill
      ? `<fill><patternFill patternType="solid"><fgColor ${colour(fill)}/></patternFill></fill>`
      : '<fill><patternFill patternType="none"/></fill>',
  );
  const formats = each(styles, ({ format }, i) =>
    format ? `<numFmt numFmtId="${164 + i}" formatCode="${text(format)}"/>` : "",
  );
  const cellStyles = each(styles, ({ format }, i) => `<xf numFmtId="${format ? 164 + i : 0}" fillId="${i}"/>`);
  const scheme = each(
    Object.entries({ dk1: "000000", lt1: "FFFFFF", dk2: "202020", lt2: "E0E0E0", accent1: "008000" }),
    ([slot, hex]) => `<a:${slot}><a:srgbClr val="${hex}"/></a:${slot}>`,
  );
  const list = each(
    sheets,
    ({ name, hidden }, i) =>
      `<sheet name="${text(name ?? `Sheet${i + 1}`)}" sheetId="${i + 1}"${hidden ? ' state="hidden"' : ""} r:id="r${i}"/>`,
  );
  const types = {
    "xl/workbook.xml": "spreadsheetml.sheet.main",
    "xl/styles.xml": "spreadsheetml.styles",
    "xl/theme/theme1.xml": "theme",
  };
  return office("xl/workbook.xml", types, {
    "xl/workbook.xml": `<workbook ${NS} ${R}><workbookPr date1904="${Number(date1904)}"/><sheets>${list}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": links(
      ...sheets.map((_, i) => ["worksheet", `worksheets/sheet${i + 1}.xml`]),
      ["styles", "styles.xml"],
      ["theme", "theme/theme1.xml"],
    ),
    "xl/styles.xml": `<styleSheet ${NS}><numFmts>${formats}</numFmts><fills>${fills}</fills><cellXfs>${cellStyles}</cellXfs></styleSheet>`,
    "xl/theme/theme1.xml": `<a:theme ${A}><a:themeElements><a:clrScheme name="Test">${scheme}</a:clrScheme></a:themeElements></a:theme>`,
    ...sheetParts,
    ...parts,
  });
}

/** A page is its text, in which a tab starts a new column, or a content stream that is already deflated. */
export function pdf(pages: (string | Uint8Array)[], { encrypted = false } = {}) {
  const draw = (page: string) =>
    each(page.split("\n"), (line, y) =>
      each(line.split("\t"), (cell, x) =>
        cell ? `BT /F 12 Tf ${50 + x * 150} ${750 - y * 15} Td (${cell.replace(/[()\\]/g, "\\$&")}) Tj ET\n` : "",
      ),
    );
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${each(pages, (_, i) => `${4 + 2 * i} 0 R `)}] >>`,
    "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
    ...pages.flatMap((page, i) => {
      const stream = Buffer.from(typeof page === "string" ? deflateSync(Buffer.from(draw(page), "latin1")) : page);
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Resources << /Font << /F 3 0 R >> >> /Contents ${5 + 2 * i} 0 R >>`,
        `<< /Length ${stream.length} /Filter /FlateDecode >>\nstream\n${stream.toString("latin1")}\nendstream`,
      ];
    }),
  ];
  let body = "%PDF-1.4\n";
  const offsets = each(objects, (object, i) => {
    const offset = body.length;
    body += `${i + 1} 0 obj\n${object}\nendobj\n`;
    return `${String(offset).padStart(10, "0")} 00000 n \n`;
  });
  const key = `<${"ab".repeat(32)}>`;
  const lock = encrypted
    ? `/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O ${key} /U ${key} >> /ID [${key} ${key}]`
    : "";
  const size = objects.length + 1;
  return Buffer.from(
    `${body}xref\n0 ${size}\n0000000000 65535 f \n${offsets}trailer\n<< /Size ${size} /Root 1 0 R ${lock} >>\nstartxref\n${body.length}\n%%EOF\n`,
    "latin1",
  );
}

/** A string is a paragraph. In a table, "^" continues the cell above. */
type Block =
  string | { heading: string; level?: number } | { list: string[]; ordered?: boolean } | { table: string[][] };

export function docx(blocks: Block[], { parts = {} as Files } = {}) {
  const W = `xmlns:w="${SCHEMAS}/wordprocessingml/2006/main"`;
  const paragraph = (words: string, properties = "") =>
    `<w:p><w:pPr>${properties}</w:pPr><w:r><w:t xml:space="preserve">${text(words)}</w:t></w:r></w:p>`;
  const cell = (words: string) =>
    `<w:tc>${words === "^" ? "<w:tcPr><w:vMerge/></w:tcPr><w:p/>" : paragraph(words)}</w:tc>`;
  const body = each(blocks, (block) => {
    if (typeof block === "string") return paragraph(block);
    if ("heading" in block) return paragraph(block.heading, `<w:pStyle w:val="Heading${block.level ?? 1}"/>`);
    if ("table" in block) return `<w:tbl>${each(block.table, (row) => `<w:tr>${each(row, cell)}</w:tr>`)}</w:tbl>`;
    const numbering = `<w:numPr><w:ilvl w:val="0"/><w:numId w:val="${block.ordered ? 2 : 1}"/></w:numPr>`;
    return each(block.list, (item) => paragraph(item, numbering));
  });
  const lists = each(
    ["bullet", "decimal"],
    (format, i) =>
      `<w:abstractNum w:abstractNumId="${i}"><w:lvl w:ilvl="0"><w:numFmt w:val="${format}"/></w:lvl></w:abstractNum><w:num w:numId="${i + 1}"><w:abstractNumId w:val="${i}"/></w:num>`,
  );
  return office(
    "word/document.xml",
    { "word/document.xml": "wordprocessingml.document.main" },
    {
      "word/document.xml": `<w:document ${W}><w:body>${body}</w:body></w:document>`,
      "word/numbering.xml": `<w:numbering ${W}>${lists}</w:numbering>`,
      ...parts,
    },
  );
}

export interface SlideSpec {
  title?: string;
  lines?: string[];
  table?: string[][];
  notes?: string;
  picture?: Uint8Array;
  hidden?: boolean;
}

/** The parts are numbered backwards, as in a deck whose slides were moved. */
export function pptx(slides: SlideSpec[], { parts = {} as Files } = {}) {
  const NS = `xmlns:p="${SCHEMAS}/presentationml/2006/main" ${A} ${R}`;
  const paragraph = (words: string) => `<a:p><a:r><a:t>${text(words)}</a:t></a:r></a:p>`;
  const shape = (role: string, lines: string[]) =>
    `<p:sp><p:nvSpPr><p:nvPr><p:ph type="${role}"/></p:nvPr></p:nvSpPr><p:txBody>${each(lines, paragraph)}</p:txBody></p:sp>`;
  const row = (cells: string[]) =>
    `<a:tr>${each(cells, (cell) => `<a:tc><a:txBody>${paragraph(cell)}</a:txBody></a:tc>`)}</a:tr>`;
  const files: Files = {};
  slides.forEach(({ title = "", lines = [], table, notes = "", picture, hidden }, i) => {
    const n = slides.length - i;
    const frame = table
      ? `<p:graphicFrame><a:graphic><a:tbl>${each(table, row)}</a:tbl></a:graphic></p:graphicFrame>`
      : "";
    const image = picture ? '<p:pic><p:blipFill><a:blip r:embed="r1"/></p:blipFill></p:pic>' : "";
    files[`ppt/slides/slide${n}.xml`] =
      `<p:sld ${NS} show="${hidden ? 0 : 1}"><p:cSld><p:spTree>${shape("title", [title])}${shape("body", lines)}${frame}${image}</p:spTree></p:cSld></p:sld>`;
    files[`ppt/slides/_rels/slide${n}.xml.rels`] = links(
      ["notesSlide", `../notesSlides/notes${n}.xml`],
      ["image", `../media/image${n}.png`],
    );
    files[`ppt/notesSlides/notes${n}.xml`] =
      `<p:notes ${NS}>${shape("body", [notes])}${shape("sldNum", [String(n)])}</p:notes>`;
    if (picture) files[`ppt/media/image${n}.png`] = picture;
  });
  return office(
    "ppt/presentation.xml",
    { "ppt/presentation.xml": "presentationml.presentation.main" },
    {
      "ppt/presentation.xml": `<p:presentation ${NS}><p:sldIdLst>${each(slides, (_, i) => `<p:sldId id="${256 + i}" r:id="r${i}"/>`)}</p:sldIdLst></p:presentation>`,
      "ppt/_rels/presentation.xml.rels": links(
        ...slides.map((_, i) => ["slide", `slides/slide${slides.length - i}.xml`]),
      ),
      ...files,
      ...parts,
    },
  );
}
