import { isLoopback } from "../server/access.ts";

export const ROUTES = ["auto", "local", "upstream"] as const;
export type Route = (typeof ROUTES)[number];

/** The setting by which one session overrides `--route`. */
export const ROUTE_KEY = "piezo.route";

export interface UpstreamOptions {
  /** The `sc://` address of the Spark that takes what Piezo does not run. */
  readonly upstream?: string;
  /** The bytes of input above which a query goes there. */
  readonly upstreamAbove?: number;
  readonly route?: Route;
  /** Runs each query on both, and compares. */
  readonly verify?: boolean;
}

export interface VerifyReport {
  readonly text: string;
  readonly differences: number;
}

export interface Address {
  /** Host and port: the only part that may be shown, since the rest can hold secrets. */
  readonly target: string;
  readonly isLocal: boolean;
  readonly tls: boolean;
  readonly headers: readonly (readonly [name: string, value: string])[];
}

const ADDRESS = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\/(?:;(.*))?)?$/i;
const DEFAULT_PORT = "15002";
/** Each client says these for itself. */
const OF_THE_CLIENT = ["user_id", "user_agent", "session_id", "grpc_max_message_size"];

const malformed = (): Error =>
  new Error("--upstream takes an address such as sc://host:15002 or sc://host:443/;use_ssl=true;token=...");

function parameterOf(text: string): [name: string, value: string] {
  const [, name, encoded] = /^([\w.-]+)=(.*)$/.exec(text) ?? [];
  try {
    const value = decodeURIComponent(encoded);
    if (name && /^[ -~]+$/.test(value)) return [name.toLowerCase(), value];
  } catch {
    // The error below leaves the text out, as it may be a token.
  }
  throw malformed();
}

/** As in Spark's clients, a token goes beyond this machine only under TLS, and other parameters are headers. */
export function parseAddress(url: string): Address {
  const [, host, port = DEFAULT_PORT, rest = ""] = ADDRESS.exec(url) ?? [];
  if (!host || Number(port) < 1 || Number(port) > 65_535) throw malformed();
  const { token, use_ssl: ssl, ...others } = Object.fromEntries(rest.split(";").filter(Boolean).map(parameterOf));
  const headers = Object.entries(others).filter(([name]) => !OF_THE_CLIENT.includes(name));
  if (token) headers.push(["authorization", `Bearer ${token}`]);
  const isLocal = isLoopback(host.replace(/^\[|\]$/g, ""));
  return { target: `${host}:${port}`, isLocal, tls: ssl?.toLowerCase() === "true" || (!!token && !isLocal), headers };
}

export function checkUpstreamOptions(options: UpstreamOptions & { readonly warehouse?: string }): void {
  const { upstream, upstreamAbove, route, verify, warehouse } = options;
  const steers = upstreamAbove !== undefined || (route ?? "auto") !== "auto";
  if (upstream === undefined) {
    if (verify || upstreamAbove !== undefined || route === "upstream") {
      throw new Error("--verify, --upstream-above and --route upstream need --upstream.");
    }
    return;
  }
  parseAddress(upstream);
  if (warehouse !== undefined)
    throw new Error("With --upstream the tables are the upstream's, so leave out --warehouse.");
  if (verify && steers)
    throw new Error("--verify runs every query on both, so leave out --route and --upstream-above.");
}
