import { call } from "../../optimizer/expressions.ts";
import { literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Distinct, Plan } from "../../plan/resolved.ts";
import { delayOf } from "../../plan/streams.ts";
import { LONG } from "../../types/data-type.ts";
import { byKeys, columnsLike, lengthOf, select } from "../plans.ts";
import { StateTable } from "../state.ts";
import { instantOf, isUpTo, positionOfEventTime, type Watermarks } from "../watermarks.ts";
import type { Workspace } from "../workspace.ts";
import { inTime, type Operator, type Outcome } from "./operator.ts";

/** Its state is the keys that it has seen, and for `dropDuplicatesWithinWatermark` the time at which each is forgotten. */
export class StreamDeduplicate implements Operator {
  readonly kind: string;
  readonly tables: { readonly seen: StateTable };
  readonly wakesOn = "watermark";
  private readonly eventTime: Column | undefined;
  private readonly remembered: readonly Expression[];
  /** Among the state's columns, or -1 if keys are kept for ever. */
  private readonly expiry: number;

  constructor(
    private readonly node: Distinct,
    private readonly workspace: Workspace,
  ) {
    const { keys, child, method } = node;
    const eventTime: Column | undefined = child.output[positionOfEventTime(child.output)];
    const expires = method === "dropDuplicatesWithinWatermark" && eventTime;
    this.kind = expires ? "dedupeWithinWatermark" : "dedupe";
    this.eventTime = eventTime;
    this.remembered = expires ? [...keys, expiryOf(eventTime)] : keys;
    this.expiry = expires ? keys.length : positionOfEventTime(keys);
    const fields = this.remembered.map(({ type }, i) => ({ name: i < keys.length ? "key" : "expiry", type }));
    this.tables = { seen: new StateTable(fields, workspace) };
  }

  async process([input]: readonly Plan[], watermarks: Watermarks): Promise<Outcome> {
    const { node, workspace } = this;
    const { seen } = this.tables;
    const { rows, dropped } = await inTime(input, this.eventTime, watermarks, workspace);
    const fresh = await workspace.keep({ ...node, child: byKeys("anti", rows, node.keys, seen.read()) });
    await seen.append(select(fresh, this.remembered));
    const columns = columnsLike(seen.fields);
    const expired = this.expiry >= 0 && (await seen.remove(columns, isUpTo(columns[this.expiry], watermarks.current)));
    return { plan: fresh, updated: lengthOf(fresh), removed: expired ? lengthOf(expired) : 0, dropped };
  }
}

function expiryOf(eventTime: Column): Expression {
  const delay = literal(LONG, BigInt(delayOf(eventTime) ?? 0) * 1000n);
  return call("timestamp_micros", call("+", call("unix_micros", instantOf(eventTime)), delay));
}
