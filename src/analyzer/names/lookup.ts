import type { Expression } from "../../plan/expression.ts";
import { type Context, fold } from "../context.ts";
import type { Binding, Scope } from "../scope.ts";
import { extractField } from "../terms/extract.ts";
import { ambiguousReference, unresolvedColumn } from "./errors.ts";

/** A column, and the fields inside it that the rest of the name asks for. */
export interface Match {
  readonly binding: Binding;
  /** The column's name as the user spelled it. */
  readonly spelling: string;
  readonly fields: readonly string[];
}

const INDEXED_ABOVE = 32;
const SEARCHES_BEFORE_INDEXING = 8;
const searches = new WeakMap<readonly Binding[], number>();
const indexes = new WeakMap<readonly Binding[], Map<string, Binding[]>>();

/** A long list is indexed once it has been searched often enough to repay that. */
export function bindingsNamed(name: string, bindings: readonly Binding[], context: Context): Binding[] {
  const count = bindings.length > INDEXED_ABOVE ? (searches.get(bindings) ?? 0) + 1 : 0;
  if (count) searches.set(bindings, count);
  const candidates = count > SEARCHES_BEFORE_INDEXING ? (indexOf(bindings).get(name.toLowerCase()) ?? []) : bindings;
  const folded = fold(name, context);
  return candidates.filter(({ column }) => fold(column.name, context) === folded);
}

function indexOf(bindings: readonly Binding[]): Map<string, Binding[]> {
  let index = indexes.get(bindings);
  if (!index) {
    index = new Map();
    for (const binding of bindings) {
      const key = binding.column.name.toLowerCase();
      if (!index.get(key)?.push(binding)) index.set(key, [binding]);
    }
    indexes.set(bindings, index);
  }
  return index;
}

export function isQualifiedBy({ qualifier }: Binding, parts: readonly string[], context: Context): boolean {
  const skipped = qualifier.length - parts.length;
  return skipped >= 0 && parts.every((part, i) => fold(part, context) === fold(qualifier[skipped + i], context));
}

/** Reads `a.b.c` with the longest qualifier that fits: `a.b`'s column `c`, then `a`'s column `b`, then column `a`. */
export function matchName(
  parts: readonly string[],
  lists: readonly (readonly Binding[])[],
  context: Context,
): Match | undefined {
  for (let position = parts.length - 1; position >= 0; position--) {
    const qualifier = parts.slice(0, position);
    const matches = lists
      .flatMap((bindings) => bindingsNamed(parts[position], bindings, context))
      .filter((binding) => (position ? isQualifiedBy(binding, qualifier, context) : !binding.qualifiedOnly));
    if (!matches.length) continue;
    if (matches.some(({ column }) => column.id !== matches[0].column.id)) throw ambiguousReference(parts, matches);
    return { binding: matches[0], spelling: parts[position], fields: parts.slice(position + 1) };
  }
  return undefined;
}

export function matchIn(parts: readonly string[], scopes: readonly Scope[], context: Context): Match | undefined {
  const among = (side: "visible" | "hidden") =>
    matchName(
      parts,
      scopes.map((scope) => scope[side]),
      context,
    );
  return among("visible") ?? among("hidden");
}

export function expressionOf({ binding, spelling, fields }: Match, context: Context): Expression {
  const { column } = binding;
  const named = column.name === spelling ? column : { ...column, name: spelling };
  const nested = fields.reduce<Expression>((child, name) => extractField(child, name, context), named);
  return fields.length ? { ...nested, alias: fields.at(-1) } : nested;
}

/** For API methods that take a column by its name, which may be dotted or back-quoted. */
export function columnNamed(text: string, scope: Scope, context: Context): Expression {
  const parts = context.environment.parseColumnName(text);
  const match = matchIn(parts, [scope], context);
  if (!match) throw unresolvedColumn(parts, scope.visible);
  return expressionOf(match, context);
}
