import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { viewOf } from "../../src/columns/byte-ranges.ts";
import type { Batch } from "../../src/columns/vector.ts";
import { SPARK_4_DEFAULTS as settings } from "../../src/config/settings.ts";
import { CsvSplitter } from "../../src/documents/csv/split.ts";
import { Options } from "../../src/documents/options.ts";
import { PiezoError } from "../../src/errors/error.ts";
import { givenLayout } from "../../src/formats/csv/layout.ts";
import { CsvScanner } from "../../src/formats/csv/scanner.ts";
import { unpackBits } from "../../src/formats/parquet/runs.ts";
import { parseTexts } from "../../src/formats/parse-texts.ts";
import { rowsOfBatch } from "../../src/formats/row-batches.ts";
import type { FileSource } from "../../src/plan/file-source.ts";
import { openFiles } from "../../src/tables/files/open.ts";
import { listSplits, readSplit } from "../../src/tables/files/read.ts";
import {
  BOOLEAN,
  DATE,
  DOUBLE,
  decimalType,
  type Field,
  field,
  INT,
  LONG,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../src/types/data-type.ts";
import { folderWith } from "../support/cli.ts";
import { timestampTexts } from "../support/moments.ts";
import { newSession, save } from "../support/session.ts";

const { signal } = new AbortController();
const SEEDED = { seed: 1, numRuns: 300 };

const open = (format: string, path: string, options: Record<string, string> = {}, schema?: Field[]) =>
  openFiles({ format, paths: [path], options: new Map(Object.entries(options)), schema }, { settings });

async function rowsIn(batches: AsyncIterable<Batch> | Iterable<Batch>, fields: readonly Field[]) {
  const rows = [];
  for await (const batch of batches) rows.push(...rowsOfBatch(batch, fields));
  return rows;
}

async function allRows(source: FileSource) {
  const scan = { source, positions: [...source.fields.keys()], filters: [] };
  const rows = [];
  for (const split of await listSplits(scan, signal))
    rows.push(await rowsIn(readSplit(scan, split, signal), source.fields));
  return rows.flat();
}

async function parquetOf(sql: string, compression: string): Promise<string> {
  const path = join(folderWith(), "out");
  await save(newSession(), sql, path, { options: new Map([["compression", compression]]) });
  return join(path, readdirSync(path).find((name) => name.endsWith(".parquet")) as string);
}

test("the CSV scanner finds the splitter's cells, wherever the chunks end", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'aé,,""\\ \n', '",', ',"', '\\"'), maxLength: 30, size: "max" });
  const options = fc.record({
    escape: fc.constantFrom('"', "\\"),
    ignoreLeadingWhiteSpace: fc.constantFrom("true", "false"),
    ignoreTrailingWhiteSpace: fc.constantFrom("true", "false"),
  });
  const property = fc.asyncProperty(text, options, fc.boolean(), async (body, chosen, isWhole) => {
    const layout = await givenLayout({
      options: new Options([...Object.entries(chosen), ["multiLine", "true"]]),
      settings,
    });
    const splitter = new CsvSplitter(layout.dialect, "\n");
    const expected = [];
    for (let at = 0; at < body.length; at = body[at] === "\n" ? at + 1 : splitter.end + 1) {
      if (body[at] !== "\n") expected.push([body.slice(0, at).split("\n").length, ...splitter.split(body, at)]);
    }
    const found = [];
    const chunks = (isWhole ? [body] : body.split("\n")).map((line) => Buffer.from(`${line}\n`));
    for await (const table of new CsvScanner(layout).tables(chunks)) {
      for (let record = 0; record < table.length; record++) found.push([table.lines[record], ...table.cells(record)]);
    }
    expect(found).toEqual(expected);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test.each([
  {},
  { timeZone: "America/New_York" },
  { dateFormat: "dd/MM/yyyy", timestampFormat: "yyyy-MM-dd HH:mm:ss", timestampNTZFormat: "yyyy-MM-dd" },
])("with the options %j, cells read from bytes equal those read from strings", async (given) => {
  const digits = fc.string({ unit: fc.constantFrom(..."0012345999.-"), minLength: 1, maxLength: 18, size: "max" });
  const dates = fc.stringMatching(/^([012]\d{3}-[01]\d-[0-3]\d|[0-3]\d\/[01]\d\/[012]\d{3})$/);
  const words = fc.constantFrom("true", "false", "TRUE", "truee", "fals");
  const lines = fc
    .sample(fc.oneof(digits, digits, dates, timestampTexts, words), { seed: 1, numRuns: 5000 })
    .map((cell) => Array(9).fill(cell).join());
  const types = [INT, LONG, DOUBLE, decimalType(18, 4), decimalType(5, 1), DATE, TIMESTAMP, TIMESTAMP_NTZ, BOOLEAN];
  const schema = types.map((type, i) => field(`c${i}`, type));
  const fromFile = await allRows(await open("csv", folderWith({ "a.csv": lines.join("\n") }), given, schema));
  const options = new Map(Object.entries(given));
  const { batches } = await parseTexts({ format: "csv", schema, options }, lines, settings);
  expect(fromFile).toEqual(await rowsIn(batches, schema));
});

test.each(["\n", "\r\n", "\r"])("a file with %j cut at any byte gives each row once", async (lineBreak) => {
  const content = ["\ufeffid,item", "1,é", "", "22,b", "333,c"].join(lineBreak);
  const source = await open("csv", folderWith({ "a.csv": content }), { header: "true" });
  const { size } = source.files[0];
  const block = { file: 0, start: 0, length: size, partition: 0 };
  for (let cut = 1; cut < size; cut++) {
    const ranges = [
      { start: 0, end: cut },
      { start: cut, end: size },
    ];
    const parts = ranges.map((range) =>
      rowsIn(readSplit({ source, positions: [0], filters: [] }, { block, range, bytes: 0, partition: 0 }, signal), [
        source.fields[0],
      ]),
    );
    expect((await Promise.all(parts)).flat(2)).toEqual(["1", "22", "333"]);
  }
});

test.each([
  ["csv", "1,a\n2,b\n"],
  ["json", '{"a": 1}\n{"a": 2}\n'],
  ["text", "one\ntwo\n"],
])("a %s file that has become shorter since it was listed is an error", async (format, content) => {
  const path = join(folderWith({ data: content }), "data");
  const source = await open(format, path);
  truncateSync(path, content.indexOf("\n") + 1);
  await expect(allRows(source)).rejects.toThrow(/data\. It has become shorter/);
});

test("row groups are skipped by their statistics", async () => {
  const source = await open("parquet", await parquetOf("SELECT id FROM range(0, 600000, 1, 1)", "none"));
  const filters = [{ position: 0, operator: ">=", values: [599_990n] }] as const;
  const [all, kept] = [
    await listSplits({ source, positions: [], filters: [] }, signal),
    await listSplits({ source, positions: [], filters }, signal),
  ];
  expect(all).toHaveLength(3);
  expect(kept).toEqual(all.slice(2));
  const rows = await rowsIn(readSplit({ source, positions: [0], filters }, kept[0], signal), source.fields);
  expect(rows.length).toBeLessThan(100_000);
  expect([rows[0], rows.at(-1)]).toEqual([[BigInt(600_000 - rows.length)], [599_999n]]);
});

test("bits are unpacked at every width", () => {
  const property = fc.property(
    fc.uint8Array({ maxLength: 90, size: "max" }),
    fc.integer({ min: 1, max: 32 }),
    (bytes, width) => {
      const count = Math.floor((8 * bytes.length) / width);
      const whole = bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
      const found = new Int32Array(count);
      unpackBits(viewOf(bytes), 0, width, found, 0, count);
      expect(found).toEqual(found.map((_, i) => Number(BigInt.asUintN(width, whole >> BigInt(i * width)))));
    },
  );
  fc.assert(property, SEEDED);
});

test.each(["none", "snappy"])(
  "a Parquet file (%s) with one byte changed gives rows or a named error",
  async (codec) => {
    const sql =
      "SELECT if(id = 1, NULL, id) a, array(string(id), NULL) b, map(id, struct(1.5)) c FROM range(0, 3, 1, 1)";
    const path = await parquetOf(sql, codec);
    const bytes = readFileSync(path);
    let refusals = 0;
    for (let at = 0; at < bytes.length; at += 5) {
      writeFileSync(path, bytes.with(at, bytes[at] ^ [1, 0x40, 0xff][at % 3]));
      await open("parquet", path)
        .then(allRows)
        .catch((error) => {
          expect(error, `byte ${at}: ${error.stack}`).toBeInstanceOf(PiezoError);
          refusals++;
        });
    }
    expect(refusals).toBeGreaterThan(bytes.length / 50);
  },
);
