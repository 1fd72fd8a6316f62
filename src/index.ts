import { launchPrivateServer } from "./cli/engine/private-server.ts";

export interface StartOptions {
  /** The address to listen on. By default 127.0.0.1. */
  readonly host?: string;
  /** By default a free port. */
  readonly port?: number;
  /** The settings with which every Spark session starts. */
  readonly conf?: Readonly<Record<string, string | number | boolean>>;
  /** The folder in which tables are kept. */
  readonly warehouse?: string;
  /** The least that is logged to standard error. By default "warn". */
  readonly logLevel?: "debug" | "info" | "warn" | "error" | "silent";
}

export interface PiezoServer {
  /** The address for clients. It holds the token without which the server answers nobody. */
  readonly url: string;
  readonly port: number;
  /** Stops the server. Until then it keeps the process alive. */
  close(): Promise<void>;
}

/** Starts a Spark Connect server on a thread of this process. */
export async function startServer(options: StartOptions = {}): Promise<PiezoServer> {
  const { url, port, close } = await launchPrivateServer({
    host: options.host ?? "127.0.0.1",
    port: options.port ?? 0,
    conf: Object.entries(options.conf ?? {}).map(([key, value]) => [key, String(value)]),
    warehouse: options.warehouse,
    logLevel: options.logLevel ?? "warn",
  });
  return { url, port, close: async () => void (await close()) };
}
