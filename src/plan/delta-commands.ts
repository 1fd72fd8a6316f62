import type { Field } from "../types/data-type.ts";
import type { Options } from "./unresolved.ts";

type Node<Kind extends string, Fields = unknown> = { readonly kind: Kind } & Readonly<Fields>;

type Name = readonly string[];

/** A table of the catalog, one written as delta.`path`, or a path as the user gave it. */
export type NameOrPath = { readonly name: Name } | { readonly path: string };

export type AsOf = { readonly version: number } | { readonly timestamp: string };

/** A statement that only Delta Lake has, or a call of its `DeltaTable` API. */
export type DeltaCommand = Node<"delta", { action: DeltaAction }>;

export type DeltaAction =
  /** The table's rows. Unlike a plain read, it fails unless there is a Delta table. */
  | Node<"open", { target: NameOrPath }>
  | Node<"isTable", { path: string }>
  | Node<"history", { target: NameOrPath; limit?: number }>
  | Node<"detail", { target: NameOrPath }>
  | Node<"restore", { target: NameOrPath; asOf: AsOf }>
  /** `conditions` are SQL texts on partition columns. */
  | Node<"optimize", { target: NameOrPath; conditions: readonly string[]; zOrderBy: readonly Name[]; full: boolean }>
  | Node<"purge", { target: NameOrPath; conditions: readonly string[] }>
  /** With `lite`, only files that the log names are deleted. */
  | Node<"vacuum", { target: NameOrPath; hours?: number; dryRun: boolean; lite?: boolean }>
  | Node<"generate", { target: NameOrPath; mode: string }>
  | Node<"convert", { name: Name; partitionBy?: readonly Field[]; statistics: boolean }>
  | Node<
      "clone",
      {
        source: NameOrPath;
        asOf?: AsOf;
        name: Name;
        location?: string;
        properties: Options;
        ifExists: "fail" | "ignore" | "replace";
        /** REPLACE TABLE without CREATE OR. */
        mustExist?: boolean;
      }
    >;

export type DeltaActionOf<Kind extends DeltaAction["kind"]> = Extract<DeltaAction, { kind: Kind }>;

export const deltaCommand = (action: DeltaAction): DeltaCommand => ({ kind: "delta", action });
