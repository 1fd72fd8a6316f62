import type { Field } from "../types/data-type.ts";

/** Files that have been listed and whose schema is known: all that a reader needs, as plain data. */
export interface FileSource {
  readonly format: string;
  /** The data columns, then the partition columns. */
  readonly fields: readonly Field[];
  /** Columns that a query sees only when it names them, such as `_metadata`. */
  readonly hiddenFields: readonly Field[];
}
