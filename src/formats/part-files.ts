import { randomUUID } from "node:crypto";
import { appendFileSync, mkdirSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { sliceBatch } from "../columns/batch.ts";
import type { Batch } from "../columns/vector.ts";
import { isUserError, sparkError } from "../errors/error.ts";
import { padded } from "../types/time/format.ts";
import type { FileEncoder, FileWriter } from "./format.ts";
import { isWindows } from "./paths.ts";
import { syncingMode } from "./publish.ts";

/** Encoders keep rows in memory. With many partitions, files are cut short so that together they keep no more. */
const MOST_OPEN_ROWS = 4_000_000;

let lastStamp = 0;

/** A version 7 UUID, so that among files of one size, those of later writes are read later. */
function orderedId(): string {
  lastStamp = Math.max(Date.now(), lastStamp + 1);
  const stamp = lastStamp.toString(16).padStart(12, "0");
  return `${stamp.slice(0, 8)}-${stamp.slice(8)}-7${randomUUID().slice(15)}`;
}

/** Spark has one condition for every value that a format cannot take. */
function asTask<Result>(encode: () => Result): Result {
  try {
    return encode();
  } catch (error) {
    if (!isUserError(error)) throw error;
    throw sparkError(
      "TASK_WRITE_FAILED",
      `Cannot write the rows, and nothing was changed. [${error.condition}] ${error.message}`,
    );
  }
}

const seriesOf = (folder: string, bucket: number | undefined): string => `${bucket ?? ""} ${folder}`;

interface OpenFile {
  readonly series: string;
  readonly path: string;
  readonly encoder: FileEncoder;
  rows: number;
}

/** The `part-` files of one write: at least one for each Spark partition, partition folder and bucket that has rows. */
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

  /** As in Spark, the first partition has a file even with no rows, unless files go by partition columns or buckets. */
  write(folder: string, batch: Batch, bucket?: number): void {
    if ((batch.partition ?? 0) !== this.partition) {
      if (this.paths.length === 0 && folder === "" && bucket === undefined) this.begin("");
      this.endAll();
      this.partition = batch.partition ?? 0;
    }
    for (let start = 0; start < batch.length; ) {
      const file = this.current.get(seriesOf(folder, bucket)) ?? this.begin(folder, bucket);
      const end = Math.min(batch.length, start + this.rowsPerFile - file.rows);
      this.append(file, () => file.encoder.write(sliceBatch(batch, start, end)));
      file.rows += end - start;
      this.openRows += end - start;
      if (file.rows >= this.rowsPerFile) this.end(file);
      start = end;
    }
    if ((this.current.size > 1 || this.writer.holdsRows) && this.openRows > MOST_OPEN_ROWS) this.endAll();
  }

  begin(folder: string, bucket?: number): OpenFile {
    const series = seriesOf(folder, bucket);
    const counter = `${this.partition} ${series}`;
    const count = this.counts.get(counter) ?? 0;
    this.counts.set(counter, count + 1);
    const link = bucket === undefined ? (folder ? "." : "-") : `_${padded(bucket, 5)}.`;
    const path = join(
      folder,
      `part-${padded(this.partition, 5)}-${this.id}${link}c${padded(count, 3)}${this.writer.extension}`,
    );
    const file = { series, path: join(this.root, path), encoder: this.writer.newFile(), rows: 0 };
    mkdirSync(dirname(file.path), { recursive: true });
    appendFileSync(file.path, "", { flag: "ax" });
    this.paths.push(path);
    this.current.set(series, file);
    return file;
  }

  /** Ends the files, and waits until they and their folders are on the disk. */
  async finish(): Promise<void> {
    this.endAll();
    const paths = new Set(this.paths);
    for (const path of paths) paths.add(dirname(path));
    for (const path of isWindows() ? this.paths : paths) {
      const handle = await open(join(this.root, path), syncingMode());
      await handle.sync().finally(() => handle.close());
    }
  }

  private endAll(): void {
    for (const file of this.current.values()) this.end(file);
  }

  private end(file: OpenFile): void {
    this.append(file, () => file.encoder.end());
    this.current.delete(file.series);
    this.openRows -= file.rows;
  }

  /** No descriptor stays open, because there may be more partitions than a process may have files. */
  private append({ path }: OpenFile, encode: () => readonly Uint8Array[]): void {
    const chunks = asTask(encode);
    if (chunks.length) appendFileSync(path, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
  }
}
