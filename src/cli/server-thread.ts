// The entry point of the thread that launch-server.ts starts.
import { parentPort, workerData } from "node:worker_threads";
import { listen } from "../server/listen.ts";

export type StartReport = { readonly port: number } | { readonly problem: string };

const report = (message: StartReport): void => parentPort?.postMessage(message);

try {
  const server = await listen(workerData);
  parentPort?.once("message", async (drainSeconds: number) => {
    parentPort?.postMessage(await server.close(drainSeconds));
    process.exit();
  });
  report({ port: server.port });
} catch (error) {
  report({ problem: (error as Error).message });
  process.exit();
}
