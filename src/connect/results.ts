import type { MessageInitShape } from "@bufbuild/protobuf";
import type { ExecutePlanResponseSchema, ResultChunkingOptions } from "../../gen/spark/connect/base_pb.ts";
import { encodeArrow } from "../columns/arrow/index.ts";
import { concatBatches, withinBytes } from "../columns/batch.ts";
import { bytesOf } from "../columns/storage.ts";
import type { Batch } from "../columns/vector.ts";
import { limits } from "../config/limits.ts";
import type { Field } from "../types/data-type.ts";
import { withNullMembers } from "./null-members.ts";
import { schemaToProto } from "./types.ts";

/** A response, but for the ids that the server adds. */
export type Reply = Pick<
  MessageInitShape<typeof ExecutePlanResponseSchema>,
  "responseType" | "schema" | "observedMetrics" | "metrics"
>;

// A client answers each response with a call of its own, so small batches are sent together.
const TARGET_ROWS = 65_536;

/** A response that waits for its client is held twice, by us and by the transport. */
const targetBytes = (): number => Math.max(2 ** 20, Math.min(4 * 2 ** 20, limits.memory / 256));

// The bounds that Spark keeps a chunk within. The larger is just under the clients' limit for a message.
const MIN_CHUNK_BYTES = 1024;
const MAX_CHUNK_BYTES = 120_795_955;

export interface ResultFormat {
  readonly fields: readonly Field[];
  readonly timeZone: string;
  readonly largeTypes: boolean;
  readonly isClassic: boolean;
  readonly chunking: ResultChunkingOptions | undefined;
}

/** The rows as Arrow, with the schema on the first reply. There is always one, as clients need a batch to learn from. */
export async function* resultReplies(batches: AsyncIterable<Batch>, format: ResultFormat): AsyncGenerator<Reply> {
  const { fields, timeZone, largeTypes, chunking } = format;
  let schema: Reply["schema"] = schemaToProto(fields);
  let startOffset = 0n;
  for await (const batch of resized(batches, fields)) {
    const rowCount = BigInt(batch.length);
    const columns = format.isClassic
      ? batch.columns
      : batch.columns.map((column, i) => withNullMembers(column, fields[i].type));
    for (const chunk of chunksOf(
      encodeArrow(fields, [{ length: batch.length, columns }], timeZone, largeTypes),
      chunking,
    )) {
      yield { schema, responseType: { case: "arrowBatch", value: { rowCount, startOffset, ...chunk } } };
      schema = undefined;
    }
    startOffset += rowCount;
  }
}

function chunksOf(data: Uint8Array, options: ResultChunkingOptions | undefined) {
  if (!options?.allowArrowBatchChunking) return [{ data }];
  const preferred = Number(options.preferredArrowChunkSize ?? MAX_CHUNK_BYTES);
  const size = Math.min(Math.max(preferred, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
  const count = Math.ceil(data.length / size);
  return Array.from({ length: count }, (_, index) => ({
    data: data.subarray(index * size, (index + 1) * size),
    chunkIndex: BigInt(index),
    numChunksInBatch: BigInt(count),
  }));
}

async function* resized(batches: AsyncIterable<Batch>, fields: readonly Field[]): AsyncGenerator<Batch> {
  const most = targetBytes();
  const waiting: Batch[] = [];
  let rows = 0;
  let bytes = 0;
  let sentAny = false;
  const flush = (): Batch => {
    rows = 0;
    bytes = 0;
    sentAny = true;
    return concatBatches(waiting.splice(0), fields);
  };
  for await (const batch of batches) {
    for (const piece of withinBytes(batch, most)) {
      const size = bytesOf(piece);
      if (rows > 0 && bytes + size > most) yield flush();
      waiting.push(piece);
      rows += piece.length;
      bytes += size;
      if (rows >= TARGET_ROWS || bytes >= most) yield flush();
    }
  }
  if (rows > 0 || !sentAny) yield flush();
}
