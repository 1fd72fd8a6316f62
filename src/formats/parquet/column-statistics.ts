import type { Settings } from "../../config/settings.ts";
import { Options } from "../../documents/options.ts";
import { isUserError } from "../../errors/error.ts";
import type { ColumnStatistics } from "../../plan/table.ts";
import { isExactNumeric } from "../../types/cast/rules.ts";
import type { Field } from "../../types/data-type.ts";
import { ByteReader } from "./bytes.ts";
import { type CalendarFixes, calendarFixes } from "./calendar.ts";
import { type ParquetFile, startOf } from "./file.ts";
import { PAGE_HEADER, type RowGroup } from "./metadata.ts";
import type { Leaf } from "./schema.ts";
import { chunkOf, rangeOf } from "./statistics.ts";
import { readStruct } from "./thrift.ts";

/** Any plan will do for fewer. */
const FEWEST_ROWS = 1000;
const MOST_COLUMNS = 200;

/** Enough for that of a dictionary page. */
const HEADER_BYTES = 40;

/** With fewer rows for each entry of its dictionary, a column is taken to bring new values in each row group. */
const ROWS_OF_REPEATED_ENTRY = 4;

/** For each field, by the footer and by the dictionaries of the first row group. */
export async function columnStatistics(
  file: ParquetFile,
  fields: readonly Field[],
  settings: Settings,
): Promise<(ColumnStatistics | undefined)[] | undefined> {
  const { rowGroups } = file.footer;
  const rows = rowGroups.reduce((sum, { rowCount }) => sum + rowCount, 0);
  if (rows < FEWEST_ROWS || fields.length > MOST_COLUMNS) return undefined;
  const [first] = rowGroups;
  const nodes = new Map(file.schema.children.map((node) => [node.name, node]));
  try {
    const fixes = calendarFixes(file.properties, { options: new Options(new Map()), settings });
    const statisticsOf = async (field: Field): Promise<ColumnStatistics | undefined> => {
      const leaf = nodes.get(field.name);
      if (leaf?.kind !== "leaf") return undefined;
      const entries = await dictionarySize(file, first, leaf);
      const repeats = entries !== undefined && entries * ROWS_OF_REPEATED_ENTRY <= first.rowCount;
      const counted = entries && (repeats ? entries : (entries * rows) / first.rowCount);
      const bounds = boundsOf([first, rowGroups[rowGroups.length - 1]], leaf, field, fixes);
      const span = bounds && bounds[1] - bounds[0] + 1;
      // In a sorted column each row group has values of its own.
      const ownBounds = boundsOf([first], leaf, field, fixes);
      const spread = span && ownBounds ? Math.min(rowGroups.length, span / (ownBounds[1] - ownBounds[0] + 1)) : 1;
      const values = counted ? counted * (repeats ? spread : 1) : span;
      return values ? { values: Math.min(values, rows, span ?? rows), bounds } : undefined;
    };
    return await Promise.all(fields.map(statisticsOf));
  } catch (error) {
    // Damage is for the query that reads those bytes to report.
    if (isUserError(error)) return undefined;
    throw error;
  }
}

async function dictionarySize(file: ParquetFile, group: RowGroup, leaf: Leaf): Promise<number | undefined> {
  const chunk = chunkOf(group, leaf);
  if (file.isRemote || startOf(chunk) === chunk.dataOffset) return undefined;
  const [header] = await file.chunkBytes([{ ...chunk, storedSize: Math.min(chunk.storedSize, HEADER_BYTES) }]);
  return readStruct(new ByteReader(header), PAGE_HEADER).dictionary?.entryCount;
}

function boundsOf(groups: readonly RowGroup[], leaf: Leaf, { type }: Field, fixes: CalendarFixes) {
  if (!isExactNumeric(type) && type.kind !== "date") return undefined;
  const ends = groups.flatMap((group) => rangeOf(chunkOf(group, leaf), leaf, type, fixes).bounds ?? []).map(Number);
  return ends.length > 0 ? ([Math.min(...ends), Math.max(...ends)] as const) : undefined;
}
