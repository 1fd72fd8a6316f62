import { isDeepStrictEqual } from "node:util";
import { create, fromBinary } from "@bufbuild/protobuf";
import * as proto from "../../../gen/spark/connect/base_pb.ts";
import { type Relation, RelationSchema } from "../../../gen/spark/connect/relations_pb.ts";
import type { Scope } from "../../connect/client-session.ts";
import { relationFrom } from "../../connect/relations.ts";
import { asPiezoError, INTERNAL_ERROR } from "../../errors/report.ts";
import type { Plan } from "../../plan/resolved.ts";
import { UNAVAILABLE, UpstreamFailure } from "../connection.ts";
import type { Link } from "../link.ts";
import { reasonToHandOver } from "../reasons.ts";
import { relationsIn } from "../relations.ts";
import { collectRows, compareRows, compareSchemas, sameSequence } from "./compare.ts";
import { isNondeterministic } from "./order.ts";
import { asSent, type Failure, type Outcome, resultOf } from "./outcome.ts";
import { differs, SAME, skipped, type Verdict } from "./report.ts";

export const TOO_LARGE = skipped("its result is too large to compare");
const NONDETERMINISTIC = skipped("it is nondeterministic");

const failureText = ({ message }: Failure): string[] => [message.trim().split("\n")[0]];

/** Piezo's go at one request that Spark has answered. */
export class Trial {
  private plan: Plan | undefined;
  private isFixed = true;

  constructor(
    private readonly scope: Scope,
    private readonly theirs: Outcome,
  ) {}

  /** The plan as far as it is known. */
  describe(relation: Relation | undefined): string {
    const members = (relation ? relationsIn(relation) : []).map(({ relType }) => relType);
    const texts = members.flatMap((member) => (member.case === "sql" ? member.value.query : []));
    const steps = members.map((member) => member.case).join(" < ") || "A command";
    return [...texts, this.plan ? this.scope.client.session.explain(this.plan, "simple") : steps].join("\n");
  }

  /** `attempt` does the work, and gives the comparison to make if neither engine has failed. */
  async judge(attempt: () => Promise<() => Promise<Verdict> | Verdict>): Promise<Verdict> {
    const expected = this.theirs.failure;
    try {
      const compare = await attempt();
      if (!expected) return await compare();
      return this.isFixed ? differs("Only Spark fails", failureText(expected), ["No error"]) : NONDETERMINISTIC;
    } catch (thrown) {
      const { condition, message } = asPiezoError(thrown);
      if (thrown instanceof UpstreamFailure || condition === UNAVAILABLE) {
        return skipped("the upstream failed when asked for the rows behind a table of text");
      }
      if (expected && condition === expected.condition) return SAME;
      const reason = reasonToHandOver(thrown);
      if (reason) return skipped(reason);
      const ours = failureText({ condition, message: `[${condition}] ${message}` });
      if (!expected) return differs("Only Piezo fails", ["No error"], ours);
      const isUnnamed = expected.condition === undefined && condition !== INTERNAL_ERROR;
      return isUnnamed ? SAME : differs("The errors differ", failureText(expected), ours);
    }
  }

  schemaOf(relation: Relation): Promise<Verdict> {
    return this.judge(async () => {
      const plan = await this.analyze(relation);
      return () => this.compareSchema(plan);
    });
  }

  rowsOf(relation: Relation, link: Link): Promise<Verdict> {
    const { session } = this.scope.client;
    const limited = underShow(relation);
    return this.judge(async () => {
      const plan = await this.analyze(relation);
      const source = limited ? await this.analyze(limited) : plan;
      this.isFixed = !isNondeterministic(source);
      const ours = await collectRows(plan, session, this.scope.operation);
      return async () => {
        const schema = this.compareSchema(plan);
        if (schema !== SAME) return schema;
        if (!this.isFixed) return NONDETERMINISTIC;
        const theirs = this.theirs.rows ?? [];
        if (!ours) return TOO_LARGE;
        if (!limited) return compareRows(plan, ours, theirs, session, this.scope.operation);
        if (sameSequence(ours, theirs, plan.output)) return SAME;
        const textDiffers = differs("The same rows are shown differently", [`${theirs[0]}`], [`${ours[0]}`]);
        return (await this.compareShownRows(limited, source, link)) ?? textDiffers;
      };
    });
  }

  /** Two tables of text can differ in ways that the query allows, so the rows behind them decide. */
  private async compareShownRows(limited: Relation, plan: Plan, link: Link): Promise<Verdict | undefined> {
    const { client, operation } = this.scope;
    const responses = await link.run(
      create(proto.PlanSchema, { opType: { case: "root", value: limited } }),
      operation.signal,
    );
    const decoded = responses.map((bytes) => fromBinary(proto.ExecutePlanResponseSchema, bytes));
    const { fields = [], rows = [] } = resultOf(decoded, client.session.config.settings);
    const schema = compareSchemas(asSent(plan.output, client.session.config.settings), fields);
    const ours = await collectRows(plan, client.session, operation);
    if (schema !== SAME || !ours) return ours ? schema : TOO_LARGE;
    // Floats within the tolerance print differently, so only identical rows put the blame on the text.
    return isDeepStrictEqual(ours, rows) ? undefined : compareRows(plan, ours, rows, client.session, operation);
  }

  private async analyze(relation: Relation): Promise<Plan> {
    const { client, operation } = this.scope;
    this.plan = await client.session.analyze(await relationFrom(relation, this.scope), operation);
    return this.plan;
  }

  private compareSchema({ output }: Plan): Verdict {
    const theirs = this.theirs.fields;
    return theirs ? compareSchemas(asSent(output, this.scope.client.session.config.settings), theirs) : SAME;
  }
}

/** For `show()` and its like, the query of the rows that it reads. */
function underShow({ relType: { case: name, value } }: Relation): Relation | undefined {
  if (name !== "showString" && name !== "htmlString") return undefined;
  const limit = Math.min(Math.max(value.numRows, 0) + 1, 2 ** 31 - 1);
  return create(RelationSchema, { relType: { case: "limit", value: { input: value.input, limit } } });
}
