import { analyzeOver } from "../analyzer/analyze.ts";
import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import { keepRows } from "../executor/memory/kept-rows.ts";
import type { OperationContext } from "../executor/operation-context.ts";
import { presentAt } from "../functions/datetime/now.ts";
import type { Resolver } from "../functions/declaration.ts";
import { makeResolver } from "../functions/resolve.ts";
import { definitionsOf, substitute } from "../optimizer/expressions.ts";
import { literal, newColumn } from "../plan/build.ts";
import type { Expression } from "../plan/expression.ts";
import type { Plan } from "../plan/resolved.ts";
import { mapChildren, mapExpressions, mapOperands } from "../plan/traverse.ts";
import type { Context } from "../session/commands/context.ts";
import { SessionEnvironment } from "../session/environment.ts";
import type { Session } from "../session/session.ts";
import { parseExpression } from "../sql/parse.ts";
import type { TableContext } from "../tables/table.ts";
import { LONG } from "../types/data-type.ts";
import { isEmpty, noRows, type Rows } from "./plans.ts";

/** The last argument of each is its seed. */
const SEEDED = new Set(["rand", "random", "randn", "randstr", "shuffle", "uuid"]);

/** Where one run of a stream builds and executes its plans. */
export class Workspace implements Context {
  readonly settings: Settings;
  readonly resolver: Resolver;
  /** Of the micro-batch at hand. Its time is in milliseconds, and is the same if it has to run again. */
  batch = { id: 0, timestamp: 0 };

  constructor(
    /** The stream's own copy, so that later changes to settings do not reach it. */
    readonly session: Session,
    readonly operation: OperationContext,
  ) {
    this.settings = session.config.settings;
    this.resolver = makeResolver(this.settings);
  }

  get catalog() {
    return this.session.catalog;
  }

  get tables(): TableContext {
    return this.session.tableContext(this.settings, this.operation.signal);
  }

  /** An expression from SQL of our own, in which each name stands for its operand. */
  sql(text: string, operands: Readonly<Record<string, Expression>>): Expression {
    const columns = Object.entries(operands).map(([name, { type, nullable }]) => newColumn({ name, type, nullable }));
    const environment = new SessionEnvironment(this.session, this.operation);
    const resolved = analyzeOver(parseExpression(text, this.settings), columns, this.settings, environment);
    return substitute(resolved, definitionsOf(columns, Object.values(operands)));
  }

  /** The plan with the micro-batch's clock, and with random values of its own. */
  settled(plan: Plan): Plan {
    const { id, timestamp } = this.batch;
    const inExpression = (node: Expression): Expression => {
      if (node.kind === "literal" && node.clock) {
        return literal(node.type, presentAt(BigInt(timestamp) * 1000n, node.type, node.clock));
      }
      const mapped = mapOperands(node, inExpression);
      if (mapped.kind === "subquery") return { ...mapped, plan: inPlan(mapped.plan) };
      const seed = mapped.kind === "call" && SEEDED.has(mapped.name) ? mapped.args.at(-1) : undefined;
      if (mapped.kind !== "call" || seed?.kind !== "literal") return mapped;
      const salted = BigInt.asIntN(64, (seed.value as bigint) + (BigInt(timestamp + id) << 20n));
      return { ...mapped, args: mapped.args.with(-1, literal(LONG, salted)) };
    };
    const inPlan = (node: Plan): Plan => mapExpressions(mapChildren(node, inPlan), inExpression);
    return inPlan(plan);
  }

  run(plan: Plan): AsyncIterable<Batch> {
    return this.session.execute(this.settled(plan), this.operation);
  }

  async drain(plan: Plan): Promise<void> {
    for await (const _batch of this.run(plan)) this.operation.signal.throwIfAborted();
  }

  /** Computes the rows, and holds them in memory or, beyond `--memory`, on disk. */
  async keep(plan: Plan): Promise<Rows> {
    if (isEmpty(plan)) return noRows(plan.output);
    const kept = await keepRows(this.run(plan));
    // The optimizer would compute all of a projection over plain local rows, needed or not.
    return kept.kind === "local" ? { ...kept, output: plan.output, isRdd: true } : { ...kept, output: plan.output };
  }
}
