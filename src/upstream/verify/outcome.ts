import { create, fromBinary } from "@bufbuild/protobuf";
import { anyUnpack } from "@bufbuild/protobuf/wkt";
import { ErrorInfoSchema } from "../../../gen/google/rpc/error_details_pb.ts";
import { StatusSchema } from "../../../gen/google/rpc/status_pb.ts";
import type { ExecutePlanResponse } from "../../../gen/spark/connect/base_pb.ts";
import { DataTypeSchema } from "../../../gen/spark/connect/types_pb.ts";
import { decodeArrow } from "../../columns/arrow/index.ts";
import { valuesOf } from "../../columns/values.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Settings } from "../../config/settings.ts";
import { columnsOf, schemaToProto, typeFrom } from "../../connect/types.ts";
import type { Field } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { DETAILS_TRAILER, type UpstreamFailure } from "../connection.ts";

export type Row = readonly Value[];

export interface Failure {
  /** Absent where Spark has not named the error. */
  readonly condition: string | undefined;
  readonly message: string;
}

/** What Spark answered. A command has no fields, and a question about a schema no rows. */
export interface Outcome {
  readonly failure?: Failure;
  readonly fields?: readonly Field[];
  readonly rows?: readonly Row[];
}

export function failureOf({ status, message }: UpstreamFailure): Failure {
  const [bytes] = status.metadata.get(DETAILS_TRAILER);
  const details = bytes ? fromBinary(StatusSchema, bytes as Buffer).details : [];
  const [condition] = details.flatMap((detail) => anyUnpack(detail, ErrorInfoSchema)?.metadata.errorClass ?? []);
  return { condition: condition?.startsWith("_LEGACY") ? undefined : condition, message };
}

export function rowsOfBatch({ length, columns }: Batch, fields: readonly Field[]): Row[] {
  const values = columns.map((column, i) => valuesOf(column, fields[i].type));
  return Array.from({ length }, (_, row) => values.map((column) => column[row]));
}

export function resultOf(responses: Iterable<ExecutePlanResponse>, settings: Settings): Outcome {
  let fields: readonly Field[] | undefined;
  const rows: Row[] = [];
  let chunks: Uint8Array[] = [];
  for (const { schema, responseType: response } of responses) {
    if (schema) fields = columnsOf(typeFrom(schema, settings));
    if (response.case !== "arrowBatch") continue;
    if (chunks.push(response.value.data) < (response.value.numChunksInBatch ?? 1)) continue;
    const decoded = decodeArrow(Buffer.concat(chunks));
    for (const batch of decoded.batches) for (const row of rowsOfBatch(batch, decoded.fields)) rows.push(row);
    chunks = [];
  }
  return { fields, rows };
}

/** Fields as a client would get them from Piezo. */
export const asSent = (fields: readonly Field[], settings: Settings): readonly Field[] =>
  columnsOf(typeFrom(create(DataTypeSchema, schemaToProto(fields)), settings));
