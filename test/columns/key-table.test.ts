import fc from "fast-check";
import { expect, test } from "vitest";
import { KeyTable } from "../../src/columns/key-table.ts";
import { slice, take } from "../../src/columns/select.ts";
import { hashStrings } from "../../src/columns/spelling.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { DOUBLE, INT, LONG, STRING } from "../../src/types/data-type.ts";

/** Each makes a different key of each number. */
const KINDS = [
  [INT, (n) => n - 50],
  [LONG, (n) => BigInt(n) * 7_919_000_003n],
  [LONG, (n) => BigInt(n) << 32n],
  [DOUBLE, (n) => n / 4],
  [STRING, (n) => `${"\0".repeat(n % 7)}${n}`],
  [STRING, (n) => "k".repeat(n % 5) + (n >= 5 ? `-${n}` : "")],
];

const shapes = fc.record({
  kinds: fc.array(fc.constantFrom(...KINDS), { minLength: 1, maxLength: 3 }),
  // The largest outgrows the cache.
  rows: fc.constantFrom(5, 700, 3000, 60_000),
  nullsFrom: fc.constantFrom(0, 0.6, 1),
  matchesNull: fc.boolean(),
  foreseen: fc.boolean(),
  inKernel: fc.boolean(),
  seed: fc.nat(),
});

test("keys are numbered in order of first appearance, and found again", () =>
  fc.assert(
    fc.property(shapes, ({ kinds, rows, nullsFrom, matchesNull, foreseen, inKernel, seed }) => {
      let state = seed;
      const below = (bound) => {
        state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
        return Math.floor((state / 2 ** 32) * bound);
      };
      const draw = () =>
        Array.from({ length: rows }, (_, row) => {
          const number = below(2 * rows);
          return kinds.map(([, keyOf]) => (row >= nullsFrom * rows && below(9) === 0 ? null : keyOf(number)));
        });
      const columnsOf = (keys) =>
        kinds.map(([type], i) =>
          vectorOf(
            keys.map((key) => key[i]),
            type,
          ),
        );
      const model = new Map();
      const idOf = (key, insert) => {
        if (!matchesNull && key.includes(null)) return -1;
        const text = key.map(String).join();
        if (insert && !model.has(text)) model.set(text, model.size);
        return model.get(text) ?? -1;
      };

      const [inserted, sought] = [draw(), draw()];
      const table = new KeyTable(
        kinds.map(() => matchesNull),
        { rows: foreseen ? rows : 0, shared: foreseen, isReleased: (inKernel && matchesNull) || undefined },
      );
      const columns = columnsOf(inserted);
      const ids = [0, 1, 2].flatMap((third) => {
        const [start, end] = [third, third + 1].map((part) => Math.floor((part * rows) / 3));
        return [
          ...table.insert(
            columns.map((column) => slice(column, start, end)),
            end - start,
          ),
        ];
      });
      expect(ids.join()).toBe(inserted.map((key) => idOf(key, true)).join());
      expect(table.size).toBe(model.size);
      expect(table.find(columnsOf(sought), rows).join()).toBe(sought.map((key) => idOf(key, false)).join());
      table.release();
    }),
    { seed: 5, numRuns: 100 },
  ));

test("a kernel's table takes a column with or without a dictionary, and outgrows its first arena", () => {
  const length = 9000;
  const rows = Int32Array.from({ length }, (_, row) => (row % 7 === 0 ? -1 : row % 5));
  const coded = take(vectorOf(["", "a", "b".repeat(40), "a", "é"], STRING), rows);
  const flat = vectorOf(valuesOf(coded, STRING), STRING);
  const texts = (round) =>
    vectorOf(
      Array.from({ length }, (_, row) => `${round} ${row}`.padStart(1500)),
      STRING,
    );
  const table = new KeyTable(undefined, { rows: 0, shared: false, isReleased: true });
  const expected = (round) => Array.from({ length }, (_, row) => round * length + row).join();
  expect(coded.coding).toBeDefined();
  for (const round of [0, 1, 2, 3]) expect(table.insert([coded, texts(round)], length).join()).toBe(expected(round));
  for (const round of [0, 3]) expect(table.find([flat, texts(round)], length).join()).toBe(expected(round));
});

test("a kernel's table takes over integers that have stopped lying close together", () => {
  const numbers = Array.from({ length: 4000 }, (_, row) => (row === 17 ? null : BigInt(3999 - row)));
  const table = new KeyTable(undefined, { rows: 0, shared: false, isReleased: true });
  table.insert([vectorOf(numbers, LONG)], 4000);
  const ids = table.insert([vectorOf([2n ** 60n, ...numbers], LONG)], 4001);
  expect([...ids]).toEqual([4000, ...numbers.keys()]);
});

test.each([2n ** 31n, -(2n ** 31n) - 1n, 2n ** 32n + 5n])("a kernel's table of small integers outlives %s", (large) => {
  const length = 5000;
  const firsts = Array.from({ length }, (_, row) => (row === 3 ? null : BigInt(row - 2500)));
  const seconds = Array.from({ length }, (_, row) => (row % 9 === 0 ? null : BigInt(row % 7)));
  const thirds = Array.from({ length }, (_, row) => -(row % 3) || null);
  const keys = (some) => [vectorOf(seconds, LONG), vectorOf(thirds, INT), vectorOf(some, LONG)];
  for (const lookUp of ["insert", "find"]) {
    const table = new KeyTable(undefined, { rows: 0, shared: false, isReleased: true });
    expect([...table.insert(keys(firsts), length)]).toEqual([...firsts.keys()]);
    const ids = table[lookUp](keys(firsts.with(2505, large)), length);
    expect([...ids]).toEqual([...firsts.keys()].with(2505, lookUp === "insert" ? length : -1));
  }
});

test("strings with equal hashes stay apart", () => {
  const texts = vectorOf(
    Array.from({ length: 400_000 }, (_, n) => `text ${Math.imul(n, 0x9e3779b1) >>> 0}`),
    STRING,
  );
  const firsts = new Map();
  const pairs = [...hashStrings(texts)].flatMap((hash, row) => {
    const first = firsts.get(hash);
    firsts.set(hash, row);
    return first === undefined ? [] : [[first, row]];
  });
  expect(pairs.length).toBeGreaterThan(3);
  const [some, others] = [0, 1].map((side) =>
    take(
      texts,
      Int32Array.from(pairs, (pair) => pair[side]),
    ),
  );
  const { length } = pairs;
  const table = new KeyTable();
  expect([...table.insert([some], length)]).toEqual(pairs.map((_, i) => i));
  expect([...table.find([others], length)]).toEqual(pairs.map(() => -1));
  expect([...table.insert([others], length)]).toEqual(pairs.map((_, i) => length + i));
  expect([...table.find([others], length)]).toEqual(pairs.map((_, i) => length + i));
});

test("keys of several longs keep their ids when a value comes that needs 64 bits", () => {
  const columns = (rows) =>
    [0, 1].map((i) =>
      vectorOf(
        rows.map((row) => row[i]),
        LONG,
      ),
    );
  const small = [
    [-1n, 5n],
    [2n, null],
    [2n, -7n],
  ];
  const large = [
    [2n ** 32n - 1n, 5n],
    [2n, 2n ** 32n - 7n],
  ];
  const table = new KeyTable();
  expect([...table.insert(columns(small), 3)]).toEqual([0, 1, 2]);
  expect([...table.find(columns([...large, ...small]), 5)]).toEqual([-1, -1, 0, 1, 2]);
  expect([...table.insert(columns([...large, ...small]), 5)]).toEqual([3, 4, 0, 1, 2]);
  expect([...table.find(columns([...small, ...large]), 5)]).toEqual([0, 1, 2, 3, 4]);
});
