import { scanScope } from "../../analyzer/relations/sources.ts";
import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { keepColumns } from "../../plan/build.ts";
import { columnsIn } from "../../plan/traverse.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { aliasTerm, callTerm, literalTerm, nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import { type Action, type AddFile, removalOf } from "../../tables/delta/actions.ts";
import { partitionReader } from "../../tables/delta/partition-values.ts";
import { hasChangeFeed } from "../../tables/delta/properties.ts";
import type { DeltaSnapshot } from "../../tables/delta/snapshot.ts";
import { FILE_NUMBER, liveRowsIn, sourceOf } from "../../tables/delta/source.ts";
import type { Transaction } from "../../tables/delta/transaction.ts";
import { BOOLEAN, field, INT, STRING } from "../../types/data-type.ts";
import { type Context, rows } from "../commands/context.ts";
import { writeDataFiles } from "./data-files.ts";

export interface Replacement {
  /** The files that go, and those that keep their other rows or tell the change feed. */
  readonly actions: readonly Action[];
  readonly deletedRows: number;
  readonly copiedRows: number;
}

const select = (input: Relation, ...items: Term[]): Relation => ({ kind: "select", input, items });
const where = (input: Relation, condition: Term): Relation => ({ kind: "filter", input, condition });
const addedIn = (actions: readonly Action[]): AddFile[] => actions.flatMap(({ add }) => add ?? []);

/** An overwrite of just the rows that meet a condition. */
export class ReplaceWhere {
  private readonly fails: Term;
  private isOnPartitions = false;

  private constructor(
    private readonly context: Context,
    private readonly transaction: Transaction,
    private readonly snapshot: DeltaSnapshot,
    private readonly condition: Term,
    readonly text: string,
  ) {
    this.fails = callTerm("not", callTerm("<=>", condition, literalTerm(BOOLEAN, true)));
  }

  /** Throws for a condition that the table's columns give no meaning. */
  static async of(
    context: Context,
    transaction: Transaction,
    snapshot: DeltaSnapshot,
    condition: Term,
    text?: string,
  ): Promise<ReplaceWhere> {
    const { fields, partitions } = transaction.schema;
    const plan = await context.session.analyze(where(rows(fields, []), condition), context.operation);
    const filter = plan.kind === "filter" ? plan : undefined;
    const replace = new ReplaceWhere(
      context,
      transaction,
      snapshot,
      condition,
      text ?? (filter ? expressionText(filter.condition) : ""),
    );
    const ofPartitions = new Set(partitions.map((position) => plan.output[position].id));
    replace.isOnPartitions =
      filter !== undefined && [...columnsIn(filter.condition).keys()].every((id) => ofPartitions.has(id));
    return replace;
  }

  /** Throws if a new row lies outside of what it replaces. */
  async check(added: readonly AddFile[]): Promise<void> {
    if (!this.transaction.log.flag("replaceWhere.constraintCheck.enabled", true)) return;
    if ((await this.countsOf(added, this.fails)).size === 0) return;
    const message = `Some of the rows do not meet the condition ${this.text}, whose rows they are to replace.`;
    throw analysisError("DELTA_REPLACE_WHERE_MISMATCH", message);
  }

  /** Takes out the old rows. `added` are the files of the new ones. */
  async makeRoom(added: readonly AddFile[]): Promise<Replacement> {
    const { transaction, snapshot, condition } = this;
    const counts = await this.countsOf(snapshot.files, condition);
    const touched = [...counts.keys()];
    transaction.read(touched, async (others) => (await this.countsOf(others, condition)).size > 0);
    const removals = touched.map((file) => ({ remove: removalOf(file) }));
    const deletedRows = [...counts.values()].reduce((sum, count) => sum + count, 0);
    if (this.isOnPartitions || touched.length === 0) return { actions: removals, deletedRows, copiedRows: 0 };
    const old = this.scan(touched);
    const written = await this.write(where(old, this.fails));
    if (hasChangeFeed(transaction.metadata))
      written.push(
        ...(await this.write(where(old, condition), "delete")),
        ...(await this.write(this.scan(added), "insert")),
      );
    const copiedRows = addedIn(written).reduce((sum, file) => sum + liveRowsIn(file), 0);
    return { actions: [...written, ...removals], deletedRows, copiedRows };
  }

  /** The table's columns, and then each row's file. */
  private scan(files: readonly AddFile[]): Relation {
    const source = sourceOf(this.snapshot, files, this.transaction.schema);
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
