import { analysisError } from "../errors/error.ts";
import type { Options, RelationOf } from "../plan/unresolved.ts";

const FORMAT = /^(csv|json|parquet|text|xml|orc|avro|binaryfile|delta)$/i;

/** What a name such as parquet.`/data/sales` reads, for when no table has that name. */
export function fileRelation(name: readonly string[], options: Options = new Map()): RelationOf<"read"> | undefined {
  if (name.length !== 2 || !FORMAT.test(name[0])) return undefined;
  if (name[1] === "") throw analysisError("INVALID_EMPTY_LOCATION", "The path in back quotes is empty.");
  return { kind: "read", format: name[0], paths: [name[1]], options };
}
