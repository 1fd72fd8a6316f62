import { analysisError } from "../../errors/error.ts";
import { literal, newColumn, project } from "../../plan/build.ts";
import type { CommandOf, PartitionSpec } from "../../plan/commands.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { Options, Relation } from "../../plan/unresolved.ts";
import { callTerm, literalTerm, nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import { parseExpression } from "../../sql/parse.ts";
import { positionOfColumn } from "../../tables/delta/merge-schemas.ts";
import { isRequired } from "../../tables/delta/rows/column-rules.ts";
import { Transaction } from "../../tables/delta/transaction.ts";
import { caster } from "../../types/cast/caster.ts";
import { type Field, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { type Context, metadataText } from "../commands/context.ts";
import { withDefaults } from "../commands/defaults.ts";
import { missingColumn } from "../commands/insert.ts";
import { isDynamicOverwrite } from "../commands/overwrite-mode.ts";
import { castForTable } from "./fit-rows.ts";
import type { DeltaTarget } from "./tables.ts";
import { type Write, writeAndCommit } from "./write.ts";
import { WriteOptions } from "./write-options.ts";

interface Fixed {
  readonly column: Field;
  readonly value: Value;
}

/** The partition columns to which PARTITION gives a value. */
function fixedColumns({ settings }: Context, { schema }: Transaction, partition: PartitionSpec): Fixed[] {
  return partition.flatMap(([name, text]) => {
    const position = positionOfColumn(schema.fields, name);
    if (!schema.partitions.includes(position))
      throw analysisError("NON_PARTITION_COLUMN", `PARTITION names ${name}, which is no partition column.`, {
        columnName: name,
      });
    const column = schema.fields[position];
    return text === undefined ? [] : [{ column, value: caster(STRING, column.type, "ansi", settings.timeZone)(text) }];
  });
}

function listedColumns(names: readonly string[], fields: readonly Field[]): Field[] {
  return names.map((name) => {
    const column = fields[positionOfColumn(fields, name)];
    if (!column) throw missingColumn(name, fields);
    return column;
  });
}

/** The query's columns under the names of those that they feed, and then the values that PARTITION gives. */
function named(query: Plan, fed: readonly Field[], fixed: readonly Fixed[]): Plan {
  const values: Expression[] = [...query.output, ...fixed.map(({ column, value }) => literal(column.type, value))];
  const names = [
    ...query.output.map((column, i) => (fed[i] ?? column).name),
    ...fixed.map(({ column }) => column.name),
  ];
  return project(
    query,
    values,
    values.map(({ type, nullable }, i) => newColumn({ name: names[i], type, nullable })),
  );
}

function checkCount(query: Plan, fed: readonly Field[], isListed: boolean): void {
  const given = query.output.length;
  if (given === fed.length || (given > fed.length && !isListed)) return;
  const ofList = `INSERT_COLUMN_ARITY_MISMATCH.${given > fed.length ? "TOO_MANY" : "NOT_ENOUGH"}_DATA_COLUMNS`;
  const message = `The INSERT takes the columns ${fed.map(({ name }) => name).join(", ")}, and the query gives ${given}.`;
  throw analysisError(isListed ? ofList : "DELTA_INSERT_COLUMN_ARITY_MISMATCH", message);
}

/** INSERT, and `df.write.insertInto`. */
export async function insertIntoDelta(
  context: Context,
  { log }: DeltaTarget,
  command: CommandOf<"insert">,
): Promise<void> {
  const { session, settings, operation } = context;
  if (!(await log.store.stat(log.root)))
    throw analysisError("PATH_NOT_FOUND", `Path does not exist: ${log.root}.`, { path: log.root });
  const transaction = new Transaction(log, await log.latest());
  const evolves: [string, string][] = command.evolvesSchema ? [["mergeSchema", "true"]] : [];
  const options = new WriteOptions(new Map([...(command.options ?? []), ...evolves]), log);
  if (command.ifNotExists)
    throw analysisError("DELTA_OPERATION_NOT_ALLOWED", "An INSERT into a Delta table has no IF NOT EXISTS.");
  const { fields } = transaction.schema;
  const fixed = fixedColumns(context, transaction, command.partition ?? []);
  const open = fields.filter((field) => !fixed.some(({ column }) => column === field));
  const fed = command.byName ? [] : command.columns ? listedColumns(command.columns, fields) : open;
  const defaultAt = (position: number): Term | undefined => {
    const text = fed[position] && metadataText(fed[position], "CURRENT_DEFAULT");
    return text === undefined ? undefined : parseExpression(text, settings);
  };
  const query = await session.analyze(withDefaults(command.query, defaultAt), operation);
  if (!command.byName) checkCount(query, fed, command.columns !== undefined);
  const lacking = command.columns && open.find((field) => isRequired(field) && !fed.includes(field));
  if (lacking)
    throw analysisError("DELTA_INSERT_COLUMN_MISMATCH", `The INSERT leaves out ${lacking.name}, which is NOT NULL.`);
  const rows = castForTable(context, transaction, named(query, fed, fixed), false, options);

  const tests = fixed.map(
    ({ column, value }): Term => callTerm("<=>", nameTerm(column.name), literalTerm(column.type, value)),
  );
  const isDynamic = !command.replaceWhere && isDynamicOverwrite(context, command.options ?? new Map());
  const ofPartition = tests.length > 0 && !isDynamic ? tests.reduce((a, b) => callTerm("and", a, b)) : undefined;
  const mode = command.overwrite || command.replaceWhere ? "overwrite" : "append";
  await writeAndCommit(context, transaction, rows, { mode, options, condition: command.replaceWhere ?? ofPartition });
}

/** `saveAsTable` as an append, and `writeTo`. Columns, and the fields of structs, are paired by name. */
export async function writeByName(
  context: Context,
  { log }: DeltaTarget,
  query: Relation,
  given: Options,
  how: Omit<Write, "options">,
): Promise<void> {
  const transaction = new Transaction(log, await log.latest());
  const options = new WriteOptions(given, log);
  const plan = await context.session.analyze(query, context.operation);
  await writeAndCommit(context, transaction, castForTable(context, transaction, plan, true, options), {
    ...how,
    options,
  });
}
