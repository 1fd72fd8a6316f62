import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import { notSupported } from "../errors/error.ts";
import type { Field } from "../types/data-type.ts";

export type SaveMode = "append" | "overwrite" | "error" | "ignore";

export interface WriteTarget {
  /** Parquet when absent. */
  readonly format?: string;
  /** A folder, as a path or a `file:` URI. */
  readonly path: string;
  readonly baseFolder?: string;
  readonly mode: SaveMode;
  readonly partitionBy: readonly string[];
  /** An overwrite replaces only the partitions that get rows. The option `partitionOverwriteMode` outranks it. */
  readonly dynamicOverwrite?: boolean;
  /** An overwrite replaces only the partitions with these values: text, as a cast to string gives it, by column name. */
  readonly overwriteWhere?: ReadonlyMap<string, string | null>;
  readonly options: ReadonlyMap<string, string>;
  readonly settings: Settings;
}

export async function writeFiles(
  _target: WriteTarget,
  _fields: readonly Field[],
  _batches: AsyncIterable<Batch> | Iterable<Batch>,
  _signal: AbortSignal,
): Promise<void> {
  throw notSupported("writing files");
}
