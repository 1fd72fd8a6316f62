import { vectorOfRanges } from "../../columns/byte-ranges.ts";
import { vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import type { Json } from "../../functions/documents/json/parse.ts";
import type { DataType, TypeKind } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";
import { plainKindOf, plainVector } from "../text/plain-cells.ts";
import { KIND, LINE, type Members } from "./members.ts";

const setOf = (...kinds: number[]): number => kinds.reduce((set, kind) => set | (1 << kind), 0);

/** The kinds of member whose bytes can spell a plain value. */
const SPELLERS: Partial<Record<TypeKind, number>> = {
  string: setOf(KIND.string),
  date: setOf(KIND.string),
  timestamp: setOf(KIND.string),
  timestampNtz: setOf(KIND.string),
  boolean: setOf(KIND.true, KIND.false),
  int: setOf(KIND.integer),
  long: setOf(KIND.integer),
  double: setOf(KIND.integer, KIND.fraction),
  decimal: setOf(KIND.integer, KIND.fraction),
};

/** Reads the column at `position` of the members. A line whose member does not fit is marked as hard. */
export function columnReader(
  type: DataType,
  position: number,
  convert: (json: Json) => Value | undefined,
  context: FormatContext,
): (data: Buffer, members: Members) => Vector {
  const plainKind = type.kind === "string" ? type.kind : plainKindOf(type, context);
  return (data, members) => {
    const { states } = members;
    const [from, to] = [position * states.length, (position + 1) * states.length];
    const [kinds, starts, ends] = [
      members.kinds.subarray(from, to),
      members.starts.subarray(from, to),
      members.ends.subarray(from, to),
    ];
    const validity = new Uint8Array(states.length);
    flagPresent(kinds, (plainKind && SPELLERS[type.kind]) ?? -1, states, starts, ends, validity);
    if (plainKind === "string") return vectorOfRanges(data, starts, ends, validity.includes(0) ? validity : undefined);
    const parse = (line: number): Value => {
      const value = convert(jsonOf(kinds[line], data.toString("utf8", starts[line], ends[line])));
      if (value === undefined) states[line] = LINE.hard;
      return value ?? null;
    };
    if (!plainKind)
      return vectorOf(
        Array.from(validity, (isPresent, line) => (isPresent ? parse(line) : null)),
        type,
      );
    const vector = plainVector(plainKind, type, data, starts, ends, validity, parse);
    // As a whole number, -0 has no sign.
    if (plainKind === "double") dropSignOfZeros(vector.values as Float64Array, kinds);
    return vector;
  };
}

/** Also empties the cells that are not flagged. */
function flagPresent(
  kinds: Uint8Array,
  spellers: number,
  states: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
): void {
  for (let line = 0; line < validity.length; line++) {
    const isPresent = kinds[line] > KIND.null;
    if (isPresent && ((spellers >> kinds[line]) & 1) === 0) states[line] = LINE.hard;
    if (isPresent && states[line] !== LINE.hard) validity[line] = 1;
    else ends[line] = starts[line];
  }
}

function dropSignOfZeros(values: Float64Array, kinds: Uint8Array): void {
  for (let line = 0; line < values.length; line++) if (kinds[line] === KIND.integer) values[line] += 0;
}

function jsonOf(kind: number, text: string): Json {
  if (kind === KIND.string) return text;
  if (kind === KIND.true || kind === KIND.false) return kind === KIND.true;
  return { kind: kind === KIND.integer ? "integer" : "fraction", text };
}
