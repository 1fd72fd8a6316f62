import { hasByte } from "../../columns/rows.ts";
import { JsonInference } from "../../documents/json/infer.ts";
import { JsonSyntaxFault } from "../../documents/json/parse.ts";
import { SAFE_DIGITS } from "../../documents/scalars.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { type DataType, type Field, structType, type TypeKind, VOID } from "../../types/data-type.ts";
import { MAX_INT } from "../../types/integers.ts";
import type { Finding, FormatContext, InferenceContext } from "../format.ts";
import { failInference } from "../read-errors.ts";
import { alwaysSampled, recordSampler } from "../sampling.ts";
import type { DocumentSource } from "../text/document.ts";
import { findingsIn } from "../text/findings.ts";
import { type Cells, KIND } from "./cells.ts";
import { documentParts } from "./document.ts";
import { findMembers, LINE, type Members, type Ranges } from "./members.ts";
import { itemsWithin, kindsOf, passUpFromItems, passUpFromMembers, presentCells } from "./nesting.ts";
import { type JsonRecord, jsonRecords, type Records } from "./records.ts";

export async function inferJsonFields(
  files: readonly DataFile[],
  context: InferenceContext,
): Promise<readonly Field[]> {
  const [first, ...others] = await findingsIn(files, examineJson, context);
  const inference = new JsonInference(context, first.fields);
  for (const { fields } of others) inference.addType(structType(fields));
  return inference.fields;
}

export async function examineJson(
  files: readonly DataFile[],
  known: Finding | undefined,
  context: FormatContext,
): Promise<Finding> {
  const inference = new JsonInference(context, known?.fields);
  const isSampled = recordSampler(context.options);
  for (const file of files) {
    try {
      for await (const records of jsonRecords(file, context)) {
        context.signal?.throwIfAborted();
        if (typeof records !== "function") {
          for (const { json, text, line } of newsAmong(records, inference.known, isSampled))
            inference.add(json, text, line);
        } else if (isSampled()) {
          await addDocument(inference, records, context);
        }
      }
    } catch (error) {
      failInference(error, file.path, context.options);
    }
  }
  return { fields: inference.known };
}

/** A syntax fault anywhere in the document voids what its items have shown. */
async function addDocument(inference: JsonInference, source: DocumentSource, context: FormatContext): Promise<void> {
  let type: DataType = VOID;
  for await (const { records } of documentParts(source, context)) {
    for (const { json, text, line } of newsAmong(records, type.kind === "struct" ? type.fields : undefined)) {
      if (json instanceof JsonSyntaxFault) return inference.add(json, text, line);
      type = inference.widened(type, json ?? null);
    }
  }
  inference.addType(type);
}

/** The sampled records, less those whose bytes show that they would leave the fields as they are. */
function* newsAmong(records: Records, fields?: readonly Field[], isSampled = alwaysSampled): Iterable<JsonRecord> {
  const { lines } = records;
  const states = lines && fields && checkedMembers(lines.chunk, lines, fields)?.states;
  if (!states) {
    for (const record of records) if (isSampled()) yield record;
    return;
  }
  if (isSampled === alwaysSampled && !hasByte(states, LINE.withOthers) && !hasByte(states, LINE.hard)) return;
  for (let i = 0; i < states.length; i++) if (isSampled() && states[i] !== LINE.known) yield lines.recordAt(i);
}

/** A line is `known` if it would leave the fields as they are. */
function checkedMembers(data: Buffer, lines: Ranges, fields: readonly Field[]): Members | undefined {
  const members = findMembers(
    data,
    lines,
    fields.map(({ name }) => name),
  );
  members?.columns.forEach((cells, i) => {
    checkCells(data, cells, fields[i].type, members.states);
  });
  return members;
}

function checkCells(data: Buffer, cells: Cells, type: DataType, states: Uint8Array): void {
  if (type.kind === "struct") {
    const present = presentCells(cells, kindsOf(KIND.object), states);
    passUpFromMembers(checkedMembers(data, cells, type.fields), present, states);
  } else if (type.kind === "array") {
    const items = itemsWithin(data, cells, presentCells(cells, kindsOf(KIND.array), states));
    checkCells(data, items.cells, type.element, items.states);
    passUpFromItems(items, states);
  } else if (type.kind !== "string") {
    const longest = type.kind === "long" ? SAFE_DIGITS : MAX_INT;
    markMisfits(cells.kinds, cells.starts, cells.ends, NO_VALUE | (HELD_KINDS[type.kind] ?? 0), longest, states);
  }
}

const NO_VALUE = kindsOf(KIND.absent, KIND.null);

const HELD_KINDS: Partial<Record<TypeKind, number>> = {
  long: kindsOf(KIND.integer),
  double: kindsOf(KIND.integer, KIND.fraction),
  boolean: kindsOf(KIND.true, KIND.false),
};

function markMisfits(
  kinds: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  held: number,
  longest: number,
  states: Uint8Array,
): void {
  // @unroll
  for (let row = 0; row < states.length; row++)
    if (((held >> kinds[row]) & 1) === 0 || ends[row] - starts[row] > longest) states[row] = LINE.hard;
}
