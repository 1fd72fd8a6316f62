import { type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, constants as fileConstants, statSync } from "node:fs";
import { constants } from "node:os";
import { delimiter, join, resolve } from "node:path";

export type Command = readonly [program: string, ...args: string[]];

export const IS_WINDOWS = process.platform === "win32";

/** Where the shell would find a program, given by name or by path. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  const places = /[\\/]/.test(name) ? [resolve(name)] : folders.map((folder) => resolve(join(folder, name)));
  const suffixes = IS_WINDOWS ? [".exe", ".cmd", ""] : [""];
  return places.flatMap((place) => suffixes.map((suffix) => place + suffix)).find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, fileConstants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export interface Finished {
  readonly status: number;
  readonly stdout: string;
  /** Both streams, in the order in which they arrived. */
  readonly output: string;
}

/** Runs a program to its end and keeps what it prints. */
export async function capture([program, ...args]: Command, options: SpawnOptions = {}): Promise<Finished> {
  const child = spawn(program, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  let stdout = "";
  let output = "";
  child.stdout.setEncoding("utf8").on("data", (text: string) => {
    stdout += text;
    output += text;
  });
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    output += text;
  });
  const [code, signal] = await once(child, "close");
  return { status: exitStatus(code, signal), stdout, output };
}

/** Gives a program the terminal until it ends, and returns its exit status. */
export async function runInForeground([program, ...args]: Command, env: NodeJS.ProcessEnv): Promise<number> {
  const child = spawn(program, args, { env, stdio: "inherit" });
  const forward = (signal: NodeJS.Signals): void => {
    // A terminal sends its Ctrl-C to the child as well, and a second one would cut the child's clean-up short.
    if (signal !== "SIGINT" || !process.stdin.isTTY) child.kill(signal);
  };
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const signal of signals) process.on(signal, forward);
  try {
    const [code, signal] = await once(child, "exit");
    return exitStatus(code, signal);
  } finally {
    for (const signal of signals) process.off(signal, forward);
  }
}

function exitStatus(code: number | null, signal: NodeJS.Signals | null): number {
  return code ?? 128 + (signal ? constants.signals[signal] : 0);
}
