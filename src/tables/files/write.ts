import type { Batch } from "../../columns/vector.ts";
import type { Settings } from "../../config/settings.ts";
import { Options } from "../../documents/options.ts";
import { sparkError } from "../../errors/error.ts";
import type { FileWriter } from "../../formats/format.ts";
import { loadFormat } from "../../formats/registry.ts";
import type { Bucketing } from "../../plan/commands.ts";
import type { FormatName } from "../../plan/file-source.ts";
import type { WriteJob } from "../../plan/table.ts";
import { systemCode } from "../../storage/errors.ts";
import { joinPath, qualifiedPath } from "../../storage/paths.ts";
import type { StoreSettings } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";
import type { WriteTask } from "../table.ts";
import type { BucketedWriter } from "./buckets.ts";
import { PartFiles, type WrittenFile } from "./part-files.ts";
import { type Layout, partitionSplitter } from "./write-layout.ts";

/** How rows become the bytes of files. */
export interface Encoding {
  readonly format: FormatName;
  readonly layout: Layout;
  readonly bucketing?: Bucketing;
  readonly options: ReadonlyMap<string, string>;
  readonly settings: Settings;
}

export interface FileJob extends WriteJob, Encoding {
  /** In the name of each file. */
  readonly id: string;
  readonly folder: string;
  readonly storeSettings: StoreSettings;
  /** The committer's. Without it, each file appears as soon as it is complete. */
  readonly staging?: string;
  readonly rowsPerFile: number;
}

export async function writerFor(encoding: Encoding): Promise<Partial<BucketedWriter> & { writer: FileWriter }> {
  const { layout, bucketing, settings } = encoding;
  const format = await loadFormat(encoding.format);
  const writer = await format.writer(layout.dataFields, { options: new Options(encoding.options), settings });
  if (!bucketing) return { writer };
  return (await import("./buckets.ts")).bucketed(writer, bucketing, layout.dataFields, settings);
}

/** Gives a failure of the disk Spark's condition. */
export async function writingTo<Result>(folder: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!systemCode(error)) throw error;
    const message = `Cannot write to ${folder}, which is left as it was. ${(error as Error).message}`;
    throw sparkError("TASK_WRITE_FAILED", message, { path: qualifiedPath(folder) });
  }
}

export function withPartFiles(
  job: FileJob,
  writer: FileWriter,
  fill: (parts: PartFiles) => Promise<unknown>,
): Promise<readonly WrittenFile[]> {
  return writingTo(job.folder, async () => {
    const store = await storeOf(job.folder, job.storeSettings);
    const create = (path: string) => store.create(joinPath(job.folder, path), job.staging);
    const parts = new PartFiles(job.id, writer, job.rowsPerFile, create);
    try {
      await fill(parts);
      return await parts.finish();
    } finally {
      await parts.abandon();
    }
  });
}

/** Writes a task's rows with the help of other threads. Nothing unless each partition is one file, of a format that allows it. */
export function writeOnThreads(
  job: FileJob,
  writer: FileWriter,
  { batches, signal, encodeOnThreads }: WriteTask,
): Promise<readonly WrittenFile[]> | undefined {
  const { format, layout, options, settings } = job;
  const isOneFile = layout.partitions.length === 0 && !job.bucketing && job.rowsPerFile === Number.POSITIVE_INFINITY;
  if (!isOneFile || !encodeOnThreads || !writer.newFragment) return undefined;
  async function* dataColumns(): AsyncIterable<Batch> {
    for await (const batch of batches) yield { ...batch, columns: layout.data.map((at) => batch.columns[at]) };
  }
  return withPartFiles(job, writer, async (parts) => {
    for await (const rows of encodeOnThreads({ format, fields: layout.dataFields, options, settings }, dataColumns())) {
      signal.throwIfAborted();
      await ("fragment" in rows ? parts.writeEncoded(rows) : parts.write("", rows));
    }
  });
}

export async function writeFiles(job: FileJob, task: WriteTask): Promise<readonly WrittenFile[]> {
  const { batches, signal } = task;
  const { writer, split: byBucket } = await writerFor(job);
  const shared = writeOnThreads(job, writer, task);
  if (shared) return shared;
  const byFolder = partitionSplitter(job.layout, new Options(job.options).text("timeZone") ?? job.settings.timeZone);
  return withPartFiles(job, writer, async (parts) => {
    for await (const batch of batches) {
      signal.throwIfAborted();
      for (const [folder, some] of byFolder(batch)) {
        if (!byBucket) await parts.write(folder, some);
        else for (const [bucket, fewer] of byBucket(some)) await parts.write(folder, fewer, bucket);
      }
    }
  });
}

/** A file of the first partition, with the columns and no rows. */
export const writeEmptyFile = async (job: FileJob): Promise<readonly WrittenFile[]> =>
  withPartFiles(job, (await writerFor(job)).writer, (parts) => parts.begin(""));
