import { analysisError } from "../../errors/error.ts";
import { allOf, call, isEquality } from "../../optimizer/expressions.ts";
import { literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Join, Plan } from "../../plan/resolved.ts";
import { joinOf, lengthOf, type Rows, select, unionOf, unless, where } from "../plans.ts";
import { StateTable } from "../state.ts";
import { isUpTo, positionOfEventTime, type Watermarks } from "../watermarks.ts";
import type { Workspace } from "../workspace.ts";
import { type Expiry, JoinCondition } from "./join-condition.ts";
import { inTime, type Operator, type Outcome } from "./operator.ts";

interface Side {
  readonly columns: readonly Column[];
  readonly eventTime: Column | undefined;
  readonly expiry: Expiry | undefined;
  /** What a row must pass to have any hope of a partner. */
  readonly filters: readonly Expression[];
  /** Whether a row that finds no partner is given, with NULLs. */
  readonly isOuter: boolean;
  /** The rows that have had no partner yet, where that matters. */
  readonly lonely: StateTable;
  readonly others: StateTable;
}

/** A join of two streams. Each side's rows wait in the state for as long as the condition lets a partner come. */
export class StreamJoin implements Operator {
  readonly kind = "symmetricHashJoin";
  readonly tables: Readonly<Record<string, StateTable>>;
  readonly wakesOn: Operator["wakesOn"];
  private readonly sides: readonly Side[];
  private readonly conditions: readonly Expression[];

  constructor(
    private readonly node: Join,
    private readonly workspace: Workspace,
  ) {
    const { type } = node;
    const condition = new JoinCondition(node);
    if (condition.keys.length === 0) {
      throw analysisError("_LEGACY_ERROR_TEMP_1162", "A join of two streams needs an equality between its sides.");
    }
    this.sides = [node.left, node.right].map(({ output: columns }, i): Side => {
      const isOuter = type === "full" || type === (i === 0 ? "left" : "right");
      const keys = isOuter ? [] : condition.keys.filter((key) => isEquality(key.condition));
      const fields = columns.map(({ type }) => ({ name: "column", type }));
      return {
        columns,
        eventTime: columns[positionOfEventTime(columns)],
        expiry: condition.expiryOf(i),
        filters: [...condition.own[i], ...keys.map(({ sides }) => call("isnotnull", sides[i]))],
        isOuter,
        lonely: new StateTable(fields, workspace),
        others: new StateTable(fields, workspace),
      };
    });
    // Spark's state takes NULL keys to be equal, which shows in a full join, where neither side loses them beforehand.
    this.conditions = [...condition.keys.map(({ sides }) => call("<=>", ...sides)), ...condition.rest];
    const [left, right] = this.sides;
    this.tables = { left: left.others, leftUnmatched: left.lonely, right: right.others, rightUnmatched: right.lonely };
    this.wakesOn = this.sides.some(({ expiry }) => expiry) ? "watermark" : undefined;
  }

  outputWatermark(watermark: number): number {
    return Math.min(watermark, ...this.sides.map(({ expiry }) => expiry?.cutoff(watermark) ?? watermark));
  }

  async process(inputs: readonly Plan[], watermarks: Watermarks): Promise<Outcome> {
    const { sides, workspace, node } = this;
    const given: Plan[] = [];
    const fresh: Rows[] = [];
    let dropped = 0;
    for (const [i, side] of sides.entries()) {
      const timely = await inTime(inputs[i], side.eventTime, watermarks, workspace);
      dropped += timely.dropped;
      fresh.push(await workspace.keep(where(timely.rows, side.filters)));
      if (side.isOuter && side.filters.length)
        given.push(this.padded(where(timely.rows, [unless(allOf(side.filters))]), side));
    }
    const old = sides.map(({ columns, lonely, others }) => unionOf([lonely.read(), others.read()], columns));
    const all = sides.map(({ columns }, i) => unionOf([old[i], fresh[i]], columns));
    if (node.type !== "semi") {
      given.push(
        joinOf("inner", fresh[0], old[1], this.conditions),
        joinOf("inner", all[0], fresh[1], this.conditions),
      );
    }
    const before = this.length;
    let removed = 0;
    for (const [i, side] of sides.entries()) {
      const isSemi = node.type === "semi" && i === 0;
      const matched = side.isOuter || isSemi ? await this.settle(side, fresh[i], fresh[1 - i], all[1 - i]) : fresh[i];
      if (isSemi) given.push(matched);
      else await side.others.append(matched);
    }
    const updated = Math.max(0, this.length - before);
    for (const side of sides) {
      if (!side.expiry) continue;
      const isOver = isUpTo(side.expiry.time, side.expiry.cutoff(watermarks.current));
      const lonely = await side.lonely.remove(side.columns, isOver);
      removed += lengthOf(lonely) + lengthOf(await side.others.remove(side.columns, isOver));
      if (side.isOuter) given.push(this.padded(lonely, side));
    }
    return { plan: unionOf(given, node.output), updated, removed, dropped };
  }

  private get length(): number {
    return Object.values(this.tables).reduce((sum, { length }) => sum + length, 0);
  }

  /** Brings a side's rows without a partner up to date, and gives those that have now found their first. */
  private async settle(side: Side, fresh: Rows, freshPartners: Rows, allPartners: Plan): Promise<Plan> {
    const { conditions, workspace } = this;
    const { columns, lonely } = side;
    const waiting = lonely.read(columns);
    const found = await workspace.keep(joinOf("semi", waiting, freshPartners, conditions));
    if (lengthOf(found) > 0) await lonely.replace(joinOf("anti", waiting, freshPartners, conditions));
    await lonely.append(joinOf("anti", fresh, allPartners, conditions));
    return unionOf([found, joinOf("semi", fresh, allPartners, conditions)], columns);
  }

  private padded(rows: Plan, own: Side): Plan {
    const values = this.sides.flatMap((side) =>
      side.columns.map((column) => (side === own ? column : literal(column.type, null))),
    );
    return select(rows, values);
  }
}
