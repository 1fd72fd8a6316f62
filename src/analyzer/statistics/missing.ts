import { unsupportedOperationError } from "../../errors/error.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import {
  aliasTerm,
  callTerm,
  type LiteralTerm,
  literalTerm,
  resolvedTerm,
  type Term,
} from "../../plan/unresolved-expression.ts";
import { holdsCollation } from "../../types/collation/types.ts";
import { BOOLEAN, type DataType, DOUBLE, INT, isFloating, isNumeric } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { columnNamed } from "../names/lookup.ts";
import { columnsOf, type Scope } from "../scope.ts";
import { badArgument, castTerm, select, where } from "./steps.ts";

// `df.na`. A NaN counts as missing, as NULL does.

function withoutNaN(value: Expression): Term {
  const term = resolvedTerm(value);
  return isFloating(value.type) ? callTerm("nanvl", term, literalTerm(value.type, null)) : term;
}

/** One value applies only to the columns of its own family. As in Spark, a collated string is of none. */
function familyOf(type: DataType): string | undefined {
  if (isNumeric(type)) return "number";
  if (holdsCollation(type)) return undefined;
  return type.kind === "string" || type.kind === "boolean" ? type.kind : undefined;
}

function familyOfValue({ type }: LiteralTerm): string {
  const family = familyOf(type);
  if (family) return family;
  throw badArgument(`The value must be a number, a string or a boolean, and it is ${sqlName(type)}.`);
}

function wholeColumn(name: string, input: Scope, context: Context): Column {
  const found = columnNamed(name, input, context);
  if (found.kind === "column") return found;
  const message = `\`${name}\` is a field inside a column, where values cannot be replaced. Use withField.`;
  throw unsupportedOperationError("UNSUPPORTED_FEATURE.REPLACE_NESTED_COLUMN", message, { colName: name });
}

/** The same columns, with those for which `change` has an answer computed anew. */
function changed(input: Scope, context: Context, change: (column: Column) => Term | undefined): Scope {
  const items = columnsOf(input).map((column, index): Term => {
    const term = change(column);
    return term ? aliasTerm(term, column.name) : { kind: "position", index };
  });
  return select(input, items, context);
}

function fillValues({ names, values }: RelationOf<"fillNulls">, input: Scope, context: Context): Map<number, Term> {
  if (values.length !== 1) {
    if (values.length !== names.length || !values.length) throw badArgument("fillna needs one value, or one a column.");
    return new Map(names.map((name, i) => [wholeColumn(name, input, context).id, values[i]]));
  }
  const family = familyOfValue(values[0]);
  const named = names.filter((name) => name !== "*").map((name) => columnNamed(name, input, context));
  const chosen = (names.length ? named : columnsOf(input)).filter(({ type }) => familyOf(type) === family);
  return new Map(chosen.flatMap((found) => (found.kind === "column" ? [[found.id, values[0]]] : [])));
}

export function fillNulls(step: RelationOf<"fillNulls">, input: Scope, context: Context): Scope {
  const fills = fillValues(step, input, context);
  return changed(input, context, (column) => {
    const fill = fills.get(column.id);
    return fill && callTerm("coalesce", withoutNaN(column), castTerm(fill, column.type));
  });
}

/** As a balanced tree, since a frame can have thousands of columns. */
function combined(name: string, terms: readonly Term[], ofNone: Term): Term {
  if (terms.length <= 1) return terms[0] ?? ofNone;
  const half = terms.length >> 1;
  return callTerm(name, combined(name, terms.slice(0, half), ofNone), combined(name, terms.slice(half), ofNone));
}

export function dropNulls({ names, minNonNulls }: RelationOf<"dropNulls">, input: Scope, context: Context): Scope {
  const chosen = names.length ? names.map((name) => columnNamed(name, input, context)) : columnsOf(input);
  const present = chosen.map((value) => callTerm("isnotnull", withoutNaN(value)));
  if (minNonNulls === undefined) return where(input, combined("and", present, literalTerm(BOOLEAN, true)), context);
  const count = combined(
    "+",
    present.map((test) => castTerm(test, INT)),
    literalTerm(INT, 0),
  );
  return where(input, callTerm(">=", count, literalTerm(INT, minNonNulls)), context);
}

export function replace({ names, replacements }: RelationOf<"replace">, input: Scope, context: Context): Scope {
  const isAll = !names.length || (names.length === 1 && names[0] === "*");
  const chosen = isAll ? columnsOf(input) : names.map((name) => wholeColumn(name, input, context));
  const ids = new Set(chosen.map(({ id }) => id));
  const family = replacements.length ? familyOfValue(replacements[0][0]) : "none";
  const widened = (value: LiteralTerm) => (isNumeric(value.type) ? castTerm(value, DOUBLE) : value);
  return changed(input, context, (column) => {
    if (!ids.has(column.id) || familyOf(column.type) !== family) return undefined;
    const value = resolvedTerm(column);
    const branches = replacements.flatMap(([from, to]) => [
      callTerm("=", value, widened(from)),
      castTerm(widened(to), column.type),
    ]);
    return callTerm("when", ...branches, value);
  });
}
