import { randomUUID } from "node:crypto";
import { appendFileSync, mkdirSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { sliceBatch } from "../columns/batch.ts";
import type { Batch } from "../columns/vector.ts";
import type { FileEncoder, FileWriter } from "./format.ts";

/** Encoders keep rows in memory. With many partitions, files are cut short so that together they keep no more. */
const MOST_OPEN_ROWS = 4_000_000;

let lastStamp = 0;

/** A version 7 UUID, so that among files of one size, those of later writes are read later. */
function orderedId(): string {
  lastStamp = Math.max(Date.now(), lastStamp + 1);
  const stamp = lastStamp.toString(16).padStart(12, "0");
  return `${stamp.slice(0, 8)}-${stamp.slice(8)}-7${randomUUID().slice(15)}`;
}

interface OpenFile {
  readonly path: string;
  readonly encoder: FileEncoder;
  rows: number;
}

/** The `part-` files of one write: at least one for each Spark partition and partition folder that has rows. */
export class PartFiles {
  /** Relative to the root. */
  readonly paths: string[] = [];
  private readonly id = orderedId();
  private readonly current = new Map<string, OpenFile>();
  private readonly counts = new Map<string, number>();
  private partition = 0;
  private openRows = 0;

  constructor(
    private readonly root: string,
    private readonly writer: FileWriter,
    private readonly rowsPerFile: number,
  ) {}

  write(folder: string, batch: Batch): void {
    if ((batch.partition ?? 0) !== this.partition) {
      this.endAll();
      this.partition = batch.partition ?? 0;
    }
    for (let start = 0; start < batch.length; ) {
      const file = this.current.get(folder) ?? this.begin(folder);
      const end = Math.min(batch.length, start + this.rowsPerFile - file.rows);
      this.append(file, file.encoder.write(sliceBatch(batch, start, end)));
      file.rows += end - start;
      this.openRows += end - start;
      if (file.rows >= this.rowsPerFile) this.end(folder, file);
      start = end;
    }
    if (this.current.size > 1 && this.openRows > MOST_OPEN_ROWS) this.endAll();
  }

  begin(folder: string): OpenFile {
    const series = `${this.partition} ${folder}`;
    const count = this.counts.get(series) ?? 0;
    this.counts.set(series, count + 1);
    const [part, serial] = [String(this.partition).padStart(5, "0"), String(count).padStart(3, "0")];
    const path = join(folder, `part-${part}-${this.id}${folder ? "." : "-"}c${serial}${this.writer.extension}`);
    const file = { path: join(this.root, path), encoder: this.writer.newFile(), rows: 0 };
    mkdirSync(dirname(file.path), { recursive: true });
    appendFileSync(file.path, "", { flag: "ax" });
    this.paths.push(path);
    this.current.set(folder, file);
    return file;
  }

  /** Ends the files, and waits until they and their folders are on the disk. */
  async finish(): Promise<void> {
    this.endAll();
    const paths = new Set(this.paths);
    for (const path of paths) paths.add(dirname(path));
    for (const path of process.platform === "win32" ? this.paths : paths) {
      const handle = await open(join(this.root, path), process.platform === "win32" ? "r+" : "r");
      await handle.sync().finally(() => handle.close());
    }
  }

  private endAll(): void {
    for (const [folder, file] of this.current) this.end(folder, file);
  }

  private end(folder: string, file: OpenFile): void {
    this.append(file, file.encoder.end());
    this.current.delete(folder);
    this.openRows -= file.rows;
  }

  /** No descriptor stays open, because there may be more partitions than a process may have files. */
  private append({ path }: OpenFile, chunks: readonly Uint8Array[]): void {
    if (chunks.length) appendFileSync(path, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
  }
}
