import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import type { PhysicalPlan, Scan } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";
import type { ColumnTest, Predicate, Pushdown } from "../../plan/predicate.ts";
import { hasFiles } from "../../plan/table.ts";
import { containsType, type DataType, INT, isNumeric, STRING } from "../../types/data-type.ts";
import { sameShape } from "../../types/equality.ts";
import type { Value } from "../../types/value.ts";
import { keeping } from "../build.ts";
import { call, conjunctsOf, disjunctsOf, isCall, isNegation } from "../expressions.ts";
import { isStrict } from "./predicates.ts";

type Operator = ColumnTest["operator"];
type Subject = Pick<ColumnTest, "position" | "path" | "type">;

/**
 * Hands the conditions just above a scan to a source that takes them, in the forms that Spark's optimizer leaves. As in
 * Spark they are not tested again, so a database's collation decides which strings are equal. None of them can fail.
 */
export function pushPredicates(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, pushPredicates);
  if (plan.kind !== "filter" || plan.child.kind !== "scan") return plan;
  const scan = plan.child;
  if (hasFiles(scan.source) || !scan.source.pushdown) return plan;
  const translator = new Translator(scan, scan.source.pushdown);
  const all = plan.conditions.flatMap(conjunctsOf).flatMap(withEndsApart);
  const translated = all.map((condition) => translator.conjuncts(condition));
  const implied = all.flatMap((condition) => translator.neverNull(condition)).map((each) => test(each, "isNotNull"));
  const predicates = withoutRepeatedNullTests([...implied, ...translated.flatMap((parts) => parts ?? [])]);
  const conditions = all.filter((_, i) => !translated[i]);
  const child = { ...scan, predicates };
  return conditions.length > 0 ? { ...plan, child, conditions } : keeping(child, plan.output);
}

/** `s LIKE 'a%b'` as tests of its two ends, and of a length that keeps them from overlapping. */
function withEndsApart(condition: Expression): Expression[] {
  if (!isCall(condition, "like") || condition.args.length > 2) return [condition];
  const [text, pattern] = condition.args;
  const ends =
    text.kind === "column" && pattern.kind === "literal" && /^([^%_\\]+)%([^%_\\]+)$/.exec(`${pattern.value}`);
  if (!ends) return [condition];
  return [
    call(">=", call("length", text), literal(INT, [...ends[0]].length - 1)),
    call("startswith", text, literal(STRING, ends[1])),
    call("endswith", text, literal(STRING, ends[2])),
  ];
}

const test = (subject: Subject, operator: Operator, values: readonly Value[] = []): ColumnTest => ({
  kind: "test",
  ...subject,
  operator,
  values,
});

function withoutRepeatedNullTests(predicates: readonly Predicate[]): Predicate[] {
  const keyOf = (each: Predicate) =>
    each.kind === "test" && each.operator === "isNotNull" ? `${each.position} ${each.path}` : each;
  return [...new Map(predicates.map((predicate) => [keyOf(predicate), predicate])).values()];
}

const OPPOSITES: Partial<Record<Operator, Operator>> = {
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
  isNull: "isNotNull",
  isNotNull: "isNull",
};

function negated(predicate: Predicate): Predicate {
  if (predicate.kind === "not") return predicate.operand;
  if (predicate.kind !== "test") {
    return { kind: predicate.kind === "and" ? "or" : "and", operands: predicate.operands.map(negated) };
  }
  const operator = OPPOSITES[predicate.operator];
  return operator ? { ...predicate, operator } : { kind: "not", operand: predicate };
}

const partsOf = (predicate: Predicate): Predicate[] =>
  predicate.kind === "and" ? predicate.operands.flatMap(partsOf) : [predicate];

/** By a function's name: its operator, and the one for when the constant comes first. */
const OPERATORS = new Map<string, readonly [Operator, Operator?]>([
  ["=", ["=", "="]],
  ["==", ["=", "="]],
  ["<=>", ["<=>", "<=>"]],
  ["<", ["<", ">"]],
  ["<=", ["<=", ">="]],
  [">", [">", "<"]],
  [">=", [">=", "<="]],
  ["in", ["in"]],
  ["isnull", ["isNull"]],
  ["isnotnull", ["isNotNull"]],
  ["startswith", ["startsWith"]],
  ["endswith", ["endsWith"]],
  ["contains", ["contains"]],
]);

const COMPARABLE = ["boolean", "string", "binary", "date", "timestamp", "timestampNtz", "array", "struct"];

const isComparable = (type: DataType): boolean =>
  !containsType(type, (part) => !isNumeric(part) && !COMPARABLE.includes(part.kind));

class Translator {
  constructor(
    private readonly scan: Scan,
    private readonly pushdown: Pushdown,
  ) {}

  /** Predicates that together say what the condition does, if the source takes them all. */
  conjuncts(condition: Expression): Predicate[] | undefined {
    const predicate = this.predicate(condition);
    const parts = predicate && partsOf(predicate);
    return this.pushdown.compound || parts?.every(({ kind }) => kind !== "or") ? parts : undefined;
  }

  /** The columns whose NULL makes the condition NULL. Spark looks for none in a list of values. */
  neverNull(node: Expression): Subject[] {
    const subject = this.subject(node);
    if (subject) return node.nullable ? [subject] : [];
    if (node.kind === "cast") return this.neverNull(node.child);
    if (isNegation(node) && isCall(node.args[0], "or"))
      return disjunctsOf(node.args[0]).flatMap((arg) => this.neverNull(arg));
    if (isCall(node, "between") || (isCall(node, "in") && node.args.length === 2)) return this.neverNull(node.args[0]);
    return node.kind === "call" && isStrict(node) ? node.args.flatMap((arg) => this.neverNull(arg)) : [];
  }

  private subject(node: Expression): Subject | undefined {
    if (node.kind === "column") {
      const position = this.scan.positions[this.scan.output.findIndex(({ id }) => id === node.id)];
      return this.pushdown.positions.includes(position) ? { position, path: [], type: node.type } : undefined;
    }
    if (!this.pushdown.nested || !isCall(node, "$field") || node.args[1].kind !== "literal") return undefined;
    const outer = this.subject(node.args[0]);
    return outer && { ...outer, path: [...outer.path, node.args[1].value as number], type: node.type };
  }

  private predicate(node: Expression): Predicate | undefined {
    const flag = this.subject(node);
    if (flag) return test(flag, "=", [true]);
    if (node.kind !== "call") return undefined;
    const { name, args } = node;
    switch (name) {
      case "and":
        return joined(
          "and",
          conjunctsOf(node).map((arg) => this.predicate(arg)),
        );
      case "or":
        return joined(
          "or",
          disjunctsOf(node).map((arg) => this.predicate(arg)),
        );
      case "between":
        return joined("and", [this.comparison(">=", [args[0], args[1]]), this.comparison("<=", [args[0], args[2]])]);
      case "like":
        return this.like(args);
      case "not":
      case "!":
      case "!=":
      case "<>": {
        const operand = args.length === 1 ? this.predicate(args[0]) : this.comparison("=", args);
        return operand && negated(operand);
      }
      default:
        return this.comparison(name, args);
    }
  }

  private comparison(name: string, args: readonly Expression[]): ColumnTest | undefined {
    const isSwapped = args[0]?.kind === "literal";
    const operator = OPERATORS.get(name)?.[isSwapped ? 1 : 0];
    if (!operator) return undefined;
    const [first, ...others] = isSwapped ? args.toReversed() : args;
    const subject = this.subject(first);
    if (!subject) return undefined;
    if (others.length === 0) return operator === "in" ? undefined : test(subject, operator);
    const values = others.flatMap((arg) =>
      arg.kind === "literal" && sameShape(arg.type, first.type) ? [arg.value] : [],
    );
    if (values.length < others.length || !isComparable(subject.type)) return undefined;
    if (operator === "in" && values.length > 1) return test(subject, operator, values);
    if (values[0] === null || (/With|contains/.test(operator) && subject.type.kind !== "string")) return undefined;
    return test(subject, operator === "in" ? "=" : operator, values);
  }

  /** Only the patterns that Spark turns into a simpler test. */
  private like([text, pattern, ...escaping]: readonly Expression[]): ColumnTest | undefined {
    const subject = this.subject(text);
    if (!subject || escaping.length > 0 || pattern.kind !== "literal" || typeof pattern.value !== "string")
      return undefined;
    const [, before, middle, after] = /^(%*)([^%_\\]+)(%*)$/.exec(pattern.value) ?? [];
    if (middle === undefined) return undefined;
    if (before) return test(subject, after ? "contains" : "endsWith", [middle]);
    return test(subject, after ? "startsWith" : "=", [middle]);
  }
}

const joined = (kind: "and" | "or", operands: readonly (Predicate | undefined)[]): Predicate | undefined =>
  operands.every((operand) => operand !== undefined) ? { kind, operands } : undefined;
