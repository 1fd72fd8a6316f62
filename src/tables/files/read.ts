import { constantVector } from "../../columns/select.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { Options } from "../../documents/options.ts";
import type { FileBatch, FileScan } from "../../formats/format.ts";
import { failOrSkip } from "../../formats/read-errors.ts";
import { loadFormat } from "../../formats/registry.ts";
import type { Block, FileRange, FileSource, Split } from "../../plan/file-source.ts";
import type { ScanFilter } from "../../plan/table.ts";
import { SMALL_FILE_BYTES } from "../../storage/chunks.ts";
import { isRemote } from "../../storage/paths.ts";
import { mapSideBySide } from "../../storage/side-by-side.ts";
import { openFile } from "../../storage/stores.ts";
import type { TableScan } from "../table.ts";
import { blocksOf, fileFilter, partitionAt } from "./blocks.ts";
import { withCharsPadded } from "./char-padding.ts";
import { hiddenColumn } from "./hidden-columns.ts";

const LEAST_BYTES_TO_CUT = 2 << 20;
const MOST_FOLLOWERS = 15;

function scanOf(source: FileSource, positions: readonly number[], filters: readonly ScanFilter[]): FileScan {
  const isData = (position: number): boolean =>
    position < source.dataFields.length && partitionAt(source, position) < 0;
  return {
    fields: source.dataFields,
    wanted: [...new Set(positions.filter(isData))].sort((a, b) => a - b),
    filters: filters.filter(({ position }) => isData(position) && !source.charTypes?.has(position)),
    options: new Options(source.options),
    settings: source.settings,
    source,
  };
}

export async function listSplits(
  { source, positions, filters }: TableScan<FileSource>,
  signal: AbortSignal,
  late: readonly ScanFilter[] = [],
  mayHaveRows = fileFilter(source, late),
): Promise<Split[]> {
  const format = await loadFormat(source.format);
  const scan = scanOf(source, positions, [...filters, ...late]);
  const splitsOf = async (block: Block): Promise<Split[]> => {
    signal.throwIfAborted();
    const file = source.files[block.file];
    if (!mayHaveRows(file)) return [];
    try {
      const isCut = block.length < file.size || file.size >= LEAST_BYTES_TO_CUT;
      const cut = isCut ? await format.parts?.(file, block, scan) : undefined;
      const parts = cut ?? (block.start === 0 ? [{ bytes: file.size }] : []);
      return parts.map((part) => ({ ...part, block, partition: block.partition }));
    } catch (error) {
      failOrSkip(error, file.path, scan.options);
      return [];
    }
  };
  return withSmallFilesJoined((await mapSideBySide(blocksOf(source, filters), splitsOf)).flat(), source);
}

function withSmallFilesJoined(splits: readonly Split[], { files }: FileSource): Split[] {
  const isSmall = ({ block: { file }, range }: Split): boolean =>
    !range && files[file].size <= SMALL_FILE_BYTES && isRemote(files[file].path);
  const joined: Split[] = [];
  for (const split of splits) {
    const last = joined.at(-1);
    const followers = last?.followers ?? [];
    if (last?.partition === split.partition && isSmall(last) && isSmall(split) && followers.length < MOST_FOLLOWERS)
      joined[joined.length - 1] = { ...last, followers: [...followers, split.block], bytes: last.bytes + split.bytes };
    else joined.push(split);
  }
  return joined;
}

export async function* readSplit(
  scan: TableScan<FileSource>,
  split: Split,
  signal: AbortSignal,
  read = (block: Block, range?: FileRange): AsyncIterable<Batch> => readBlock(scan, block, range, signal),
): AsyncIterable<Batch> {
  const { block, range, followers = [] } = split;
  // The store keeps what this fetches. A failure is met again when the file's turn comes.
  void Promise.allSettled(followers.map(async ({ file }) => (await openFile(scan.source.files[file])).read(0, 1)));
  yield* read(block, range);
  for (const follower of followers) yield* read(follower);
}

export async function* readBlock(
  { source, positions, filters }: TableScan<FileSource>,
  block: Block,
  range: FileRange | undefined,
  signal: AbortSignal,
  hidden = hiddenColumn,
): AsyncIterable<FileBatch> {
  const { fields, hiddenFields } = source;
  const format = await loadFormat(source.format);
  const file = source.files[block.file];
  const scan = scanOf(source, positions, filters);
  const slots = new Map(scan.wanted.map((position, slot) => [position, slot]));
  const columnAt = (position: number, batch: FileBatch): Vector => {
    const slot = slots.get(position);
    const declared = source.settings.charsAreStrings ? undefined : source.charTypes?.get(position);
    if (slot !== undefined) return declared ? withCharsPadded(batch.columns[slot], declared) : batch.columns[slot];
    if (position >= fields.length) return hidden(hiddenFields[position - fields.length], file, block, batch);
    return constantVector(file.partitionValues[partitionAt(source, position)], fields[position].type, batch.length);
  };
  try {
    for await (const batch of format.read({ ...file, range }, scan)) {
      if (signal.aborted) break;
      const { length, firstRow } = batch;
      if (length > 0) yield { length, firstRow, columns: positions.map((at) => columnAt(at, batch)) };
    }
  } catch (error) {
    failOrSkip(error, file.path, scan.options);
  }
  signal.throwIfAborted();
}
