import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { unpackLz4Block } from "../../src/columns/arrow/compression.ts";
import { AvroOutput } from "../../src/documents/avro/bytes.ts";
import { BatchBudget } from "../../src/documents/batch-budget.ts";
import { compressLz4 } from "../../src/formats/compression/lz4.ts";
import { encodeIntegers } from "../../src/formats/orc/encode-integers.ts";
import { IntegerReader } from "../../src/formats/orc/integer-runs.ts";
import { Stream } from "../../src/formats/orc/stream.ts";
import type { ScanFilter } from "../../src/plan/table.ts";
import { openFiles } from "../../src/tables/files/open.ts";
import { listSplits } from "../../src/tables/files/read.ts";
import { folderWith } from "../support/cli.ts";
import { answerOf, newSession, save } from "../support/session.ts";

const session = newSession();
const { settings } = session.config;
const { signal } = new AbortController();

async function fileOf(sql: string, format: string, options: Record<string, string> = {}): Promise<string> {
  const folder = join(folderWith(), "out");
  await save(session, sql, folder, { format, options: new Map(Object.entries(options)) });
  return join(folder, readdirSync(folder).find((name) => name.startsWith("part")) as string);
}

function fileWith(bytes: Uint8Array): string {
  const path = join(folderWith(), "data");
  writeFileSync(path, bytes);
  return path;
}

const stretches = fc.array(
  fc.record({
    first: fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-9n, 9n)),
    step: fc.oneof(fc.bigInt(-3n, 3n), fc.bigInt(-(2n ** 33n), 2n ** 33n)),
    length: fc.oneof(fc.nat(12), fc.nat(1100)),
  }),
);

test("runs of integers come back as they were, wherever the stream's chunks end", () => {
  const property = fc.property(stretches, fc.boolean(), fc.integer({ min: 1, max: 99 }), (all, isSigned, size) => {
    const values = BigInt64Array.from(
      all.flatMap(({ first, step, length }) => Array.from({ length }, (_, i) => first + BigInt(i) * step)),
    );
    const bytes = encodeIntegers(values, isSigned);
    const chunks = Array.from({ length: bytes.length / size + 1 }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
    const read = new IntegerReader(new Stream(chunks, new BatchBudget()), isSigned, 2).read(values.length);
    expect(read.join()).toBe(values.join());
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("an LZ4 block comes back as it was", () => {
  const pieces = fc.array(fc.tuple(fc.string({ maxLength: 300, size: "max" }), fc.nat(40)));
  const property = fc.property(pieces, (all) => {
    const bytes = Buffer.from(all.map(([text, times]) => text.repeat(times)).join(""));
    const output = Buffer.alloc(bytes.length);
    expect(unpackLz4Block(compressLz4(bytes), output, 0)).toBe(bytes.length);
    expect(output.equals(bytes)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
  expect(compressLz4(Buffer.alloc(100_000, "abc")).length).toBeLessThan(500);
});

test("stripes are read apart, and skipped by their statistics", async () => {
  const sql = `SELECT id, lpad(id, 6, '0') s, if(id = 5, double('nan'), id) d, decimal(id) m,
    date_from_unix_date(int(id)) e, timestamp_seconds(id * 86400) t, nullif(id, 9) n, md5(string(id)) filler
    FROM range(0, 61440, 1, 1)`;
  const path = await fileOf(sql, "orc", { compression: "none", "orc.stripe.row.count": "20480" });
  const source = await openFiles({ format: "orc", paths: [path], options: new Map() }, { settings, signal });
  const stripes = async (...filters: ScanFilter[]) =>
    (await listSplits({ source, positions: [], filters }, signal)).map(({ range }) => range?.start);
  expect(await stripes()).toEqual([0, 1, 2]);
  const last = [61_439n, "061439", 61_439, 61_439n, 61_439, 61_439n * 86_400_000_000n];
  for (const [position, value] of last.entries()) {
    // The first stripe's NaN is greater than any number.
    expect(await stripes({ position, operator: ">=", values: [value] })).toEqual(position === 2 ? [0, 2] : [2]);
  }
  expect(await stripes({ position: 6, operator: "isNull", values: [] })).toEqual([0]);
});

test("an Avro file gives each row once, wherever it is cut", async () => {
  const path = await fileOf("SELECT id, repeat('x', 30000) x FROM range(0, 20, 1, 1)", "avro");
  for (const size of [17, 1000, 9001]) {
    const cutting = newSession({ "spark.sql.files.maxPartitionBytes": String(size) });
    expect(await answerOf(cutting, `SELECT count(*), sum(id) FROM avro.\`${path}\``)).toBe("20\t190");
  }
});

test.each(["orc", "avro"])("an %s file that is cut short anywhere is an error that names it", async (format) => {
  const whole = readFileSync(await fileOf("SELECT 1 a, 'text' b", format));
  // An Avro header alone is a file without rows.
  const headerEnd = format === "avro" ? whole.indexOf(whole.subarray(-16)) + 16 : -1;
  const path = fileWith(whole);
  for (let length = 1; length < whole.length; length++) {
    if (length === headerEnd) continue;
    writeFileSync(path, whole.subarray(0, length));
    await expect(answerOf(session, `SELECT * FROM ${format}.\`${path}\``)).rejects.toThrow(path);
  }
});

test("a damaged zstd chunk of an ORC file fails at once, and is not passed over", async () => {
  const bytes = readFileSync(await fileOf("SELECT double(id) d FROM range(0, 100000, 1, 1)", "orc"));
  const path = fileWith(bytes.fill(255, 16, 60));
  await expect(answerOf(session, `SELECT * FROM orc.\`${path}\` LIMIT 1`)).rejects.toThrow(
    "cannot be unpacked with zstd",
  );
});

function avroFile(type: unknown, count: number, block: Uint8Array, codec = "null"): string {
  const schema = JSON.stringify({ type: "record", name: "r", fields: [{ name: "a", type }] });
  const output = new AvroOutput();
  output.raw(Buffer.from("Obj\x01\x04"));
  for (const text of ["avro.schema", schema, "avro.codec", codec]) output.sized(Buffer.from(text));
  output.raw(Buffer.alloc(1 + 16));
  output.int(count);
  output.sized(block);
  output.raw(Buffer.alloc(16));
  return fileWith(output.written);
}

/** Each record holds the one before it twice. */
const doubling = (depth: number): unknown =>
  depth === 0
    ? { type: "record", name: "r0", fields: [] }
    : {
        type: "record",
        name: `r${depth}`,
        fields: [
          { name: "a", type: doubling(depth - 1) },
          { name: "b", type: `r${depth - 1}` },
        ],
      };

const HUGE_COUNT = Buffer.from("feffffffffffff7f", "hex");

test.each([
  ["a string longer than its block", () => avroFile("string", 1, HUGE_COUNT), /cut short/],
  ["an array longer than its block", () => avroFile({ type: "array", items: "int" }, 1, HUGE_COUNT), /cut short/],
  ["an endless array of nulls", () => avroFile({ type: "array", items: "null" }, 1, HUGE_COUNT), /cut short/],
  ["more records than bytes", () => avroFile("int", 2 ** 30, Buffer.alloc(3)), /cut short/],
  ["fewer records than bytes", () => avroFile("int", 1, Buffer.alloc(3)), /more bytes than its records/],
  ["a schema that doubles forty times", () => avroFile(doubling(40), 1, Buffer.alloc(0)), /over 200000 columns/],
  [
    "a block that unpacks without bound",
    () => avroFile("int", 1, deflateRawSync(Buffer.alloc(2 ** 28 + 1), { level: 1 }), "deflate"),
    /cannot be unpacked/,
  ],
])("an Avro file with %s is refused", async (_, make, message) => {
  await expect(answerOf(session, `SELECT * FROM avro.\`${make()}\``)).rejects.toThrow(message);
});

test.each(["orc", "avro"])(
  "a quoted path finds out that a file is %s, by its name or its first bytes",
  async (format) => {
    const path = await fileOf("SELECT 1 a, 'text' b", format);
    for (const each of [path, fileWith(readFileSync(path))])
      expect(await answerOf(session, `SELECT b FROM '${each}'`)).toBe("text");
  },
);

test("text that starts with the letters ORC is still text", async () => {
  const path = fileWith(Buffer.from("ORCID,name\n7,a\n"));
  expect(await answerOf(session, `SELECT ORCID FROM '${path}'`)).toBe("7");
});

test.each([
  ["orc", { compression: "lzo" }, "writing ORC files with lzo"],
  ["orc", { "orc.encrypt": "key:a" }, "the option orc.encrypt"],
  ["avro", { compression: "xz" }, "writing Avro files with xz"],
  ["avro", { avroSchemaUrl: "a.avsc" }, "an avroSchemaUrl"],
])("%s with %j fails by name", async (format, options, feature) => {
  await expect(fileOf("SELECT 1 a", format, options)).rejects.toThrow(`Piezo does not support ${feature}`);
});
