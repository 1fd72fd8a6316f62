import { basename } from "node:path";
import { notSupported } from "../../errors/error.ts";
import { damagedFile } from "../../formats/read-errors.ts";
import { isRemote, joinPath, localPath, uriOf } from "../../storage/paths.ts";
import type { Entry, Store, StoredFile } from "../../storage/store.ts";
import { readWhole } from "../../storage/stores.ts";

// Spark's list of the files that a stream has committed to a folder. Each micro-batch has a file with a line of JSON for
// each of its data files, and each tenth repeats all the earlier ones.

const VERSION = "v1";
const COMPACT = ".compact";
const COMPACT_INTERVAL = 10;
const BLOCK_SIZE = 32 * 2 ** 20;

interface Line {
  readonly path: string;
  readonly size: number;
  readonly modificationTime: number;
  readonly action: string;
}

const batchIdOf = ({ path }: StoredFile): number => Number.parseInt(basename(path), 10);

export class SinkLog {
  constructor(
    private readonly folder: string,
    private readonly store: Store,
  ) {}

  /** From now on, readers pass over the files that the log lacks. */
  async begin(): Promise<void> {
    await this.store.putIfAbsent(joinPath(this.folder, ".begun"), new Uint8Array());
  }

  /** -1 if there is none. */
  async lastBatchId(): Promise<number> {
    const last = (await this.parts()).at(-1);
    return last ? batchIdOf(last) : -1;
  }

  async committed(): Promise<StoredFile[]> {
    const parts = await this.parts();
    const files: StoredFile[] = [];
    for (const part of parts) {
      for (const { path: uri, size, modificationTime: modified } of await linesOf(part)) {
        const path = decodeURIComponent(uri);
        files.push({
          path: isRemote(path) && !path.startsWith("file:") ? path : localPath(path),
          size,
          modified,
          storeSettings: part.storeSettings,
        });
      }
    }
    return files.sort((a, b) => (a.path < b.path ? -1 : 1));
  }

  /** False if another writer has committed this micro-batch. */
  async add(batchId: number, added: readonly StoredFile[]): Promise<boolean> {
    const compacts = (batchId + 1) % COMPACT_INTERVAL === 0;
    const files = compacts ? [...(await this.committed()), ...added] : added;
    const lines = files.map(({ path, size, modified }) =>
      JSON.stringify({
        path: uriOf(path),
        size,
        isDir: false,
        modificationTime: modified,
        blockReplication: 1,
        blockSize: BLOCK_SIZE,
        action: "add",
      }),
    );
    const path = joinPath(this.folder, `${batchId}${compacts ? COMPACT : ""}`);
    return this.store.putIfAbsent(path, Buffer.from([VERSION, ...lines].join("\n")));
  }

  /** The latest compact file and those after it. */
  private async parts(): Promise<Entry[]> {
    const all = (await this.store.list(this.folder)).filter(({ path }) => /^\d+(\.compact)?$/.test(basename(path)));
    all.sort((a, b) => batchIdOf(a) - batchIdOf(b));
    const compact = all.findLastIndex(({ path }) => path.endsWith(COMPACT));
    const parts = all.slice(Math.max(0, compact));
    const first = compact < 0 ? 0 : batchIdOf(parts[0]);
    const gap = parts.findIndex((part, i) => batchIdOf(part) !== first + i);
    if (gap >= 0) throw damagedFile(`The stream's log in ${this.folder} lacks micro-batch ${first + gap}.`);
    return parts;
  }
}

async function linesOf(part: StoredFile): Promise<Line[]> {
  const [version, ...lines] = (await readWhole(part)).toString().split("\n").filter(Boolean);
  if (/^v\d+$/.test(version) && version !== VERSION) throw notSupported(`the version ${version} of ${part.path}`);
  const parsed = lines.map(lineOf);
  if (version !== VERSION || parsed.includes(undefined)) throw damagedFile(`The stream's log ${part.path} is damaged.`);
  return (parsed as Line[]).filter(({ action }) => action === "add");
}

function lineOf(text: string): Line | undefined {
  try {
    const line: Line = JSON.parse(text);
    decodeURIComponent(line.path);
    return typeof line.path === "string" && Number.isSafeInteger(line.size) ? line : undefined;
  } catch {
    return undefined;
  }
}
