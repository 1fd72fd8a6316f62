import { createHash } from "node:crypto";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "./cache-folder.ts";
import { CommandFailure } from "./failure.ts";
import { type Command, capture } from "./processes.ts";

export interface CacheEntry {
  readonly name: string;
  /** All that the content depends on. Other inputs get another folder. */
  readonly inputs: readonly string[];
  /** Whether a finished entry is still of use, where it points at files outside the cache. */
  readonly isIntact?: (folder: string) => boolean;
  readonly fill: (folder: string) => Promise<void>;
}

/** The entry's folder, filled on first use. Of several processes one fills it and the others wait. */
export async function cached({ name, inputs, isIntact, fill }: CacheEntry): Promise<string> {
  const digest = createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 12);
  const folder = join(cacheFolder(), `${name}-${digest}`);
  const marker = join(folder, ".ready");
  const isReady = (): boolean => existsSync(marker) && (isIntact?.(folder) ?? true);
  if (isReady()) return folder;

  const release = await lock(folder);
  try {
    if (isReady()) return folder;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    await fill(folder);
    writeFileSync(marker, "");
    return folder;
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    throw error;
  } finally {
    await release();
  }
}

async function lock(folder: string): Promise<() => Promise<void>> {
  const { default: lockfile } = await import("proper-lockfile");
  try {
    mkdirSync(cacheFolder(), { recursive: true });
    for (;;) {
      try {
        return await lockfile.lock(folder, { realpath: false, stale: 30_000 });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw error;
        await new Promise((resume) => setTimeout(resume, 250));
      }
    }
  } catch (error) {
    const advice = "Set PIEZO_CACHE to a folder that you may write to.";
    throw new CommandFailure(`Cannot use the cache ${cacheFolder()}: ${(error as Error).message}\n${advice}`);
  }
}

/** Runs one slow step of an installation, with its progress on stderr, and shows its output only if it fails. */
export async function installStep(description: string, command: Command, folder: string, advice = ""): Promise<void> {
  const started = Date.now();
  const seconds = (): string => `${Math.round((Date.now() - started) / 1000)} s`;
  const line = `piezo: ${description} (once)...`;
  process.stderr.write(line);
  const ticker = process.stderr.isTTY
    ? setInterval(() => process.stderr.write(`\r${line} ${seconds()}`), 1000)
    : setInterval(() => process.stderr.write("."), 5000);
  const { status, output } = await capture(command, { cwd: folder }).finally(() => clearInterval(ticker));
  process.stderr.write(`${process.stderr.isTTY ? `\r${line}` : ""} ${status ? "failed" : "done"} in ${seconds()}\n`);
  if (status) {
    const lastLines = output.trimEnd().split("\n").slice(-25).join("\n");
    throw new CommandFailure(`${command[0]} ended with status ${status}:\n${lastLines}\n${advice}`.trimEnd());
  }
}
