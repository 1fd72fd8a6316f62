import { takeBatch } from "../../columns/batch.ts";
import { rowRange, rowsWhere } from "../../columns/rows.ts";
import { readerOf, vectorOf } from "../../columns/values.ts";
import type { Batch } from "../../columns/vector.ts";
import { wrongCellCount } from "../../documents/csv/convert.ts";
import type { Cell } from "../../documents/csv/split.ts";
import { corruptColumnAt, type Fault, malformedRecord, parseModeOf } from "../../documents/malformed.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { STRING } from "../../types/data-type.ts";
import { positionOfName } from "../column-names.ts";
import { refuseCorruptColumnAlone } from "../corrupt-column.ts";
import type { FileScan } from "../format.ts";
import { refuseMissingDefault } from "../missing-defaults.ts";
import { isFilteredOut } from "../pruning.ts";
import { warnOnce } from "../warnings.ts";
import type { CellTable } from "./cell-table.ts";
import { ColumnReader, type Faults } from "./columns.ts";
import { detectedSpellings, standardContext } from "./detect.ts";
import { checkHeader, columnNames } from "./header.ts";
import { cellTables, layoutOf } from "./layout.ts";
import type { CsvLayout } from "./scanner.ts";

export async function* readCsv(file: DataFile, scan: FileScan): AsyncIterable<Batch> {
  refuseCorruptColumnAlone(scan);
  const layout = await layoutOf(file, scan);
  let reader: TableReader | undefined;
  for await (const table of cellTables(file, layout)) {
    const startsWithHeader = !reader && layout.hasHeader && !file.range?.start;
    reader ??= new TableReader(file, layout, scan, table.cells(0), startsWithHeader);
    yield* reader.read(table, startsWithHeader ? 1 : 0);
  }
}

/** Turns one file's cell tables into batches. */
class TableReader {
  /** `undefined` for the column of corrupt records. */
  private readonly columns: readonly (ColumnReader | undefined)[];
  /** How many cells a record must have. Spark counts them only when it reads them all. */
  private readonly width: number | undefined;
  private readonly detects: boolean;

  constructor(
    private readonly file: DataFile,
    { multiLine }: CsvLayout,
    private readonly scan: FileScan,
    firstCells: readonly Cell[],
    isHeader: boolean,
  ) {
    const { fields, wanted, options, settings } = scan;
    const corrupt = corruptColumnAt(fields, scan);
    const spellings = detectedSpellings(options);
    this.detects = spellings.length > 0;
    const names = this.detects ? columnNames(firstCells, isHeader, scan).map((name) => ({ name })) : undefined;
    const cellOf = (position: number): number =>
      names
        ? positionOfName(names, fields[position].name, settings)
        : position - (corrupt >= 0 && position > corrupt ? 1 : 0);
    const stored = fields.filter((_, position) => position !== corrupt);
    const wantedCells = wanted.filter((position) => position !== corrupt).map(cellOf);
    const isPruned =
      options.flag("columnPruning", !multiLine && settings.csvColumnPruning) && wantedCells.length < stored.length;
    if (isHeader) checkHeader(firstCells, stored, scan, isPruned ? wantedCells : undefined);
    this.width = names?.length ?? (isPruned ? undefined : stored.length);
    this.columns = wanted.map((position) => {
      const spelling = spellings[position];
      return position === corrupt
        ? undefined
        : new ColumnReader(
            fields[position],
            cellOf(position),
            spelling ? standardContext(scan, spelling) : scan,
            spelling,
          );
    });
  }

  *read(table: CellTable, first: number): Iterable<Batch> {
    const length = table.length - first;
    const faults = this.miscounted(table, first);
    this.checkDefaults(table, first);
    const vectors = this.columns.map((column) => column?.read(table, first, faults));
    const corruptTexts = () =>
      vectorOf(
        Array.from({ length }, (_, row) => (faults.has(row) ? table.text(first + row) : null)),
        STRING,
      );
    const batch = { length, columns: vectors.map((vector) => vector ?? corruptTexts()) };
    const mode = parseModeOf(this.scan);
    if (faults.size === 0 || mode === "PERMISSIVE") return yield batch;
    const fatal = mode === "FAILFAST" ? this.firstWantedFault(batch, faults) : undefined;
    // The rows before the fault may be all that the query needs.
    yield takeBatch(
      batch,
      rowsWhere(rowRange(0, fatal ?? length), (row) => !faults.has(row)),
    );
    if (fatal === undefined) return;
    const line = this.file.range?.start ? undefined : table.lines[first + fatal];
    throw malformedRecord(table.text(first + fatal), faults.get(fatal) as Fault, line);
  }

  private firstWantedFault({ columns }: Batch, faults: Faults): number | undefined {
    const { fields, wanted } = this.scan;
    const readers = wanted.map((position, slot) => readerOf(columns[slot], fields[position].type));
    return [...faults.keys()]
      .sort((a, b) => a - b)
      .find((row) => !isFilteredOut(this.scan, (slot) => readers[slot](row)));
  }

  private checkDefaults(table: CellTable, first: number): void {
    const { fields, wanted } = this.scan;
    for (const position of wanted.filter((position) => fields[position].metadata !== undefined)) {
      let record = first;
      while (record < table.length && table.cellCount(record) > position) record++;
      if (record < table.length) refuseMissingDefault(fields[position], this.scan);
    }
  }

  private miscounted(table: CellTable, first: number): Faults {
    const { width } = this;
    const faults: Faults = new Map();
    if (width === undefined || table.gridFrom(first)?.width === width) return faults;
    for (let record = first; record < table.length; record++) {
      const count = table.cellCount(record);
      if (count === width) continue;
      if (!this.detects || table.cells(record).slice(width).some(Boolean))
        faults.set(record - first, wrongCellCount(count, width));
      else if (count < width) this.warnOfShortRecord(table.lines[record]);
    }
    return faults;
  }

  private hasWarned = false;

  private warnOfShortRecord(line: number): void {
    if (!this.hasWarned)
      warnOnce(
        `The record at line ${line} of ${this.file.path} has too few cells. The missing ones were read as NULL.`,
      );
    this.hasWarned = true;
  }
}
