import { sliceBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { invariant } from "../../errors/error.ts";
import type { FileEncoder, FileWriter } from "../../formats/format.ts";
import type { ColumnRange } from "../../formats/pruning.ts";
import { asWriteTask } from "../../formats/write-errors.ts";
import { mapSideBySide } from "../../storage/side-by-side.ts";
import type { FileSink, StagedFile } from "../../storage/store.ts";
import { padded } from "../../types/time/format.ts";
import type { EncodedRows } from "../table.ts";

/** Encoders keep rows in memory. With many partitions, files are cut short so that together they keep no more. */
const MOST_OPEN_ROWS = 4_000_000;

const seriesOf = (folder: string, bucket: number | undefined): string => `${bucket ?? ""} ${folder}`;

export interface WrittenFile extends StagedFile {
  /** The Spark partition of its rows. */
  readonly partition: number;
  readonly size: number;
  readonly rows: number;
  /** By data column. */
  readonly ranges?: readonly (ColumnRange | undefined)[];
}

interface OpenFile {
  readonly series: string;
  readonly path: string;
  readonly encoder: FileEncoder;
  readonly sink: FileSink;
  size: number;
  rows: number;
}

/** The `part-` files of one task: at least one for each Spark partition, partition folder and bucket that has rows. */
export class PartFiles {
  private readonly written: WrittenFile[] = [];
  private readonly current = new Map<string, OpenFile>();
  private readonly counts = new Map<string, number>();
  private partition = 0;
  private openRows = 0;

  constructor(
    private readonly id: string,
    private readonly writer: FileWriter,
    private readonly rowsPerFile: number,
    private readonly create: (path: string) => Promise<FileSink>,
  ) {}

  async write(folder: string, batch: Batch, bucket?: number): Promise<void> {
    await this.enter(batch.partition ?? 0);
    for (let start = 0; start < batch.length; ) {
      const file = this.current.get(seriesOf(folder, bucket)) ?? (await this.begin(folder, bucket));
      const end = Math.min(batch.length, start + this.rowsPerFile - file.rows);
      await this.append(file, () => file.encoder.write(sliceBatch(batch, start, end)));
      file.rows += end - start;
      this.openRows += end - start;
      if (file.rows >= this.rowsPerFile) await this.end(file);
      start = end;
    }
    if ((this.current.size > 1 || this.writer.holdsRows) && this.openRows > MOST_OPEN_ROWS) await this.endAll();
  }

  /** Only where there are no folders, no buckets and no limit to a file's rows. */
  async writeEncoded({ partition, rows, fragment }: EncodedRows): Promise<void> {
    await this.enter(partition);
    const file = this.current.get(seriesOf("", undefined)) ?? (await this.begin(""));
    const chunks = asWriteTask(() => file.encoder.append?.(fragment));
    invariant(chunks, "an encoder that takes fragments");
    await this.append(file, () => chunks);
    file.rows += rows;
    this.openRows += rows;
  }

  async begin(folder: string, bucket?: number): Promise<OpenFile> {
    const series = seriesOf(folder, bucket);
    const counter = `${this.partition} ${series}`;
    const count = this.counts.get(counter) ?? 0;
    this.counts.set(counter, count + 1);
    const link = bucket === undefined ? (folder ? "." : "-") : `_${padded(bucket, 5)}.`;
    const name = `part-${padded(this.partition, 5)}-${this.id}${link}c${padded(count, 3)}${this.writer.extension}`;
    const path = folder ? `${folder}/${name}` : name;
    const file = { series, path, encoder: this.writer.newFile(), sink: await this.create(path), size: 0, rows: 0 };
    this.current.set(series, file);
    return file;
  }

  async finish(): Promise<readonly WrittenFile[]> {
    await this.endAll();
    return this.written.sort((a, b) => (a.path < b.path ? -1 : 1));
  }

  /** Gives up the files that have not been ended. Whatever this fails to remove, the committer does. */
  async abandon(): Promise<void> {
    await Promise.allSettled(Array.from(this.current.values(), ({ sink }) => sink.abort()));
  }

  private async enter(partition: number): Promise<void> {
    if (partition !== this.partition) await this.endAll();
    this.partition = partition;
  }

  private async endAll(): Promise<void> {
    await mapSideBySide([...this.current.values()], (file) => this.end(file));
  }

  private async end(file: OpenFile): Promise<void> {
    await this.append(file, () => file.encoder.end());
    const receipt = await file.sink.close();
    const { path, size, rows } = file;
    this.written.push({ path, receipt, partition: this.partition, size, rows, ranges: file.encoder.ranges?.() });
    this.current.delete(file.series);
    this.openRows -= rows;
  }

  private append(file: OpenFile, encode: () => readonly Uint8Array[]): Promise<void> {
    const chunks = asWriteTask(encode);
    for (const { length } of chunks) file.size += length;
    return file.sink.write(chunks);
  }
}
