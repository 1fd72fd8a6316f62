import type { Examination, Finding } from "../../formats/format.ts";
import { startOperator } from "../execute.ts";
import { Execution } from "../execution.ts";
import { Resources } from "../memory/resources.ts";
import { OperationContext } from "../operation-context.ts";
import { contentOf } from "../receipts.ts";
import { runUnchained } from "./schedule.ts";

/** Runs the parts of files whose schema is being inferred as the morsels of a job. */
export async function examineOnThreads(
  examination: Examination,
  signal = new AbortController().signal,
): Promise<Finding[]> {
  const resources = new Resources(signal);
  const execution = Execution.begin(
    { operation: new OperationContext(signal), caches: new Map() },
    startOperator,
    resources,
  );
  const findings: Finding[] = [];
  try {
    for await (const receipt of runUnchained({ kind: "examined", ...examination }, execution))
      findings.push(contentOf(receipt));
  } finally {
    resources.close();
  }
  return findings;
}
