import { literal } from "../../plan/build.ts";
import type { Limit, Plan } from "../../plan/resolved.ts";
import { LONG } from "../../types/data-type.ts";
import { lengthOf, select } from "../plans.ts";
import { StateTable } from "../state.ts";
import type { Workspace } from "../workspace.ts";
import type { Operator, Outcome } from "./operator.ts";

const ONE_ROW: Plan = { kind: "local", batches: [{ length: 1, columns: [] }], output: [] };

/** Its state is the number of rows that it has given. */
export class StreamLimit implements Operator {
  readonly kind = "globalLimit";
  readonly tables: { readonly given: StateTable };
  readonly wakesOn = undefined;

  constructor(
    private readonly node: Limit,
    private readonly workspace: Workspace,
  ) {
    this.tables = { given: new StateTable([{ name: "count", type: LONG }], workspace) };
  }

  async process([input]: readonly Plan[]): Promise<Outcome> {
    const { node, workspace } = this;
    const { given } = this.tables;
    const before = Number((await workspace.session.rows(given.read(), workspace.operation))[0]?.[0] ?? 0);
    // All of the input is read, since its rows count and move the watermark.
    const child = await workspace.keep(input);
    const plan = await workspace.keep({ ...node, child, count: Math.max(0, (node.count ?? 0) - before) });
    await given.replace(select(ONE_ROW, [literal(LONG, BigInt(before + lengthOf(plan)))]));
    return { plan, updated: 1, removed: 0, dropped: 0 };
  }
}
