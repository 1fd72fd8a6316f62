// biome-ignore-all lint/suspicious/noTemplateCurlyInString: Java names a group so in a replacement
import { SPARK_4_DEFAULTS } from "../../../src/config/settings.ts";
import { quotedString } from "../../../src/sql/parameter-text.ts";
import { parseSchema } from "../../../src/sql/parse.ts";
import { typeFromJson, typeToJson } from "../../../src/types/json-schema.ts";
import { statement, type Target } from "../target.ts";
import { anyText, anyType, VALUES } from "../values.ts";
import { piecesOf } from "./sql.ts";

const words = (text: string): string[] => text.trim().split(/\s+/);

const TYPE_PIECES = words(
  "< > >> , : ( ) 0 39 -1 99999999999 struct array map decimal interval to not null comment 'x' collate `",
);
const JSON_PIECES = words(
  '{ } [ ] , : null true 1 "type" "struct" "udt" "fields" "decimal(99,1)" "__proto__" "metadata" "char(-1)"',
);

export const types: Target = (random) => {
  const type = anyType(random, 3);
  if (random.percent(50)) {
    const text = random
      .mutated(piecesOf(random.pick([type, `a ${type}, b int`])), () => random.pick(TYPE_PIECES))
      .join(" ");
    return { shown: text, run: async () => typeToJson(parseSchema(text, SPARK_4_DEFAULTS)) };
  }
  const pieces = piecesOf(typeToJson(parseSchema(`a ${type}`, SPARK_4_DEFAULTS)));
  const text = random.mutated(pieces, () => random.pick(JSON_PIECES)).join("");
  return { shown: text, run: async () => typeToJson(typeFromJson(text)) };
};

export const patterns: Target = (random) => {
  const piece = () =>
    random
      .pick([..."GyYuMLdDQqEFwWeahHkKmsSnNAVvzOXxZpB'[]{}#-:. T"])
      .repeat(random.pick([1, 1, 2, 2, 3, 4, 5, 10, 20]));
  const pattern = quotedString(random.some(0, 5, piece).join(""));
  const value = random.pick(VALUES[random.pick(["timestamp", "timestampNtz", "date", "time"])]);
  const text = random.percent(60)
    ? `date_format(${value}, ${pattern})`
    : quotedString(random.mutated("2024-02-29 10:11:12.5 PM +01:00", piece).join(""));
  const trial = statement(
    `SELECT ${random.pick(["to_timestamp", "to_date", "try_to_timestamp", "to_time", "concat"])}(${text}, ${pattern})`,
  );
  const policy = random.pick(["CORRECTED", "LEGACY", "EXCEPTION"]);
  return {
    shown: `${policy}: ${trial.shown}`,
    run: (bench) => {
      bench.session.config.set("spark.sql.legacy.timeParserPolicy", policy);
      return trial.run(bench);
    },
  };
};

const REGEX_PIECES =
  words(String.raw`a b a é 😀 . ^ $ | * + ? *+ +? {2} {1,} {2,1} {99999999999} { } ( ( ) ) (a) (?: (?= (?<! (?> (?<n> (?i) (?x) (?s-i: (?U) (?md) [ [^ ] [a-z] - &&
  [[:alpha:]] \d \W \s \h \R \X \b \B \A \Z \z \G \1 \2 \k<n> \Q \E \p{L} \P{IsGreek} \p{InArabic} \p{javaLowerCase} \p{ \x{110000} \x4 \ud83d \0777 \cA \N{DOT} \ #`);

export const regex: Target = (random) => {
  const pattern = quotedString(random.some(1, 7, () => random.pick(REGEX_PIECES)).join(""));
  const text = quotedString(random.pick(["", "aab é😀\nAB", anyText(random)]));
  const replacement = quotedString(random.pick(["", "$0$1", "$", "\\", "\\$", "${n}", "$&"]));
  const call = random.pick([
    `rlike(${text}, ${pattern})`,
    `split(${text}, ${pattern})`,
    `regexp_replace(${text}, ${pattern}, ${replacement})`,
    `regexp_extract_all(${text}, ${pattern}, ${random.below(2)})`,
    `regexp_instr(${text}, ${pattern})`,
  ]);
  return statement(`SELECT ${call}`);
};
