import { PiezoError, runtimeError } from "../../errors/error.ts";
import { jsonIn, tasksOf } from "../../executor/python/source/calls.ts";
import { type PythonSource, read } from "../../executor/python/source/read.ts";
import type { StreamSource } from "../../plan/streams.ts";
import { Conversation } from "../conversation.ts";
import { liveScan } from "../plans.ts";
import type { Workspace } from "../workspace.ts";
import { byName, type Poll, type Reading, type Source } from "./source.ts";

/** The reader's own offset, as the text of its JSON, since its numbers may be too long for ours. */
interface Text {
  readonly json: string;
}

/** A user's stream reader, which lives in one worker for the whole run. See worker/streams.py. */
export class PythonStream implements Source<Text> {
  readonly kind = "python";
  readonly tables = {};
  readonly description: string;
  private readonly snapshot: PythonSource;
  private readonly reader: Conversation;

  constructor(
    { snapshot, format }: StreamSource,
    private readonly workspace: Workspace,
  ) {
    this.snapshot = snapshot as PythonSource;
    this.description = `PythonMicroBatchStream[${format}]`;
    const { use, fields } = this.snapshot;
    this.reader = new Conversation(
      (signal) => tasksOf(use, "streamReader", [fields], signal),
      workspace.operation.signal,
    );
  }

  async freeze(): Promise<void> {
    await this.ask({ method: "freeze" });
  }

  async next(start: Text | undefined, { isLimited }: Poll): Promise<Text | undefined> {
    const [answer] = await this.ask({ method: "next", start: start?.json, isLimited });
    return jsonIn<Text | null>(answer) ?? undefined;
  }

  async take(start: Text | undefined, end: Text): Promise<Reading> {
    const { snapshot: source, workspace } = this;
    const [reader, ...partitions] = await this.ask({ method: "partitions", start: start?.json, end: end.json });
    const scan = { source, positions: [...source.fields.keys()], filters: [] };
    const rowsOf = (partition: number) =>
      read(
        scan,
        { partition, bytes: 0, reader, inputPartition: partitions[partition], remaining: [] },
        workspace.operation.signal,
      );
    return byName(liveScan(source.format, source.fields, partitions.length, rowsOf).source);
  }

  shown({ json }: Text): unknown {
    return JSON.parse(json);
  }

  async commit(end: Text): Promise<void> {
    await this.ask({ method: "commit", end: end.json });
  }

  close(): Promise<void> {
    return this.reader.close();
  }

  private async ask(request: { readonly method: string } & Record<string, unknown>): Promise<Uint8Array[]> {
    try {
      return await this.reader.ask(request);
    } catch (error) {
      if (!(error instanceof PiezoError) || error.exception !== "python") throw error;
      const { traceback: msg } = error.parameters;
      const message = `The reader of a Python stream failed:\n${msg}`;
      throw runtimeError("PYTHON_STREAMING_DATA_SOURCE_RUNTIME_ERROR", message, { action: request.method, msg });
    }
  }
}
