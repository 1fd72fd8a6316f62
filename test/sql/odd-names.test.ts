import { expect, onTestFinished, test } from "vitest";
import { quotedString } from "../../src/sql/parameter-text.ts";
import { backQuoted, ODD_NAMES } from "../fuzz/values.ts";
import { newSession, rowsOf } from "../support/session.ts";

// `${x}` is a setting's value to Spark, even in quotes, and a partition folder cannot have an empty name.
const NAMES = ODD_NAMES.filter((name) => name !== "" && !name.includes("$"));

test.each(NAMES)("%j stays text as a column, field, key, setting, view and partition", async (text) => {
  const session = newSession();
  onTestFinished(() => session.catalog.warehouse.close());
  const [name, string] = [backQuoted(text), quotedString(text)];
  const value = async (sql: string) => (await rowsOf(session, sql))[0].at(-1);

  expect(await value(`SELECT t.${name}.${name} FROM (SELECT named_struct(${string}, 1) AS ${name}) t`)).toBe("1");
  expect(await value(`SELECT str_to_map('a:b')[${string}] IS NULL AND map(${string}, 2)[${string}] = 2`)).toBe("true");
  expect(await value(`SELECT map_keys(from_json(to_json(map(${string}, 1)), 'map<string,int>'))[0]`)).toBe(text);
  expect(await value(`SELECT ${name} + 1 FROM VALUES (${string}, 3) t(k, v) PIVOT (sum(v) FOR k IN (${string}))`)).toBe(
    "4",
  );

  expect(await value(`SET ${name}`)).toBe("<undefined>");
  await session.sql(`SET ${name} = 5`);
  expect(await value(`SET ${name}`)).toBe("5");

  await session.sql(`CREATE TEMPORARY VIEW ${name} AS SELECT 6`);
  expect(await value(`TABLE ${name}`)).toBe("6");

  for (const format of ["parquet", "json"]) {
    await session.sql(
      `CREATE TABLE ${format} USING ${format} PARTITIONED BY (p) AS SELECT 7 AS ${name}, ${string} AS p`,
    );
    expect(await rowsOf(session, `SELECT ${name}, p FROM ${format}`)).toEqual([["7", text]]);
  }
  expect(Object.keys(Object.prototype)).toEqual([]);
});
