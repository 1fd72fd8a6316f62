import { invariant } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { TextBuilder } from "../../guard/text.ts";
import { collationNamed } from "../../types/collation/names.ts";
import { withOrders } from "../../types/collation/order.ts";
import { collationOf, withCollation } from "../../types/collation/types.ts";
import { comparator, valueKey } from "../../types/compare.ts";
import { type ArrayType, containsType, type DataType, structType, type TextOrder } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { AggregateFunction, Declaration, Invocation, ScalarFunction, TypedInvocation } from "../declaration.ts";
import { treatmentOf } from "./roles.ts";
import { searchesUnder } from "./search.ts";

// A call on collated strings goes to its function's twin, which is made from the declaration on first use. Its other
// name keeps the optimizer from taking it for a test of bytes, and so from pruning files or pushing it to a database.

export type TwinForm = "edits" | "compares" | "searches" | "distinct";

export const twinName = (form: TwinForm, name: string): string => `$collated ${form} ${name}`;

/** The first among the arguments, which have been brought to one where that matters. */
export function collationAmong(args: Invocation["args"]): string | undefined {
  let found: string | undefined;
  const look = (part: DataType): boolean => {
    found = collationOf(part);
    return found !== undefined;
  };
  args.some(({ type }) => containsType(type, look));
  return found;
}

function ordered(call: TypedInvocation): TypedInvocation {
  const orders = new Map<string, TextOrder>();
  const args = call.args.map((arg) => ({ ...arg, type: withOrders(arg.type, orders) }));
  return { ...call, args, type: withOrders(call.type, orders) };
}

function sorting({ name, args }: TypedInvocation) {
  const compare = comparator((args[0].type as ArrayType).element);
  return (items: readonly Value[], ascending = true) => {
    spend(items.length);
    const nullsLast = (a: Value, b: Value) => Number(a === null) - Number(b === null);
    if (name === "array_sort") return items.toSorted((a, b) => nullsLast(a, b) || compare(a, b));
    return items.toSorted((a, b) => (ascending ? compare(a, b) : compare(b, a)));
  };
}

const ONE_WORD = /^(?: +|\p{Script=Latin}+[,.]?)$/u;

/** With a collation, `initcap` finds words by Unicode's rules, and not only after spaces. */
function byWords({ compute }: ScalarFunction): (text: string) => string {
  const capitalized = compute as (word: string) => string;
  const segmenter = new Intl.Segmenter("en", { granularity: "word" });
  return (text) => {
    const result = new TextBuilder();
    // The segmenter copies its whole input for each word that it finds.
    for (const [run] of text.matchAll(/[^ ]+| +/g)) {
      for (const { segment } of ONE_WORD.test(run) ? [{ segment: run }] : segmenter.segment(run)) {
        spend(run.length);
        result.add(segment.replace(/[\p{L}\p{N}\p{S}].*/su, (word) => capitalized(word)));
      }
    }
    return result.finish();
  };
}

function scalarTwin(base: ScalarFunction, form: TwinForm, name: string): ScalarFunction {
  const { control, prepare } = base;
  const own = (call: TypedInvocation) => ({ ...call, name });
  if (name === "initcap") return { ...base, kernel: undefined, prepare: () => byWords(base), compute: undefined };
  if (form === "edits") {
    return {
      ...base,
      prepare: prepare && ((call, partition) => prepare(own(call), partition)),
      control: control && ((call) => control(own(call))),
      kernel: undefined,
    };
  }
  const slow = { ...base, kernel: undefined, compute: undefined, control: undefined, indexes: undefined };
  if (form === "searches") {
    const prepare = ({ args }: Invocation) => searchesUnder(collationNamed(collationAmong(args) ?? ""))[name];
    return { ...slow, infallible: undefined, prepare };
  }
  const byValue = name === "sort_array" || name === "array_sort" ? sorting : prepare;
  invariant(byValue, `${name} to compare by value`);
  return { ...slow, prepare: (call, partition) => byValue(ordered(own(call)), partition) };
}

/** The engine's DISTINCT drops equal bytes, and this the rest. */
function withoutRepeats(prepare: AggregateFunction["prepare"]): AggregateFunction["prepare"] {
  return (call) => {
    const make = prepare(call);
    const keyOf = valueKey(structType(call.args.map(({ type }) => ({ name: "", type, nullable: true }))));
    return () => {
      const { add, result } = make();
      const seen = new Set<unknown>();
      const addNew = (...values: never[]) => {
        if (seen.size < seen.add(keyOf(values)).size) add(...values);
      };
      return { add: addNew, result };
    };
  };
}

function aggregateTwin(base: AggregateFunction, form: TwinForm, name: string): AggregateFunction {
  if (form === "edits") return base;
  const prepare = form === "distinct" ? withoutRepeats(base.prepare) : base.prepare;
  return { ...base, kernel: undefined, prepare: (call) => prepare(ordered({ ...call, name })) };
}

/** The declaration that a twin's name stands for. */
export function twinNamed(twin: string, find: (name: string) => Declaration | undefined): Declaration | undefined {
  const [, form, name] = /^\$collated (edits|compares|searches|distinct) (.+)$/.exec(twin) ?? [];
  const base = name === undefined ? undefined : find(name);
  if (!base || (base.kind !== undefined && base.kind !== "scalar" && base.kind !== "aggregate")) return undefined;
  const keepsTypes = form === "compares" || treatmentOf(name)?.role === "carries";
  const returns = (call: Invocation) => {
    const type = typeof base.returns === "function" ? base.returns({ ...call, name }) : base.returns;
    return keepsTypes || !returnsCollated(name) ? type : withCollation(type, collationAmong(call.args));
  };
  const print = (args: readonly string[], call: Invocation) =>
    base.print?.(args, { ...call, name }) ?? `${name}(${args.join(", ")})`;
  const made =
    base.kind === "aggregate" ? aggregateTwin(base, form as TwinForm, name) : scalarTwin(base, form as TwinForm, name);
  return { ...made, returns, print };
}

const returnsCollated = (name: string): boolean =>
  ["edits", "searches", "matches"].includes(treatmentOf(name)?.role ?? "");
