import type { CsvDialect } from "../../documents/csv/dialect.ts";
import { type Cell, CsvSplitter } from "../../documents/csv/split.ts";
import { isNumberOrDate } from "./spellings.ts";

/** What the start of a file shows about how it is written. */
export interface Sniffed {
  readonly delimiter: string;
  readonly escape: string;
  /** The number of cells in most records. */
  readonly width: number;
  /** A `sep=` line, titles and notes. */
  readonly linesAbove: number;
  readonly hasTitle: boolean;
  readonly hasHeader: boolean;
}

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_RECORDS = 60;
const MOST_TITLES = 20;
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*\n/i;

interface Sample {
  readonly cells: readonly string[];
  readonly start: number;
}

function sampleRecords(text: string, start: number, dialect: CsvDialect): Sample[] {
  const splitter = new CsvSplitter({ ...dialect, trimsStart: true, strayQuotes: "STOP_AT_DELIMITER" }, "\n");
  const records: Sample[] = [];
  for (let at = start; at < text.length && records.length < SAMPLE_RECORDS; at = splitter.end + 1) {
    const cells = splitter.split(text, at).map((cell: Cell) => cell?.trim() ?? "");
    if (cells.some(Boolean) && text[at] !== dialect.comment) records.push({ cells, start: at });
  }
  return records;
}

function commonestWidth(records: readonly Sample[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 1;
}

/** Years may name columns. */
const looksLikeNames = ({ cells }: Sample): boolean =>
  !cells.some((cell, i) => isNumberOrDate(cell) && (i === 0 || !/^(19|20)\d\d/.test(cell) || cell.length > 4));

/** The position of the record at which the table starts. */
function firstOfTable(records: readonly Sample[], width: number): number {
  const isTitle = ({ cells }: Sample): boolean => {
    const filled = cells.filter(Boolean).length;
    return cells.length < width || (filled <= Math.max(1, width / 2) && filled < width && !cells.at(-1));
  };
  const first = records.findIndex((record) => !isTitle(record));
  return first > 0 && first <= MOST_TITLES && looksLikeNames(records[first]) ? first : 0;
}

/** `text` has LF for every line break. The delimiter is chosen by how evenly it divides the records, unless `given`. */
export function sniff(text: string, dialect: CsvDialect, given: { delimiter: boolean; escape: boolean }): Sniffed {
  const declared = SEPARATOR_LINE.exec(text);
  const usesBackslash = /\\"(?![,;\t|\n]|$)/.test(text) && !/[^\\,;\t|\n"]""[^,;\t|\n]/.test(text);
  const escapeMark = given.escape ? dialect.escape : usesBackslash ? "\\" : dialect.quote;
  const spelled = { ...dialect, escape: escapeMark, escapeEscape: escapeMark === dialect.quote ? "" : escapeMark };
  const choices = (given.delimiter ? [dialect.delimiter] : declared ? [declared[1]] : DELIMITERS).map((delimiter) => {
    const records = sampleRecords(text, declared?.[0].length ?? 0, { ...spelled, delimiter });
    const width = commonestWidth(records);
    const first = firstOfTable(records, width);
    const table = records.slice(first);
    const evenness = table.filter(({ cells }) => cells.length === width).length / (table.length || 1);
    const isTable = (table[0]?.cells.length ?? 0) > 1;
    // Commas also stand in numbers and sentences, so another mark that divides as evenly is the likelier.
    const score = isTable
      ? evenness + (looksLikeNames(table[0]) ? 0.02 : 0) + (delimiter === "," ? 0 : 0.01) - first * 0.03
      : 0;
    return { delimiter, width, first, table, score };
  });
  const { delimiter, width, first, table } = choices.reduce((best, choice) =>
    choice.score > best.score ? choice : best,
  );
  return {
    delimiter,
    escape: escapeMark,
    width,
    linesAbove: text.slice(0, table[0]?.start ?? 0).split("\n").length - 1,
    hasTitle: first > 0,
    hasHeader: table.length === 0 || looksLikeNames(table[0]),
  };
}

export const hasSeparatorLine = (text: string): boolean => SEPARATOR_LINE.test(text);
