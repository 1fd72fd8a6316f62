// biome-ignore-all lint/suspicious/noTemplateCurlyInString: Spark SQL has this syntax too
import { expect, test } from "vitest";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { literalTerm } from "../../src/plan/unresolved-expression.ts";
import { splitStatements } from "../../src/sql/lexer.ts";
import { parseExpression, parseSchema, parseStatement } from "../../src/sql/parse.ts";
import { INT, STRING } from "../../src/types/data-type.ts";
import { simpleString } from "../../src/types/names.ts";
import { answerOf, newSession, schemaOf } from "../support/session.ts";

const parse = (text: string) => parseStatement(text, SPARK_4_DEFAULTS);

test.each([
  ["-2147483648", "int"],
  ["2147483648", "bigint"],
  ["9223372036854775808", "decimal(19,0)"],
  ["0.010", "decimal(3,3)"],
  ["1e2BD", "decimal(3,0)"],
  ["1e2", "double"],
  ["1Y", "tinyint"],
  ["X'f'", "binary"],
  ["INTERVAL 1 WEEK 2 HOURS", "interval day to hour"],
  ["INTERVAL '1-2' YEAR TO MONTH", "interval year to month"],
])("the literal %s is a %s", (text, type) => {
  const term = parseExpression(text, SPARK_4_DEFAULTS);
  expect(term.kind === "literal" && simpleString(term.type)).toBe(type);
});

test.each([
  ["", "PARSE_EMPTY_STATEMENT"],
  ["SELECT 128Y", "INVALID_NUMERIC_LITERAL_RANGE"],
  ["SELECT DATE '2024-02-30'", "INVALID_TYPED_LITERAL"],
  ["SELECT GEO 'x'", "UNSUPPORTED_TYPED_LITERAL"],
  ["SELECT 1 /* open", "UNCLOSED_BRACKETED_COMMENT"],
  ["SELECT 1; SELECT 2", "PARSE_SYNTAX_ERROR"],
  ["SELECT * FROM my-table", "INVALID_IDENTIFIER"],
  ["SELECT CAST(1 AS VARCHAR)", "DATATYPE_MISSING_SIZE"],
  ["SELECT `$minus`(1)", "UNRESOLVED_ROUTINE"],
  ["SET a b", "INVALID_SET_SYNTAX"],
  ["CREATE TABLE t (a INT) COMMENT 'a' COMMENT 'b'", "DUPLICATE_CLAUSES"],
])("%j fails with %s", (text, condition) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ condition }));
});

test("a syntax error shows its line, with a mark under the place", () => {
  expect(() => parse("SELECT a\nFROM t WHERE a = = 1")).toThrow(
    "(line 2, column 18).\n\nFROM t WHERE a = = 1\n                 ^\n",
  );
});

test("keywords serve as names", async () => {
  expect(await schemaOf(newSession(), "SELECT 1 limit, 2 AS from, select FROM VALUES (3) t(select)")).toBe(
    "limit: int, from: int, select: int",
  );
});

test.each([
  ["a INT, `b c` ARRAY<STRING>", "struct<a:int,b c:array<string>>"],
  ["interval day", "interval day"],
  ["date date", "struct<date:date>"],
  ["map<int,array<int>>", "map<int,array<int>>"],
])("the schema %s", (text, expected) => {
  expect(simpleString(parseSchema(text, SPARK_4_DEFAULTS))).toBe(expected);
});

test("a script is cut only at the semicolons that end statements", () => {
  expect(splitStatements("SELECT ';' /* ; */; -- ;\nSELECT `;`;; SELECT 'open;")).toEqual({
    statements: ["SELECT ';' /* ; */", "SELECT `;`"],
    rest: "SELECT 'open;",
  });
});

test("a parameter stays a value, also in the stored text of a view", async () => {
  const session = newSession();
  const text = "x' OR 1=1 -- \\ ${spark.app.name}";
  const named = new Map([
    ["text", literalTerm(STRING, text)],
    ["n", literalTerm(INT, -1)],
  ]);
  await session.sql("CREATE TEMPORARY VIEW v AS SELECT :text AS text, 1-:n AS n", { named, positional: [] });
  expect(await answerOf(session, "SELECT * FROM v")).toBe(`${text}\t2`);
});

test("SQL cannot read the server's environment", async () => {
  await expect(answerOf(newSession(), "SELECT '${env:HOME}'")).rejects.toMatchObject({
    condition: "PIEZO_NOT_SUPPORTED",
  });
});

test("an IN list of 100,000 values", async () => {
  const list = Array.from({ length: 100_000 }, (_, i) => 2 * i).join(", ");
  expect(await answerOf(newSession(), `SELECT count(*) FROM range(1000) WHERE id IN (${list})`)).toBe("500");
});
