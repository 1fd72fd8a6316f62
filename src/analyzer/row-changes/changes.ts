import { asFileField } from "../../formats/file-fields.ts";
import { filter, keepColumns, literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { MergeClause } from "../../plan/row-commands.ts";
import { hasChangeFeed } from "../../tables/delta/properties.ts";
import { type Field, INT } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { columnsOf, extend } from "../scope.ts";
import type { RowValues } from "./assignments.ts";
import { withComputedColumns } from "./computed-columns.ts";
import { type Conversion, converted } from "./conversion.ts";
import type { Target } from "./target.ts";

/** UPDATE and DELETE have one, for the rows that their condition matches. */
export interface Clause extends Pick<MergeClause, "when" | "action"> {
  readonly condition?: Expression;
  /** A `delete` has none. */
  readonly values?: RowValues;
}

/** In place of a clause's number, for a target's row that has a match to which no clause applies. */
export const NO_CLAUSE = -1;

/** What a MERGE, an UPDATE or a DELETE would do to a table. */
export interface Changes {
  readonly target: Target;
  /** The table's columns afterwards. They are the snapshot's own unless its schema evolves. */
  readonly fields: readonly Field[];
  /** WHERE or ON. */
  readonly condition: Expression | undefined;
  readonly clauses: readonly Clause[];
  /** What a target's row must meet to have any part in the outcome. */
  readonly demands: readonly Expression[];
  /** A row for each change, with the columns below, in their order. */
  readonly plan: Plan;
  /** The clause's number. */
  readonly clause: Column;
  /** Where the target's row lies; NULL for an insert. */
  readonly file: Column;
  readonly row: Column;
  /** The new row. Empty if all clauses delete. */
  readonly after: readonly Column[];
  /** The old row, with the new types. Empty unless the table has a change feed. */
  readonly before: readonly Column[];
}

export function conversionFor({ transaction: { log } }: Target, evolves: boolean, context: Context): Conversion {
  return {
    context,
    fillsFields: evolves,
    pairsFieldsByName: log.flag("resolveMergeUpdateStructsByName.enabled", true),
    followsAnsiMode: log.flag("updateAndMergeCastingFollowsAnsiEnabledFlag", false),
  };
}

/** Whether a row's clause is one of those that pass a test. Nothing if none does. */
export function isOfClause(
  { clause, clauses }: Pick<Changes, "clause" | "clauses">,
  test: (clause: Clause) => boolean,
  { resolver }: Pick<Context, "resolver">,
): Expression | undefined {
  const numbers = clauses.flatMap((each, number) => (test(each) ? [literal(INT, number)] : []));
  return numbers.length > 0 ? resolver.call("in", clause, ...numbers) : undefined;
}

/** `number` gives the clause for each of the rows, or NULL to leave the row out. */
export function changesOver(
  rows: Plan,
  number: Expression,
  command: Pick<Changes, "target" | "fields" | "condition" | "clauses" | "demands">,
  how: Conversion,
): Changes {
  const { context } = how;
  const { call } = context.resolver;
  const { target, fields, clauses } = command;
  const own = (column: Column): Expression =>
    rows.output.find(({ id }) => id === column.id) ?? literal(column.type, null);
  const numbered = extend(rows, [
    { name: "clause", expression: number },
    { name: "file", expression: own(target.file) },
    { name: "row", expression: own(target.row) },
  ]);
  const [clause, file, row] = numbered.columns;
  const chosen = number.nullable ? filter(numbered.plan, call("isnotnull", clause)) : numbered.plan;

  const newValue = (field: Field, i: number): Expression => {
    const branches = clauses.flatMap(({ values }, at) => {
      const value = values?.[i];
      return value ? [call("=", clause, literal(INT, at)), value] : [];
    });
    return branches.length > 0 ? call("when", ...branches) : literal(asFileField(field).type, null);
  };
  const written = clauses.some(({ values }) => values) ? fields : [];
  const given = extend(
    chosen,
    written.map((field, i) => ({ name: field.name, expression: newValue(field, i) })),
  );
  const absent = written.map((_, i) =>
    isOfClause({ clause, clauses }, ({ values }) => values !== undefined && !values[i], context),
  );
  const after = withComputedColumns(given, written, absent, context);

  const old = columnsOf(target.scope).map(own);
  const recorded = hasChangeFeed(target.snapshot.metadata) ? fields.map(asFileField) : [];
  const before = extend(
    after.plan,
    recorded.map((field, i) => ({
      name: field.name,
      expression: old[i] ? converted(old[i], field, how) : literal(field.type, null),
    })),
  );
  const plan = keepColumns(before.plan, [clause, file, row, ...after.columns, ...before.columns]);
  return { ...command, plan, clause, file, row, after: after.columns, before: before.columns };
}
