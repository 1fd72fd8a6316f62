import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import { hiddenNameOf, INPUT_FILE_FUNCTIONS } from "../../plan/file-source.ts";
import type { Plan } from "../../plan/resolved.ts";
import { childrenOf } from "../../plan/traverse.ts";
import { type CallTerm, literalTerm } from "../../plan/unresolved-expression.ts";
import { INT, type StructType } from "../../types/data-type.ts";
import { isTimeWindow } from "../select/time-windows.ts";
import { surface } from "../supply.ts";
import type { Names } from "./names.ts";
import { resolveList } from "./resolve.ts";
import { rowNumber } from "./row-numbers.ts";

/** The calls whose meaning depends on the query around them, and not only on their arguments. */
export function specialCall(name: string, term: CallTerm, names: Names): Expression | undefined {
  if (isTimeWindow(term)) {
    if (names.timeWindow) return names.timeWindow;
    throw analysisError("UNSUPPORTED_EXPR_FOR_OPERATOR", `\`${name}\` can only be selected or grouped by.`);
  }
  if (name === "$row") return row(term, names);
  // Its one argument says whether to cache the rows while numbering them, which changes no answer.
  if (name === "distributed_sequence_id" && term.args.length <= 1) {
    return {
      ...names.context.resolver.call("-", rowNumber(names.context), literal(INT, 1)),
      nullable: false,
      label: `${name}(${resolveList(term.args, names).map(expressionText).join()})`,
    };
  }
  const withNoFile = INPUT_FILE_FUNCTIONS.get(name);
  if (withNoFile && !term.args.length) return { ...(fileColumn(name, names) ?? withNoFile), label: `${name}()` };
  return undefined;
}

/** `(a, b)` is a struct, which prints with its field names. */
function row(term: CallTerm, names: Names): Expression {
  const members = resolveList(term.args, names);
  const struct = names.context.resolver.call("struct", ...members);
  const { fields } = struct.type as StructType;
  return {
    ...struct,
    label: `named_struct(${members.map((member, i) => `${fields[i].name}, ${expressionText(member)}`).join(", ")})`,
  };
}

/** `count(*)` counts rows, and is `count(1)`. */
export function withoutCountStar(term: CallTerm): CallTerm {
  const [only, ...others] = term.args;
  const isPlainStar = only?.kind === "star" && !only.target.length && !only.except && only.planId === undefined;
  const countsRows = term.name.toLowerCase() === "count" && isPlainStar && !others.length && !term.distinct;
  return countsRows ? { ...term, args: [literalTerm(INT, 1)] } : term;
}

function fileColumn(functionName: string, { inputs: [input] }: Names): Column | undefined {
  const scanned = (plan: Plan): Column[] =>
    plan.kind === "scan"
      ? plan.output.filter(({ name }) => name === hiddenNameOf(functionName))
      : childrenOf(plan).flatMap(scanned);
  const columns = input ? scanned(input.plan) : [];
  if (columns.length > 1) {
    const message = `${functionName}() is unclear over several sources. Call it on each before they are combined.`;
    throw analysisError("MULTI_SOURCES_UNSUPPORTED_FOR_EXPRESSION", message);
  }
  return columns.find(({ id }) => surface(input.plan, id));
}
