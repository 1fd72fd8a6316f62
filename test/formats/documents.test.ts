import { join } from "node:path";
import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { setLimits } from "../../src/config/limits.ts";
import { SPARK_4_DEFAULTS as settings } from "../../src/config/settings.ts";
import { Options } from "../../src/documents/options.ts";
import { csvFormat } from "../../src/formats/csv/format.ts";
import { jsonFormat } from "../../src/formats/json/format.ts";
import { rowsOfBatch } from "../../src/formats/row-batches.ts";
import { xmlFormat } from "../../src/formats/xml/format.ts";
import { field, LONG, STRING } from "../../src/types/data-type.ts";
import { folderWith } from "../support/cli.ts";

const PIECE_BYTES = 1 << 18;
const FIELDS = [field("a", LONG), field("b", STRING), field("_corrupt_record", STRING)];

afterEach(() => setLimits({}));

const contextOf = (options) => ({ options: new Options(Object.entries(options)), settings });
const fileOf = (text) => ({ path: join(folderWith({ file: text }), "file"), size: Buffer.byteLength(text) });

async function rowsOf(format, text, options, signal?) {
  const scan = { ...contextOf(options), fields: FIELDS, wanted: [0, 1, 2], filters: [], signal };
  const rows = [];
  for await (const batch of format.read(fileOf(text), scan))
    for (const row of rowsOfBatch(batch, FIELDS)) rows.push(row);
  return rows;
}

const fieldsOf = async (format, text, options) => (await format.inferSchema([fileOf(text)], contextOf(options))).fields;

/** Blanks that make a piece of the file end `cut` bytes into what follows them. */
const padding = (cut) => " ".repeat(PIECE_BYTES - cut);

const jsonItem = fc.oneof(
  {
    weight: 12,
    arbitrary: fc.constantFrom(
      '{"a":1}',
      '{\n"a" : 2,\r\n"b":"é]\\"}"}',
      "{'b':'\"{'}",
      '{"b":[1,{"c":2.5}]}',
      '{"a":3 /* } */}',
      '{"A":4}',
      "{}",
    ),
  },
  fc.constantFrom('{"a":"x"}', "null", "5", "5x", '"s"', '[{"a":1}]', '{"a":}', '{"a":1]', '{"a":1} {}', "", "/"),
);
const jsonDocument = fc.oneof(
  jsonItem,
  fc
    .tuple(
      fc.array(jsonItem, { maxLength: 5 }),
      fc.constantFrom(",", " ,\n", ", // ]\n"),
      fc.constantFrom("]", "]", "]", "\n] x", "", "}"),
    )
    .map(([items, comma, end]) => `[${items.join(comma)}${end}`),
);

test("a JSON document that is read item by item gives what it gives when parsed whole", async () => {
  const modes = fc.constantFrom("PERMISSIVE", "DROPMALFORMED");
  const property = fc.asyncProperty(jsonDocument, fc.nat(60), modes, async (document, cut, mode) => {
    const text = padding(cut) + document;
    const options = { mode, multiLine: "true", allowComments: "true", encoding: "utf-8" };
    expect(await rowsOf(jsonFormat, text, options)).toEqual(jsonFormat.texts.rows([text], FIELDS, contextOf(options)));
    expect(await fieldsOf(jsonFormat, text, options)).toEqual(jsonFormat.texts.inferSchema([text], contextOf(options)));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

const xmlPart = fc.constantFrom(
  "<p><a>1</a><b>é &lt;&#x41;</b></p>",
  "<p id='1' k=\"&amp;>\"><b><![CDATA[</p>]]>\r\n.</b></p >",
  "<g><p><a>2</a></p></g>",
  "<p/>",
  "<!-- <p> -->",
  "<?note <p> ?>",
  "text",
  "<p><a>3</a><b>x & y</b></p>",
  "<p><a>x</a></p>",
  "<p><a>4</b></p>",
);

test("an XML file gives the same wherever its pieces end", async () => {
  const documents = fc
    .tuple(fc.array(xmlPart, { maxLength: 4 }), fc.constantFrom("</r>", "</r>", "<p><a>", "</r><r/>"))
    .map(([parts, end]) => `<!DOCTYPE r [<!ELEMENT r ANY>]><r>${parts.join("")}${end}`);
  const options = { rowTag: "p" };
  const reading = async (text) => ({
    rows: (await rowsOf(xmlFormat, text, options)).map(([a, b, corrupt]) => [a, b, corrupt === text]),
    fields: await fieldsOf(xmlFormat, text, options),
  });
  const property = fc.asyncProperty(documents, fc.nat(1000), async (document, cut) => {
    expect(await reading(padding(cut % document.length) + document)).toEqual(await reading(document));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

const LONG_ITEM = `{"a":1,"other":"${"x".repeat(1000)}"}`;
const longArray = (end) => `[${`${LONG_ITEM},`.repeat(18_000)}${end}`;

test.each([{ multiLine: "true" }, {}, { detect: "true", mode: "FAILFAST" }])(
  "an array may be larger than a record, with %o",
  async (options) => {
    setLimits({ maxRecordBytes: 1 << 20 });
    const text = longArray('{"a":2,"b":"last"}]');
    const rows = await rowsOf(jsonFormat, text, options);
    expect([rows.length, rows.at(-1)]).toEqual([18_001, [2n, "last", null]]);
    expect((await fieldsOf(jsonFormat, text, options)).map(({ name }) => name)).toEqual(["a", "b", "other"]);
  },
);

test("a fault at the end of a long array takes all of its rows", async () => {
  const text = longArray('{"a":"x"}]');
  expect(await rowsOf(jsonFormat, text, { multiLine: "true", mode: "DROPMALFORMED" })).toEqual([]);
  expect((await rowsOf(jsonFormat, longArray("{"), { multiLine: "true" })).map(([a]) => a)).toEqual([null]);
});

test("checking a long array gives way to an interrupt", async () => {
  const controller = new AbortController();
  setImmediate(() => controller.abort());
  await expect(rowsOf(jsonFormat, longArray("{}]"), { multiLine: "true" }, controller.signal)).rejects.toThrow("abort");
});

test.each([
  ["JSON", jsonFormat, (text) => `[{"b":"${text}"}]`, { multiLine: "true" }],
  ["JSON lines", jsonFormat, (text) => `{"b":"${text}"}`, {}],
  ["XML", xmlFormat, (text) => `<r><p><b>${text}</b></p></r>`, { rowTag: "p" }],
  ["CSV", csvFormat, (text) => `1,"${text.replaceAll("xx", "x\n")}"`, { multiLine: "true" }],
])("a record of %s past the limit is refused by name", async (_, format, wrap, options) => {
  const text = wrap("x".repeat(4 << 20));
  expect(await rowsOf(format, text, options)).toHaveLength(1);
  setLimits({ maxRecordBytes: 1 << 20 });
  await expect(rowsOf(format, text, options)).rejects.toThrow("--max-record-bytes");
});

test("another program's JSON record that lacks a column with a default is refused, and one with null is not", async () => {
  const fields = [{ ...field("a", LONG), metadata: '{"EXISTS_DEFAULT":"7"}' }];
  const scan = { ...contextOf({}), fields, wanted: [0], filters: [], source: { isManaged: false } };
  const firstBatch = async (text) => (await jsonFormat.read(fileOf(text), scan)[Symbol.asyncIterator]().next()).value;
  expect(rowsOfBatch(await firstBatch('{"a":null}'), fields)).toEqual([[null]]);
  await expect(firstBatch('{"b":1}')).rejects.toThrow("the default of `a`");
});
