import { scanScope } from "../../analyzer/relations/sources.ts";
import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { keepColumns } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { columnsIn, replaceIn, someIn } from "../../plan/traverse.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { aliasTerm, callTerm, literalTerm, nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import type { Action, AddFile } from "../../tables/delta/actions.ts";
import { partitionReader } from "../../tables/delta/partition-values.ts";
import { hasChangeFeed } from "../../tables/delta/properties.ts";
import { FILE_NUMBER, liveRowsIn, sourceOf } from "../../tables/delta/source.ts";
import type { Transaction } from "../../tables/delta/transaction.ts";
import { BOOLEAN, field, INT, STRING } from "../../types/data-type.ts";
import { type Context, rows } from "../commands/context.ts";
import { writeDataFiles } from "./data-files.ts";

export interface Replacement {
  readonly removed: readonly AddFile[];
  /** The files that keep their other rows, or tell the change feed. */
  readonly written: readonly Action[];
  readonly deletedRows: number;
  readonly copiedRows: number;
}

const select = (input: Relation, ...items: Term[]): Relation => ({ kind: "select", input, items });
const where = (input: Relation, condition: Term): Relation => ({ kind: "filter", input, condition });

/** The history has the condition as SQL, and a column's default name has its strings bare. */
const quotedLiteral = (node: Expression): Expression | undefined =>
  node.kind === "literal" && typeof node.value === "string"
    ? { ...node, label: `'${node.value.replace(/['\\]/g, "\\$&")}'` }
    : undefined;

/** An overwrite of just the rows that meet a condition. */
export class ReplaceWhere {
  private readonly fails: Term;

  private constructor(
    private readonly context: Context,
    private readonly transaction: Transaction,
    private readonly condition: Term,
    readonly text: string,
    /** Whether it reads only partition columns, so that a file's rows all meet it or none does. */
    private readonly isOnPartitions: boolean,
  ) {
    this.fails = callTerm("not", callTerm("<=>", condition, literalTerm(BOOLEAN, true)));
  }

  /** Throws for a condition that has no meaning for the table's columns, or not the same one each time. */
  static async of(
    context: Context,
    transaction: Transaction,
    condition: Term,
    dataChange: boolean,
  ): Promise<ReplaceWhere> {
    const { fields, partitions } = transaction.schema;
    const plan = await context.session.analyze(where(rows(fields, []), condition), context.operation);
    if (plan.kind !== "filter" || someIn(plan.condition, ({ kind }) => kind === "subquery"))
      throw analysisError("DELTA_UNSUPPORTED_SUBQUERY", "The condition of an overwrite cannot have a subquery.");
    const text = expressionText(replaceIn(plan.condition, quotedLiteral));
    if (!isDeterministic(plan.condition))
      throw analysisError(
        "DELTA_NON_DETERMINISTIC_FUNCTION_NOT_SUPPORTED",
        `The condition ${text} is not deterministic.`,
      );
    const ofPartitions = new Set(partitions.map((position) => plan.output[position].id));
    const isOnPartitions = [...columnsIn(plan.condition).keys()].every((id) => ofPartitions.has(id));
    if (!dataChange && !isOnPartitions) {
      const message = "With dataChange=false, replaceWhere may name only partition columns.";
      throw analysisError("DELTA_REPLACE_WHERE_WITH_FILTER_DATA_CHANGE_UNSET", message);
    }
    return new ReplaceWhere(context, transaction, condition, text, isOnPartitions);
  }

  /** Takes out the old rows. `added` are the files of the new ones, which must meet the condition too. */
  async makeRoom(added: readonly AddFile[]): Promise<Replacement> {
    const { transaction, condition } = this;
    const isChecked = transaction.log.flag("replaceWhere.constraintCheck.enabled", true);
    if (isChecked && (await this.countsOf(added, this.fails)).size > 0) {
      const message = `Some of the rows do not meet the condition ${this.text}, whose rows they are to replace.`;
      throw analysisError("DELTA_REPLACE_WHERE_MISMATCH", message);
    }
    const counts = await this.countsOf(transaction.snapshot?.files ?? [], condition);
    const removed = [...counts.keys()];
    transaction.read(removed, async (others) => (await this.countsOf(others, condition)).size > 0);
    const deletedRows = [...counts.values()].reduce((sum, count) => sum + count, 0);
    if (this.isOnPartitions || removed.length === 0) return { removed, written: [], deletedRows, copiedRows: 0 };
    const old = this.scan(removed);
    const written = await this.write(where(old, this.fails));
    const copiedRows = written.reduce((sum, { add }) => sum + (add ? liveRowsIn(add) : 0), 0);
    if (hasChangeFeed(transaction.metadata)) {
      written.push(...(await this.write(where(old, condition), "delete")));
      written.push(...(await this.write(this.scan(added), "insert")));
    }
    return { removed, written, deletedRows, copiedRows };
  }

  /** The table's columns, and then each row's file. */
  private scan(files: readonly AddFile[]): Relation {
    const { log, schema } = this.transaction;
    const source = sourceOf({ log, schema, files });
    const { plan } = scanScope(source);
    const shown = plan.output.filter(({ name }, i) => i < source.fields.length || name === FILE_NUMBER);
    return { kind: "resolved", plan: keepColumns(plan, shown) };
  }

  /** A row for each file, with its partition values. */
  private partitions(files: readonly AddFile[]): Relation {
    const { schema } = this.transaction;
    const valuesOf = partitionReader(schema, this.context.settings.timeZone);
    const fields = [...schema.partitions.map((position) => schema.fields[position]), field(FILE_NUMBER, INT)];
    return rows(
      fields,
      files.map((file, i) => [...valuesOf(file.partitionValues), i]),
    );
  }

  /** The files that have rows which meet a condition, each with how many. */
  private async countsOf(files: readonly AddFile[], condition: Term): Promise<Map<AddFile, number>> {
    const { session, operation } = this.context;
    const input = where(this.isOnPartitions ? this.partitions(files) : this.scan(files), condition);
    const key = nameTerm(FILE_NUMBER);
    const counting: Relation = {
      kind: "select",
      input,
      items: [key, callTerm("count", key)],
      groupBy: { kind: "plain", keys: [key] },
    };
    const found = await session.rows(await session.analyze(counting, operation), operation);
    return new Map(
      found.map(([number, count]) => {
        const file = files[number as number];
        return [file, this.isOnPartitions ? liveRowsIn(file) : Number(count)];
      }),
    );
  }

  private async write(input: Relation, changeType?: string): Promise<Action[]> {
    const { context, transaction } = this;
    const columns = transaction.schema.fields.map(({ name }) => nameTerm(name));
    const label = changeType ? [aliasTerm(literalTerm(STRING, changeType), "_change_type")] : [];
    const plan = await context.session.analyze(select(input, ...columns, ...label), context.operation);
    return writeDataFiles(context, transaction, plan, { withChanges: changeType !== undefined });
  }
}
