import { analysisError } from "../../errors/error.ts";
import { ordinal } from "../../errors/parameters.ts";
import { newColumn } from "../../plan/build.ts";
import type { Column } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { isStreaming, notForStreams } from "../../plan/streams.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { widerType } from "../../types/coercion.ts";
import { containsType, type DataType } from "../../types/data-type.ts";
import { interchangeable } from "../../types/equality.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import { type Context, sameName, together } from "../context.ts";
import { notAmongFields, quoted } from "../names/errors.ts";
import { bind, columnsOf, finish, identityOf, over, type Scope } from "../scope.ts";
import { analyzeRelation } from "./dispatch.ts";
import { alignByName } from "./union-by-name.ts";
import { castColumns } from "./widening.ts";

export function analyzeSetOperation(relation: RelationOf<"setOperation">, context: Context): Scope {
  const { operation, all, byName, allowMissingColumns = false } = relation;
  const inputs = together([relation.left, relation.right], (side) => analyzeRelation(side, context));
  const written = inputs.map(finish);
  const sides = byName ? alignByName(written[0], written[1], allowMissingColumns, context) : written;
  const [left, right] = widened(sides, operation.toUpperCase(), context);
  if (operation !== "union" || !all) checkComparable(left.output);
  const plan = operation === "union" ? union(left, right, all) : difference(operation, all, left, right);
  const seen = new Set<number>();
  // A column that needed no cast is still the left side's, to a qualified name and to `df.k`.
  const visible = plan.output.map((column, i) => {
    const binding = left.output[i].id === written[0].output[i]?.id ? inputs[0].visible[i] : undefined;
    if (!binding) return bind(column);
    // Of a column that was selected twice, a name means the first.
    const isRepeat = seen.has(binding.column.id);
    seen.add(binding.column.id);
    return { ...binding, column, origin: identityOf(binding), ...(isRepeat && { qualifiedOnly: true }) };
  });
  return { plan, visible, hidden: [], inputs, isUnion: operation === "union" };
}

export function widened(sides: readonly Plan[], operator: string, context: Context): Plan[] {
  const [left, right] = sides.map(({ output }) => output);
  if (left.length !== right.length) {
    const message = `${operator} needs the same number of columns on each side, and has ${left.length} and ${right.length}.`;
    throw analysisError("NUM_COLUMNS_MISMATCH", message, {
      operator,
      firstNumColumns: `${left.length}`,
      invalidOrdinalNum: ordinal(1),
      invalidNumColumns: `${right.length}`,
    });
  }
  const types = left.map(({ type, name }, i) => {
    const other = right[i].type;
    const common = interchangeable(type, other) ? type : widerType([type, other], context.settings);
    if (common) return common;
    const message = `${operator} needs compatible column types, and column ${i + 1} (${quoted([name])}) is ${sqlName(type)} on one side and ${sqlName(other)} on the other.`;
    throw analysisError("INCOMPATIBLE_COLUMN_TYPE", message, {
      operator,
      columnOrdinalNumber: ordinal(i),
      tableOrdinalNumber: ordinal(1),
      dataType1: quotedType(other),
      dataType2: quotedType(type),
    });
  });
  return sides.map((side) => castColumns(side, types, context));
}

const partsOf = (side: Plan): readonly Plan[] => (side.kind === "union" ? side.children : [side]);

export function union(left: Plan, right: Plan, all: boolean): Plan {
  const output = left.output.map((column, i) => {
    const { type, nullable } = right.output[i];
    return newColumn({ ...column, type: mergedType(column.type, type), nullable: column.nullable || nullable });
  });
  const children = partsOf(left).concat(partsOf(right));
  const plan: Plan = { kind: "union", children, output };
  return all ? plan : { kind: "distinct", child: plan, keys: output, output };
}

function difference(operation: "except" | "intersect", all: boolean, left: Plan, right: Plan): Plan {
  const narrowed = (column: Column, i: number) => ({
    ...column,
    nullable: column.nullable && right.output[i].nullable,
  });
  const output = operation === "intersect" ? left.output.map(narrowed) : left.output;
  return { kind: "setOperation", operation, all, left, right, output };
}

/** The first of two types of one shape, allowing NULL wherever either does. */
function mergedType(a: DataType, b: DataType): DataType {
  if (a.kind === "array" && b.kind === "array") {
    return { ...a, element: mergedType(a.element, b.element), containsNull: a.containsNull || b.containsNull };
  }
  if (a.kind === "map" && b.kind === "map") {
    const valueContainsNull = a.valueContainsNull || b.valueContainsNull;
    return { ...a, key: mergedType(a.key, b.key), value: mergedType(a.value, b.value), valueContainsNull };
  }
  if (a.kind !== "struct" || b.kind !== "struct") return a;
  const fields = a.fields.map((field, i) => {
    const { type, nullable } = b.fields[i];
    return { ...field, type: mergedType(field.type, type), nullable: field.nullable || nullable };
  });
  return { ...a, fields };
}

export function checkComparable(columns: readonly Column[]): void {
  for (const kind of ["map", "variant"] as const) {
    const column = columns.find(({ type }) => containsType(type, (part) => part.kind === kind));
    if (!column) continue;
    const message = `Rows cannot be compared for DISTINCT, INTERSECT or EXCEPT: ${quoted([column.name])} holds a ${kind}.`;
    throw analysisError(`UNSUPPORTED_FEATURE.SET_OPERATION_ON_${kind.toUpperCase()}_TYPE`, message);
  }
}

export function analyzeDeduplicate(
  { names, withinWatermark }: RelationOf<"deduplicate">,
  input: Scope,
  context: Context,
): Scope {
  const method = withinWatermark ? "dropDuplicatesWithinWatermark" : "dropDuplicates";
  if (withinWatermark && !isStreaming(input.plan)) throw notForStreams(`${method} needs a streaming DataFrame.`);
  const columns = columnsOf(input);
  const named = (name: string) => {
    const matches = columns.filter((column) => sameName(column.name, name, context));
    if (!matches.length) throw notAmongFields(name, input.visible);
    return matches;
  };
  const keys = names ? names.flatMap(named) : columns;
  checkComparable(keys);
  return over(input, { kind: "distinct", child: input.plan, keys, method, output: input.plan.output });
}
