import fc from "fast-check";
import { expect, test } from "vitest";
import { vectorOf } from "../../src/columns/values.ts";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { csvGenerator } from "../../src/documents/csv/generate.ts";
import { jsonGenerator } from "../../src/documents/json/generate.ts";
import { Options } from "../../src/documents/options.ts";
import { csvLines } from "../../src/functions/documents/csv/lines.ts";
import { jsonLines } from "../../src/functions/documents/json/lines.ts";
import {
  arrayType,
  BOOLEAN,
  DATE,
  DOUBLE,
  field,
  STRING,
  structType,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../src/types/data-type.ts";
import { encodeUtf8 } from "../../src/types/utf8.ts";
import { decimalTypes, integralTypes, values } from "../support/arbitrary.ts";
import { micros, timeZones } from "../support/moments.ts";

const texts = fc.string({ unit: fc.constantFrom(..."a1.,;|#\"'\\ \t\n\0\x7fé§", "\udcff"), maxLength: 4 });
const moments = fc.option(micros);
const CELLS = new Map([
  [STRING, fc.option(texts)],
  [DATE, fc.option(fc.oneof(fc.integer(), fc.integer({ min: -3, max: 3 })))],
  [TIMESTAMP, moments],
  [TIMESTAMP_NTZ, moments],
]);
function cellsOf(type) {
  if (type.kind === "array") return fc.option(fc.array(cellsOf(type.element), { maxLength: 3 }));
  if (type.kind === "struct") return fc.option(fc.tuple(...type.fields.map((member) => cellsOf(member.type))));
  return CELLS.get(type) ?? values(type);
}
const scalars = fc.oneof(
  integralTypes,
  decimalTypes,
  fc.constant(STRING),
  fc.constant(STRING),
  fc.constantFrom(DATE, DOUBLE, BOOLEAN, TIMESTAMP, TIMESTAMP_NTZ),
);
const { types } = fc.letrec((tie) => ({
  types: fc.oneof(
    { maxDepth: 2 },
    { arbitrary: scalars, weight: 5 },
    { arbitrary: tie("types").map((element) => arrayType(element)), weight: 1 },
    {
      arbitrary: fc.array(tie("types"), { maxLength: 2 }).map((all) => structType(all.map((type) => field("m", type)))),
      weight: 1,
    },
  ),
}));
const tables = fc
  .array(fc.tuple(fc.constantFrom("a", 'é"'), types), { minLength: 2, maxLength: 3 })
  .chain((columns) =>
    fc.tuple(
      fc.constant(columns.map(([name, type]) => field(name, type))),
      fc.array(fc.tuple(...columns.map(([, type]) => cellsOf(type))), { minLength: 1 }),
    ),
  );
const flag = fc.constantFrom("true", "false");
const MOMENT_OPTIONS = {
  timeZone: timeZones,
  dateFormat: fc.constantFrom("dd.MM.yyyy", "d MMM"),
  timestampFormat: fc.constantFrom(' yyyy,MM"HH Z', "h a"),
};

test.each([
  [
    "CSV",
    csvLines,
    csvGenerator,
    {
      sep: fc.constantFrom(";", ".", "||", "§", "1"),
      quote: fc.constantFrom("'", "", "é", "-"),
      comment: fc.constantFrom("a", "§"),
      nullValue: fc.constant("-,"),
      emptyValue: fc.constant("?"),
      quoteAll: flag,
      escapeQuotes: flag,
      ignoreLeadingWhiteSpace: flag,
    },
  ],
  [
    "JSON",
    jsonLines,
    (fields, context) => jsonGenerator(structType(fields), context),
    { ignoreNullFields: flag, writeNonAsciiCharacterAsCodePoint: flag },
  ],
])("%s that is written by columns is what its rows would give", (_, linesOf, generatorOf, options) => {
  const property = fc.property(
    tables,
    fc.record({ ...options, ...MOMENT_OPTIONS }, { requiredKeys: [] }),
    ([fields, rows], given) => {
      const context = { options: new Options(new Map(Object.entries(given))), settings: SPARK_4_DEFAULTS };
      const columns = fields.map(({ type }, i) =>
        vectorOf(
          rows.map((row) => row[i]),
          type,
        ),
      );
      const print = generatorOf(fields, context);
      const actual = linesOf(fields, "\r\n", context)({ length: rows.length, columns }).data;
      const expected = encodeUtf8(rows.map((row) => `${print(row)}\r\n`).join(""));
      expect(Buffer.from(actual).toString("latin1")).toBe(Buffer.from(expected).toString("latin1"));
    },
  );
  fc.assert(property, { seed: 4, numRuns: 1000 });
});
