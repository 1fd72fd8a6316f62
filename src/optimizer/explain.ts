import type { Plan } from "../plan/resolved.ts";
import { simpleString } from "../types/names.ts";
import { logicalTree, optimizedTree } from "./explain/logical.ts";
import { operatorTree } from "./explain/operators.ts";
import { drawTree, type Tree } from "./explain/tree.ts";
import { type PlanOptions, planQuery } from "./plan-query.ts";

export type ExplainMode = "simple" | "extended" | "codegen" | "cost" | "formatted";

const section = (title: string, body: string) => `== ${title} ==\n${body}`;

/** The plan that would run, in Spark's layout and with the names of Spark's nearest operators. */
export function explain(plan: Plan, mode: ExplainMode, options?: PlanOptions): string {
  const physical = planQuery(plan, options);
  const operators = operatorTree(physical);
  const last = section("Physical Plan", mode === "formatted" ? formatted(operators) : drawTree(operators));
  if (mode === "codegen") return `Found 0 WholeStageCodegen subtrees.\n${last}\n`;
  if (mode === "simple" || mode === "formatted") return `${last}\n`;
  const optimized = section("Optimized Logical Plan", drawTree(optimizedTree(physical, mode === "cost")));
  if (mode === "cost") return `${optimized}\n${last}\n`;
  const analyzed = drawTree(logicalTree(plan));
  const schema = plan.output.map(({ name, type }) => `${name}: ${simpleString(type)}`).join(", ");
  const first = [section("Parsed Logical Plan", analyzed), section("Analyzed Logical Plan", `${schema}\n${analyzed}`)];
  return [...first, optimized, last].join("\n");
}

/** An outline of numbered operators, then the details of each. */
function formatted(root: Tree): string {
  const details: string[] = [];
  const outline = ({ name, detail, output, inputs }: Tree): Tree => {
    const numbered = inputs.map(outline);
    const number = details.length + 1;
    const lines = [`(${number}) ${name}`, `Output [${output.length}]: [${output.join(", ")}]`];
    details.push(`${[...lines, ...(detail ? [`Arguments: ${detail.trim()}`] : [])].join("\n")}\n`);
    return { name, detail: ` (${number})`, output, inputs: numbered };
  };
  return `${drawTree(outline(root))}\n\n${details.join("\n")}`;
}
