import { create } from "@bufbuild/protobuf";
import {
  type InterruptRequest,
  InterruptRequest_InterruptType,
  InterruptRequestSchema,
} from "../../gen/spark/connect/base_pb.ts";
import { withoutSecrets } from "../errors/secrets.ts";
import type { Run } from "../executor/operation-context.ts";
import { someNode } from "../plan/physical-traverse.ts";
import type { Execution } from "../server/watcher.ts";
import { type Combination, combinationsIn, MOST_COMBINATIONS } from "../session/insight/combinations.ts";
import { allowanceFor, examine } from "../session/insight/examine.ts";
import type { Insight } from "../session/insight/insight.ts";
import type { Session } from "../session/session.ts";
import { callSiteOf } from "./call-site.ts";
import { shortened, titleOf } from "./describe.ts";
import { planViewOf } from "./plan-view.ts";
import type { PlanView, QueryState, QuerySummary } from "./views.ts";

/** One operation in the history. Once it has ended it holds only text and numbers, and perhaps its joins. */
export class Query {
  revision = 0;
  state: QueryState = "running";
  readonly interruption: InterruptRequest;
  /** How many values of local data its joins keep in memory. */
  heldValues = 0;

  private readonly facts: Pick<QuerySummary, "id" | "sessionId" | "title" | "site" | "upstream" | "startedAt">;
  private readonly started = performance.now();
  private outcome: Pick<QuerySummary, "milliseconds" | "rows" | "error" | "joins"> | undefined;
  /** The last plan that it ran. Those before, such as for a pivot's values, only prepared it. */
  private run: Run | undefined;
  private view: PlanView | undefined;
  private joins: { readonly combinations: readonly Combination[]; readonly session: Session } | undefined;
  private insights: readonly Insight[] | undefined;

  constructor(
    readonly id: number,
    execution: Execution,
    upstream?: string,
  ) {
    const { request, operationId } = execution;
    const { sessionId } = request;
    this.facts = {
      id,
      sessionId,
      title: titleOf(execution),
      site: callSiteOf(execution),
      upstream,
      startedAt: Date.now(),
    };
    this.interruption = create(InterruptRequestSchema, {
      sessionId,
      userContext: { userId: request.userContext?.userId },
      interruptType: InterruptRequest_InterruptType.OPERATION_ID,
      interrupt: { case: "operationId", value: operationId },
    });
  }

  get summary(): QuerySummary {
    return { ...this.facts, state: this.state, ...(this.outcome ?? this.progress()) };
  }

  get plan(): PlanView | undefined {
    return this.run ? planViewOf(this.run) : this.view;
  }

  get holdsJoins(): boolean {
    return this.joins !== undefined;
  }

  began(run: Run): void {
    // `show` and commands end by sending what they have made as local data.
    if (!this.run || run.physical.kind !== "local") this.run = run;
  }

  end(state: QueryState, session: Session, error?: QuerySummary["error"]): void {
    const { run } = this;
    const combinations = run ? combinationsIn(run.plan) : [];
    this.state = state;
    this.outcome = {
      ...this.progress(),
      joins: combinations.length,
      error: error && { condition: error.condition, message: withoutSecrets(shortened(error.message)) },
    };
    this.view = this.plan;
    this.run = undefined;
    if (!run || combinations.length === 0) return;
    this.joins = { combinations: combinations.slice(0, MOST_COMBINATIONS), session };
    someNode(run.physical, (node) => {
      if (node.kind === "stored") this.heldValues += node.rows.length * node.output.length;
      if (node.kind === "local")
        for (const { length, columns } of node.batches) this.heldValues += length * Math.max(1, columns.length);
      return false;
    });
  }

  /** `undefined` if the joins have been forgotten without ever being examined. */
  async examine(inFull: boolean, signal: AbortSignal): Promise<readonly Insight[] | undefined> {
    if (this.joins && (inFull || !this.insights)) {
      const milliseconds = inFull ? undefined : allowanceFor(this.summary.milliseconds);
      this.insights = await examine(this.joins.combinations, this.joins.session, { signal, milliseconds });
      if (!this.insights.some(({ omission }) => omission?.avoidable)) this.forgetJoins();
    }
    return this.insights;
  }

  forgetJoins(): void {
    this.joins = undefined;
    this.heldValues = 0;
  }

  private progress(): Pick<QuerySummary, "milliseconds" | "rows" | "joins"> {
    return {
      milliseconds: performance.now() - this.started,
      rows: this.run?.profile.get(this.run.physical.kind === "write" ? this.run.physical.child : this.run.physical)
        ?.rows,
      joins: 0,
    };
  }
}
