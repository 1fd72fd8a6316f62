import { scanScope } from "../../../analyzer/relations/sources.ts";
import { finish } from "../../../analyzer/scope.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { callTerm, literalTerm, partsOf, type Term } from "../../../plan/unresolved-expression.ts";
import type { AddFile } from "../../../tables/delta/actions.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { sourceOf } from "../../../tables/delta/source.ts";
import { INT } from "../../../types/data-type.ts";
import type { Value } from "../../../types/value.ts";
import type { Context } from "../../commands/context.ts";

/** The rows of some of a version's files. */
export const rowsOfFiles = (snapshot: DeltaSnapshot, files: readonly AddFile[]): Relation => ({
  kind: "resolved",
  plan: finish(scanScope(sourceOf(snapshot, files))),
});

export async function aggregateOf({ session, operation }: Context, input: Relation, term: Term): Promise<Value> {
  const plan = await session.analyze({ kind: "select", input, items: [term] }, operation);
  return (await session.rows(plan, operation))[0][0];
}

export const countOf = async (context: Context, input: Relation): Promise<number> =>
  Number(await aggregateOf(context, input, callTerm("count", literalTerm(INT, 1))));

/** The columns that an expression names. */
export const namesIn = (term: Term): (readonly string[])[] =>
  term.kind === "name" ? [term.parts] : partsOf(term).flatMap(namesIn);
