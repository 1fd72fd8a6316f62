// The entry point of the thread that runs the statements of `piezo sql`.

import { parentPort, workerData } from "node:worker_threads";
import { Warehouse } from "../../catalog/warehouse.ts";
import { WAREHOUSE_KEY } from "../../config/honoured.ts";
import { SessionConfig, type Setting } from "../../config/session-config.ts";
import { asPiezoError, fullMessage } from "../../errors/report.ts";
import { OperationContext } from "../../executor/operation-context.ts";
import { onHelperFailure } from "../../executor/threads/health.ts";
import { onFileWarning } from "../../formats/warnings.ts";
import { Interrupted, interruptWhen } from "../../guard/guard.ts";
import { type LeftoverNote, reportLeftovers } from "../../guard/leftovers.ts";
import { Session } from "../../session/session.ts";
import { localPath } from "../../storage/paths.ts";
import { type OutputOptions, type Piece, printed, withoutControls } from "./output.ts";

export interface SessionOptions extends OutputOptions {
  readonly conf: readonly Setting[];
  readonly warehouse?: string;
}

export interface ThreadData {
  readonly options: SessionOptions;
  /** Holds 1 once the running statement has been cancelled. */
  readonly cancelled: Int32Array;
  /** That of a thread which died. */
  readonly temporaryWarehouse: string | undefined;
}

/** After each piece the thread waits for `more`, so a slow reader holds the query back. */
export type Request = { readonly run: string } | "more" | "cancel" | "close";
export type Report =
  | { readonly piece: Piece }
  | { readonly warning: string }
  | { readonly done: true; readonly problem?: string }
  | LeftoverNote;

const { options, cancelled, temporaryWarehouse }: ThreadData = workerData;
const report = (message: Report): void => parentPort?.postMessage(message);
const fail = (error: unknown): void =>
  report({ done: true, problem: withoutControls(fullMessage(asPiezoError(error), undefined)) });

function serve(session: Session, warehouse: Warehouse): void {
  let cancellation = new AbortController();
  let resume = (): void => {};
  const run = async (text: string, signal: AbortSignal): Promise<void> => {
    const operation = new OperationContext(signal);
    for await (const piece of printed(session, await session.sql(text, undefined, operation), options, operation)) {
      await new Promise<void>((resolve) => {
        resume = resolve;
        report({ piece });
      });
      signal.throwIfAborted();
    }
    report({ done: true });
  };
  parentPort?.on("message", (request: Request) => {
    if (request === "close") {
      warehouse.close();
      process.exit();
    } else if (typeof request === "object") {
      cancellation = new AbortController();
      const { signal } = cancellation;
      run(request.run, signal).catch((error: unknown) =>
        signal.aborted || error instanceof Interrupted ? report({ done: true, problem: "Cancelled." }) : fail(error),
      );
    } else {
      if (request === "cancel") cancellation.abort();
      resume();
    }
  });
}

reportLeftovers(report);
interruptWhen(() => Atomics.load(cancelled, 0) === 1);

try {
  // The settings are checked before the warehouse is locked.
  const configured = new SessionConfig(4, options.conf).getExplicit(WAREHOUSE_KEY);
  const warehouse = new Warehouse(options.warehouse ?? (configured && localPath(configured)), temporaryWarehouse);
  const config = new SessionConfig(4, [...options.conf, [WAREHOUSE_KEY, `file:${warehouse.root}`]]);
  onFileWarning((warning) => report({ warning: withoutControls(warning) }));
  onHelperFailure(({ message }) => report({ warning: withoutControls(`A helper thread failed: ${message}`) }));
  serve(new Session({ config, warehouse }), warehouse);
  report({ done: true });
} catch (error) {
  fail(error);
}
