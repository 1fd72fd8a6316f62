import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SPARK_4_DEFAULTS as settings } from "../../src/config/settings.ts";
import { Options } from "../../src/documents/options.ts";
import { jsonFormat } from "../../src/formats/json/format.ts";
import { rowsOfBatch } from "../../src/formats/row-batches.ts";
import * as types from "../../src/types/data-type.ts";
import { folderWith } from "../support/cli.ts";

const VALUES =
  `null true false 0 -0 -0.0 7 -12 1.5 1.50 1.234 1e3 1E-2 300 2147483648 12345678901234567 9223372036854775808
  0.1234567890123456789 "" "a" "é" "7" "NaN" "2024-02-29" "2023-02-29" "2024-01-02T03:04:05"`.split(/\s+/);
const ESCAPED = String.raw`"a\n" "\"" "\\" "\u00e9\/" "\ud83d\ude00" "\ud83d" "2024\u002d02-29"`.split(" ");
const ODDITIES = String.raw`01 1. - 1e nul truex 'a' "a "\x" "\u12" "a\" [1,] [1 [1}  {"a"} {"a":1,} {a:1} NaN`.split(
  " ",
);

const { member } = fc.letrec((tie) => ({
  member: fc
    .tuple(
      fc.constantFrom('"a"', '"a"', '"b"', '"é"', '"other"', '"_corrupt_record"'),
      fc.constantFrom(":", ":", " :\t"),
      tie("value"),
    )
    .map((parts) => parts.join("")),
  value: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: fc.constantFrom(...VALUES, ...ESCAPED), weight: 14 },
    { arbitrary: fc.constantFrom(...ODDITIES), weight: 1 },
    { arbitrary: fc.array(tie("value"), { maxLength: 3 }).map((items) => `[${items.join(" , ")}]`), weight: 4 },
    { arbitrary: fc.array(tie("member"), { maxLength: 2 }).map((members) => `{${members.join(",")}}`), weight: 4 },
  ),
}));
const record = fc
  .tuple(fc.array(member, { maxLength: 3 }), fc.constantFrom("}", "}", "}", " } x", ",}", ""))
  .map(([members, end]) => `{${members.join(", ")}${end}`);
const lines = fc.array(fc.oneof({ arbitrary: record, weight: 10 }, fc.constantFrom(" ", '[{"a":1},{"b":2}]', "3")), {
  minLength: 1,
});

const { BOOLEAN, BYTE, DATE, DOUBLE, FLOAT, INT, LONG, STRING, TIMESTAMP, field } = types;
const scalar = fc.constantFrom(
  BOOLEAN,
  BYTE,
  INT,
  LONG,
  FLOAT,
  DOUBLE,
  STRING,
  DATE,
  TIMESTAMP,
  types.decimalType(5, 2),
);
const { type } = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 2 },
    { arbitrary: scalar, weight: 4 },
    { arbitrary: tie("type").map((element) => types.arrayType(element)), weight: 2 },
    { arbitrary: tie("type").map((a) => types.structType([field("a", a), field("b", STRING)])), weight: 2 },
    { arbitrary: scalar.map((value) => types.mapType(STRING, value)), weight: 1 },
  ),
}));

// With an encoding given, a file's values are kept as they are in a column of texts.
const contextOf = (options) => ({
  options: new Options([["encoding", "utf-8"], ...Object.entries(options)]),
  settings,
});

function fileOf(texts) {
  const text = texts.join("\n");
  return { path: join(folderWith({ "lines.json": text }), "lines.json"), size: Buffer.byteLength(text) };
}

test("lines that are read from their bytes give what the general parser gives", async () => {
  const modes = fc.constantFrom("PERMISSIVE", "DROPMALFORMED");
  const property = fc.asyncProperty(lines, type, type, modes, async (texts, first, second, mode) => {
    const fields = [field("a", first), field("é", second), field("_corrupt_record", STRING)];
    const context = contextOf({ mode });
    const rows = [];
    for await (const batch of jsonFormat.read(fileOf(texts), { ...context, fields, wanted: [0, 1, 2], filters: [] }))
      rows.push(...rowsOfBatch(batch, fields));
    expect(rows).toEqual(jsonFormat.texts.rows(texts, fields, context));
  });
  await fc.assert(property, { seed: 2, numRuns: 600 });
});

test("and so does inference, which passes over the lines that fit what it knows", async () => {
  const options = fc.subarray(["prefersDecimal", "primitivesAsString", "inferTimestamp"], { maxLength: 1 });
  const property = fc.asyncProperty(lines, lines, options, async (earlier, later, flags) => {
    const context = contextOf(Object.fromEntries(flags.map((flag) => [flag, "true"])));
    const { fields } = await jsonFormat.inferSchema([earlier, later].map(fileOf), context);
    expect(fields).toEqual(jsonFormat.texts.inferSchema([...earlier, ...later], context));
  });
  await fc.assert(property, { seed: 2, numRuns: 600 });
});
