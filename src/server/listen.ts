import { isIPv6 } from "node:net";
import { logVerbosity, Server, ServerCredentials, setLogVerbosity } from "@grpc/grpc-js";
import { Warehouse } from "../catalog/warehouse.ts";
import { SessionConfig, type Setting } from "../config/session-config.ts";
import { MAX_REQUEST_BYTES } from "../connect/wire.ts";
import { onFileWarning } from "../formats/warnings.ts";
import { failureStatus } from "./failures.ts";
import { Log, type LogLevel } from "./log.ts";
import { Service } from "./service.ts";
import { Sessions } from "./sessions.ts";
import { addService } from "./transport.ts";

export interface ServerOptions {
  readonly host: string;
  /** 0 takes any that is free. */
  readonly port: number;
  /** The settings that every session starts with. */
  readonly conf: readonly Setting[];
  readonly logLevel: LogLevel;
  /** The folder where tables are kept. With none they last as long as the server. */
  readonly warehouse?: string;
}

export interface RunningServer {
  readonly port: number;
  close(): Promise<void>;
}

/** How long calls in flight get to deliver their last words at shutdown. */
const GRACE_MILLISECONDS = 500;

export async function listen(options: ServerOptions): Promise<RunningServer> {
  // A bad setting stops the server now, and not each session later.
  new SessionConfig(4, options.conf);
  const log = new Log(options.logLevel);
  onFileWarning((message) => log.write("warn", message));
  // gRPC would print a failure to bind as well as returning it.
  setLogVerbosity(logVerbosity.NONE);

  const warehouse = new Warehouse(options.warehouse);
  const sessions = new Sessions(warehouse, options.conf, log);
  const server = new Server({ "grpc.max_receive_message_length": MAX_REQUEST_BYTES, "grpc.enable_channelz": 0 });
  addService(server, new Service(sessions, log), (error, request) => failureStatus(error, request, sessions, log));

  const close = async (): Promise<void> => {
    sessions.close();
    await shutDown(server);
    warehouse.close();
    await log.flush();
  };
  try {
    return { port: await bind(server, options), close };
  } catch (error) {
    await close();
    throw error;
  }
}

function bind(server: Server, { host, port }: ServerOptions): Promise<number> {
  const address = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  return new Promise((resolve, reject) => {
    server.bindAsync(address, ServerCredentials.createInsecure(), (error, bound) => (error ? reject(error) : resolve(bound)));
  });
}

function shutDown(server: Server): Promise<void> {
  return new Promise((resolve) => {
    const deadline = setTimeout(() => {
      server.forceShutdown();
      resolve();
    }, GRACE_MILLISECONDS);
    server.tryShutdown(() => {
      clearTimeout(deadline);
      resolve();
    });
  });
}
