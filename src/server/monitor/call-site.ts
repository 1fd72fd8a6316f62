import { basename } from "node:path";
import type { Message } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { conditionsOf, shortened } from "./describe.ts";
import type { Execution } from "./watcher.ts";

// Clients send their call stacks in fields that `proto/` leaves out, so that nothing is spent on decoding them unless
// someone is watching. Each path is the field numbers that lead to a stack's frames.

/** `UserContext.extensions`, an `Any` that holds a `FetchErrorDetailsResponse.Error`. The user's call is last. */
const PYTHON = { field: 999, path: [2, 3], file: 3, line: 4 };
/** `Expression.common`, then `origin`, `jvm_origin` and `stack_trace`. The user's call comes after Spark's own. */
const JVM = { field: 18, path: [1, 2, 8], file: 6, line: 7, className: 4 };
/** `Expression.common`, then `origin` and `python_origin`, whose `call_site` is a path and a line. */
const PYTHON_COLUMN = { field: 18, path: [1, 1], site: 2 };

type Fields = (readonly [number: number, value: Uint8Array | number])[];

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
const textAt = (fields: Fields, wanted: number): string => new TextDecoder().decode(bytesAt(fields, wanted)[0]);

function framesIn(message: Message | undefined, { field, path }: { field: number; path: number[] }): Fields[] {
  const outermost = (message?.$unknown ?? [])
    .filter(({ no }) => no === field)
    .map(({ data }) => fieldsOf(new BinaryReader(data).bytes()));
  return path.reduce(
    (messages, number) => messages.flatMap((fields) => bytesAt(fields, number).map(fieldsOf)),
    outermost,
  );
}

function siteOf(frame: Fields | undefined, layout: typeof PYTHON): string | undefined {
  const line = frame?.find(([number]) => number === layout.line)?.[1];
  return frame && typeof line === "number"
    ? shortened(`${basename(textAt(frame, layout.file))}:${line}`, 200)
    : undefined;
}

function siteOfColumn(column: Message): string | undefined {
  const [origin] = framesIn(column, PYTHON_COLUMN);
  if (origin) return shortened(basename(textAt(origin, PYTHON_COLUMN.site)), 200) || undefined;
  return siteOf(
    framesIn(column, JVM).find((frame) => !/^(org\.apache\.spark|scala|java)\./.test(textAt(frame, JVM.className))),
    JVM,
  );
}

/** Such as `report.py:12`: where the action was called or, failing that, where its join's condition was written. */
export function callSiteOf(execution: Execution): string | undefined {
  try {
    const action = framesIn(execution.request.userContext, PYTHON).findLast(
      (frame) => !/[\\/]piezo[\\/]classic[\\/]/.test(textAt(frame, PYTHON.file)),
    );
    return siteOf(action, PYTHON) ?? conditionsOf(execution).map(siteOfColumn).findLast(Boolean);
  } catch {
    // An extension of some other kind, which need not have this shape.
    return undefined;
  }
}
