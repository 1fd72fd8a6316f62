import { canFail, isDeterministic } from "../../functions/properties.ts";
import { newColumn, nextId } from "../../plan/build.ts";
import { sameExpressions } from "../../plan/equality.ts";
import type { AggregateCall, Column, Expression } from "../../plan/expression.ts";
import type { Aggregate, PhysicalPlan, Scan } from "../../plan/physical.ts";
import { mapInputs, someNode } from "../../plan/physical-traverse.ts";
import { operandsOf, someIn } from "../../plan/traverse.ts";
import { filtered, projected } from "../build.ts";
import { substitute } from "../expressions.ts";
import { isLargeColumnar } from "../large-sources.ts";

/** An aggregate with no groups over a filtered scan, in terms of its table's own columns. */
interface Member {
  readonly plan: Aggregate;
  readonly scan: Scan;
  readonly conditions: readonly Expression[];
  readonly calls: readonly AggregateCall[];
}

/** Scalar subqueries that aggregate the same rows of one large table share a single pass over them. */
export function mergeAggregates(root: PhysicalPlan): PhysicalPlan {
  const columns = new Map<Scan["source"], Column[]>();
  const families: Member[][] = [];
  someNode(root, (node) => {
    const member = memberOf(node, columns);
    const family = member && families.find(([other]) => readsSameRows(member, other));
    if (member && family) family.push(member);
    else if (member) families.push([member]);
    return false;
  });
  const replacements = new Map(
    families.flatMap((family) => (family.length > 1 ? merged(family, columns.get(family[0].scan.source) ?? []) : [])),
  );
  const replace = (node: PhysicalPlan): PhysicalPlan => replacements.get(node) ?? mapInputs(node, replace);
  return replacements.size > 0 ? replace(root) : root;
}

const readsSameRows = (a: Member, b: Member): boolean =>
  a.scan.source === b.scan.source && sameExpressions(a.conditions, b.conditions);

const isMovable = (expression: Expression): boolean =>
  isDeterministic(expression) && !canFail(expression) && !someIn(expression, ({ kind }) => kind === "outer");

/** `columns` keeps one column for each position of each table. */
function memberOf(plan: PhysicalPlan, columns: Map<Scan["source"], Column[]>): Member | undefined {
  if (plan.kind !== "aggregate" || plan.groups.length > 0) return undefined;
  const conditions = plan.child.kind === "filter" ? plan.child.conditions : [];
  const scan = plan.child.kind === "filter" ? plan.child.child : plan.child;
  if (scan.kind !== "scan" || !isLargeColumnar(scan)) return undefined;
  const isPlain = (call: AggregateCall) => !call.external && !call.distinct && operandsOf(call).every(isMovable);
  if (!plan.aggregates.every(isPlain) || !conditions.every(isMovable)) return undefined;
  const own = columns.get(scan.source) ?? [];
  columns.set(scan.source, own);
  for (const [i, position] of scan.positions.entries()) own[position] ??= newColumn(scan.output[i]);
  const definitions = new Map(scan.output.map(({ id }, i) => [id, own[scan.positions[i]]]));
  return {
    plan,
    scan,
    conditions: conditions.map((condition) => substitute(condition, definitions)),
    calls: plan.aggregates.map((call) => substitute(call, definitions) as AggregateCall),
  };
}

function merged(family: readonly Member[], columns: readonly Column[]): [PhysicalPlan, PhysicalPlan][] {
  const [{ scan, conditions }] = family;
  const positions = [...new Set(family.flatMap((member) => member.scan.positions))];
  const child = filtered({ ...scan, positions, output: positions.map((position) => columns[position]) }, conditions);
  const results = family.map(({ plan }) => plan.output.map(newColumn));
  const output = results.flat();
  const whole: Aggregate = {
    kind: "aggregate",
    child,
    groups: [],
    aggregates: family.flatMap(({ calls }) => calls),
    output,
  };
  const shared: PhysicalPlan = { kind: "shared", sharedId: nextId(), child: whole, output };
  return family.map(({ plan }, i) => [plan, projected(shared, results[i], plan.output)]);
}
