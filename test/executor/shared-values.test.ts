import fc from "fast-check";
import { expect, test } from "vitest";
import { BATCH_BYTES, withinBytes } from "../../src/columns/batch.ts";
import { concat } from "../../src/columns/concat.ts";
import { codingOf } from "../../src/columns/dictionary.ts";
import { slice, take } from "../../src/columns/select.ts";
import { arrived, bytesOf, departing } from "../../src/columns/storage.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { arrayType, INT, mapType, STRING } from "../../src/types/data-type.ts";
import { values } from "../support/arbitrary.ts";
import { answerOf, newSession, rowsOf } from "../support/session.ts";

const ROWS = 300;

test.each([arrayType(INT), arrayType(arrayType(STRING)), mapType(STRING, INT)])(
  "a coded list is the flat one, however it is handled (%#)",
  (type) => {
    const property = fc.property(
      fc.array(values(type), { minLength: 1, maxLength: 6 }),
      fc.array(fc.nat(), { minLength: 1 }),
      (entries, cycle) => {
        const codes = Int32Array.from(
          { length: ROWS },
          (_, row) => (cycle[row % cycle.length] % (entries.length + 1)) - 1,
        );
        const coded = take(vectorOf(entries, type), codes);
        const flat = vectorOf(
          Array.from(codes, (code) => entries[code] ?? null),
          type,
        );
        expect(codingOf(coded)).toBeDefined();
        for (const change of [
          (vector) => vector,
          (vector) => ({ ...vector }),
          (vector) => ({ ...take(vector, Int32Array.of(5, -1, 0, 5)) }),
          (vector) => concat([slice(vector, 7, 20), vectorOf([null], type), slice(vector, 1, 3)]),
          (vector) => concat([slice(vector, 7, 20), flat]),
          (vector) => arrived(structuredClone(departing({ length: ROWS, columns: [vector] }))).columns[0],
        ])
          expect(valuesOf(change(coded), type)).toEqual(valuesOf(change(flat), type));
      },
    );
    fc.assert(property, { seed: 2, numRuns: 25 });
  },
);

test("a batch is cut into the fewest pieces that are within a size, or are one row", () => {
  const property = fc.property(fc.array(fc.nat(60), { minLength: 1 }), (sizes) => {
    const texts = sizes.map((size) => "x".repeat(size));
    const pieces = withinBytes({ length: texts.length, columns: [vectorOf(texts, STRING)] }, 50);
    expect(pieces.flatMap(({ columns }) => valuesOf(columns[0], STRING))).toEqual(texts);
    expect(pieces.filter((piece) => piece.length > 1 && bytesOf(piece) > 50)).toEqual([]);
    expect(pieces.slice(1).filter((piece, i) => bytesOf(piece) + bytesOf(pieces[i]) <= 50)).toEqual([]);
  });
  fc.assert(property, { seed: 2 });
});

// Copied for each row that shares them, these values would pass the 2 GiB that a column can have.
const N = 100_000;
const ARRAY = `(SELECT sequence(id, id + ${N - 1}) AS a FROM range(1))`;

test.each([
  [`SELECT size(filter(a, x -> x >= size(a) - 3)) FROM ${ARRAY}`, "3"],
  [`SELECT array_max(transform(a, (x, i) -> x + a[${N - 1} - i])) FROM ${ARRAY}`, `${N - 1}`],
  [`SELECT array_min(transform(a, x -> array_max(a) - x)) FROM ${ARRAY}`, "0"],
  [
    `SELECT sum(size(a) - e), max(element_at(a, int(e) + 1)) FROM (SELECT a, explode(a) e FROM ${ARRAY})`,
    `${(N * (N + 1)) / 2}\t${N - 1}`,
  ],
  [`SELECT max(size(c)) FROM (SELECT collect_list(id) OVER (PARTITION BY id % 2) c FROM range(${N}))`, `${N / 2}`],
  [`SELECT count(*) FROM range(${N}) WHERE array_contains(sequence(0, ${N}), id % 5)`, `${N}`],
])("a shared array is not copied: %s", async (query, answer) => {
  expect(await answerOf(newSession(), query)).toBe(answer);
});

test("a function of a shared value fails only if a row has a value on which it fails", async () => {
  const rows = `SELECT id, a, explode(a) FROM (SELECT id, sequence(1, 2000 + id) a FROM range(0, 3, 1, 1))`;
  const query = (least) => `SELECT sum(10 DIV (array_max(a) - 2000)) FROM (${rows}) WHERE id + col * 0 >= ${least}`;
  expect(await rowsOf(newSession(), query(1))).toEqual([[`${2001 * 10 + 2002 * 5}`]]);
  await expect(rowsOf(newSession(), query(0))).rejects.toMatchObject({ condition: "DIVIDE_BY_ZERO" });
});

test("wide rows leave a join in batches of bounded size", async () => {
  const session = newSession();
  const wide = "(SELECT repeat(string(id), 20000) s FROM range(10, 50))";
  const plan = await session.analyze(
    await session.sql(`SELECT concat(a.s, b.s) FROM ${wide} a JOIN ${wide} b ON a.s <= b.s`),
  );
  const batches = await session.collect(plan);
  expect(batches.reduce((sum, { length }) => sum + length, 0)).toBe(820);
  expect(Math.max(...batches.map(bytesOf))).toBeLessThanOrEqual(BATCH_BYTES);
});
