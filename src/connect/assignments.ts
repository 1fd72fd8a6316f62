import type * as proto from "../../gen/spark/connect/expressions_pb.ts";
import { analysisError } from "../errors/error.ts";
import type { Assignment } from "../plan/row-commands.ts";
import type { Scope } from "./client-session.ts";
import { termFrom } from "./expressions.ts";

export function assignmentFrom(
  key: proto.Expression | undefined,
  value: proto.Expression | undefined,
  scope: Scope,
): Assignment {
  const name = termFrom(key, scope);
  if (name.kind !== "name") throw analysisError("_LEGACY_ERROR_TEMP_1006", "Only a column or a field can be assigned.");
  return { column: name.parts, value: termFrom(value, scope) };
}
