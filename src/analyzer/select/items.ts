import { analysisError } from "../../errors/error.ts";
import { expressionText, quotedText } from "../../functions/print.ts";
import { newColumn } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import { DELAY_KEY, delayOf } from "../../plan/streams.ts";
import { operandsOf, someIn } from "../../plan/traverse.ts";
import type { NameTerm, Term } from "../../plan/unresolved-expression.ts";
import { AUTOMATIC_NAME_KEY } from "../../types/metadata.ts";
import { type Context, fold } from "../context.ts";
import { quoted } from "../names/errors.ts";
import { expressionOf } from "../names/lookup.ts";
import { expandStar, isStar } from "../names/stars.ts";
import { generatedColumns } from "../relations/generators.ts";
import { type Binding, bind, type Scope } from "../scope.ts";
import { type Names, namesOf } from "../terms/names.ts";
import { checkNoGenerator, isGenerator } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";

/** An entry of a select list: what the user wrote, or a column of the input that is kept as it is. */
export type Entry = Term | Binding;

/** One column of a select list. */
export interface Item {
  readonly expression: Expression;
  readonly column: Column;
  /** Set where it is a column of the input, which then keeps its id. */
  readonly binding?: Binding;
  /** Whether the user named it, so that other parts of the query may use the name. */
  readonly aliased?: boolean;
}

/** A generator of a select list. Each of its columns is an item that reads itself. */
export interface Generated {
  readonly generator: Expression;
  readonly columns: readonly Column[];
}

export interface SelectList {
  readonly items: readonly Item[];
  readonly generators: readonly Generated[];
}

const LATERAL_ALIAS = "lateralAliasReference";

export const passThrough = (binding: Binding): Item => ({
  expression: binding.column,
  column: binding.column,
  binding,
});

export function resolveItems(
  entries: readonly Entry[],
  input: Scope,
  context: Context,
  clause: Partial<Names> = {},
): SelectList {
  const items: Item[] = [];
  const generators: Generated[] = [];
  const aliases = new Aliases(context);
  const findAlias = context.settings.lateralColumnAliases
    ? (term: NameTerm, within: Names) => lateralAlias(aliases, term, within)
    : undefined;
  const names: Names = { ...namesOf(context, input), findAlias, selecting: true, ...clause };
  for (const entry of entries) {
    if (!("kind" in entry)) {
      items.push(passThrough(entry));
    } else if (isStar(entry)) {
      for (const { name, expression, binding } of expandStar(entry, names))
        items.push(binding ? passThrough(binding) : computed(name, expression));
    } else {
      const body = entry.kind === "alias" ? entry.child : entry;
      const expression = resolveTerm(body, names);
      checkNoGenerator(operandsOf(expression), names);
      const columns = isGenerator(expression)
        ? generatedColumns(expression, entry.kind === "alias" ? entry.names : [])
        : undefined;
      if (columns && someIn(expression, ({ label }) => label?.startsWith(LATERAL_ALIAS) ?? false)) {
        const message = `The generator "${expressionText(expression)}" cannot read an alias of the same list.`;
        throw analysisError("UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_GENERATOR", message);
      }
      if (columns) generators.push({ generator: expression, columns });
      for (const item of columns?.map((column) => ({ expression: column, column, aliased: true })) ?? [
        itemOf(entry, expression, input, names.unmarked),
      ]) {
        items.push(item);
        aliases.add(item);
      }
    }
  }
  return { items, generators };
}

/** For the lists that have no stars, generators or lateral aliases. */
export const resolveItem = (term: Term, names: Names): Item =>
  itemOf(term, resolveTerm(term.kind === "alias" ? term.child : term, names), names.inputs[0]);

function itemOf(term: Term, expression: Expression, input: Scope, unmarked = false): Item {
  if (term.kind === "alias") {
    if (term.names.length > 1) {
      throw analysisError(
        "MULTI_ALIAS_WITHOUT_GENERATOR",
        `Only a generator gives several columns to name (${term.names.join(", ")}).`,
        { names: term.names.join(", "), expr: quotedText(expression) },
      );
    }
    return { ...computed(term.names[0], expression, term.metadata), aliased: true };
  }
  const isReference = term.kind === "name" || term.kind === "position" || term.kind === "resolved";
  const binding =
    isReference && expression.kind === "column" && expression.label === undefined
      ? bindingOf(expression, input)
      : undefined;
  if (binding) return passThrough(binding);
  const name = writtenName(term, expression);
  const isAutomatic = name === undefined && term.kind !== "name" && !onlyExtracts(expression, term.kind === "literal");
  const isMarked = !unmarked || (term.kind === "cast" && term.child.kind === "name");
  const metadata = isAutomatic && isMarked ? AUTOMATIC_NAME : undefined;
  return { ...computed(name ?? expressionText(expression), expression, metadata), aliased: term.kind === "name" };
}

/** Spark marks a name that it has made up, unless that is of a literal or of a path into a column. */
const AUTOMATIC_NAME = JSON.stringify({ [AUTOMATIC_NAME_KEY]: "true" });

function onlyExtracts(node: Expression, mayBeLiteral: boolean): boolean {
  if (node.kind === "literal") return mayBeLiteral;
  if (node.kind !== "call") return node.kind === "column" && node.label === undefined;
  const extracts = ["$field", "$fields", "$item", "$value"].includes(node.name);
  return extracts && node.args.every((arg) => onlyExtracts(arg, true));
}

const bindingIndexes = new WeakMap<Scope, Map<number, Binding>>();

function bindingOf(column: Column, input: Scope): Binding | undefined {
  let byId = bindingIndexes.get(input);
  if (!byId) {
    byId = new Map([...input.hidden, ...input.visible].map((binding) => [binding.column.id, binding]));
    bindingIndexes.set(input, byId);
  }
  const binding = byId.get(column.id);
  return binding && { ...binding, column, qualifiedOnly: false };
}

function computed(name: string, expression: Expression, metadata = metadataOf(expression)): Item {
  const { type, nullable } = expression;
  return {
    expression,
    column: newColumn({ name, type, nullable, metadata: metadata === "{}" ? undefined : metadata }),
  };
}

function metadataOf(expression: Expression): string | undefined {
  if (expression.kind === "column") return expression.metadata;
  if (delayOf(expression) !== undefined) return JSON.stringify({ [DELAY_KEY]: delayOf(expression) });
  if (expression.kind !== "call" || expression.name !== "$field") return undefined;
  const [{ type }, position] = expression.args;
  return type.kind === "struct" && position.kind === "literal"
    ? type.fields[position.value as number].metadata
    : undefined;
}

/** A column is named after the name that was written, even under one cast, if there is one. */
function writtenName(term: Term, expression: Expression): string | undefined {
  const written = (source: Term, resolved: Expression) => {
    if (source.kind === "name" && resolved.alias !== undefined) return resolved.alias;
    if (source.kind === "alias") return source.names[0];
    return resolved.kind === "column" && (source.kind === "name" || resolved.label === undefined)
      ? resolved.name
      : undefined;
  };
  const operand = term.kind === "cast" ? term.child : term.kind === "call" ? term.args[0] : undefined;
  const underCast = operand && expression.kind === "cast" && !expression.implicit && expression.label === undefined;
  if (!underCast) return written(term, expression);
  const isField = operand.kind === "name" && expression.child.kind === "call";
  return isField ? undefined : written(operand, expression.child);
}

/** The items that the user has named, by name. */
export class Aliases {
  private readonly byName = new Map<string, Item[]>();

  constructor(
    private readonly context: Context,
    items: readonly Item[] = [],
  ) {
    for (const item of items) this.add(item);
  }

  add(item: Item): void {
    const name = fold(item.column.name, this.context);
    if (item.aliased && !this.byName.get(name)?.push(item)) this.byName.set(name, [item]);
  }

  named({ parts, planId }: NameTerm): readonly Item[] {
    return (planId === undefined && this.byName.get(fold(parts[0], this.context))) || [];
  }

  /** The item's column, or the field inside it that the rest of the name asks for. */
  read(item: Item, { parts: [spelling, ...fields] }: NameTerm): Expression {
    return expressionOf({ binding: bind(item.column), spelling, fields }, this.context);
  }
}

function lateralAlias(aliases: Aliases, term: NameTerm, { inAggregate, inWindow }: Names): Expression | undefined {
  const [item, other] = aliases.named(term);
  if (!item) return undefined;
  const name = quoted([term.parts[0]]);
  if (other)
    throw analysisError("AMBIGUOUS_LATERAL_COLUMN_ALIAS", `Several earlier columns of this list are named ${name}.`, {
      name,
      n: `${aliases.named(term).length}`,
    });
  if (item.expression === item.column) return aliases.read(item, term);
  if (inAggregate || inWindow) {
    const [why, place] = inAggregate ? ["AGGREGATE_FUNC", "an aggregate"] : ["WINDOW", "a window"];
    throw analysisError(
      `UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_${why}`,
      `The alias ${name} cannot be used in ${place} of the same list.`,
    );
  }
  const label = `${LATERAL_ALIAS}(${term.parts.join(".")})`;
  return { ...aliases.read(item, term), label, alias: term.parts.at(-1) };
}
