import type { DataType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";

/** A test of one column, or of a field within it, against constants of its type. Only those of `in` may be NULL. */
export interface ColumnTest {
  readonly kind: "test";
  /** Among the source's fields. */
  readonly position: number;
  /** The positions of the struct fields that lead further in. */
  readonly path: readonly number[];
  readonly type: DataType;
  readonly operator:
    | "="
    | "<=>"
    | "<"
    | "<="
    | ">"
    | ">="
    | "in"
    | "isNull"
    | "isNotNull"
    | "startsWith"
    | "endsWith"
    | "contains";
  readonly values: readonly Value[];
}

/** A condition of the kind that Spark hands over to a database or a Python reader, and then does not test again. */
export type Predicate =
  | ColumnTest
  | { readonly kind: "not"; readonly operand: Predicate }
  | { readonly kind: "and" | "or"; readonly operands: readonly Predicate[] };

/** Which predicates a source takes. */
export interface Pushdown {
  /** The columns that they may test. */
  readonly positions: readonly number[];
  /** Whether they may hold AND and OR. */
  readonly compound: boolean;
  /** Whether they may test the fields of structs. */
  readonly nested: boolean;
}
