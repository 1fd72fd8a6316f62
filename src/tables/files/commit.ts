import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import { SUCCESS_MARKER_KEY } from "../../config/honoured.ts";
import type { Settings } from "../../config/settings.ts";
import { badOption, Options } from "../../documents/options.ts";
import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import { checkDistinctNames, nameKey } from "../../formats/column-names.ts";
import { checkColumnTypes, formatNamed, loadFormat } from "../../formats/registry.ts";
import { warnOnce } from "../../formats/warnings.ts";
import { qualifiedPath, resolvePath } from "../../storage/paths.ts";
import { storeSettingsIn } from "../../storage/settings.ts";
import type { Store } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";
import { VOID } from "../../types/data-type.ts";
import type { SaveMode, TableContext, TableWrite, WriteRequest } from "../table.ts";
import type { WrittenFile } from "./part-files.ts";
import { partitionFolders } from "./partition-folders.ts";
import { type Encoding, type FileJob, writeEmptyFile, writerFor, writingTo } from "./write.ts";
import { layoutOf } from "./write-layout.ts";

const SUCCESS_MARKER = "_SUCCESS";

/** Begins a write that either publishes all of its files or changes nothing. */
export async function beginFileWrite(
  request: WriteRequest,
  context: TableContext,
): Promise<TableWrite<FileJob, readonly WrittenFile[]> | undefined> {
  const { settings, baseFolder, signal } = context;
  const { mode } = request;
  const options = new Options(request.options);
  formatNamed(request.format);
  const folder = resolvePath(pathOf(request, options), baseFolder);
  const storeSettings = storeSettingsIn(context.storeSettings, request.options);
  const store = await storeOf(folder, storeSettings);
  const encoding = await checkedEncoding(request, options, settings);
  const isDynamic = isDynamicOverwrite(request, options) && mode === "overwrite";
  const isMarked = (options.text(SUCCESS_MARKER_KEY) ?? settings.successMarker).trim().toLowerCase() !== "false";
  const rowsPerFile = options.integer("maxRecordsPerFile", settings.maxRecordsPerFile);
  const id = orderedId();
  const committer = await writingTo(folder, async () => {
    await store.recover(folder);
    return (await mayWrite(store, folder, mode, baseFolder)) ? store.committer(folder, id) : undefined;
  });
  if (!committer) return undefined;
  const job: FileJob = {
    ...encoding,
    provider: "files",
    description: `${qualifiedPath(folder)}, ${encoding.format}, ${mode}`,
    isParallel: true,
    id,
    folder,
    storeSettings,
    staging: committer.staging,
    rowsPerFile: rowsPerFile > 0 ? rowsPerFile : Number.POSITIVE_INFINITY,
  };

  async function replacedFolders(written: readonly string[]): Promise<readonly string[]> {
    const { overwriteWhere, partitionBy } = request;
    if (mode !== "overwrite") return [];
    if (isDynamic) return written;
    if (!overwriteWhere?.size) return [""];
    const values = new Map(Array.from(overwriteWhere, ([name, value]) => [nameKey(name, settings), value || null]));
    return partitionFolders(store, folder, partitionBy.length, ({ column, value }, depth) => {
      const key = nameKey(column, settings);
      return key === nameKey(partitionBy[depth], settings) && (!values.has(key) || values.get(key) === value);
    });
  }

  const commit = async (files: readonly WrittenFile[]): Promise<void> => {
    // As in Spark, the first partition has a file even with no rows, unless files go by partition columns or buckets.
    const isPlain = request.partitionBy.length === 0 && !request.bucketing;
    const empty = isPlain && !files.some(({ partition }) => partition === 0) ? await writeEmptyFile(job) : [];
    const written = [...new Set(files.map(({ path }) => posix.dirname(path)))];
    const isPublished = await committer.publish({
      files: [...empty, ...files],
      replaced: await replacedFolders(written),
      marker: isMarked && !isDynamic ? SUCCESS_MARKER : undefined,
      onlyIfNew: mode === "error" || mode === "ignore",
      beforehand() {
        signal?.throwIfAborted();
        request.beforePublish?.(written);
      },
    });
    if (!isPublished && mode === "error") throw alreadyExists(folder, mode);
  };
  // Leftovers are no data, and must not hide how the write itself went.
  const close = () =>
    committer.close().catch((error: Error) => warnOnce(`A write has left parts behind. ${error.message}`));
  return { job, commit: (results) => writingTo(folder, () => commit(results.flat())), close };
}

function pathOf({ path }: WriteRequest, options: Options): string {
  const named = path ?? options.text("path");
  if (named === undefined) throw illegalArgumentError("_LEGACY_ERROR_TEMP_2047", "There is no path to write to.");
  return named;
}

async function checkedEncoding(request: WriteRequest, options: Options, settings: Settings): Promise<Encoding> {
  const { fields, partitionBy, bucketing } = request;
  const name = formatNamed(request.format);
  const layout = layoutOf(fields, partitionBy, settings);
  const format = await loadFormat(name);
  if (!format.allowsRepeatedNames || partitionBy.length > 0) {
    const checked = format.allowsRepeatedFieldNames ? fields.map((field) => ({ ...field, type: VOID })) : fields;
    checkDistinctNames(checked, settings);
  }
  await checkColumnTypes(name, layout.dataFields, "write");
  format.checkOptions?.("write", { options, settings });
  const encoding = { format: name, layout, bucketing, options: options.entries, settings };
  await writerFor(encoding);
  return encoding;
}

function isDynamicOverwrite({ dynamicOverwrite = false, partitionBy }: WriteRequest, options: Options): boolean {
  const mode = options.text("partitionOverwriteMode")?.toLowerCase() ?? (dynamicOverwrite ? "dynamic" : "static");
  if (mode !== "static" && mode !== "dynamic") throw badOption("partitionOverwriteMode", mode, "static or dynamic");
  return mode === "dynamic" && partitionBy.length > 0;
}

async function mayWrite(
  store: Store,
  folder: string,
  mode: SaveMode,
  baseFolder: string | undefined,
): Promise<boolean> {
  const found = await store.stat(folder);
  if (!found) return true;
  if (mode === "ignore") return false;
  if (mode === "error" || (mode === "append" && !found.isFolder)) throw alreadyExists(folder, mode);
  if (mode === "overwrite") store.requireExpendable(folder, baseFolder);
  return true;
}

function alreadyExists(folder: string, mode: SaveMode): Error {
  const outputPath = qualifiedPath(folder);
  const advice =
    mode === "error" ? 'Use mode("overwrite") to replace it.' : "It is a file, and only a folder can be added to.";
  return analysisError("PATH_ALREADY_EXISTS", `Path ${outputPath} already exists. ${advice}`, { outputPath });
}

let lastStamp = 0;

/** A version 7 UUID, so that among files of one size, those of later writes are read later. */
function orderedId(): string {
  lastStamp = Math.max(Date.now(), lastStamp + 1);
  const stamp = lastStamp.toString(16).padStart(12, "0");
  return `${stamp.slice(0, 8)}-${stamp.slice(8)}-7${randomUUID().slice(15)}`;
}
