import { valuesOf } from "../../columns/values.ts";
import type { Batch } from "../../columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../config/settings.ts";
import type { OperationContext } from "../../executor/operation-context.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { Relation } from "../../plan/unresolved.ts";
import type { Session } from "../../session/session.ts";
import { showString } from "../../session/show.ts";
import { parseExpression } from "../../sql/parse.ts";
import { textOf } from "../../types/text.ts";
import type { Value } from "../../types/value.ts";

export interface OutputOptions {
  readonly format: "table" | "csv" | "json";
  /** The most rows in a table, or 0 for all. */
  readonly maxRows: number;
}

/** A piece of output, and how many rows have been read for it. A piece with no text only reports progress. */
export interface Piece {
  readonly text: string;
  readonly rows: number;
}

function rowsIn({ output }: Plan, batch: Batch): Value[][] {
  const columns = output.map(({ type }, i) => valuesOf(batch.columns[i], type));
  return Array.from({ length: batch.length }, (_, row) => columns.map((column) => column[row]));
}

/** A result as text. CSV and JSON come as the rows do; a table needs all of its rows for its widths. */
export async function* printed(
  session: Session,
  result: Relation,
  options: OutputOptions,
  operation: OperationContext,
): AsyncIterable<Piece> {
  const plan = await session.analyze(result, operation);
  if (plan.output.length === 0) return;
  if (options.format === "table") yield* table(session, plan, options.maxRows || Number.POSITIVE_INFINITY, operation);
  else if (options.format === "csv") yield* csv(session, plan, operation);
  else yield* jsonLines(session, result, operation);
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: data must not send commands to the terminal
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/g;

export const withoutControls = (text: string): string => text.replace(CONTROL, "\ufffd");

async function* table(session: Session, plan: Plan, count: number, operation: OperationContext): AsyncIterable<Piece> {
  const rows: Value[][] = [];
  for await (const batch of session.execute(plan, operation)) {
    for (const row of rowsIn(plan, batch)) rows.push(row);
    yield { text: "", rows: batch.length };
    if (rows.length > count) break;
  }
  const [[first] = []] = rows;
  // A plan, or a CREATE TABLE statement, is unreadable inside a cell.
  const isDocument =
    rows.length === 1 && plan.output.length === 1 && /^(plan|createtab_stmt)$/.test(plan.output[0].name);
  const { settings } = session.config;
  const text =
    isDocument && typeof first === "string" ? first : showString(plan.output, rows, { count, truncate: 0, settings });
  yield {
    text: `${withoutControls(text).trimEnd()}${rows.length > count ? " (--max-rows shows more)" : ""}\n`,
    rows: 0,
  };
}

/** NULL is nothing, and the empty string is a pair of quotes. */
const csvCell = (text: string): string => (/^$|[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

async function* csv(session: Session, plan: Plan, operation: OperationContext): AsyncIterable<Piece> {
  const { timeZone } = session.config.settings;
  const printers = plan.output.map(({ type }) => textOf(type, timeZone, type.kind === "binary" ? "show" : "cast"));
  const line = (row: Value[]): string =>
    `${row.map((value, i) => (value === null ? "" : csvCell(printers[i](value)))).join(",")}\n`;
  // The header waits for the first rows, so that a query that fails at once prints nothing.
  let header = `${plan.output.map(({ name }) => csvCell(name)).join(",")}\n`;
  for await (const batch of session.execute(plan, operation)) {
    yield { text: header + rowsIn(plan, batch).map(line).join(""), rows: batch.length };
    header = "";
  }
  yield { text: header, rows: 0 };
}

async function* jsonLines(session: Session, input: Relation, operation: OperationContext): AsyncIterable<Piece> {
  const options = `map('ignoreNullFields', 'false',
    'timestampFormat', "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX", 'timestampNTZFormat', "yyyy-MM-dd'T'HH:mm:ss.SSSSSS")`;
  const object = parseExpression(`to_json(struct(*), ${options})`, SPARK_4_DEFAULTS);
  const plan = await session.analyze({ kind: "select", input, items: [object] }, operation);
  for await (const batch of session.execute(plan, operation)) {
    yield {
      text: rowsIn(plan, batch)
        .map(([line]) => `${line}\n`)
        .join(""),
      rows: batch.length,
    };
  }
}
