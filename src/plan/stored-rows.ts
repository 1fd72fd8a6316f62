import type { Batch } from "../columns/vector.ts";

/** A stretch of a file. */
export interface Extent {
  readonly start: number;
  readonly bytes: number;
}

export interface StoredBatch extends Extent {
  readonly length: number;
  readonly partition?: number;
}

/** Rows in a temporary file, which stays open for as long as anything on the engine's thread refers to this object. */
export interface StoredRows {
  readonly id: number;
  readonly descriptor: number;
  readonly batches: readonly StoredBatch[];
  readonly length: number;
}

/** The rows of a cache or a checkpoint: a plan's leaf, but for its columns. */
export type KeptRows =
  | { readonly kind: "local"; readonly batches: readonly Batch[] }
  | { readonly kind: "stored"; readonly rows: StoredRows };
