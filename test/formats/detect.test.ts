import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { onFileWarning } from "../../src/formats/warnings.ts";
import { folderWith } from "../support/cli.ts";
import { answerOf, newSession, schemaOf } from "../support/session.ts";

const session = newSession();

function fileWith(content: string | Buffer, name = "sales.csv"): string {
  const path = join(folderWith(), name);
  writeFileSync(path, content);
  return path;
}

function warnings(): string[] {
  const heard: string[] = [];
  onTestFinished(onFileWarning((message) => heard.push(message)));
  return heard;
}

const CLEAN = 'code,item,price,day\n007,"Zoë, ""jr""",1234.5,2024-03-25\n120,café,,2024-04-03\n';
const ROWS = '007\tZoë, "jr"\t1234.5\t2024-03-25\n120\tcafé\tNULL\t2024-04-03';
const SEMICOLONS = 'code;item;price;day\n007;"Zoë, ""jr""";1.234,50;25.03.2024\n120;café;;03.04.2024\n';
const withDates = (first: string, second: string) => CLEAN.replace("2024-03-25", first).replace("2024-04-03", second);

test.each<[string, string | Buffer, string?]>([
  ["nothing unusual", CLEAN],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(CLEAN, "latin1")],
  ["CR LF", CLEAN.replaceAll("\n", "\r\n")],
  ["CR", CLEAN.replaceAll("\n", "\r")],
  ["semicolons and decimal commas", SEMICOLONS],
  ["tabs", SEMICOLONS.replaceAll(";", "\t"), "sales.tsv"],
  ["a sep= line", `sep=;\n${SEMICOLONS}`],
  ["a title", `Sales by day,,,\nExported 2024\n\n${CLEAN}`],
  ["empty rows and columns", `${CLEAN.replaceAll("\n", ",,\n,,,,,\n")}\n`],
  ["padded names", CLEAN.replace("code,item", " code , item ")],
  ["backslash escapes", CLEAN.replace('""jr""', '\\"jr\\"')],
  ["the day first", withDates("25/03/2024", "03/04/2024")],
  ["the month first", withDates("3/25/2024", "4/3/2024")],
  ["names of months", withDates("25 Mar 2024", '"April 3, 2024"')],
  ["an upper-case extension", gzipSync(CLEAN), "SALES.CSV.GZ"],
  ["no extension", CLEAN, "sales"],
])("a CSV file with %s reads as the clean one", async (_, content, name) => {
  const query = `SELECT * FROM '${fileWith(content, name)}'`;
  expect(await schemaOf(session, query)).toBe("code: string?, item: string?, price: double?, day: date?");
  expect(await answerOf(session, query)).toBe(ROWS);
});

test.each([
  ["lines", '{"a": 1}\n{"a": 2}\n'],
  ["an array", '\ufeff[\r\n  {"a": 1},\r\n  {"a": 2}\r\n]'],
  ["pretty-printed objects", '{\n  "a": 1\n}\n{\n  "a": 2\n}'],
])("JSON as %s gives the same rows", async (_, content) => {
  expect(await answerOf(session, `SELECT * FROM '${fileWith(content, "data")}'`)).toBe("1\n2");
});

test("files are matched by the names of their columns", async () => {
  const folder = folderWith({ "a.csv": "id,item\n1,salt\n", "b.csv": "ITEM;ID\nsage;2\n" });
  expect(await answerOf(session, `SELECT * FROM '${folder}'`)).toBe("1\tsalt\n2\tsage");
});

test.each([
  ["day\n03/04/2026\n", /03\/04\/2026.*line 2.*dateFormat/, "dateFormat = 'd/M/yyyy'", "2026-04-03"],
  ["n;m\n1,234;x\n", /1,234.*line 2.*decimalSeparator/, "decimalSeparator = ','", "1.234\tx"],
])("%j is ambiguous until an option settles it", async (content, message, option, answer) => {
  const query = `SELECT * FROM '${fileWith(content)}'`;
  await expect(answerOf(session, query)).rejects.toThrow(message);
  expect(await answerOf(session, `${query} WITH (${option})`)).toBe(answer);
});

test.each<[string, string | Buffer, RegExp]>([
  ["a.csv", 'a,b\n1,"x\ny"\n2,y,z\n', /a\.csv.*line 4/],
  ["a.csv", 'a,b\n1,2\n3,"cut', /a\.csv.*line 3.*never closed/],
  ["a.csv", "PK\x03\x04rest", /a\.csv.*spreadsheet/],
  ["a.csv.gz", gzipSync(CLEAN).subarray(0, 30), /a\.csv\.gz.*cut short/],
  ["a.json", '[\n{"a": 1},\n{"a" 2}]', /a\.json.*line 3/],
  ["a.parquet", CLEAN, /a\.parquet.*not a Parquet file/],
])("a bad %s is reported with its path and place", async (name, content, message) => {
  await expect(answerOf(session, `SELECT * FROM '${fileWith(content, name)}'`)).rejects.toThrow(message);
});

test.each<[string, string | Buffer, RegExp]>([
  ["csv", SEMICOLONS, /sep=";"/],
  ["csv", Buffer.from(CLEAN, "latin1"), /option encoding/],
  ["csv", Buffer.from(`\ufeff${CLEAN}`, "utf16le"), /encoding=UTF-16/],
  ["json", '{\n  "a": 1\n}\n', /multiLine=true/],
])("Spark's reading of a %s file warns once where it is garbage", async (format, content, advice) => {
  const [heard, path] = [warnings(), fileWith(content)];
  for (const _ of [1, 2]) await answerOf(session, `SELECT count(*) FROM ${format}.\`${path}\``);
  expect(heard).toEqual([expect.stringMatching(advice)]);
  expect(heard[0]).toContain(path);
});

test.each([
  ["a currency sign", "item,price\nsalt,$1250.50\nsage,$3.00\n", /`price`.*"\$1250\.50".*line 2.*take the sign out/],
  ["a percent sign", "item;price\nsalt;12,5 %\n", /`price`.*"12,5 %".*line 2/],
  ["n/a in the first row", "item,price\nsalt,n/a\nsage,3.5\n", /`price`.*"n\/a".*line 2.*nullValue/],
  ["n/a in a later row", "item,price\nsage,3.5\nsalt,n/a\n", /`price`.*"n\/a".*line 3.*nullValue/],
  ["a row of units", "item,weight\n,kg\nsalt,2\nsage,3.5\n", /`weight`.*"kg".*line 2.*unit/],
  ["a row of totals", "year,sold\n2024,2\nTotal,2\n", /`year`.*"Total".*line 3/],
])("numbers that are read as text because of %s give a warning with the cell", async (_, content, message) => {
  const heard = warnings();
  await answerOf(session, `SELECT * FROM '${fileWith(content)}'`);
  expect(heard).toEqual([expect.stringMatching(message)]);
});

test("text with a few numbers in it gives no warning", async () => {
  const heard = warnings();
  await answerOf(session, `SELECT * FROM '${fileWith("title,sold\nEmma,1\n1984,2\nDracula,3\nBeloved,4\n")}'`);
  expect(heard).toEqual([]);
});

test("a clean file gives no warning", async () => {
  const [heard, path] = [warnings(), fileWith(CLEAN)];
  await answerOf(session, `SELECT * FROM csv.\`${path}\``);
  await answerOf(session, `SELECT * FROM '${path}'`);
  expect(heard).toEqual([]);
});
