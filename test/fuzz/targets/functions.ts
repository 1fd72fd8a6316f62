import type { Parameter } from "../../../src/functions/declaration.ts";
import { declarations } from "../../../src/functions/registry.ts";
import type { Random } from "../random.ts";
import { statement, type Target } from "../target.ts";
import { anyType, anyValue, backQuoted, VALUES } from "../values.ts";

const CALLABLE = declarations.flatMap((declaration) =>
  declaration.names.filter((name) => !name.startsWith("$")).map((name) => ({ name, declaration })),
);

const CLASSES: Record<string, string[]> = {
  numeric: ["int", "long", "double", "decimal"],
  integral: ["int", "long"],
  anyTimestamp: ["timestamp", "timestampNtz"],
};

const LAMBDAS = [
  "x -> x",
  "x -> x IS NULL",
  "x -> NULL",
  "(x, y) -> x",
  "(x, y) -> y",
  "(x, y) -> x = y",
  "(x, y) -> -1",
  "(x, y, z) -> z",
];

/** Mostly of a type that the parameter takes, so that the call gets as far as the implementation. */
function argument(random: Random, parameter: Parameter | undefined, usual: string): string {
  const accepts = typeof parameter === "object" && "accepts" in parameter ? parameter.accepts : parameter;
  const one = random.pick([accepts].flat());
  const kind = typeof one === "object" ? one.kind : (one ?? "any");
  const values = VALUES[kind === "any" && random.percent(70) ? usual : random.pick(CLASSES[kind] ?? [kind])];
  return values && random.percent(95) ? random.pick(values) : anyValue(random);
}

export const functions: Target = (random) => {
  const { name, declaration } = random.pick(CALLABLE);
  const { parameters, rest, kind, lambda } = declaration;
  const required = parameters.filter(
    (each) => !(typeof each === "object" && ("optional" in each || "default" in each)),
  );
  const least = random.percent(3) ? 0 : required.length;
  const columns: string[] = [];
  const usual = random.pick([...Object.keys(VALUES), "string", "string", "int", "array"]);
  const args = random.some(least, parameters.length + (rest ? 4 : Number(random.percent(3))), (i) => {
    if (lambda && i > 0 && random.percent(65)) return random.pick(LAMBDAS);
    const value = argument(random, parameters[i] ?? rest, usual);
    // A column takes another path than a constant, which is folded.
    if (random.percent(55)) return value;
    columns.push(`, IF(id = 1, NULL, ${value}) AS c${i}`);
    return `c${i}`;
  });
  const window = random.pick([
    "ORDER BY id",
    "PARTITION BY id % 2 ORDER BY id DESC",
    "ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING",
  ]);
  const isAggregate = kind === "aggregate";
  const call = [
    `${backQuoted(name)}(${isAggregate && random.percent(15) ? "DISTINCT " : ""}${args.join(", ")})`,
    isAggregate && "withinGroup" in declaration && random.percent(70)
      ? `WITHIN GROUP (ORDER BY ${random.pick(["id", anyValue(random)])})`
      : "",
    kind === "window" || (isAggregate && random.percent(25)) ? `OVER (${window})` : "",
  ];
  return statement(
    `SELECT ${call.join(" ")} FROM (SELECT id${columns.join("")} FROM range(${random.pick([0, 3, 3, 3])}))`,
  );
};

export const casts: Target = (random) =>
  statement(
    `SELECT ${random.pick(["CAST", "TRY_CAST"])}(IF(id = 1, NULL, ${anyValue(random)}) AS ${anyType(random)}) FROM range(2)`,
  );
