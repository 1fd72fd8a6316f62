import { analysisError } from "../../errors/error.ts";
import type { JoinStrategy } from "../../plan/resolved.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import { isIntegral } from "../../types/data-type.ts";
import { type Context, fold } from "../context.ts";
import { over, type Scope } from "../scope.ts";
import { analyzeRelation } from "./dispatch.ts";
import { analyzeRepartition } from "./partitions.ts";

const STRATEGIES = new Map<string, JoinStrategy>([
  ["BROADCAST", "broadcast"],
  ["BROADCASTJOIN", "broadcast"],
  ["MAPJOIN", "broadcast"],
  ["MERGE", "merge"],
  ["SHUFFLE_MERGE", "merge"],
  ["MERGEJOIN", "merge"],
  ["SHUFFLE_HASH", "shuffleHash"],
  ["SHUFFLE_REPLICATE_NL", "shuffleReplicateNl"],
]);

const PARTITIONINGS = new Set(["COALESCE", "REPARTITION", "REPARTITION_BY_RANGE", "REBALANCE"]);

/** As in Spark, a hint with an unknown name does nothing. */
export function analyzeHint(hint: RelationOf<"hint">, context: Context): Scope {
  const name = hint.name.toUpperCase();
  const parameters = hint.parameters.map((term) =>
    term.kind === "literal" && typeof term.value === "string"
      ? nameTerm(...context.environment.parseColumnName(term.value))
      : term,
  );
  const strategy = STRATEGIES.get(name);
  const input = analyzeRelation(hint.input, strategy ? withJoinHints(parameters, strategy, context) : context);
  if (PARTITIONINGS.has(name)) return repartitioned(name, parameters, input, context);
  const scope = { ...over(input, input.plan), aggregation: input.aggregation, sealed: input.sealed };
  return strategy && !parameters.length ? { ...scope, joinHint: strategy } : scope;
}

function withJoinHints(tables: readonly Term[], strategy: JoinStrategy, context: Context): Context {
  const named = tables.map((table) => {
    if (table.kind === "name") return [fold(table.parts[table.parts.length - 1], context), strategy] as const;
    throw analysisError("_LEGACY_ERROR_TEMP_1046", "The parameters of a join hint must be the names of tables.");
  });
  return { ...context, joinHints: new Map([...named, ...context.joinHints]) };
}

function repartitioned(name: string, parameters: readonly Term[], input: Scope, context: Context): Scope {
  const [first] = parameters;
  const count = first?.kind === "literal" && isIntegral(first.type) ? Number(first.value) : undefined;
  const columns = parameters.slice(count === undefined ? 0 : 1);
  if (columns.some(({ kind }) => kind !== "name")) {
    throw analysisError("_LEGACY_ERROR_TEMP_1047", `After its count, the hint ${name} takes only columns.`);
  }
  if (name === "COALESCE" && (count === undefined || columns.length)) {
    throw analysisError("_LEGACY_ERROR_TEMP_1048", "The hint COALESCE takes a number of partitions, and nothing else.");
  }
  const ascending = (child: Term): Term => ({ kind: "sortOrder", child, descending: false, nullsFirst: true });
  const keys = name === "REPARTITION_BY_RANGE" ? columns.map(ascending) : columns;
  return analyzeRepartition({ count, keys, shuffle: name !== "COALESCE" }, input, context);
}
