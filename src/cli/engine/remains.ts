import { rmSync } from "node:fs";
import type { LeftoverKind, LeftoverNote } from "../../guard/leftovers.ts";

/** What an engine's thread holds, as it has told the thread that started it. */
export class Remains {
  private readonly held: Record<LeftoverKind, Set<string>> = {
    session: new Set(),
    process: new Set(),
    folder: new Set(),
    temporaryWarehouse: new Set(),
  };

  hear({ leftover, name, isHeld }: LeftoverNote): void {
    if (isHeld) this.held[leftover].add(name);
    else this.held[leftover].delete(name);
  }

  /** It passes from one engine to the next. */
  get temporaryWarehouse(): string | undefined {
    return [...this.held.temporaryWarehouse][0];
  }

  takeSessions(): string[] {
    return this.take("session");
  }

  /** After the thread has ended. Node has closed its files, those that it spilled to included. */
  tidy(): void {
    for (const pid of this.take("process")) kill(Number(pid));
    for (const folder of this.take("folder")) remove(folder);
  }

  /** When no other engine will follow. */
  tidyForGood(): void {
    this.tidy();
    for (const folder of this.take("temporaryWarehouse")) remove(folder);
  }

  private take(kind: LeftoverKind): string[] {
    const names = [...this.held[kind]];
    this.held[kind].clear();
    return names;
  }
}

/** A Python worker that was just killed may still add a file. */
const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });

function kill(pid: number): void {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
}
