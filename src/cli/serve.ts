import type { ServerOptions } from "../server/listen.ts";
import { launchServer } from "./launch-server.ts";

export interface ServeOptions extends ServerOptions {
  readonly stopWithStdin?: boolean;
}

/** `piezo serve`: runs until a signal asks it to stop. */
export async function serve({ stopWithStdin, ...options }: ServeOptions): Promise<void> {
  const stopAsked = new Promise((resolve) => {
    // Once each: a second signal finds no handler, and ends the process without waiting.
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, resolve);
    if (stopWithStdin) process.stdin.on("close", resolve).on("end", resolve).resume();
  });
  const server = await launchServer(options);
  process.stdout.write(
    `Piezo is listening on ${server.url}\n` +
      `Connect with: spark = SparkSession.builder.remote("${server.url}").getOrCreate()\n`,
  );
  await Promise.race([stopAsked, server.ended]);
  await server.close();
  if (stopWithStdin) process.stdin.destroy();
}
