import { type Browser, chromium } from "playwright-core";
import { findProgram } from "../../src/cli/processes.ts";
import { type Serving, serve } from "./cli.ts";

export const CHROMIUM =
  process.env.CHROMIUM ??
  ["chromium", "chromium-browser", "google-chrome"].map((name) => findProgram(name)).find(Boolean);

export const launchBrowser = (): Promise<Browser> => chromium.launch({ executablePath: CHROMIUM });

export async function serveWithPage(args: string[] = [], env?: NodeJS.ProcessEnv): Promise<Serving & { page: string }> {
  const server = await serve(["--ui-port=0", ...args], { env });
  return { ...server, page: /https?:\/\/\S+/.exec(server.printed.stdout)?.[0] ?? "" };
}
