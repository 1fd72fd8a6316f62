import fc from "fast-check";
import { expect, test } from "vitest";
import { csvDialect } from "../../src/documents/csv/dialect.ts";
import { Options } from "../../src/documents/options.ts";
import { CsvScanner } from "../../src/formats/csv/scanner.ts";

const plain = fc.constantFrom(
  "",
  "a",
  "12.5",
  '"x, y"',
  '""',
  "é",
  "a longer cell than sixteen bytes",
  'in"side',
  "b\\",
);
const odd = fc.constantFrom('"a\\"b"', '"a""b"', '"a"b', " c", "#", '"d\\\\"', "\t");
const lineOf = (cell: fc.Arbitrary<string>) =>
  fc
    .tuple(fc.array(cell, { minLength: 1, maxLength: 6 }), fc.constantFrom("\n", "\n", "\r\n"))
    .map(([cells, end]) => cells.join(",") + end);

async function recordsOf(chunks: string[], options: Record<string, string>, multiLine: boolean) {
  const dialect = csvDialect(new Options(new Map(Object.entries(options))), "read");
  const scanner = new CsvScanner({ dialect, multiLine, hasHeader: false, maxColumns: 100, maxCellLength: -1 });
  const records = [];
  for await (const table of scanner.tables(chunks.map((chunk) => Buffer.from(chunk))))
    for (let row = 0; row < table.length; row++) records.push([table.lines[row], table.text(row), table.cells(row)]);
  return records;
}

test("a long chunk, which the kernel cuts up, gives the records that its lines give one by one", async () => {
  const lines = fc.array(fc.oneof({ weight: 200, arbitrary: lineOf(plain) }, { weight: 1, arbitrary: lineOf(odd) }), {
    minLength: 400,
    maxLength: 400,
  });
  const options = fc.constantFrom({}, { escape: '"' }, { comment: "a" }, { sep: "." });
  const property = fc.asyncProperty(lines, options, fc.boolean(), async (given, chosen, multiLine) => {
    const all = given.map((line) => (multiLine ? line.replace("\r", "") : line));
    expect(await recordsOf([all.join("")], chosen, multiLine)).toEqual(await recordsOf(all, chosen, multiLine));
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
});
