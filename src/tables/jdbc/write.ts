import { readerOf } from "../../columns/values.ts";
import type { Batch } from "../../columns/vector.ts";
import { Options } from "../../documents/options.ts";
import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import { checkDistinctNames, positionOfName } from "../../formats/column-names.ts";
import type { WriteJob } from "../../plan/table.ts";
import { type DataType, type Field, STRING, TIMESTAMP } from "../../types/data-type.ts";
import { withoutBoundedStrings } from "../../types/equality.ts";
import { quoteIdentifier, simpleString, sqlName } from "../../types/names.ts";
import type { TableContext, TableWrite, WriteRequest, WriteTask } from "../table.ts";
import { type Database, DatabaseError, type Dialect, type ResultColumn, type Row } from "./dialect.ts";
import { databaseOf } from "./dialects.ts";
import { Link, reported } from "./link.ts";
import { badRequest, type JdbcOptions, jdbcOptions } from "./options.ts";
import { columnsOf, descriptionOf } from "./read.ts";

export interface JdbcJob extends WriteJob {
  readonly options: JdbcOptions;
  /** Under the names that the table has for them. */
  readonly fields: readonly Field[];
}

/** Where a dialect has no type of its own. */
const USUAL_TYPES: Partial<Record<DataType["kind"], string>> = {
  boolean: "BIT(1)",
  byte: "BYTE",
  short: "INTEGER",
  int: "INTEGER",
  long: "BIGINT",
  float: "REAL",
  double: "DOUBLE PRECISION",
  string: "TEXT",
  binary: "BLOB",
  date: "DATE",
  timestamp: "TIMESTAMP",
  timestampNtz: "TIMESTAMP",
};

function columnType(type: DataType, dialect: Dialect): string {
  if (type.kind === "time") throw analysisError("UNSUPPORTED_TIME_TYPE", "A TIME cannot be written through JDBC.");
  const isSized = type.kind === "decimal" || type.kind === "char" || type.kind === "varchar";
  const name = dialect.columnType(type) ?? (isSized ? sqlName(type) : USUAL_TYPES[type.kind]);
  if (name) return name;
  const message = `The database has no type for ${simpleString(type)}. Convert the column first, as to_json does.`;
  throw illegalArgumentError("_LEGACY_ERROR_TEMP_2082", message, { type: simpleString(type) });
}

/** As in Spark, the table is made, emptied or dropped before any row is computed. */
export async function beginWrite(
  request: WriteRequest,
  context: TableContext,
): Promise<TableWrite<JdbcJob> | undefined> {
  const given = new Options(request.options);
  const options = jdbcOptions(given, context.baseFolder);
  const { table } = options;
  if (!table) throw badRequest("A write needs the option dbtable, and cannot take query.");
  const database = await databaseOf(options);
  const { dialect } = database;
  let fields: Field[] = request.fields.map((field) => ({ ...field, type: withoutBoundedStrings(field.type) }));
  // Before anything is dropped.
  const creation = creatingStatements(table, fields, given, database, context);
  const emptying = given.flag("truncate") ? dialect.truncate?.(table, given.flag("cascadeTruncate")) : undefined;
  const link = await Link.open(database, "write", options, context.signal);
  try {
    const existing = await existingColumns(link, options);
    if (existing && request.mode === "ignore") return undefined;
    if (existing && request.mode === "error") {
      const message = `The table ${table} already exists in ${database.address}. Choose the mode append or overwrite.`;
      throw analysisError("_LEGACY_ERROR_TEMP_1288", message);
    }
    if (existing && (request.mode === "append" || emptying)) {
      fields = fields.map((field) => ({ ...field, name: nameAmong(existing, field, table, context) }));
      if (emptying && request.mode === "overwrite") await link.execute(emptying);
    } else {
      if (existing) await link.execute(`DROP TABLE ${table}`);
      for (const statement of creation) await link.execute(statement);
    }
  } catch (error) {
    throw reported(error, database);
  } finally {
    await link.close();
  }
  const description = descriptionOf(options, database);
  const nothing = async (): Promise<void> => {};
  // The one task commits its own transaction, which ends with its connection.
  return {
    job: { provider: "jdbc", description, isParallel: false, options, fields },
    commit: nothing,
    close: nothing,
  };
}

async function existingColumns(link: Link, options: JdbcOptions): Promise<ResultColumn[] | undefined> {
  try {
    return await columnsOf(link, options, { timestamp: TIMESTAMP, hasTime: false });
  } catch (error) {
    if (error instanceof DatabaseError && error.kind === "noSuchTable") return undefined;
    throw error;
  }
}

function nameAmong(columns: readonly ResultColumn[], { name }: Field, table: string, context: TableContext): string {
  const column = columns[positionOfName(columns, name, context.settings)];
  if (column) return column.name;
  const names = columns.map((other) => quoteIdentifier(other.name)).join(", ");
  const message = `The table ${table} has no column ${quoteIdentifier(name)}. Its columns are ${names}.`;
  throw analysisError("COLUMN_NOT_DEFINED_IN_TABLE", message);
}

function creatingStatements(
  table: string,
  fields: readonly Field[],
  options: Options,
  database: Database,
  { settings, parseColumns }: TableContext,
): string[] {
  const { dialect } = database;
  if (fields.length === 0) throw badRequest("A write through JDBC needs at least one column.");
  checkDistinctNames(fields, settings);
  const chosenTypes = options.text("createTableColumnTypes");
  const chosen = chosenTypes === undefined ? [] : parseColumns(chosenTypes);
  checkDistinctNames(chosen, settings);
  const stray = chosen.find(({ name }) => positionOfName(fields, name, settings) < 0);
  if (stray) {
    const message = `createTableColumnTypes names ${stray.name}, which is not among the columns that are written.`;
    throw analysisError("_LEGACY_ERROR_TEMP_1171", message);
  }
  const definitions = fields.map(({ name, type, nullable }) => {
    const usual = columnType(type, dialect);
    const declared = chosen[positionOfName(chosen, name, settings)];
    return `${dialect.quote(name)} ${declared ? columnType(declared.type, dialect) : usual}${nullable ? "" : " NOT NULL"}`;
  });
  const statements = [`CREATE TABLE ${table} (${definitions.join(", ")}) ${options.text("createTableOptions") ?? ""}`];
  const comment = options.text("tableComment");
  if (!comment) return statements;
  if (!dialect.comment) throw badRequest("This database keeps no comments, so it cannot take the option tableComment.");
  return [...statements, dialect.comment(table, database.literal(comment, STRING))];
}

/** All partitions go in one transaction, so a write that fails adds no row. */
export async function write({ options, fields }: JdbcJob, { batches, signal }: WriteTask): Promise<void> {
  const database = await databaseOf(options);
  const { dialect } = database;
  const into = `INSERT INTO ${options.table} (${fields.map(({ name }) => dialect.quote(name)).join(", ")})`;
  const types = fields.map(({ type }) => type);
  const link = await Link.open(database, "write", options, signal);
  try {
    for (const statement of options.isolation ? dialect.begin(options.isolation) : []) await link.execute(statement);
    for await (const batch of batches) {
      for (const rows of rowGroups(batch, types, options.batchSize)) {
        await link.run((connection) => connection.insert(into, types, rows));
      }
    }
    if (options.isolation) await link.execute("COMMIT");
  } catch (error) {
    throw reported(error, database);
  } finally {
    await link.close();
  }
}

function* rowGroups({ length, columns }: Batch, types: readonly DataType[], size: number): Iterable<Row[]> {
  const readers = types.map((type, i) => readerOf(columns[i], type));
  for (let start = 0; start < length; start += size) {
    yield Array.from({ length: Math.min(size, length - start) }, (_, row) => readers.map((read) => read(start + row)));
  }
}
