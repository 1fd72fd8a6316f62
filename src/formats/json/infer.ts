import { JsonInference } from "../../functions/documents/json/infer.ts";
import { SAFE_DIGITS } from "../../functions/documents/scalars.ts";
import type { DataFile } from "../../plan/file-source.ts";
import type { Field, TypeKind } from "../../types/data-type.ts";
import type { FormatContext } from "../format.ts";
import { failInference } from "../read-errors.ts";
import { recordSampler } from "../sampling.ts";
import { findMembers, KIND, LINE } from "./members.ts";
import { jsonRecords, type Lines } from "./records.ts";

export async function inferJsonFields(files: readonly DataFile[], context: FormatContext): Promise<readonly Field[]> {
  const inference = new JsonInference(context);
  const isSampled = recordSampler(context.options);
  for (const file of files) {
    try {
      for await (const records of jsonRecords(file, context)) {
        context.signal?.throwIfAborted();
        const { lines } = records;
        const states = lines && statesOf(lines, inference.known);
        if (!states) {
          for (const { json, text, line } of records) if (isSampled()) inference.add(json, text, line);
          continue;
        }
        for (let i = 0; i < states.length; i++) {
          if (!isSampled() || states[i] === LINE.known) continue;
          const { json, text, line } = lines.recordAt(i);
          inference.add(json, text, line);
        }
      }
    } catch (error) {
      failInference(error, file.path, context.options);
    }
  }
  return inference.fields;
}

/** A line is `known` if it would leave the fields as they are. */
function statesOf(lines: Lines, fields: readonly Field[]): Uint8Array | undefined {
  const members = findMembers(
    lines,
    fields.map(({ name }) => name),
  );
  if (!members) return undefined;
  const { kinds, starts, ends, states } = members;
  for (const [position, { type }] of fields.entries()) {
    for (let line = 0, cell = position * states.length; line < states.length; line++, cell++)
      if (!holds(type.kind, kinds[cell], ends[cell] - starts[cell])) states[line] = LINE.hard;
  }
  return states;
}

function holds(type: TypeKind, kind: number, length: number): boolean {
  if (kind <= KIND.null || type === "string") return true;
  if (kind === KIND.integer) return type === "double" || (type === "long" && length <= SAFE_DIGITS);
  return kind === KIND.fraction ? type === "double" : kind !== KIND.string && type === "boolean";
}
