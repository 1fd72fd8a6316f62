import type { Relation } from "../../../plan/unresolved.ts";
import {
  aliasTerm,
  callTerm,
  literalTerm,
  nameTerm,
  type SortTerm,
  type Term,
} from "../../../plan/unresolved-expression.ts";
import type { Path } from "../../../tables/delta/commands/column-paths.ts";
import { INT } from "../../../types/data-type.ts";

const MOST_BITS_A_COLUMN = 10;
const KEY_BITS = 63;

const ascending = (child: Term): SortTerm => ({ kind: "sortOrder", child, descending: false, nullsFirst: true });
const int = (value: number): Term => literalTerm(INT, value);

/** Sorts rows along a Z-order curve. It runs through each column's ranks and not its values, so that skew does no harm. */
export function inZOrder(input: Relation, columns: readonly Path[]): Relation {
  const keys = columns.slice(0, KEY_BITS).map((path) => nameTerm(...path));
  if (keys.length === 1) return { kind: "sort", input, order: keys.map(ascending), global: true };
  const bits = Math.min(MOST_BITS_A_COLUMN, Math.floor(KEY_BITS / keys.length));
  const names = keys.map((_, i) => `$z_rank_${i}`);
  const ranks = keys.map((key, i) => {
    const over = { partitionBy: [], orderBy: [ascending(key)] };
    const share: Term = { kind: "window", function: callTerm("percent_rank"), over };
    const rank = callTerm("floor", callTerm("*", share, int(2 ** bits)));
    return aliasTerm(callTerm("least", rank, int(2 ** bits - 1)), names[i]);
  });
  const interleaved = names.flatMap((name, i) =>
    Array.from({ length: bits }, (_, bit) => {
      const one = callTerm("&", nameTerm(name), int(2 ** bit));
      return callTerm("shiftleft", one, int(bit * (keys.length - 1) + i));
    }),
  );
  const position = interleaved.reduce((a, b) => callTerm("|", a, b));
  const ranked: Relation = { kind: "withColumns", input, columns: ranks };
  return {
    kind: "drop",
    input: { kind: "sort", input: ranked, order: [ascending(position)], global: true },
    columns: [],
    names,
  };
}
