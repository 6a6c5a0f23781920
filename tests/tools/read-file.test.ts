import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { CFB, utils, write } from "@e965/xlsx";
import { scriptedProvider } from "agon-arena";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { docx, PNG, pdf, pptx, xlsx, zip } from "../support/documents.js";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";
import { toolContext, toolNamed } from "../support/tools.js";

function attach(files: Record<string, string | Uint8Array>, options = {}) {
  const root = folder(files);
  const { context, images, end } = toolContext(...Object.keys(files).map((name) => join(root, name)));
  const tool = toolNamed("read_file", options);
  return { root, images, end, call: async (args = {}) => (await (await tool).execute(args, context)) as string };
}

const read = (name: string, content: string | Uint8Array, args = {}) => attach({ [name]: content }).call(args);

async function refusal(name: string, content: string | Uint8Array, limits = {}) {
  const { call, root } = attach({ [name]: content }, { files: limits });
  const error = await call().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "invalid_file", message: expect.stringContaining(name) });
  expect(error.message).not.toContain(root);
  return error.message;
}

/** A zip whose first member's entry in the directory is changed. */
function tampered(archive: Buffer, change: (entry: Buffer) => void) {
  change(archive.subarray(archive.indexOf("504b0102", 0, "hex")));
  return archive;
}

function compound(stream: string) {
  const container = CFB.utils.cfb_new();
  CFB.utils.cfb_add(container, `/${stream}`, Buffer.alloc(64, 1));
  return Buffer.from(CFB.write(container, { type: "buffer" }));
}

const WAV = Buffer.from("RIFF\0\0\0\0WAVEfmt ");

describe("text", () => {
  test("any text reads back the same in any Unicode encoding and with any line ending", async () => {
    const lines = fc.array(fc.stringMatching(/^[a-z][a-zA-Z0-9 é漢(){}"\\]{3,30}$/), { minLength: 1 });
    const encoding = fc.constantFrom("utf8", "utf-16le", "utf-16be", "utf-32le");
    const property = fc.asyncProperty(lines, encoding, fc.constantFrom("\n", "\r\n"), async (text, name, end) => {
      expect(await read("a.py", iconv.encode(text.join(end), name, { addBOM: true }))).toBe(text.join("\n"));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("a table reads like a clean one, and a guessed code page is owned up to", async () => {
    const saved = iconv.encode('name;town\r\n;\r\nZoë;"Málaga, ES"\r\n', "windows-1252");
    expect(await read("t.CSV", saved, { encoding: "windows-1252" })).toBe('name,town\nZoë,"Málaga, ES"');
    expect(await read("t.csv", saved)).toMatch(/^name,town\nZoë,"Málaga, ES"\n\n.*code page was guessed/);
    expect(await read("export.xls", "a\tb\n1\t2\n")).toBe("a,b\n1,2");
  });

  test.each([
    ["windows-1252", "Größe, ação"],
    ["windows-1251", "Паром уходит из гавани в шесть часов утра"],
    ["shift_jis", "船は朝六時に港を出ます"],
  ])("a few words of %s among much ASCII are recognised", async (encoding, words) => {
    const text = `${"The ferry leaves at six.\n".repeat(20)}${words}`;
    expect(await read("a.txt", iconv.encode(text, encoding))).toContain(text);
  });

  test("a stray byte does not spoil the rest of a UTF-8 file", async () => {
    const bytes = Buffer.concat([Buffer.from("Zoë à Málaga, déjà "), Buffer.from([0x92])]);
    expect(await read("a.txt", bytes)).toContain("Zoë à Málaga, déjà \uFFFD");
  });

  test("prose under a Word document's name is read, and said to be text", async () => {
    expect(await read("memo.docx", "Sail at six.")).toMatch(/^Sail at six\.\n\n.*plain text, not a Word document/);
  });

  test("JSON, YAML and XML come as they were written", async () => {
    const files = {
      "a.jsonld": '{"@id": 12345678901234567890, "b": "[[[\\"[[["}',
      "lines.json": '{"a":1}\n{"a":2}\n',
      "a.yml": "# why\nbase: &b {x: 1}\nuse: *b\n---\nother: !Ref x\n",
      "a.xml": '<!DOCTYPE a [<!ENTITY e "x">]><a b="1>0">&e;<c/></a>',
    };
    const { call } = attach(files, { files: { max_nesting: 3 } });
    expect(await Promise.all(Object.keys(files).map((name) => call({ name })))).toEqual(Object.values(files));
  });

  test("XML is decoded as it declares", async () => {
    const xml = '<?xml version="1.0" encoding="koi8-r"?><a>да</a>';
    expect(await read("a.xml", iconv.encode(xml, "koi8-r"))).toBe(xml);
  });

  test("invalid JSON is refused, and can still be seen raw", async () => {
    expect(await refusal("a.json", '{"a": 1,')).toMatch(/not valid JSON.*raw option/);
    expect(await read("a.json", '{"a": 1,', { raw: true })).toBe('{"a": 1,');
  });
});

describe("spreadsheets", () => {
  test("every sheet is read, with dates, merged cells and numbers in full", async () => {
    const row = [
      { value: 45351, format: "d-mmm" },
      { value: 45351.75, format: "m/d/yy h:mm" },
      { value: 1.5, format: "[h]:mm" },
      { value: 0.125, format: "0%" },
      { value: 501, format: "00000" },
      { value: 1234.567, format: '"€"#,##0' },
      0.1 + 0.2,
      true,
      { formula: "G2*2" },
    ];
    const text = await read(
      "book",
      xlsx([
        { name: "R&D", rows: [["Zoë | title"], row], merges: ["A1:C1"] },
        { name: "Secret", hidden: true, cells: { C7: "x" } },
      ]),
    );
    expect(text).toContain('## Sheet "R&D"\n\n| row | A | B |');
    expect(text).toContain("| 1 | Zoë \\| title |");
    expect(text).toContain(
      "| 2 | 2024-02-29 | 2024-02-29 18:00:00 | 36:00:00 | 12.5% | 00501 | 1234.567 | 0.3 | TRUE | =G2*2 |",
    );
    expect(text).toContain('Merged cells: A1:C1\n\nNumber formats:\n- "€"#,##0: F2');
    expect(text).toContain('## Sheet "Secret" (hidden)\n\n| row | C |\n|---|---|\n| 7 | x |');
  });

  test("fills are given by address, also for empty cells and for theme and indexed colours", async () => {
    const block = Array.from({ length: 300 }, (_, i) => [`${"XYZ"[i % 3]}${10 + Math.floor(i / 3)}`, "FFA500"]);
    const fills = {
      A1: "FF0000",
      C3: "FF0000",
      B1: { theme: 4 },
      B2: { theme: 0, tint: -0.5 },
      B3: { indexed: 13 },
      5: "0000FF",
      E: "0000FF",
      ...Object.fromEntries(block),
    };
    const text = await read("map.xlsx", xlsx([{ rows: [["start"]], fills }]));
    expect(text.split("Fill colours:\n")[1].split("\n")).toEqual([
      "- #FF0000 red, 2 cells: A1, C3",
      "- #008000 green, 1 cell: B1",
      "- #808080 grey, 1 cell: B2",
      "- #FFFF00 yellow, 1 cell: B3",
      "- #FFA500 orange, 300 cells: X10:Z109",
      "- #0000FF blue, as the default of whole rows or columns: E:E, 5:5",
    ]);
  });

  test("dates of the 1904 system, and xls files, are read", async () => {
    const old = xlsx([{ rows: [[{ value: 1, format: "yyyy-mm-dd" }]] }], { date1904: true });
    const sheet = utils.aoa_to_sheet([["Zoë", { t: "n", v: 45351, z: "m/d/yy" }]]);
    const xls = write(utils.book_new(sheet, "Old"), { type: "buffer", bookType: "xls" });
    const text = await read("both.zip", zip({ "mac.xlsx": old, "old.xls": xls }));
    expect(text).toContain("| 1 | 1904-01-02 |");
    expect(text).toContain("| 1 | Zoë | 2024-02-29 |");
  });

  test("a sheet costs what it holds, not what it declares", async () => {
    const all = "A1:XFD1048576";
    const after = `<hyperlinks><hyperlink ref="${all}" location="B2"/></hyperlinks>`;
    const book = xlsx([{ cells: { A1: "first", XFD1048576: "last" }, dimension: all, merges: [all], after }]);
    expect(await read("far.xlsx", book)).toContain("| 1 | first |  |\n| 1048576 |  | last |");
  });
});

describe("documents", () => {
  test("a PDF is read by page, with its columns, and a page with no text says so", async () => {
    const text = await read("scan.dat", pdf(["Tides (café)\nPort\tHeight\nLeith\t5.2", ""]));
    expect(text).toMatch(
      /^## Page 1 of 2\n\nTides \(café\)\nPort\tHeight\nLeith\t5.2\n\n## Page 2 of 2\n\n.*no text layer/,
    );
  });

  test("a docx keeps its headings, lists and tables", async () => {
    const file = docx([
      { heading: "Plan", level: 2 },
      "1 < 2 & a_b * c",
      { list: ["rope", "tar"] },
      { list: ["row", "rest"], ordered: true },
      {
        table: [
          ["Boat", "Crew"],
          ["Gull", "Ann"],
          ["^", "Bo"],
        ],
      },
    ]);
    expect((await read("plan.docx", file)).split("\n\n")).toEqual([
      "## Plan",
      "1 < 2 & a_b * c",
      "- rope\n- tar",
      "1. row\n2. rest",
      "| Boat | Crew |\n|---|---|\n| Gull | Ann |\n| Gull | Bo |",
    ]);
  });

  test("a pptx is read in the order in which it is shown, with tables, notes and pictures", async () => {
    const slides = [
      { title: "First", lines: ["007", "b & c"], notes: "Smile" },
      {
        table: [
          ["x", "y"],
          ["1", "2"],
        ],
        picture: PNG,
        hidden: true,
      },
    ];
    const { call, images } = attach({ "deck.pptx": pptx(slides) });
    expect((await call()).split("\n\n")).toEqual([
      "## Slide 1 of 2",
      "### First",
      "007\nb & c",
      "Notes: Smile",
      "## Slide 2 of 2 (hidden)",
      "| x | y |\n|---|---|\n| 1 | 2 |",
      "[Image 1: image1.png]",
    ]);
    expect(images).toHaveLength(1);
  });

  test("an image is shown as what it is, whatever it is called", async () => {
    const { call, images } = attach({ "photo.jpg": PNG });
    expect(await call()).toBe("[Image 1: photo.jpg]");
    expect(images).toEqual([{ mediaType: "image/png", data: PNG.toString("base64") }]);
  });

  test("audio is transcribed, also from inside an archive", async () => {
    const transcribe = async ({ audio }) => ({ text: `${audio.name} has ${audio.bytes.length} bytes`, usage: null });
    const providers = [{ ...scriptedProvider([]), transcribe }];
    const agon = await configured({ transcription: "scripted/ears" }, { providers });
    const root = folder({ memo: WAV, "a.zip": zip({ "d/call.wav": WAV }) });
    const call = async ({ name }) => (await agon.readFile(join(root, name))).text;
    expect(await call({ name: "memo" })).toBe("Transcript of memo:\nmemo.wav has 16 bytes");
    expect(await call({ name: "a.zip" })).toContain("Transcript of a.zip/d/call.wav:\ncall.wav has 16 bytes");
  });
});

describe("archives", () => {
  const archive = zip({
    "docs/é.txt": "hello",
    "bad.pdf": "%PDF-1.4",
    "in.zip": zip({ "t.csv": "a;b" }),
    "p.png": PNG,
  });

  test("members are listed and read, and one that is damaged or past a limit says so", async () => {
    const { call, images } = attach({ "a.zip": archive }, { files: { max_images: 0 } });
    const text = await call();
    expect(text).toContain("a.zip is a zip archive of 4 files.\n- docs/é.txt (5 bytes)");
    expect(text).toContain("===== a.zip/docs/é.txt =====\nhello");
    expect(text).toContain("Not read: a.zip/bad.pdf is a damaged PDF");
    expect(text).toContain("===== a.zip/in.zip/t.csv =====\na,b");
    expect(text).toContain("[Image not shown, past the limit of 0: a.zip/p.png]");
    expect(images).toEqual([]);
  });

  test("one member is read on request", async () => {
    expect(await read("a.zip", archive, { member: "in.zip/T.csv" })).toBe("a,b");
    await expect(read("a.zip", archive, { member: "x" })).rejects.toThrow("Use one of: docs/é.txt, bad.pdf");
  });

  test("a damaged archive never gives wrong content", async () => {
    const content = "The tide turns at noon. ".repeat(9);
    const good = zip({ "a.txt": content });
    const changes = fc.sample(
      fc.tuple(fc.integer({ min: 4, max: good.length - 1 }), fc.integer({ min: 1, max: 255 })),
      { seed: 1, numRuns: 300 },
    );
    const copies = changes.map(([at, bits], i) => [`${i}.zip`, good.map((byte, j) => (j === at ? byte ^ bits : byte))]);
    const limits = { max_unpacked_mb: 1e6, max_archive_members: 1e7 };
    const text = await attach({ "all.zip": zip(Object.fromEntries(copies)) }, { files: limits }).call();
    const bodies = text.split(/^===== .* =====\n/m).map((body) => body.trim());
    const others = bodies.filter((body) => body !== content.trim() && !/^(Not read: )?all\.zip/.test(body));
    expect(others).toEqual([]);
    expect(bodies.filter((body) => body.startsWith("Not read")).length).toBeGreaterThan(50);
  });
});

describe("a file that cannot be read gets an error that names the cause", () => {
  const zeros = Buffer.alloc(3 * 2 ** 20);
  const small = { max_unpacked_mb: 2 };
  const aliases = Array.from({ length: 9 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`);
  const diagonal = Object.fromEntries(Array.from({ length: 1500 }, (_, i) => [utils.encode_cell({ r: i, c: i }), 1]));
  const nested = (depth: number) => (depth ? zip({ "z.zip": nested(depth - 1) }) : "x");
  const cases: [string, () => string | Uint8Array, RegExp, object?][] = [
    ["big.txt", () => "x".repeat(2 ** 20 + 1), /limit of 1 MB.*files\.max_file_mb/, { max_file_mb: 1 }],
    ["bomb.zip", () => zip({ zeros }), /unpacks to more than the limit of 2 MB.*alone: zeros/, small],
    ["bomb.xlsx", () => xlsx([{}], { parts: { "xl/x.xml": zeros } }), /files\.max_unpacked_mb/, small],
    ["liar.zip", () => tampered(zip({ zeros }), (entry) => entry.writeUInt32LE(9, 24)), /more than it declares/],
    ["many.zip", () => zip({ a: "", b: "", c: "" }), /limit of 2 members/, { max_archive_members: 2 }],
    ["deep.zip", () => nested(3), /deeper than the limit of 2 archives/],
    ["deep.json", () => "[".repeat(20_000), /deeper than the limit of 200 levels/],
    ["deep.xml", () => "<a>".repeat(100_000), /deeper than the limit of 200 levels/],
    ["deep.yaml", () => "[".repeat(5000) + "]".repeat(5000), /deeper than the limit of 200 levels/],
    ["deep.docx", () => docx([], { parts: { "word/document.xml": "<a>".repeat(999) } }), /files\.max_nesting/],
    ["laughs.yaml", () => ["a0: &a0 x", ...aliases].join("\n"), /alias bomb/],
    ["wide.xlsx", () => xlsx([{ cells: diagonal }]), /limit of 2000000 cells/],
    [
      "bomb.pdf",
      () => pdf([deflateSync(Buffer.alloc(2 ** 27, 32), { level: 1 })]),
      /limit of 128 MB/,
      { max_memory_mb: 128 },
    ],
    ["slow.pdf", () => pdf(["a"]), /longer than the limit of 1 ms.*files\.timeout_ms/, { timeout_ms: 1 }],
    ["locked.pdf", () => pdf(["a"], { encrypted: true }), /is encrypted/],
    ["locked.zip", () => tampered(zip({ a: "x" }), (entry) => entry.writeUInt16LE(1, 8)), /is encrypted/],
    ["locked.xlsx", () => compound("EncryptedPackage"), /is encrypted/],
    ["cut.xlsx", () => xlsx([{}]).subarray(0, 500), /damaged zip file: its end is missing/],
    [
      "torn.xlsx",
      () => xlsx([{}], { parts: { "xl/worksheets/sheet1.xml": "<worksheet><sheetData><row>" } }),
      /cut short/,
    ],
    ["cut.png", () => PNG.subarray(0, 40), /damaged image/],
    ["page.pdf", () => "<html>Not found</html>", /text under the name of a \.pdf/],
    ["empty.docx", () => "", /an empty \.docx/],
    ["old.doc", () => compound("WordDocument"), /old Word.*Save it as docx/],
    ["a.gz", () => Buffer.from("1f8b0800000000000003", "hex"), /gzip archive.*Unpack it/],
    ["blob", () => Buffer.from([1, 2, 3, 4, 5, 6]), /binary data of an unknown type/],
    ["memo.wav", () => WAV, /`transcription` must be set in agon\.yaml/],
  ];
  test.each(cases)("%s", async (name, build, message, limits) => {
    expect(await refusal(name, build(), limits)).toMatch(message);
  });
});

describe("attachments", () => {
  test("only attachments are read, by name", async () => {
    const outside = join(folder({ "secret.txt": "s" }), "secret.txt");
    const { call } = attach({ "a.txt": "one", "B.txt": "two" });
    expect(await call({ name: "b.TXT" })).toBe("two");
    for (const name of [undefined, outside]) await expect(call({ name })).rejects.toThrow("one of: a.txt, B.txt.");
    await expect(attach({}).call()).rejects.toThrow("no attachment");
  });

  test("the system's errors do not give away a path", async () => {
    const root = folder({ file: "" });
    const { context } = toolContext(join(root, "file", "a.txt"));
    await expect((await toolNamed("read_file")).execute({}, context)).rejects.toThrow(
      /^Cannot read a\.txt: ENOTDIR[^/]*$/,
    );
  });

  test("reading stops when the attempt ends", async () => {
    const { call, end } = attach({ "a.pdf": pdf(["a"]) });
    const reading = expect(call()).rejects.toMatchObject({ code: "cancelled" });
    await end();
    await reading;
  });
});

test("agon read prints what the tool gets", async () => {
  const cwd = folder({ "a.zip": zip({ "t.tsv": "a\tb\n" }), "p.png": PNG });
  const [text, json, missing] = await Promise.all([
    cli(cwd, "read", "a.zip", "--member", "t.tsv"),
    cli(cwd, "read", "p.png", "--json"),
    cli(cwd, "read", "none.txt"),
  ]);
  expect(text).toMatchObject({ status: 0, stdout: "a,b\n" });
  expect(json.json()).toEqual({
    text: "[Image 1: p.png]",
    images: [{ media_type: "image/png", data: PNG.toString("base64") }],
  });
  expect(missing).toMatchObject({ status: 2, stderr: expect.stringContaining("no such file") });
});
