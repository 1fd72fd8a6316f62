import type { Block, DataFile, FileRange } from "../../plan/file-source.ts";
import type { ScanFilter } from "../../plan/table.ts";
import type { FilePart, FileScan } from "../format.ts";
import { mayPass } from "../pruning.ts";
import { Assembly } from "./assembly.ts";
import { calendarFixes } from "./calendar.ts";
import { ParquetFile, startOf } from "./file.ts";
import { type Chunk, PAGE, type RowGroup } from "./metadata.ts";
import type { FileNode, Leaf } from "./schema.ts";
import { chunkOf, rangeOf } from "./statistics.ts";

// The parts of a file that threads read alone: row groups, or stretches of a large one's rows.

/** Says whether a row group's statistics leave room for a row that passes the filters. */
export function groupFilter(file: ParquetFile, scan: FileScan): (group: RowGroup) => boolean {
  const fixes = calendarFixes(file.properties, scan);
  const assembly = new Assembly(fixes, scan.settings);
  const mayHold = (group: RowGroup, filter: ScanFilter): boolean => {
    const { type } = scan.fields[filter.position];
    const node = assembly.member(file.schema, scan.fields[filter.position]);
    return node?.kind !== "leaf" || mayPass(filter, rangeOf(chunkOf(group, node), node, type, fixes), type);
  };
  return (group) => group.rowCount > 0 && scan.filters.every((filter) => mayHold(group, filter));
}

const storedBytes = ({ columns }: RowGroup): number => columns.reduce((sum, { chunk }) => sum + chunk.storedSize, 0);

/** A row group belongs to the block that holds its middle. */
export async function rowGroupParts(stored: DataFile, { start, length }: Block, scan: FileScan): Promise<FilePart[]> {
  const { size } = stored;
  const file = await ParquetFile.open(stored, true);
  file.close();
  const mayHaveRows = groupFilter(file, scan);
  return file.footer.rowGroups.flatMap((group, i): FilePart | FilePart[] => {
    const bytes = storedBytes(group);
    const [first] = group.columns;
    // Whatever a damaged footer says, the group is read once, and fails then.
    const middle = Math.max(0, Math.min(size - 1, (first ? startOf(first.chunk) : 0) + Math.floor(bytes / 2)));
    const isHere = middle >= start && middle < start + length;
    if (!isHere || !mayHaveRows(group)) return [];
    const range = { start: i, end: i + 1 };
    const stretches = stretchesOf(group, file, scan);
    return (
      stretches?.map((rows) => ({ range: { ...range, rows }, bytes: Math.floor(bytes / stretches.length) })) ?? {
        range,
        bytes,
      }
    );
  });
}

/** Six pages of the usual writers, so that no page lies in two stretches. */
const STRETCH_ROWS = 120_000;

/** A page that two stretches share is decompressed twice, which may add this share to the work. */
const MOST_REPEATED = 1 / 4;

/** Nothing if it is to be read whole. To find the pages in a remote file would take a request for each. */
function stretchesOf(group: RowGroup, file: ParquetFile, scan: FileScan): FileRange[] | undefined {
  const count = Math.round(group.rowCount / STRETCH_ROWS);
  if (count < 2 || file.isRemote) return undefined;
  const assembly = new Assembly({}, scan.settings);
  const leaves = scan.wanted.flatMap((position) => leavesOf(assembly.member(file.schema, scan.fields[position])));
  if (leaves.length === 0 || leaves.some(({ depth }) => depth > 0)) return undefined;
  const chunks = leaves.map((leaf) => chunkOf(group, leaf));
  // A damaged footer may claim any number of rows.
  if (chunks.some(({ entryCount, storedSize }) => entryCount !== group.rowCount || storedSize < count))
    return undefined;
  const repeated = chunks.reduce((sum, chunk) => sum + ((count - 1) * chunk.storedSize) / pageCount(chunk), 0);
  if (repeated > MOST_REPEATED * chunks.reduce((sum, { storedSize }) => sum + storedSize, 0)) return undefined;
  return Array.from({ length: count }, (_, i) => ({
    start: i * STRETCH_ROWS,
    end: i === count - 1 ? group.rowCount : (i + 1) * STRETCH_ROWS,
  }));
}

function leavesOf(node: FileNode | undefined): Leaf[] {
  if (!node || node.kind === "leaf") return node ? [node] : [];
  return node.kind === "list" ? leavesOf(node.item) : node.children.flatMap(leavesOf);
}

/** One, for all that is known, if the footer does not say. */
const pageCount = ({ pageCounts = [] }: Chunk): number =>
  Math.max(
    1,
    pageCounts.reduce((sum, { kind, count = 0 }) => sum + (kind === PAGE.dictionary ? 0 : count), 0),
  );
