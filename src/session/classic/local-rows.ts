import { sliceBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import { literal, newColumn, project } from "../../plan/build.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { callTerm, literalTerm } from "../../plan/unresolved-expression.ts";
import { asQueryField } from "../../types/bounded-strings.ts";
import { STRING } from "../../types/data-type.ts";
import type { Session } from "../session.ts";

/** Classic Spark makes an RDD of a list, so its rows lie in that RDD's partitions and are no local relation. */
export function inPartitions(rows: Relation, sizes: readonly number[]): Relation {
  const total = (counts: readonly number[]) => counts.reduce((sum, count) => sum + count, 0);
  if (rows.kind !== "local" || total(rows.batches.map(({ length }) => length)) !== total(sizes)) {
    throw illegalArgumentError("", "The sizes of the partitions do not add up to the local rows.");
  }
  const batches: Batch[] = [];
  let partition = 0;
  let room = sizes[0];
  for (const batch of rows.batches) {
    for (let start = 0; start < batch.length; ) {
      while (room === 0) room = sizes[++partition];
      const length = Math.min(room, batch.length - start);
      batches.push({ ...sliceBatch(batch, start, start + length), partition });
      start += length;
      room -= length;
    }
  }
  const output = rows.fields.map((field) => newColumn(asQueryField(field)));
  return { kind: "resolved", plan: { kind: "local", batches, output, isRdd: true } };
}

/** A relation of the same columns that fails when it is read. */
export async function unreadable(rows: Relation, message: string, session: Session): Promise<Relation> {
  const { output } = await session.analyze(rows);
  const condition = callTerm("isnull", callTerm("raise_error", literalTerm(STRING, message)));
  const input: Relation = { kind: "range", start: 0n, end: 1n, step: 1n };
  const failing = await session.analyze({ kind: "filter", input, condition });
  const nulls = output.map(({ type }) => literal(type, null));
  return { kind: "resolved", plan: project(failing, nulls, output) };
}
