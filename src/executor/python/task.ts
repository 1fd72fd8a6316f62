import { decodeArrow, encodeArrow } from "../../columns/arrow/index.ts";
import type { Batch } from "../../columns/vector.ts";
import { PiezoError, unsupportedOperationError } from "../../errors/error.ts";
import { evalTypeName, type PythonUse } from "../../plan/python.ts";
import { BINARY, type DataType, type Field, field, INT, structType } from "../../types/data-type.ts";
import { mapLeafTypes } from "../../types/equality.ts";
import { typeToJson } from "../../types/json-schema.ts";
import type { ExecutionContext } from "../context.ts";
import { ACCUMULATOR_UPDATES } from "../operation-context.ts";
import { borrowWorker, returnWorker } from "./pool.ts";
import type { Message, PythonWorker } from "./worker.ts";

/** How long a function that is told to stop may take over its `finally` blocks. */
const STOPPING_MILLISECONDS = 1000;

export interface Input {
  readonly fields: readonly Field[];
  readonly batch: Batch;
}

/** The names by which Spark hands a function its arguments. */
export const argumentFields = (args: readonly { readonly type: DataType }[]): Field[] =>
  args.map(({ type }, i) => field(`_${i}`, type));

let lastCodeId = 0;

/** One use of a function in one query. Its tasks share the unpickled function, if they meet the same worker. */
export class Tasks {
  private readonly request: object;

  constructor(
    private readonly use: PythonUse,
    /** The columns of each of the function's inputs. */
    schemas: readonly (readonly Field[])[],
    private readonly context: Pick<ExecutionContext, "operation">,
    /** What this form of function needs besides. */
    details: object = {},
  ) {
    const { name, evalType, pythonVersion, returnType, artifacts, fedBy = [] } = use.function;
    const { timeZone, pythonBinaryAsBytes, pythonSafeCasts, pythonIntToDecimal, pythonNullableIntegers } = use.settings;
    this.request = {
      name,
      form: evalTypeName(evalType),
      pythonVersion,
      artifacts,
      microBatch: use.function.microBatch,
      codeId: ++lastCodeId,
      chainLength: fedBy.length + 1,
      returnType: typeToJson(this.carried(returnType)),
      schemas: schemas.map((fields) => typeToJson(this.carried(structType(fields)))),
      keywords: use.keywords?.filter((keyword) => keyword !== undefined) ?? [],
      settings: {
        timeZone,
        binaryAsBytes: pythonBinaryAsBytes,
        safeCasts: pythonSafeCasts,
        intToDecimal: pythonIntToDecimal,
        groupsByName: use.settings.pythonGroupsByName,
        nullableIntegers: pythonNullableIntegers,
      },
      ...details,
    };
  }

  /** Holds a worker until the output has been read. An input is taken only when the function asks for it. */
  async *run(inputs: Iterator<Input> | AsyncIterator<Input>, partition = 0): AsyncGenerator<Batch> {
    const { signal } = this.context.operation;
    signal.throwIfAborted();
    const owner = this.use.function.artifacts?.folder;
    const worker = borrowWorker(owner);
    const interrupt = (): void => worker.kill(signal.reason);
    signal.addEventListener("abort", interrupt);
    let finished = false;
    try {
      worker.send("task", Buffer.from(JSON.stringify({ ...this.request, partition })));
      while (!finished) {
        const { kind, body } = await worker.receive();
        finished = endsTask(kind);
        if (kind === "done") this.reportUpdates(body);
        if (kind === "rejected") throw unreadable(body.toString());
        if (kind === "failed")
          throw new PiezoError("python", "PYTHON_EXCEPTION", `A Python function failed.\n${body}`, {
            msg: "A Python function failed",
            traceback: `${body}`,
          });
        if (kind === "wantCode") worker.send("input", this.code(body.toString()));
        if (kind === "wantType")
          worker.send("input", Buffer.from(this.context.operation.typeAsJson?.(`${body}`) ?? ""));
        if (kind === "wantInput") this.feed(worker, await inputs.next());
        if (kind === "output") {
          for (const batch of decodeArrow(body).batches) if (batch.length) yield { ...batch, partition };
          worker.send("input");
        }
      }
    } finally {
      if (!finished) this.reportUpdates(await stop(worker));
      signal.removeEventListener("abort", interrupt);
      returnWorker(worker, owner);
    }
  }

  async collect(inputs: readonly Input[], partition = 0): Promise<Batch[]> {
    const batches: Batch[] = [];
    for await (const batch of this.run(inputs.values(), partition)) batches.push(batch);
    return batches;
  }

  private code(part: string): Uint8Array {
    const { command, returnType, fedBy = [] } = this.use.function;
    if (part !== "type") return fedBy[Number(part)] ?? command;
    return encodeArrow([field("", this.carried(returnType))], [], "UTC");
  }

  /** What the task has added to accumulators: a line of base64 for each. */
  private reportUpdates(body: Buffer | undefined): void {
    if (!body?.length) return;
    const lines = body.toString().split("\n");
    const values = lines.map((line) => Buffer.from(line, "base64"));
    const fields = values.map(() => field("", BINARY));
    this.context.operation.reportMetrics({ name: ACCUMULATOR_UPDATES, planId: undefined, fields, values });
  }

  private feed(worker: PythonWorker, { done, value }: IteratorResult<Input>): void {
    if (done) worker.send("end");
    else worker.send("input", this.encoded(value));
  }

  private encoded({ fields, batch }: Input): Uint8Array {
    const carried = fields.map((column) => ({ ...column, type: this.carried(column.type) }));
    const { timeZone, arrowLargeTypes } = this.use.settings;
    return encodeArrow(carried, [batch], timeZone, arrowLargeTypes);
  }

  /** PyArrow has no year-month interval, and a pickled function sees one as its number of months. */
  private carried(type: DataType): DataType {
    if (!evalTypeName(this.use.function.evalType)?.startsWith("pickled")) return type;
    return mapLeafTypes(type, (leaf) => (leaf.kind === "yearMonth" ? INT : leaf));
  }
}

const endsTask = (kind: Message["kind"] | undefined): boolean =>
  kind === "done" || kind === "failed" || kind === "rejected";

const unreadable = (problem: string): PiezoError =>
  unsupportedOperationError("UNSUPPORTED_CALL.WITHOUT_SUGGESTION", problem, {
    methodName: "get",
    className: "ArrowColumnVector",
  });

/**
 * Ends a task early, and gives its updates to accumulators. The worker is waiting for an answer, and can be used again
 * if it unwinds in time.
 */
async function stop(worker: PythonWorker): Promise<Buffer | undefined> {
  const impatience = setTimeout(() => worker.kill(), STOPPING_MILLISECONDS);
  worker.send("stop");
  const answer = await worker.receive().catch(() => undefined);
  clearTimeout(impatience);
  if (!endsTask(answer?.kind)) worker.kill();
  return answer?.kind === "done" ? answer.body : undefined;
}
