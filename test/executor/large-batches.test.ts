import { expect, test } from "vitest";
import { newSession, rowsOf } from "../support/session.ts";

const ROWS = 6000;

/** The same rows in one large batch, and in batches too small for a function's own loop or for a dictionary of days. */
const sources = [1, 60].map(
  (partitions) => `(
    SELECT id, int(id % 7) AS small, nullif(id % 5, 2) / 2D - 1 AS half, nullif(id % 3, 1) = 0 AS flag,
      if(id % 11 = 0, NULL, 'é' || id) AS text, date_add(DATE'2023-12-20', int(nullif(id * 37 % 400, 3))) AS day
    FROM range(0, ${ROWS}, 1, ${partitions}))`,
);

test.each([
  "ln(half), atan2(half, id), factorial(small * 4), isnan(half)",
  "hash(id, text, flag, NULL), xxhash64(half, day), bit_count(flag)",
  "lpad(text, small, '*'), concat_ws('-', text, NULL, text), array_repeat(half, small)",
  "date_format(day, 'E d/M'), last_day(day), string(day), timestamp(day), datediff(day, DATE'2024-01-01')",
  "try_make_timestamp(2024, 2, day(day), 0, 0, 0), if(day(day) < 29, make_date(2023, 2, day(day)), NULL)",
  "small, bit_xor(id), median(half), count(DISTINCT text), collect_set(flag), approx_count_distinct(text), mode(id, true)",
])("%s gives the same over large batches as over small ones", async (items) => {
  const grouping = items.startsWith("small") ? "GROUP BY small" : "";
  const [large, small] = await Promise.all(
    sources.map((source) => rowsOf(newSession(), `SELECT ${items} FROM ${source} ${grouping}`)),
  );
  expect(large).toHaveLength(grouping ? 7 : ROWS);
  expect(large).toEqual(small);
});

test("an array that is longer than a batch explodes whole, between empty and NULL ones", async () => {
  const arrays = "VALUES (0, array()), (1, sequence(1, 50000)), (2, NULL), (3, array(NULL, 7)) AS t(id, items)";
  const expected = [
    ["0", null, null],
    ...Array.from({ length: 50_000 }, (_, i) => ["1", `${i}`, `${i + 1}`]),
    ["2", null, null],
    ["3", "0", null],
    ["3", "1", "7"],
  ];
  expect(await rowsOf(newSession(), `SELECT id, posexplode_outer(items) FROM ${arrays}`)).toEqual(expected);
  expect(await rowsOf(newSession(), `SELECT id, posexplode(items) FROM ${arrays}`)).toEqual(
    expected.filter(([, position]) => position),
  );
});
