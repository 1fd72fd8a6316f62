import { isNullAware } from "../../executor/join/hold.ts";
import { inputOfLink } from "../../executor/threads/chain.ts";
import type { Join, PhysicalPlan, Repartition, Scan } from "../../plan/physical.ts";
import { inputsOf } from "../../plan/physical-traverse.ts";
import type { ColumnTest, Predicate } from "../../plan/predicate.ts";
import { hasFiles, type ScanFilter } from "../../plan/table.ts";
import { partitionAt } from "../../tables/files/blocks.ts";
import { literalText } from "../../types/text.ts";
import { split } from "../expressions.ts";
import { JOIN_NAMES, nodeOf } from "./logical.ts";
import { conditionText, keysText, listText, type Tree } from "./tree.ts";

/** The operators that run, each under the name of the Spark operator that works most like it. */
export function operatorTree(plan: PhysicalPlan, isInChain = false): Tree {
  if (plan.kind === "repartition" && plan.scheme === "slices") return operatorTree(plan.child);
  if ((plan.kind === "exchange" || plan.kind === "repartition") && plan.partial)
    return operatorTree(plan.child, isInChain);
  if (plan.kind === "project" && plan.child.kind === "sort" && plan.child.restoresOrder)
    return operatorTree(plan.child.child);
  const streamed = plan.inMorsels && inputOfLink(plan);
  const inputs = inputsOf(plan).map((input) => operatorTree(input, input === streamed));
  const tree = described(plan, nodeOf(plan, inputs));
  return plan.inMorsels && !isInChain ? { name: "Parallel", detail: "", output: tree.output, inputs: [tree] } : tree;
}

function described(plan: PhysicalPlan, node: Tree): Tree {
  const phase = plan.kind === "partialAggregate" || ("partial" in plan && plan.partial) ? ", partial" : "";
  switch (plan.kind) {
    case "local":
      return { ...node, name: plan.cached ? "InMemoryTableScan" : "LocalTableScan" };
    case "stored":
      return { ...node, name: "InMemoryTableScan" };
    case "cached":
      return { ...node, name: "InMemoryTableScan", inputs: [node] };
    case "scan":
      return {
        ...node,
        name: `${hasFiles(plan.source) ? "FileScan" : "Scan"} ${plan.source.format}`,
        detail: scanDetail(plan),
      };
    case "join":
      return joinTree(plan, node);
    case "window":
      if (plan.partial)
        return { ...node, name: "WindowGroupLimit", detail: `${node.detail}, ${plan.rankLimit?.most}${phase}` };
      return plan.inRanges ? { ...node, detail: `${node.detail}, by ranges if large` } : node;
    case "partialAggregate":
    case "aggregate":
      return {
        ...node,
        name: "HashAggregate",
        detail: `(keys=${listText(plan.groups)}, functions=${listText(plan.aggregates)}${phase})`,
      };
    case "distinct":
      return { ...node, name: "HashAggregate", detail: `(keys=${listText(plan.keys)}, functions=[]${phase})` };
    case "sort":
      if (plan.limit === undefined) return node;
      return {
        ...node,
        name: "TakeOrderedAndProject",
        detail: `(limit=${plan.limit}, orderBy=${keysText(plan.keys)}${phase})`,
      };
    case "exchange":
      return {
        ...node,
        name: "Exchange",
        detail: ` hashpartitioning(${listText(plan.keys).slice(1, -1)}, ${plan.count}), if large${plan.numbered ? ", keeps the order" : ""}`,
      };
    case "repartition":
      if (plan.scheme === "coalesce") return { ...node, name: "Coalesce", detail: ` ${plan.count}` };
      return { ...node, name: "Exchange", detail: ` ${partitioning(plan)}` };
    default:
      return node;
  }
}

function scanDetail({ output, filters, predicates, source }: Scan): string {
  const testText = ({ position, operator, values }: ScanFilter | ColumnTest, type = source.fields[position].type) =>
    `${source.fields[position].name} ${operator} ${values.map((value) => literalText(type, value)).join(",")}`.trimEnd();
  const textOf = (predicate: Predicate): string => {
    if (predicate.kind === "test") return testText(predicate, predicate.type);
    if (predicate.kind === "not") return `NOT ${textOf(predicate.operand)}`;
    return `(${predicate.operands.map(textOf).join(` ${predicate.kind.toUpperCase()} `)})`;
  };
  if (!hasFiles(source))
    return ` ${listText(output)} ${source.description}, PushedFilters: [${(predicates ?? []).map(textOf).join(", ")}]`;
  const [onFolders, onRows] = split(filters, ({ position }) => partitionAt(source, position) >= 0).map((some) =>
    some.map((filter) => testText(filter)).join(", "),
  );
  const folders = source.partitionFields.length > 0 ? `, PartitionFilters: [${onFolders}]` : "";
  return ` ${listText(output)} Files: ${source.files.length}${folders}, PushedFilters: [${onRows}]`;
}

function partitioning({ scheme, keys, count }: Repartition): string {
  if (scheme === "roundRobin") return `RoundRobinPartitioning(${count})`;
  const text = scheme === "range" ? keysText(keys) : listText(keys.map(({ expression }) => expression));
  return `${scheme}partitioning(${text.slice(1, -1)}, ${count})`;
}

const HINTED_NAMES = {
  merge: "SortMergeJoin",
  shuffleHash: "ShuffledHashJoin",
  shuffleReplicateNl: "CartesianProduct",
};

/** What narrows a join's candidates besides its keys. */
function indexOf(plan: Join): string[] {
  if (isNullAware(plan)) return ["null-aware"];
  if (plan.alternatives) return [`hashed on each of ${listText(plan.alternatives.map(({ build }) => build))}`];
  const bounds = [plan.band?.atMost, plan.band?.atLeast].flatMap((bound) => bound?.build ?? []);
  return bounds.length > 0 ? [`sorted by ${listText(bounds)}`] : [];
}

/** Every join holds one side whole, as a broadcast does. A hint changes only the name. */
function joinTree(plan: Join, node: Tree): Tree {
  const { keys, conditions, build, hints } = plan;
  const hint = [hints?.left, hints?.right].includes("broadcast") ? undefined : (hints?.left ?? hints?.right);
  const sides = [keys.map(({ left }) => left), keys.map(({ right }) => right)].map(listText);
  const type = JOIN_NAMES[plan.type];
  const side = build === "left" ? "BuildLeft" : "BuildRight";
  const parts = keys.length ? [...sides, type, side] : [side, type];
  const detail = ` ${[...parts, ...(conditions.length ? [conditionText(conditions)] : []), ...indexOf(plan), ...(plan.sievesScan ? ["may filter the scan"] : [])].join(", ")}`;
  if (hint && hint !== "broadcast" && keys.length) return { ...node, name: HINTED_NAMES[hint], detail };
  const position = build === "left" ? 0 : 1;
  const held = node.inputs[position];
  const mode = keys.length ? `HashedRelationBroadcastMode(${sides[position]})` : "IdentityBroadcastMode";
  const exchange = { name: "BroadcastExchange", detail: ` ${mode}`, output: held.output, inputs: [held] };
  const name = keys.length ? "BroadcastHashJoin" : "BroadcastNestedLoopJoin";
  return { ...node, name, detail, inputs: node.inputs.with(position, exchange) };
}
