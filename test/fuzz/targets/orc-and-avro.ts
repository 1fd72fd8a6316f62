import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quotedString } from "../../../src/sql/parameter-text.ts";
import { save } from "../../support/session.ts";
import type { Random } from "../random.ts";
import { answer, type Bench, statement, type Target } from "../target.ts";
import { anyType } from "../values.ts";

const ROWS = `SELECT id a, if(id % 3 = 0, NULL, concat('s', id % 2)) b, tinyint(id) c, id % 2 = 0 d, float(id / 3) e,
  cast(id * 1.5 AS decimal(20, 2)) f, date_from_unix_date(int(id) * 9) g, timestamp_micros(id * id * 1001) h,
  if(id % 4 = 0, NULL, array(named_struct('x', hash(id), 'y', map('k', unhex('00ff'))))) i FROM range(0, 12, 1, 1)`;

const FILTERS = ["true", "true", "a > 3", "b = 's1'", "e < 1", "f >= 2", "g IS NULL", "h > timestamp'1970-01-01'"];

const originals = new Map<string, Uint8Array>();

async function original({ session, folder }: Bench, format: string, codec: string): Promise<Uint8Array> {
  const name = `${codec}.${format}`;
  if (!originals.has(name)) {
    const path = join(folder, name);
    await save(session, ROWS, path, { format, options: new Map([["compression", codec]]) });
    originals.set(name, readFileSync(join(path, readdirSync(path).find((file) => file.startsWith("part")) as string)));
  }
  return originals.get(name) as Uint8Array;
}

/** Half are not compressed, since damage to a compressed block seldom gets past its codec. */
const files =
  (format: string, plain: string, codecs: readonly string[]): Target =>
  (random) => {
    const codec = random.percent(50) ? plain : random.pick(codecs);
    const schema = random.percent(20) ? `(${random.pick([..."abcdefghi"])} ${anyType(random)})` : "";
    const query = `SELECT * FROM v WHERE ${schema ? "true" : random.pick(FILTERS)}`;
    return {
      shown: `${query}, over a damaged ${format} file ${schema} with the codec ${codec}`,
      run: async (bench) => {
        const path = join(bench.folder, `input.${format}`);
        const bytes = await original(bench, format, codec);
        writeFileSync(path, schema && random.percent(50) ? bytes : random.damaged(bytes));
        await answer(bench, `CREATE TEMP VIEW v ${schema} USING ${format} OPTIONS (path ${quotedString(path)})`);
        await answer(bench, query);
      },
    };
  };

export const orc = files("orc", "none", ["zlib", "snappy", "lz4", "zstd", "brotli"]);
export const avro = files("avro", "uncompressed", ["deflate", "snappy", "zstandard", "bzip2"]);

const PLAIN = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"];
const LOGICAL = ["date", "decimal", "custom-decimal", "time-micros", "timestamp-millis", "local-timestamp-micros"];
const DEFAULTS = [undefined, null, 1, -0.5, "A", true, [], [1], {}, { a: 1 }];
const NAMES = ["a", "b", "A", "r", "__proto__"];

function anySchema(random: Random, depth: number): unknown {
  const inner = () => anySchema(random, depth - 1);
  const name = random.pick(NAMES);
  const annotation = { logicalType: random.pick(LOGICAL), precision: random.below(40), scale: random.below(3) };
  const field = (i: number) => ({
    name: NAMES[i],
    type: inner(),
    default: random.pick(DEFAULTS),
    aliases: random.some(0, 1, () => random.pick(NAMES)),
  });
  const leaves = [
    () => random.pick(PLAIN),
    () => random.pick([...PLAIN, ...PLAIN, name]),
    () => ({ type: random.pick(["int", "long", "bytes"]), ...annotation }),
    () => ({ type: "fixed", name: `f${random.below(99)}`, size: random.below(4), ...annotation }),
    () => ({ type: "enum", name: `e${random.below(99)}`, symbols: NAMES.slice(0, random.below(4)) }),
  ];
  const nested = [
    () => ({ type: "array", items: inner() }),
    () => ({ type: "map", values: inner() }),
    () => random.some(0, 3, inner),
    () => ({ type: "record", name, fields: random.some(0, 4, field) }),
    () => ({ type: "record", name, fields: random.some(0, 4, field) }),
  ];
  return random.pick<() => unknown>(depth > 0 && random.percent(70) ? nested : leaves)();
}

export const avroDatums: Target = (random) => {
  const text = JSON.stringify(anySchema(random, 3));
  const changed = () => random.mutated(text.split(/\b/), () => random.pick([...PLAIN, ...NAMES])).join("");
  const schema = quotedString(random.percent(10) ? changed() : text);
  const options = [
    `'mode', '${random.pick(["PERMISSIVE", "FAILFAST"])}', 'recursiveFieldMaxDepth', '${random.below(4)}'`,
    ...(random.percent(30) ? [`'avroSchema', ${quotedString(changed())}`] : []),
  ];
  const datum = () => Buffer.from(random.some(0, 24, () => random.pick([0, 0, 0, 1, 2, 2, 4, 0x7f, 0xfe, 0xff])));
  const rows = random.some(1, 3, () => `(x'${datum().toString("hex")}')`);
  const read = `from_avro(v, ${schema}, map(${options}))`;
  return statement(`SELECT ${random.percent(40) ? `to_avro(${read}, ${schema})` : read} FROM VALUES ${rows} t(v)`);
};
