import { Options } from "../../documents/options.ts";
import type { Examination } from "../../formats/format.ts";
import { loadFormat } from "../../formats/registry.ts";
import type { Batches, Execution } from "../execution.ts";
import { receiptOf } from "../receipts.ts";

/** A morsel of schema inference. It gives a receipt of its finding. */
export async function* examinePart(examination: Examination, index: number, execution: Execution): Batches {
  const { format, groups, known, options, settings } = examination;
  const context = { options: new Options(options), settings, signal: execution.context.operation.signal };
  const finding = await (await loadFormat(format)).examine?.(groups[index], known, context);
  yield receiptOf(finding);
}
