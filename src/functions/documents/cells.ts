import { merge } from "../../columns/concat.ts";
import { flaggedRows, hasNulls, rowRange } from "../../columns/rows.ts";
import { constantVector, takeRows } from "../../columns/select.ts";
import { passingReaderOf } from "../../columns/values.ts";
import type { Batch, BytesVector, StructVector, Vector } from "../../columns/vector.ts";
import { patched, vectorFrom } from "../../columns/vector-builder.ts";
import type { DocumentContext } from "../../documents/options.ts";
import { timeZoneOf, writingPattern } from "../../documents/scalars.ts";
import { withoutHazards } from "../../kernels/cells.ts";
import type { Piece } from "../../kernels/strings.ts";
import { isDateOrTimestamp } from "../../types/cast/rules.ts";
import { type DataType, STRING } from "../../types/data-type.ts";
import { fixedLayoutOf } from "../../types/time/fixed-layout.ts";
import { zoneOf } from "../../types/time/zone.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import { canPrint, momentPrinter } from "../kernels/moment-printing.ts";
import { numberPrinter, type PlainPrinter } from "../kernels/printing.ts";
import { joined, wholeOf } from "../text/joining-kernels.ts";

// JSON and CSV are written a column at a time, and most cells never become a JavaScript string.

/** What keeps a string or a number from being written just as it is. Each table has a flag for every byte. */
export interface Hazards {
  readonly anywhere: Uint8Array;
  readonly atEnds: Uint8Array;
  /** A text that has none of these fewer bytes, and nothing at its ends, only needs this quote on each side. */
  readonly inQuotes?: { readonly anywhere: Uint8Array; readonly quote: string };
}

/** It leaves empty the cells that it cannot spell. */
function plainPrinter(type: DataType, context: DocumentContext): PlainPrinter | undefined {
  if (type.kind === "string") return (vector) => vector as BytesVector;
  if (!isDateOrTimestamp(type)) return numberPrinter(type);
  const layout = context.settings.timeParserPolicy !== "LEGACY" && fixedLayoutOf(writingPattern(type, context), false);
  const zone = type.kind === "timestamp" ? zoneOf(timeZoneOf(context)) : undefined;
  return layout && canPrint(layout, type) ? momentPrinter({ layout, type, zone }) : undefined;
}

/** All that a plain printer spells a number with. */
const NUMBER_BYTES = encodeUtf8("0123456789.-");

/** Gives a column's cells, with no NULL. `spell` must leave a text that is not empty and has no hazard as it is. */
export function cellSpeller(
  type: DataType,
  spell: (value: Value) => string,
  hazards: Hazards,
  context: DocumentContext,
): (vector: Vector) => Vector {
  const asText = plainPrinter(type, context);
  const isSafe = numberPrinter(type) && !NUMBER_BYTES.some((byte) => hazards.anywhere[byte] | hazards.atEnds[byte]);
  return (vector) => {
    const { length, validity } = vector;
    const read = passingReaderOf(vector, type);
    const spellRow = (row: number): string => spell(read(row));
    if (!asText) return vectorFrom(length, STRING, spellRow);
    const hardRows: number[] = [];
    const { data, offsets } = asText(vector, hardRows);
    const plain: BytesVector = { layout: "bytes", length, validity: undefined, data, offsets };
    if (isSafe && !validity) return patched(plain, hardRows, spellRow);
    const present = validity ?? new Uint8Array(length).fill(1);
    const isPlain = harmless(plain, hazards.anywhere, hazards.atEnds, present);
    const { inQuotes } = hazards;
    if (!inQuotes || !hasNulls(isPlain)) return patched(plain, flaggedRows(isPlain, length, 0), spellRow);
    const isEasy = harmless(plain, inQuotes.anywhere, hazards.atEnds, present);
    const quotes = repeater("", inQuotes.quote)(length, isPlain);
    return patched(joined([quotes, wholeOf(plain), quotes], length), flaggedRows(isEasy, length, 0), spellRow);
  };
}

/** Flags the rows among those `present` that have no hazard. */
function harmless(texts: BytesVector, anywhere: Uint8Array, atEnds: Uint8Array, present: Uint8Array): Uint8Array {
  const given = present.subarray(0, texts.length);
  const quick = withoutHazards(texts, anywhere, atEnds, given);
  if (quick) return quick;
  const flags = given.slice();
  clearHazardous(texts.data, texts.offsets, anywhere, atEnds, flags);
  return flags;
}

function clearHazardous(
  data: Uint8Array,
  offsets: Int32Array,
  anywhere: Uint8Array,
  atEnds: Uint8Array,
  flags: Uint8Array,
): void {
  for (let row = 0; row < flags.length; row++) {
    const start = offsets[row];
    const end = offsets[row + 1];
    let found = start === end ? 1 : atEnds[data[start]] | atEnds[data[end - 1]];
    // @unroll
    for (let at = start; at < end; at++) found |= anywhere[data[at]];
    if (found !== 0) flags[row] = 0;
  }
}

/** Gives one text on the rows that are flagged, or on all, and another on the rest. */
export function repeater(text: string, otherwise = ""): (length: number, flags?: Uint8Array) => Piece {
  const data = encodeUtf8(text + otherwise);
  const size = encodeUtf8(text).length;
  const uniform = (length: number): Piece => ({
    data,
    starts: new Int32Array(length),
    ends: new Int32Array(length).fill(size),
  });
  let constant: Piece | undefined;
  return (length, flags) => {
    if (!flags) {
      if (constant?.starts.length !== length) constant = { ...uniform(length), isConstant: true };
      return constant;
    }
    const { starts, ends } = uniform(length);
    for (let row = 0; row < length; row++) {
      if (flags[row] !== 0) continue;
      starts[row] = size;
      ends[row] = data.length;
    }
    return { data, starts, ends };
  };
}

/** Spells each row of a batch as a record. */
export type Lines = (batch: Batch) => BytesVector;

export const ofStructs =
  (lines: Lines) =>
  (structs: Vector): Vector =>
    lines({ length: structs.length, columns: (structs as StructVector).children });

/** A NULL row gives an empty NULL. Making the speller may fail, so that waits for a row that needs it. */
export function onPresentRows(make: () => (vector: Vector) => Vector): (vector: Vector) => Vector {
  let spell: ((vector: Vector) => Vector) | undefined;
  return (vector) => {
    const { length, validity } = vector;
    const rows = validity ? flaggedRows(validity, length) : rowRange(0, length);
    if (rows.length === 0) return constantVector(null, STRING, length);
    spell ??= make();
    return merge([{ rows, vector: spell(validity ? takeRows(vector, rows, false) : vector) }], length);
  };
}
