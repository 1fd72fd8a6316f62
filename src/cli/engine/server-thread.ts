// The entry point of the thread that thread.ts starts.
import { parentPort } from "node:worker_threads";
import { Log } from "../../server/log.ts";
import { listen, type ServerOptions } from "./listen.ts";

export type StartReport = { readonly port: number; readonly uiPort?: number } | { readonly problem: string };

const report = (message: StartReport): void => parentPort?.postMessage(message);

async function start(options: ServerOptions): Promise<void> {
  const server = await listen(options);
  // A bug that escapes one request's handling must not end every other session.
  const log = new Log(options.logLevel);
  process.on("uncaughtException", (err) => log.write("error", "Internal error", { err }));
  parentPort?.once("message", async (drainSeconds: number) => {
    parentPort?.postMessage(await server.close(drainSeconds));
    process.exit();
  });
  report({ port: server.port, uiPort: server.uiPort });
}

parentPort?.once("message", (options: ServerOptions) =>
  start(options).catch((error: Error) => {
    report({ problem: error.message });
    process.exit();
  }),
);
