import type { CommonTable, Relation } from "./unresolved.ts";
import type { Term } from "./unresolved-expression.ts";

/** MERGE, UPDATE and DELETE, from SQL, `df.mergeInto` or the `DeltaTable` API. */
export type RowCommand = Delete | Update | Merge;

interface OfTarget {
  /** A `table` by name, a `read` of a path, or a frame that is one of those; under an `alias` if it has one. */
  readonly target: Relation;
  /** The statement's WITH, which its source and its subqueries see. */
  readonly with?: { readonly tables: readonly CommonTable[]; readonly recursive: boolean };
}

export interface Delete extends OfTarget {
  readonly kind: "delete";
  readonly condition?: Term;
}

export interface Update extends OfTarget {
  readonly kind: "update";
  readonly assignments: readonly Assignment[];
  readonly condition?: Term;
}

export interface Merge extends OfTarget {
  readonly kind: "merge";
  readonly source: Relation;
  readonly condition: Term;
  /** Of those for the same kind of row, the first whose condition holds applies. */
  readonly clauses: readonly MergeClause[];
  readonly evolvesSchema: boolean;
}

export interface Assignment {
  /** A column or a field inside one, perhaps after the target's alias. */
  readonly column: readonly string[];
  readonly value: Term;
}

export interface MergeClause {
  readonly when: "matched" | "notMatched" | "notMatchedBySource";
  readonly condition?: Term;
  readonly action: "update" | "insert" | "delete";
  /** `*` takes each column from the source's of that name. A `delete` has none. */
  readonly assignments: readonly Assignment[] | "*";
}
