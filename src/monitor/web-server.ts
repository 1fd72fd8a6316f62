import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { tokenChecker } from "../server/access.ts";
import type { Log } from "../server/log.ts";
import type { Service } from "../server/service.ts";
import type { Sessions } from "../server/sessions.ts";
import { isOwnHost, isOwnOrigin, SECURITY_HEADERS } from "./guard.ts";
import { History } from "./history.ts";
import { metricsOf } from "./metrics.ts";
import { type Answer, dataAnswer, fileAnswer, refusal, type Sources } from "./routes.ts";

/** As Spark does, so that several servers can run side by side. */
const USUAL_PORTS = Array.from({ length: 16 }, (_, i) => 4040 + i);

interface Surroundings extends Pick<Sources, "interrupt"> {
  readonly service: Service;
  readonly sessions: Sessions;
  readonly log: Log;
  /** Where clients connect. */
  readonly port: number;
  /** How many engines have died before this one. */
  readonly restarts: number;
}

export interface WebOptions {
  readonly host: string;
  readonly uiPort?: number;
  readonly token?: string;
  readonly tls?: { readonly cert: string; readonly key: string };
}

export interface WebServer {
  readonly port: number;
  close(): void;
}

async function answer(
  request: IncomingMessage,
  options: WebOptions,
  sources: Sources,
  gone: AbortSignal,
): Promise<Answer> {
  if (!isOwnHost(request, options)) return refusal(403, "This server does not go by that host name.");
  if (!isOwnOrigin(request)) return refusal(403, "Requests from other sites are refused.");
  if (!/^\/(?![/\\])/.test(request.url ?? "")) return refusal(400, "That is not a path.");
  const url = new URL(request.url ?? "", "http://localhost");
  const file = request.method === "GET" && (await fileAnswer(url.pathname));
  if (file) return file;
  const offered = /^Bearer (.*)$/i.exec(request.headers.authorization ?? "")?.[1] ?? "";
  if (options.token && !tokenChecker(options.token)(offered))
    return refusal(401, "Send the server's token as a bearer token.");
  return dataAnswer(request.method ?? "", url, sources, gone);
}

async function bind(server: Server, host: string, ports: readonly number[]): Promise<number> {
  let cause: string | undefined;
  for (const port of ports) {
    try {
      await once(server.listen(port, host), "listening");
      return (server.address() as AddressInfo).port;
    } catch (error) {
      cause = (error as NodeJS.ErrnoException).code === "EADDRINUSE" ? "in use" : "not allowed";
    }
  }
  throw new Error(`the web page's port ${ports[0]} is ${cause}. Choose another with --ui-port.`);
}

/** Begins to keep a history of the service's queries, and serves it. */
export async function serveWebPage(
  options: WebOptions,
  { service, sessions, log, port, restarts, interrupt }: Surroundings,
): Promise<WebServer> {
  const history = new History(sessions);
  service.watcher = history;
  log.onWarning = (message) => history.warn(message);
  const connection = { port, tls: options.tls !== undefined, token: options.token !== undefined };
  const sources = { history, sessions, metrics: metricsOf(history, sessions, restarts), connection, interrupt };
  const respond = async (request: IncomingMessage, response: ServerResponse) => {
    const gone = new AbortController();
    response.once("close", () => gone.abort());
    const { status, type, body } = await answer(request, options, sources, gone.signal).catch((error: Error) => {
      if (!gone.signal.aborted) log.write("error", "The web page's request failed", { err: error });
      return refusal(500, "The request failed. The server's log says why.");
    });
    response
      .writeHead(status, {
        ...SECURITY_HEADERS,
        "content-type": type,
        ...(status === 401 && { "www-authenticate": "Bearer" }),
      })
      .end(body);
  };
  const server = options.tls ? createSecureServer(options.tls, respond) : createServer(respond);
  return {
    port: await bind(server, options.host, options.uiPort === undefined ? USUAL_PORTS : [options.uiPort]),
    close: () => server.close().closeAllConnections(),
  };
}
