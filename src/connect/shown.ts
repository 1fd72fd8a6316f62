import type { HtmlString, ShowString } from "../../gen/spark/connect/relations_pb.ts";
import { valuesOf, vectorOf } from "../columns/values.ts";
import type { Relation } from "../plan/unresolved.ts";
import { literalTerm } from "../plan/unresolved-expression.ts";
import { htmlString, showString } from "../session/show.ts";
import { field, INT, STRING } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { Scope } from "./client-session.ts";

/** Leaves room for the one more row that tells whether to print a footer. */
const MAX_ROWS = 2 ** 31 - 2;

/** Runs the input, and gives its text as a frame of one cell. */
export async function shownFrom(request: ShowString | HtmlString, input: Relation, scope: Scope): Promise<Relation> {
  const { session } = scope.client;
  const count = Math.min(Math.max(request.numRows, 0), MAX_ROWS);
  const plan = await session.analyze({ kind: "limit", input, count: literalTerm(INT, count + 1) }, scope.operation);
  const rows: Value[][] = [];
  for await (const { length, columns } of session.execute(plan, scope.operation)) {
    const values = columns.map((column, i) => valuesOf(column, plan.output[i].type));
    for (let row = 0; row < length; row++) rows.push(values.map((column) => column[row]));
  }
  const { settings, sparkMajor } = session.config;
  const options = { count, truncate: request.truncate, settings, sparkMajor };
  const [name, text] =
    "vertical" in request
      ? ["show_string", showString(plan.output, rows, { ...options, vertical: request.vertical })]
      : ["html_string", htmlString(plan.output, rows, options)];
  const batch = { length: 1, columns: [vectorOf([text], STRING)] };
  return { kind: "local", fields: [field(name, STRING, false)], batches: [batch] };
}
