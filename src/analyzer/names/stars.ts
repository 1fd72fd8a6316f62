import { analysisError } from "../../errors/error.ts";
import { literal, newColumn } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import type { RegexTerm, StarTerm, Term } from "../../plan/unresolved-expression.ts";
import { STRING } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import { javaRegex } from "../../types/regex/java-regex.ts";
import { type Context, sameName } from "../context.ts";
import type { Binding } from "../scope.ts";
import { fieldAt } from "../terms/extract.ts";
import type { Names } from "../terms/names.ts";
import { fromOuter } from "../terms/outer.ts";
import { boundColumnsOf } from "./bound-columns.ts";
import { quoted, unknownFrame, unresolvedColumn } from "./errors.ts";
import { columnsOfFrame } from "./frames.ts";
import { expressionOf, isQualifiedBy, matchIn, matchName } from "./lookup.ts";

/** One of the things that a star stands for. */
export interface Expanded {
  readonly name: string;
  readonly expression: Expression;
  /** Set where it is a whole column of the input. */
  readonly binding?: Binding;
}

export const isStar = (term: Term): term is StarTerm | RegexTerm => term.kind === "star" || term.kind === "regex";

const whole = (binding: Binding): Expanded => ({ name: binding.column.name, expression: binding.column, binding });

export function expandStar(term: StarTerm | RegexTerm, names: Names): readonly Expanded[] {
  const { context, inputs } = names;
  if (term.kind === "regex") return matchingColumns(term, names);
  if (term.planId !== undefined) {
    const bindings = boundColumnsOf(term.planId, inputs, context) ?? columnsOfFrame(term.planId, inputs);
    if (!bindings) throw unknownFrame("*");
    return bindings.map(whole);
  }
  const expanded = expandTarget(term.target, names) ?? expandInOuter(term.target, context);
  if (!expanded) {
    const columns = inputs.flatMap((input) => input.visible.map(({ column }) => quoted([column.name]))).join(", ");
    const message = `${quoted(term.target)}.* names neither a table nor a struct. The columns here are ${columns}.`;
    throw analysisError("CANNOT_RESOLVE_STAR_EXPAND", message, { targetString: quoted(term.target), columns });
  }
  return term.except ? leaveOut(expanded, term.except, context) : expanded;
}

function expandTarget(target: readonly string[], { inputs, context }: Names): readonly Expanded[] | undefined {
  const visible = inputs.flatMap((input) => input.visible);
  if (!target.length) return visible.map(whole);
  const mergedKeys = inputs.flatMap((input) => input.hidden.filter((binding) => binding.qualifiedOnly));
  const qualified = [...mergedKeys, ...visible].filter((binding) => isQualifiedBy(binding, target, context));
  if (qualified.length) return qualified.map(whole);
  const match = matchIn(target, inputs, context);
  return match && fieldsOf(expressionOf(match, context), target, context);
}

function expandInOuter(target: readonly string[], context: Context): readonly Expanded[] | undefined {
  const { outer } = context;
  const expanded = outer && expandTarget(target, outer.names);
  return expanded?.map(({ name, expression }) => ({ name, expression: fromOuter(expression, context) }));
}

function fieldsOf(struct: Expression, path: readonly string[], context: Context): Expanded[] {
  if (struct.type.kind !== "struct" || struct.type.userType) {
    const message = `Only a struct has fields to list, and ${quoted(path)} is ${sqlName(struct.type)}.`;
    throw analysisError("CANNOT_STAR_EXPAND_NON_STRUCT", message);
  }
  return struct.type.fields.map(({ name }, i) => ({
    name,
    expression: { ...fieldAt(struct, i, context), alias: name },
  }));
}

function matchingColumns({ pattern, qualifier }: RegexTerm, { inputs, context }: Names): Expanded[] {
  const regex = javaRegex(`${context.settings.caseSensitive ? "" : "(?i)"}\\A(?:${pattern})\\z`);
  return inputs
    .flatMap((input) => input.visible)
    .filter((binding) => qualifier === undefined || isQualifiedBy(binding, [qualifier], context))
    .filter(({ column }) => column.name.search(regex) === 0)
    .map(whole);
}

/** `* EXCEPT (a, s.b)`: leaves out columns, and rebuilds the structs that lose a field. */
function leaveOut(items: readonly Expanded[], excepted: readonly (readonly string[])[], context: Context): Expanded[] {
  const bindings = items.map(
    ({ name, expression, binding }) => binding ?? { column: newColumn({ ...expression, name }), qualifier: [] },
  );
  const paths = excepted.map((parts) => {
    const match = matchName(parts, [bindings], context);
    if (!match) throw unresolvedColumn(parts, bindings);
    expressionOf(match, context);
    return { id: match.binding.column.id, fields: match.fields };
  });
  return items.flatMap((item, i) => {
    const own = paths.filter(({ id }) => id === bindings[i].column.id).map(({ fields }) => fields);
    return without(item, own, context);
  });
}

function without(item: Expanded, paths: readonly (readonly string[])[], context: Context): Expanded[] {
  if (!paths.length) return [item];
  if (paths.some((path) => !path.length)) {
    if (paths.length === 1) return [];
    throw analysisError("EXCEPT_OVERLAPPING_COLUMNS", `EXCEPT names ${quoted([item.name])}, or a part of it, twice.`);
  }
  if (item.expression.type.kind !== "struct") {
    const message = `EXCEPT can leave out a field only of a struct, which ${quoted([item.name])} is not.`;
    throw analysisError("EXCEPT_NESTED_COLUMN_INVALID_TYPE", message);
  }
  const members = fieldsOf(item.expression, [item.name], context).flatMap((member) => {
    const inside = paths.filter(([first]) => sameName(first, member.name, context)).map((path) => path.slice(1));
    return without(member, inside, context);
  });
  const args = members.flatMap(({ name, expression }) => [literal(STRING, name), expression]);
  return [{ name: item.name, expression: context.resolver.call("named_struct", ...args) }];
}
