import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { TableEntry } from "../../../src/catalog/entries.ts";
import { quotedString } from "../../../src/sql/parameter-text.ts";
import type { Random } from "../random.ts";
import { answer, type Target } from "../target.ts";
import { anyText, anyType, backQuoted, ODD_NAMES } from "../values.ts";

const FLAG = ["true", "true", "false"];
const MARK = [",", ";", '"', "'", "\\", "\t", "||", "", "\n", "é"];
const SHARED = {
  mode: ["PERMISSIVE", "DROPMALFORMED", "FAILFAST"],
  multiLine: FLAG,
  detect: FLAG,
  lineSep: MARK,
  encoding: ["UTF-8", "UTF-16", "UTF-32LE", "ISO-8859-1"],
  dateFormat: ["dd/MM/yyyy", "["],
  timestampFormat: ["yyyy-MM-dd HH:mm"],
  columnNameOfCorruptRecord: ["a", "__proto__"],
  samplingRatio: ["0.5", "0"],
};

const FORMATS = {
  csv: {
    documents: [
      'a,b,__proto__\r\n1,"x, ""y""",2024-02-29\r\n,1e3,\r\n-0.5,"two\nlines",true\r\n',
      "sep=;\nTitle\n\na;b\n1,5;29/02/2024\n",
    ],
    pieces: [...MARK, "\r", "\0", "\ufeff", "#", " ", "9".repeat(40), "NaN"],
    options: {
      ...SHARED,
      header: FLAG,
      inferSchema: FLAG,
      sep: MARK,
      quote: MARK,
      escape: MARK,
      comment: MARK,
      nullValue: MARK,
      maxColumns: ["1", "-1"],
      maxCharsPerColumn: ["2"],
      enforceSchema: FLAG,
      ignoreLeadingWhiteSpace: FLAG,
      unescapedQuoteHandling: ["BACK_TO_DELIMITER", "RAISE_ERROR", "SKIP_VALUE"],
    },
  },
  json: {
    documents: [
      '{"a":1,"b":[1.5,null,{"c":"\\u00e9"}],"__proto__":{"a":true}}\n{"a":"2024-02-29","b":[],"A":{}}\n',
      '[\n {"a": [[1]]},\n {"a": null}\n]',
    ],
    pieces: [
      ..."{}[],:\"\\\n\0'",
      "\\ud83d",
      "1e999",
      "-",
      "9".repeat(40),
      "NaN",
      "/*",
      "null",
      '""',
      "[".repeat(2000),
    ],
    options: {
      ...SHARED,
      primitivesAsString: FLAG,
      prefersDecimal: FLAG,
      allowComments: FLAG,
      allowUnquotedFieldNames: FLAG,
      dropFieldIfAllNull: FLAG,
      inferTimestamp: FLAG,
      singleVariantColumn: ["v"],
    },
  },
};

function documents(format: keyof typeof FORMATS, random: Random): ReturnType<Target> {
  const { documents: valid, pieces, options } = FORMATS[format];
  const text = random.mutated(random.pick(valid), () => random.pick(pieces)).join("");
  const chosen = new Map(random.some(0, 3, () => random.pick(Object.entries(options))));
  const pairs = [...chosen].map(([key, values]) =>
    [key, random.percent(90) ? random.pick(values) : anyText(random)].map((each) => quotedString(each)),
  );
  const schema = ["a", "b", random.pick(ODD_NAMES)].map((name) => `${backQuoted(name)} ${anyType(random)}`).join(", ");
  if (random.percent(30)) {
    const given = `${quotedString(text)}${random.percent(70) ? `, ${quotedString(schema)}` : ""}`;
    const sql = `SELECT ${given.endsWith(quotedString(schema)) ? "from" : "schema_of"}_${format}(${given}, map(${pairs.flat()}))`;
    const call = pairs.length ? sql : sql.replace(/, map\(\)\)$/, ")");
    return { shown: call, run: (bench) => answer(bench, call) };
  }
  const encoded = Buffer.from(text, random.pick(["utf8", "utf8", "utf8", "utf16le", "latin1"] as const));
  const bytes = random.percent(15) ? random.damaged(encoded) : encoded;
  const view = `CREATE TEMP VIEW v ${random.percent(50) ? `(${schema})` : ""} USING ${format} OPTIONS (${pairs.map((pair) => `${pair.join(" ")}, `).join("")}path`;
  return {
    shown: `${view} ...) over ${JSON.stringify(Buffer.from(bytes).toString("latin1"))}`,
    run: async (bench) => {
      const path = join(bench.folder, `input.${format}`);
      writeFileSync(path, bytes);
      await answer(bench, `${view} ${quotedString(path)})`);
      await answer(bench, "TABLE v");
    },
  };
}

export const csv: Target = (random) => documents("csv", random);
export const json: Target = (random) => documents("json", random);

export const parquet: Target = (random) => ({
  shown: "a damaged copy of the file of the table `stored`",
  run: async (bench) => {
    const { location } = bench.session.catalog.lookup(["stored"], bench.session.config.settings) as TableEntry;
    const original = readdirSync(location).find((name) => name.endsWith(".parquet")) as string;
    const path = join(bench.folder, "input.parquet");
    writeFileSync(path, random.damaged(readFileSync(join(location, original))));
    await answer(bench, `SELECT * FROM parquet.${backQuoted(path)}`);
  },
});
