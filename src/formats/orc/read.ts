import { BATCH_BYTES, BATCH_ROWS } from "../../columns/batch.ts";
import { withSortedMaps } from "../../columns/sorted-maps.ts";
import type { Block, DataFile } from "../../plan/file-source.ts";
import type { FileBatch, FilePart, FileScan } from "../format.ts";
import { refuseMissingDefault } from "../missing-defaults.ts";
import { mayPass } from "../pruning.ts";
import { Assembly } from "./assembly.ts";
import { OrcFile, storedBytes, type Tail } from "./file.ts";
import type { Statistics } from "./metadata.ts";
import { rangeOf } from "./statistics.ts";
import { Stripe } from "./stripe.ts";

/** The numbers of the stripes whose statistics leave room for a row that passes the filters. */
function stripesToRead(tail: Tail, scan: FileScan): number[] {
  if (tail.root.children.length === 0) return [];
  const columnAt = new Assembly(scan).topColumns(tail.root, scan.fields);
  const mayHaveRows = (stripe: number): boolean =>
    scan.filters.every((filter) => {
      const column = columnAt(filter.position);
      const statistics = column && tail.statistics()[stripe]?.[column.id];
      if (!column || !statistics) return true;
      const { type } = scan.fields[filter.position];
      return mayPass(filter, rangeOf(statistics, column, type, tail.writerVersion), type);
    });
  return [...tail.stripes.keys()].filter((stripe) => tail.stripes[stripe].rowCount > 0 && mayHaveRows(stripe));
}

/** A stripe belongs to the block in which it starts. */
export async function stripeParts(stored: DataFile, { start, length }: Block, scan: FileScan): Promise<FilePart[]> {
  const file = await OrcFile.open(stored, scan.source);
  file.close();
  const { stripes } = file.tail;
  return stripesToRead(file.tail, scan)
    .filter((i) => stripes[i].offset >= start && stripes[i].offset < start + length)
    .map((i) => ({ range: { start: i, end: i + 1 }, bytes: storedBytes(stripes[i]) }));
}

const decodedBytes = ({ count = 0, strings, binaries }: Statistics = {}): number =>
  8 * count + Number(strings?.bytes ?? binaries?.bytes ?? 0n);

/** Large rows come in shorter batches. */
function rowsPerBatch(tail: Tail, number: number, stripe: Stripe, columns: ReadonlySet<number>): number {
  const statistics = columns.size > 0 ? tail.statistics()[number] : undefined;
  const told = [...columns].reduce((sum, id) => sum + decodedBytes(statistics?.[id]), 0);
  const rows = (tail.stripes[number].rowCount * BATCH_BYTES) / Math.max(1, told, stripe.storedBytes);
  return Math.min(BATCH_ROWS, Math.ceil(rows));
}

export async function* readOrc(stored: DataFile, scan: FileScan): AsyncIterable<FileBatch> {
  const { range } = stored;
  const file = await OrcFile.open(stored, range && scan.source);
  try {
    const { tail } = file;
    const numbers = range ? [...tail.stripes.keys()].slice(range.start, range.end) : stripesToRead(tail, scan);
    if (numbers.length === 0) return;
    const assembly = new Assembly(scan);
    const columnAt = assembly.topColumns(tail.root, scan.fields);
    const fields = scan.wanted.map((position) => scan.fields[position]);
    // Spark's other reader keeps a map's entries in a tree.
    const sortsMaps = !scan.settings.orcVectorized || !scan.settings.orcNestedVectorized;
    const openers = fields.map((field, slot) => {
      const column = columnAt(scan.wanted[slot]);
      if (!column) refuseMissingDefault(field, scan);
      return assembly.opener(column, field.type, field.name);
    });
    for (const number of numbers) {
      const stripe = await Stripe.read(file, tail.stripes[number], assembly.used);
      const readers = openers.map((open) => open(stripe));
      const step = rowsPerBatch(tail, number, stripe, assembly.used);
      for (let left = tail.stripes[number].rowCount; left > 0; left -= step) {
        const length = Math.min(step, left);
        stripe.batchBudget.bytes = 0;
        const columns = readers.map((read) => read(length));
        yield { length, columns: sortsMaps ? withSortedMaps(columns, fields) : columns };
      }
    }
  } finally {
    file.close();
  }
}
