import type { DataType } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Row } from "./dialect.ts";

/** Well within the smallest packet that a MySQL server allows by default. */
const STATEMENT_CHARACTERS = 2 ** 20;

/** Statements that insert many rows each. `literal` never gets a NULL. */
export function* insertStatements(
  into: string,
  types: readonly DataType[],
  rows: readonly Row[],
  literal: (value: Value, type: DataType) => string,
): Iterable<string> {
  let tuples = "";
  for (const row of rows) {
    const tuple = `(${row.map((value, i) => (value === null ? "NULL" : literal(value, types[i]))).join(",")})`;
    if (tuples && tuples.length + tuple.length > STATEMENT_CHARACTERS) {
      yield `${into} VALUES ${tuples}`;
      tuples = "";
    }
    tuples += tuples ? `,${tuple}` : tuple;
  }
  if (tuples) yield `${into} VALUES ${tuples}`;
}
