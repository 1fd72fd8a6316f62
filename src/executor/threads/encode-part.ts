import { arrived } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { Options } from "../../documents/options.ts";
import { invariant } from "../../errors/error.ts";
import type { RowEncoding } from "../../formats/format.ts";
import { loadFormat } from "../../formats/registry.ts";
import { asWriteTask } from "../../formats/write-errors.ts";
import type { Batches, Execution } from "../execution.ts";
import { passingThroughWriter } from "../memory/garbage.ts";
import { receiptOf } from "../receipts.ts";

/** A morsel of `encodeOnThreads`. It gives a receipt of its fragment. */
export async function* encodePart(encoding: RowEncoding, batches: readonly Batch[], execution: Execution): Batches {
  const { format, fields, options, settings } = encoding;
  const writer = await (await loadFormat(format)).writer(fields, { options: new Options(options), settings });
  const encoder = writer.newFragment?.();
  invariant(encoder, `fragments of ${format}`);
  for await (const batch of passingThroughWriter(execution.emit(batches.map(arrived))))
    asWriteTask(() => encoder.write(batch));
  yield receiptOf(asWriteTask(() => encoder.end()));
}
