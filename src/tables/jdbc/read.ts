import { vectorOf } from "../../columns/values.ts";
import type { Batch } from "../../columns/vector.ts";
import { Options } from "../../documents/options.ts";
import { analysisError, sparkError } from "../../errors/error.ts";
import { checkDistinctNames, positionOfName } from "../../formats/column-names.ts";
import type { OpaqueSource, ScanTask } from "../../plan/table.ts";
import { containsType, type DataType, type Field, TIMESTAMP, TIMESTAMP_NTZ } from "../../types/data-type.ts";
import { equalTypes, withoutBoundedStrings } from "../../types/equality.ts";
import { simpleString } from "../../types/names.ts";
import type { Value } from "../../types/value.ts";
import { padded } from "../files/char-padding.ts";
import type { ReadRequest, TableContext, TableScan } from "../table.ts";
import type { Cell, Database, ResultColumn, TypeChoices } from "./dialect.ts";
import { databaseOf } from "./dialects.ts";
import { Link, reported } from "./link.ts";
import { badRequest, type JdbcOptions, jdbcOptions } from "./options.ts";
import { strideConditions } from "./partitions.ts";
import { predicateSql } from "./where.ts";

export interface JdbcSource extends OpaqueSource {
  readonly options: JdbcOptions;
  /** One for each field. */
  readonly columns: readonly ResultColumn[];
  /** SQL for each partition's rows. The one partition of all rows has none. */
  readonly conditions: readonly (string | undefined)[];
}

export interface JdbcTask extends ScanTask {
  readonly condition: string | undefined;
}

export const columnsOf = (link: Link, { prefix, from }: JdbcOptions, choices: TypeChoices): Promise<ResultColumn[]> =>
  link.run((connection) => connection.describe(`${prefix} SELECT * FROM ${from} WHERE 1=0`, choices));

/** Only the columns are fixed. Each query sees the rows of its own time. */
export async function snapshot(request: ReadRequest, context: TableContext): Promise<JdbcSource> {
  const { settings } = context;
  const given = new Options(request.options);
  const options = jdbcOptions(given, context.baseFolder);
  const database = await databaseOf(options);
  if (options.hint && !database.dialect.takesHints) throw badRequest("Only MySQL takes the option hint.");
  const prefersNtz = given.flag("preferTimestampNTZ", settings.timestampType === "timestampNtz");
  const choices = { timestamp: prefersNtz ? TIMESTAMP_NTZ : TIMESTAMP, hasTime: settings.infersTimes };
  const link = await Link.open(database, "read", options, context.signal);
  let columns: ResultColumn[];
  try {
    columns = await columnsOf(link, options, choices);
  } catch (error) {
    throw reported(error, database, "OUTPUT_SCHEMA_RESOLUTION");
  } finally {
    await link.close();
  }
  const fields = withCustomTypes(
    columns.map((column) => fieldOf(column, prefersNtz)),
    given.text("customSchema"),
    context,
  );
  checkDistinctNames(fields, settings);
  if (request.schema) requireSame(request.schema, fields);
  const cuts = request.predicates?.length
    ? request.predicates
    : strideConditions(given, fields, database.dialect, settings);
  const conditions = cuts.length > 0 ? cuts : [undefined];
  const positions = [...fields.keys()].filter((i) => isTestable(columns[i], fields[i].type));
  return {
    provider: "jdbc",
    format: "jdbc",
    fields,
    hiddenFields: [],
    statistics: {},
    partitions: conditions.length,
    description: descriptionOf(options, database),
    pushdown: given.flag("pushDownPredicate", true) ? { positions, compound: true, nested: false } : undefined,
    options,
    columns,
    conditions,
  };
}

/** A query is left out, since it can hold a password of its own. */
export const descriptionOf = ({ table }: JdbcOptions, { address }: Database): string =>
  `${address} ${table && !/[(']/.test(table) ? table : "(query)"}`;

function fieldOf(column: ResultColumn, prefersNtz: boolean): Field {
  const metadata = JSON.stringify({
    isSigned: column.signed,
    scale: column.scale,
    isTimestampNTZ: prefersNtz,
    ...column.metadata,
    preferTimestampNanos: false,
    jdbcClientType: column.typeName,
    logical_time_type: column.isTimeOfDay,
  });
  return { name: column.name, type: column.type, nullable: true, metadata };
}

/** As in Spark, a name that is no column's is passed over. */
function withCustomTypes(fields: Field[], customSchema: string | undefined, context: TableContext): Field[] {
  if (!customSchema?.trim()) return fields;
  const custom = context.parseColumns(customSchema);
  checkDistinctNames(custom, context.settings);
  return fields.map((field) => {
    const type = custom[positionOfName(custom, field.name, context.settings)]?.type;
    return type ? { ...field, type } : field;
  });
}

function requireSame(declared: readonly Field[], actual: readonly Field[]): void {
  const textOf = (fields: readonly Field[]): string =>
    fields.map(({ name, type }) => `${name} ${simpleString(withoutBoundedStrings(type))}`).join(", ");
  if (textOf(declared) === textOf(actual)) return;
  throw analysisError(
    "USER_SPECIFIED_AND_ACTUAL_SCHEMA_MISMATCH",
    `The declared columns (${textOf(declared)}) are not the database's (${textOf(actual)}). Declare none, or use the option customSchema.`,
    { schema: textOf(declared), actualSchema: textOf(actual) },
  );
}

/** Whether the database would test the very values that are read. Floats differ over NaN and rounding. */
function isTestable({ type: own, isConverted, isTimeOfDay }: ResultColumn, type: DataType): boolean {
  if (isConverted || isTimeOfDay || ["float", "double", "char", "array", "void"].includes(type.kind)) return false;
  return equalTypes(own, type) || (own.kind === "int" && type.kind === "long");
}

export async function* read(scan: TableScan<JdbcSource>, task: JdbcTask, signal: AbortSignal): AsyncGenerator<Batch> {
  const { source, positions, predicates = [] } = scan;
  const { options, fields, columns } = source;
  const database = await databaseOf(options);
  const readers = positions.map((position) => cellReader(database, columns[position], fields[position].type));
  const types = positions.map((position) => withoutBoundedStrings(fields[position].type));
  const names = positions.map((position) => database.dialect.quote(fields[position].name));
  const link = await Link.open(database, "read", options, signal);
  try {
    if (options.sessionInitStatement) await link.execute(options.sessionInitStatement);
    const tests = predicates.map((predicate) => predicateSql(predicate, fields, database));
    if (task.condition !== undefined) tests.push(`${task.condition}\n`);
    const where = tests.length > 0 ? ` WHERE (${tests.join(") AND (")})` : "";
    const query = `${options.prefix} SELECT ${options.hint} ${names.join(", ") || 1} FROM ${options.from}\n${where}`;
    for await (const rows of link.stream((connection) => connection.rows(query, types))) {
      const valuesAt = (i: number): Value[] => rows.map((row) => readers[i](row[i]));
      yield { length: rows.length, columns: types.map((type, i) => vectorOf(valuesAt(i), type)) };
    }
  } catch (error) {
    throw reported(error, database, "QUERY_EXECUTION");
  } finally {
    await link.close();
  }
}

function cellReader(database: Database, column: ResultColumn, type: DataType): (cell: Cell) => Value {
  const read = database.reader(column, type);
  const isPadded = containsType(type, ({ kind }) => kind === "char");
  return (cell) => {
    const value = cell === null ? null : read(cell);
    if (value !== undefined) return isPadded ? padded(value, type) : value;
    const shown = String(cell instanceof Uint8Array ? Buffer.from(cell) : cell).slice(0, 100);
    throw sparkError(
      "FAILED_JDBC.UNCLASSIFIED",
      `The column ${column.name} holds ${shown}, which is no ${simpleString(type)}. Give it another type with the option customSchema.`,
      { url: database.address },
    );
  };
}
