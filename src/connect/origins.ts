import type { Message } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import type { Origin } from "../errors/origin.ts";

// Clients send their call stacks in fields that `proto/` leaves out, so that only what is wanted of them is decoded.
// Each path is the field numbers that lead to a stack's frames.

/** `Expression.common`, then `origin`, `jvm_origin` and `stack_trace`. The user's call comes after Spark's own. */
export const JVM = { field: 18, path: [1, 2, 8], file: 6, line: 7, className: 4, method: 5 };
/** `Expression.common`, then `origin` and `python_origin`, whose `call_site` is a path and a line. */
export const PYTHON_COLUMN = { field: 18, path: [1, 1], fragment: 1, site: 2 };

const DECODER = new TextDecoder();

export type Fields = (readonly [number: number, value: Uint8Array | number])[];

function fieldsOf(bytes: Uint8Array): Fields {
  const reader = new BinaryReader(bytes);
  const fields: Fields = [];
  while (reader.pos < reader.len) {
    const [number, type] = reader.tag();
    fields.push([
      number,
      type === WireType.LengthDelimited
        ? reader.bytes()
        : type === WireType.Varint
          ? reader.int32()
          : reader.skip(type),
    ]);
  }
  return fields;
}

const bytesAt = (fields: Fields, wanted: number): Uint8Array[] =>
  fields.flatMap(([number, value]) => (number === wanted && typeof value !== "number" ? [value] : []));
export const textAt = (fields: Fields, wanted: number): string => DECODER.decode(bytesAt(fields, wanted)[0]);

export function framesIn(message: Message | undefined, { field, path }: { field: number; path: number[] }): Fields[] {
  const outermost = (message?.$unknown ?? [])
    .filter(({ no }) => no === field)
    .map(({ data }) => fieldsOf(new BinaryReader(data).bytes()));
  return path.reduce(
    (messages, number) => messages.flatMap((fields) => bytesAt(fields, number).map(fieldsOf)),
    outermost,
  );
}

function frameText(frame: Fields): string {
  const line = frame.find(([number]) => number === JVM.line)?.[1];
  return `${textAt(frame, JVM.className)}.${textAt(frame, JVM.method)}(${textAt(frame, JVM.file)}:${line})`;
}

export function originFrom(expression: Message): Origin | undefined {
  if (!expression.$unknown) return undefined;
  const [python] = framesIn(expression, PYTHON_COLUMN);
  if (python) {
    const fragment = textAt(python, PYTHON_COLUMN.fragment);
    return fragment ? { fragment, callSite: textAt(python, PYTHON_COLUMN.site) } : undefined;
  }
  const [called, caller] = framesIn(expression, JVM);
  return caller && { fragment: textAt(called, JVM.method), callSite: frameText(caller) };
}
