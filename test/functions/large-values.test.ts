import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { setLimits } from "../../src/config/limits.ts";
import { Interrupted, interruptWhen } from "../../src/guard/guard.ts";
import { inPieces, replaceEach } from "../../src/guard/text.ts";
import { answerOf, newSession } from "../support/session.ts";

const session = newSession();

afterEach(() => {
  setLimits({});
  interruptWhen(() => false);
});

test.each([
  "array_repeat(space(500), 3)",
  "array_repeat(array_repeat(1, 30), 30)",
  "array_join(array('a', 'b', 'c'), space(600), '')",
  "concat_ws(space(600), 'a', array('b', 'c'))",
  "split(space(99), ' ?')",
  "regexp_extract_all(space(99), '.', 0)",
  "printf('%600s%600s', 'a', 'b')",
  "hex(space(600))",
])("%s is held to the size of a value", async (call) => {
  setLimits({ maxValueBytes: 1000 });
  await expect(answerOf(session, `SELECT ${call}`)).rejects.toThrow("--max-value-bytes");
});

test.each(["make_interval(0, 68000000, 0, -2060000000)", "make_interval(0, 1, 0, -30)"])(
  "a sequence by %s, which leads away from its end, is refused",
  async (step) => {
    const call = `sequence(TIMESTAMP '2024-05-01 00:00:00', TIMESTAMP '2024-05-01 00:00:00', ${step})`;
    await expect(answerOf(session, `SELECT ${call}`)).rejects.toThrow("--max-value-bytes");
  },
);

test.each([
  "'a' RLIKE p",
  "'a' LIKE p",
  "date_format(now(), p)",
  "printf(p)",
  "get_json_object('{}', p)",
  "format_number(1, p)",
])("%s is held to the length of a pattern", async (call) => {
  setLimits({ maxPatternLength: 10 });
  await expect(answerOf(session, `SELECT ${call} FROM VALUES space(11) t(p)`)).rejects.toThrow("--max-pattern-length");
});

test.each([
  "levenshtein(repeat('a', 9999), repeat('b', 9999))",
  "try_parse_json('[' || repeat('1,', 300000) || '1]')",
  "from_json('[' || repeat('1,', 300000) || '1]', 'array<int>')",
  "try_add(regexp_count(repeat('a', 300000), 'a'), '1')",
  "xpath('<a>' || repeat('<b/>', 30000) || '</a>', '//b/@c | //b')",
])("%s can be interrupted, however lenient it is", async (call) => {
  interruptWhen(() => true);
  await expect(answerOf(session, `SELECT ${call}`)).rejects.toThrow(Interrupted);
});

// In quadratic time, each of these would take hours.
test.each([
  ["levenshtein(repeat('ab', 500000), repeat('ba', 500000), 5)", "2"],
  ["jaro_winkler_similarity(repeat('a', 1000000), repeat('b', 1000000))", "0.0"],
  ["conv('1' || space(1000000) || '1', 10, 2)", "1"],
  ["parse_url('http://h/#' || repeat('a', 1000000), 'HOST')", "h"],
  ["length(printf('%.9000000f', 1.5D))", "9000002"],
])("%s takes linear time", async (call, answer) => {
  expect(await answerOf(session, `SELECT ${call}`)).toBe(answer);
});

test("a text that is changed in pieces comes out as if it were changed whole", () => {
  const units = fc.string({ unit: fc.constantFrom("a", " ", "😀", "é"), minLength: 3, maxLength: 7 });
  const marked = (text: string) => text.replace(/./gu, "<$&>");
  const property = fc.property(units, (unit) => {
    const text = unit.repeat(25_000);
    expect(inPieces(text, marked) === marked(text)).toBe(true);
    expect(replaceEach(text, /[^ ]+/g, marked) === text.replace(/[^ ]+/g, marked)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 3 });
});
