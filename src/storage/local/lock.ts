import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { sparkError } from "../../errors/error.ts";
import { systemCode } from "../errors.ts";

// Each server first leaves its own mark and then looks for others, so two can never both go on. A mark names its
// process, so a killed server's lock is free at once, and a busy one's never runs out.

const MARK = /^lock-(\d+)-[\da-f-]{36}-(.*)$/;
const held = new Set<string>();

function isAlive(mark: string, pid: number): boolean {
  // In a container, a restarted server may get the process id of the one that died.
  if (pid === process.pid) return held.has(mark);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== "ESRCH";
  }
}

/** Keeps other servers out of the folder until the result is called. */
export function lockFolder(folder: string, warehouse: string): () => void {
  const host = encodeURIComponent(hostname());
  const own = `lock-${process.pid}-${randomUUID()}-${host}`;
  const release = (): void => {
    held.delete(own);
    rmSync(join(folder, own), { force: true });
  };
  writeFileSync(join(folder, own), "");
  held.add(own);
  for (const mark of readdirSync(folder)) {
    const [, pid, markHost] = MARK.exec(mark) ?? [];
    if (!pid || mark === own) continue;
    if (markHost === host && !isAlive(mark, Number(pid))) {
      rmSync(join(folder, mark), { force: true });
      continue;
    }
    release();
    throw sparkError(
      "PIEZO_WAREHOUSE_LOCKED",
      `The warehouse ${warehouse} is in use by process ${pid} on ${markHost}. Stop that server or choose another folder. ` +
        `If it is gone, remove ${join(folder, mark)}.`,
    );
  }
  return release;
}
