import { withSettings } from "../../../src/analyzer/context.ts";
import { valuesOf, vectorOf } from "../../../src/columns/values.ts";
import type { Batch } from "../../../src/columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../../src/config/settings.ts";
import { PiezoError } from "../../../src/errors/error.ts";
import { Compiler } from "../../../src/executor/evaluate.ts";
import { scopesOver } from "../../../src/executor/scope.ts";
import { foldConstants } from "../../../src/optimizer/rewrites/fold-constants.ts";
import { literal, newColumn } from "../../../src/plan/build.ts";
import { someIn } from "../../../src/plan/traverse.ts";
import { literalTerm, nameTerm, type Term } from "../../../src/plan/unresolved-expression.ts";
import { SessionEnvironment } from "../../../src/session/environment.ts";
import { parseExpression } from "../../../src/sql/parse.ts";
import { type Field, field, INT } from "../../../src/types/data-type.ts";
import { textOf } from "../../../src/types/text.ts";
import type { Value } from "../../../src/types/value.ts";
import { newSession } from "../../support/session.ts";
import type { Random } from "../random.ts";
import { answerQuery, type Bench, statement, type Target } from "../target.ts";
import { anyType, anyValue, backQuoted, VALUES } from "../values.ts";
import { CALLABLE, type Callable, classFor, classOf, LAMBDAS, leastArguments } from "./call-shapes.ts";

// A million calls must take minutes, so each piece of SQL is parsed once, and a call is put together from the pieces.

const calculator = newSession();
const terms = new Map<string, Term>();

/** A literal, unless the text is a lambda or reads a column. */
export function termOf(sql: string): Term {
  let term = terms.get(sql);
  if (term) return term;
  term = parseExpression(sql, SPARK_4_DEFAULTS);
  try {
    const { type, value } = calculator.constant(term);
    term = literalTerm(type, value);
  } catch (error) {
    if (!(error instanceof PiezoError)) throw error;
  }
  terms.set(sql, term);
  return term;
}

/** An example's call, with some of its arguments replaced by extreme ones of their class. */
function likeExample(random: Random, example: readonly string[], usual: string): string[] {
  const chosen = random.below(example.length);
  return example.map((sql, i) => {
    const term = termOf(sql);
    if (term.kind === "lambda") return sql;
    if (term.kind !== "literal") return random.pick(VALUES[usual]);
    if (i !== chosen && random.percent(60)) return sql;
    return random.pick(VALUES[classOf(random, term.type.kind)] ?? [sql]);
  });
}

/** Mostly of types that the parameters take, so that the call gets as far as the implementation. */
function argumentsFor(random: Random, { declaration, examples }: Callable): string[] {
  const usual = random.pick([...Object.keys(VALUES), "string", "string", "int", "double", "array"]);
  if (examples.length > 0 && random.percent(50)) return likeExample(random, random.pick(examples), usual);
  const { parameters, rest, lambda } = declaration;
  const least = random.percent(3) ? 0 : leastArguments(declaration);
  return random.some(least, parameters.length + (rest ? 4 : Number(random.percent(3))), (i) => {
    if (lambda && i > 0 && random.percent(65)) return random.pick(LAMBDAS);
    const wanted = classFor(random, parameters[i] ?? rest);
    const values = VALUES[wanted === "any" && random.percent(70) ? usual : wanted];
    return values && random.percent(95) ? random.pick(values) : anyValue(random);
  });
}

const WINDOWS = [
  "ORDER BY id",
  "PARTITION BY id % 2 ORDER BY id DESC",
  "ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING",
];

/** The call with `?` for its arguments. */
function frameOf(random: Random, { name, declaration }: Callable): string {
  const isAggregate = declaration.kind === "aggregate";
  const parts = [`${backQuoted(name)}(${isAggregate && random.percent(15) ? "DISTINCT " : ""}?)`];
  if ("withinGroup" in declaration && random.percent(70)) {
    parts.push(`WITHIN GROUP (ORDER BY ${random.pick(["id", "id DESC", random.pick(VALUES.double)])})`);
  }
  if (declaration.kind === "window" || (isAggregate && random.percent(25)))
    parts.push(`OVER (${random.pick(WINDOWS)})`);
  return parts.join(" ");
}

const frames = new Map<string, Term>();

function filled(frame: string, args: readonly Term[]): Term {
  const term = frames.get(frame) ?? parseExpression(frame.replace("?)", "id)"), SPARK_4_DEFAULTS);
  frames.set(frame, term);
  return (term.kind === "window" ? { ...term, function: { ...term.function, args } } : { ...term, args }) as Term;
}

/** Resolves and evaluates a scalar call with no query around it, which is most of a query's cost. False if it needs one. */
function evaluateAlone(
  { session, operation }: Bench,
  name: string,
  args: { term: Term }[],
  fields: Field[],
  batch: Batch,
) {
  const { settings } = session.config;
  const { resolver } = withSettings(settings, new SessionEnvironment(session, operation));
  const columns = fields.map((each) => newColumn(each));
  const operands = args.map(({ term }) =>
    term.kind === "literal" ? literal(term.type, term.value) : columns.find((each) => each.name === term.parts[0]),
  );
  const call = resolver.call(name, ...operands);
  if (someIn(call, (node) => node.kind === "aggregate")) return false;
  const vector = new Compiler().compile(foldConstants(call))(scopesOver(columns)(batch));
  valuesOf(vector, call.type).forEach(textOf(call.type, settings.timeZone, "show"));
  return true;
}

export const functions: Target = (random) => {
  const callable = random.pick(CALLABLE);
  const texts = argumentsFor(random, callable);
  const frame = frameOf(random, callable);
  const length = random.pick([0, 1, 3, 3, 3, 3, 10]);
  const ids = Array.from({ length }, (_, id) => id);
  const fields: Field[] = [field("id", INT, false)];
  const columns: Value[][] = [ids];
  const definitions = ["int(id) AS id"];
  const args = texts.map((sql, i) => {
    const term = termOf(sql);
    // A column takes another path than a constant, which is folded.
    if (term.kind !== "literal" || random.percent(55)) return { sql, term };
    fields.push(field(`c${i}`, term.type));
    columns.push(ids.map((id) => (id === 1 ? null : term.value)));
    definitions.push(`IF(id = 1, NULL, ${sql}) AS c${i}`);
    return { sql: `c${i}`, term: nameTerm(`c${i}`) };
  });
  const call = frame.replace("?)", () => `${args.map(({ sql }) => sql).join(", ")})`);
  const { kind, lambda } = callable.declaration;
  const isPlain = !lambda && texts.every((sql) => termOf(sql).kind === "literal");
  const isDirect = (kind === undefined || kind === "rewrite") && isPlain && length > 0 && random.percent(90);
  return {
    shown: `SELECT ${call} FROM (SELECT ${definitions.join(", ")} FROM range(${length}))`,
    isCall: true,
    async run(bench) {
      const batches = length ? [{ length, columns: fields.map(({ type }, i) => vectorOf(columns[i], type)) }] : [];
      if (isDirect && evaluateAlone(bench, callable.name, args, fields, batches[0])) return;
      const item = filled(
        frame,
        args.map(({ term }) => term),
      );
      await answerQuery(bench, { kind: "select", input: { kind: "local", fields, batches }, items: [item] });
    },
  };
};

export const casts: Target = (random) => ({
  ...statement(
    `SELECT ${random.pick(["CAST", "TRY_CAST"])}(IF(id = 1, NULL, ${anyValue(random)}) AS ${anyType(random)}) FROM range(2)`,
  ),
  isCall: true,
});
