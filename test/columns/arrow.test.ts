import * as arrow from "@uwdata/flechette";
import { expect, test } from "vitest";
import { decodeArrow, encodeArrow } from "../../src/columns/arrow/index.ts";
import { sliceBatch } from "../../src/columns/batch.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { PiezoError } from "../../src/errors/error.ts";
import * as types from "../../src/types/data-type.ts";
import type { Value } from "../../src/types/value.ts";

const COLUMNS: [types.DataType, Value[]][] = [
  [types.BOOLEAN, [true, null, false]],
  [types.SHORT, [1, -2, null]],
  [types.decimalType(5, 2), [null, -12345n, 1n]],
  [types.decimalType(38, 0), [10n ** 37n, -(10n ** 30n), null]],
  [types.STRING, ["a", null, "é"]],
  [types.YEAR_MONTH, [14, null, -1]],
  [types.INTERVAL, [null, { months: 1, days: -2, micros: 3n }, null]],
  [
    types.mapType(types.STRING, types.arrayType(types.LONG)),
    [{ keys: ["a"], values: [[1n]] }, null, { keys: ["b"], values: [null] }],
  ],
  [types.structType([types.field("x", types.VOID)]), [[null], null, [null]]],
];
const fields = COLUMNS.map(([type], i) => types.field(`c${i}`, type));
const batch = { length: 3, columns: COLUMNS.map(([type, values]) => vectorOf(values, type)) };

function columnsIn(bytes: Uint8Array): Value[][] {
  const decoded = decodeArrow(bytes);
  return decoded.fields.map(({ type }, i) => decoded.batches.flatMap(({ columns }) => valuesOf(columns[i], type)));
}

test("a slice of a batch comes back with its types and values, from any address", () => {
  const bytes = encodeArrow(fields, [sliceBatch(batch, 1, 3)], "UTC");
  const shifted = Buffer.concat([Buffer.alloc(3), bytes]).subarray(3);
  expect(decodeArrow(bytes).fields).toEqual(fields);
  expect(columnsIn(bytes)).toEqual(COLUMNS.map(([, values]) => values.slice(1)));
  expect(decodeArrow(shifted)).toStrictEqual(decodeArrow(bytes));
});

test("layouts that Spark does not write are read as the nearest of its types", () => {
  const table = arrow.tableFromColumns({
    dictionary: arrow.columnFromArray(["a", null, "a"], arrow.dictionary(arrow.utf8())),
    large: arrow.columnFromArray([["x"], [], null], arrow.largeList(arrow.largeUtf8())),
    seconds: arrow.columnFromArray([-1000, null, 0], arrow.timestamp(arrow.TimeUnit.SECOND)),
  });
  expect(columnsIn(arrow.tableToIPC(table, {}) as Uint8Array)).toEqual([
    ["a", null, "a"],
    [["x"], [], null],
    [-1_000_000n, null, 0n],
  ]);
});

test("a huge count anywhere in a stream is read past or refused by name", () => {
  const sound = encodeArrow(fields, [batch], "UTC");
  let refused = 0;
  for (let at = 3; at < sound.length; at += 4) {
    try {
      columnsIn(sound.with(at, 0x7f));
    } catch (error) {
      expect(error, `byte ${at}`).toBeInstanceOf(PiezoError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(100);
});
