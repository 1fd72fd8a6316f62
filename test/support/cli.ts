// End-to-end tests use the built command, as a user does.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packageFile } from "../../src/config/package-files.ts";
import { testPython } from "./python.ts";

export const PIEZO = packageFile("dist/piezo.js");

export interface RunOptions {
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
  readonly input?: string;
}

export interface Outcome {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

function follow(child: ChildProcess): { stdout: string; stderr: string } {
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name]?.setEncoding("utf8").on("data", (text) => {
      printed[name] += text;
    });
  }
  return printed;
}

export async function run([program, ...args]: string[], { env, cwd, input }: RunOptions = {}): Promise<Outcome> {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const printed = follow(child);
  child.stdin.on("error", () => {}).end(input);
  const [status] = await once(child, "close");
  return { status, ...printed };
}

/** Runs the `piezo` command to its end, with the test environment as the user's Python. */
export async function piezo(args: string[], options: RunOptions = {}): Promise<Outcome> {
  const env = { PYSPARK_PYTHON: await testPython(), ...options.env };
  return run([process.execPath, PIEZO, ...args], { ...options, env });
}

/** A folder with these files in it, which is removed when the test ends. */
export function folderWith(files: Record<string, string> = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "piezo-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

export interface Serving {
  readonly url: string;
  readonly process: ChildProcess;
  /** What the server has printed so far. */
  readonly printed: { readonly stdout: string; readonly stderr: string };
  /** Sends the signal, and gives the exit status. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Starts `piezo serve` on a free loopback port. It ends with this process at the latest. */
export async function serve(args: string[] = [], { env, cwd }: RunOptions = {}): Promise<Serving> {
  const child = spawn(process.execPath, [PIEZO, "serve", "--port=0", "--stop-with-stdin", ...args], {
    cwd,
    env: { ...process.env, PYSPARK_PYTHON: await testPython(), ...env },
  });
  const printed = follow(child);
  const closed = once(child, "close");
  await Promise.race([once(child.stdout, "data"), closed]);
  const url = /sc:\/\/\S+/.exec(printed.stdout)?.[0];
  if (!url) throw new Error(`The server did not start: ${printed.stderr}`);
  const stop = async (signal: NodeJS.Signals = "SIGTERM") => {
    child.kill(signal);
    return (await closed)[0];
  };
  return { url, process: child, printed, stop };
}
