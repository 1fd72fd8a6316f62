// biome-ignore-all lint/suspicious/noTemplateCurlyInString: one odd name looks like a placeholder
import { quotedString } from "../../src/sql/parameter-text.ts";
import type { Random } from "./random.ts";

export const ODD_NAMES = [
  "__proto__",
  "constructor",
  "toString",
  "a.b",
  "a`b",
  "a'b",
  'a"b',
  "",
  " ",
  "\0",
  "a\nb",
  "${x}",
  "../x",
  "é😀",
];

const TEXTS = [
  ...ODD_NAMES,
  ...String.raw`a abc a,b,,c 0 -1 1e400 NaN 99999999999999999999 true % \ \\u12 ( [a- (a)|b* $1 $9 %s%d %2$s %.999f 999,999.99 S$9 UTF-8 UTF-16
    base64 hex utf-8 GCM year second dow UTC +18:00 America/Los_Angeles 2024-02-29 0000-00-00 +999999-12-31 23:59:59.999999 yyyy-MM-dd
    HH:mm[:ss] EEEEE {"a":[1,{"b":null}]} [1,2 {"__proto__":1} null $.a[0] $[*] $. <a><b>1</b></a> <a a/b //@* int a:int array<int>
    struct<__proto__:int> http://u@h:1/p?q=1#f %zz HOST 1-2 en`.split(/\s+/),
  "2024-03-10 02:30:00",
  "a INT, b STRING",
  "1 day",
];

/** Values at and beyond the edges of each class of types, as SQL. */
export const VALUES: Record<string, readonly string[]> = {
  boolean: ["true", "false", "boolean(NULL)"],
  int: [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "-2",
    "12",
    "38",
    "64",
    "256",
    "1000",
    "2147483647",
    "-2147483648",
    "-38",
    "309",
    "10000",
    "1000000000",
    "-1000000000",
    "int(NULL)",
    "127Y",
    "-128Y",
    "-32768S",
  ],
  long: ["0L", "1L", "-1L", "4294967296", "9223372036854775807", "-9223372036854775808", "bigint(NULL)"],
  double: [
    "0D",
    "-0D",
    "0.5D",
    "-1.5D",
    "1e308",
    "4.9e-324",
    "double('nan')",
    "double('inf')",
    "float('-inf')",
    "3.4e38F",
    "double(NULL)",
  ],
  decimal: ["0.0", "0.5", "-1.25", "9".repeat(38), `-0.${"9".repeat(38)}`, `0.${"0".repeat(37)}1`, "decimal(NULL)"],
  string: [
    ...TEXTS.map((text) => quotedString(text)),
    "string(NULL)",
    "string(X'ff80')",
    "repeat('9', 400)",
    "repeat('(a😀', 300)",
    "repeat('[', 1100)",
  ],
  binary: ["X''", "X'00'", "X'ff80'", `X'${"0123456789abcdef".repeat(2)}'`, "binary(NULL)"],
  date: [
    "DATE '2024-02-29'",
    "DATE '0001-01-01'",
    "DATE '1582-10-10'",
    "date_from_unix_date(2147483647)",
    "date_from_unix_date(-2147483648)",
    "date(NULL)",
  ],
  timestamp: [
    "TIMESTAMP '2024-03-10 02:30:00.123456'",
    "timestamp_micros(9223372036854775807)",
    "timestamp_micros(-9223372036854775808)",
    "timestamp(NULL)",
  ],
  timestampNtz: ["TIMESTAMP_NTZ '1969-12-31 23:59:59.999999'", "TIMESTAMP_NTZ '294247-01-10 04:00:54'"],
  time: ["TIME '00:00:00'", "TIME '23:59:59.999999'"],
  yearMonth: ["INTERVAL 0 MONTH", "INTERVAL 1 YEAR", "INTERVAL -2147483648 MONTH"],
  dayTime: [
    "INTERVAL 0 SECOND",
    "INTERVAL 1 DAY",
    "INTERVAL '-0.000001' SECOND",
    "INTERVAL '-106751991 04:00:54.775808' DAY TO SECOND",
  ],
  interval: [
    "make_interval(0)",
    "make_interval(1, -2, 3, 4, 5, 6, 7.5)",
    "make_interval(0, 68000000, 0, -2060000000)",
    "make_interval(0, 1, 0, -30)",
    "make_interval(0, 0, 0, 1, -24)",
    "make_interval(0, -2147483648, 0, -2147483648, -2147483648)",
  ],
  array: [
    "array()",
    "array(NULL)",
    "array(1, NULL, 1)",
    "array('a', '__proto__')",
    "array(0.5D, double('nan'))",
    "array(array(1), NULL)",
    "array(struct(1, 'a'))",
    "array(map(1, 2))",
    "array(X'00')",
    "array(3.4e38F, float('nan'), 0F)",
    "array(0D, 1D, 0.5D)",
    "sequence(-20, 20)",
    "CAST(NULL AS ARRAY<INT>)",
  ],
  map: [
    "map()",
    "map(1, NULL)",
    "map('__proto__', 'a')",
    "map('mode', 'FAILFAST')",
    "map(array(1), map(1, 2))",
    "CAST(NULL AS MAP<STRING, STRING>)",
  ],
  struct: [
    "struct()",
    "named_struct('__proto__', 1, 'a', NULL)",
    "named_struct('a', 1, 'a', array(0.5))",
    "CAST(NULL AS STRUCT<a: INT>)",
  ],
  variant: ["parse_json('null')", `parse_json('{"a":[1,2.5,"x"],"__proto__":{}}')`, "CAST(1e308 AS VARIANT)"],
  void: ["NULL"],
};

export const anyValue = (random: Random): string => random.pick(VALUES[random.pick(Object.keys(VALUES))]);
export const anyText = (random: Random): string => random.pick(TEXTS);
export const backQuoted = (name: string): string => `\`${name.replaceAll("`", "``")}\``;

const SIMPLE_TYPES =
  `boolean tinyint int bigint float double decimal decimal(38,38) decimal(38,0) decimal(1,0) string char(2) varchar(0)
  binary date timestamp timestamp_ntz time(0) void variant interval`
    .split(/\s+/)
    .concat("interval year", "interval day to second");

export function anyType(random: Random, depth = 2): string {
  if (depth === 0 || random.percent(70)) return random.pick(SIMPLE_TYPES);
  const inner = () => anyType(random, depth - 1);
  const members = () => random.some(0, 3, () => `${backQuoted(random.pick(["a", "b", ...ODD_NAMES]))}: ${inner()}`);
  return random.pick([() => `array<${inner()}>`, () => `map<${inner()}, ${inner()}>`, () => `struct<${members()}>`])();
}

/** A table with most kinds of columns, and NULL in each. */
export const SAMPLE = `SELECT * FROM VALUES
  (1, 10L, 'a', 1.5D, 2.50, DATE '2024-02-29', array(1, 2), map('k', 1), named_struct('x', 1, 'y', 'p')),
  (1, -3L, '', double('nan'), -0.01, DATE '1970-01-01', array(), map(), named_struct('x', 2, 'y', '')),
  (2, 0L, 'é', -0D, 0.00, DATE '0001-01-01', array(NULL), map('k', NULL), NULL),
  (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) AS t(i, l, s, d, n, day, a, m, r)`;

export const COLUMNS = ["i", "i", "i", "l", "l", "s", "s", "d", "n", "day", "a", "m", "r", "r.x"];
