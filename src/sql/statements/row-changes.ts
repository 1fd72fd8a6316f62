import type { Assignment, Delete, Merge, MergeClause, Update } from "../../plan/row-commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import type { Term } from "../../plan/unresolved-expression.ts";
import { expression } from "../expressions.ts";
import { aliased, optionalOptions } from "../from.ts";
import { optionalTableAlias, qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { query } from "../query.ts";

export function deleteFrom(parser: Parser): Delete {
  parser.expect("DELETE", "FROM");
  return { kind: "delete", target: withAlias(parser, table(parser), "DELETE"), condition: optionalWhere(parser) };
}

export function update(parser: Parser): Update {
  parser.expect("UPDATE");
  const named = table(parser);
  const target = parser.at("SET") && !parser.at("SET", "SET") ? named : withAlias(parser, named, "UPDATE");
  parser.expect("SET");
  return { kind: "update", target, assignments: parser.list(assignment), condition: optionalWhere(parser) };
}

export function merge(parser: Parser): Merge {
  const first = parser.next();
  const evolvesSchema = parser.accept("WITH", "SCHEMA", "EVOLUTION");
  parser.expect("INTO");
  const target = withAlias(parser, table(parser), "MERGE");
  parser.expect("USING");
  const source = withAlias(parser, parser.at("(") ? parser.bracketed(query) : table(parser), "MERGE");
  parser.expect("ON");
  const condition = expression(parser);
  const clauses: MergeClause[] = [];
  for (const when of ["matched", "notMatched", "notMatchedBySource"] as const) {
    while (clauseKind(parser) === when) clauses.push(clause(parser, when));
  }
  if (!parser.atEnd) throw parser.unexpected();
  if (clauses.length === 0) throw parser.error("MERGE_WITHOUT_WHEN", "MERGE needs at least one WHEN clause", first);
  const unreachable = clauses.find(({ when, condition }, i) => !condition && clauses[i + 1]?.when === when);
  if (unreachable) {
    const words = CLAUSE_WORDS[unreachable.when];
    const message = `Of several ${words} clauses, only the last may be without a condition`;
    throw parser.error(`NON_LAST_${words.replaceAll(" ", "_")}_CLAUSE_OMIT_CONDITION`, message, first);
  }
  return { kind: "merge", target, source, condition, clauses, evolvesSchema };
}

const CLAUSE_WORDS = {
  matched: "MATCHED",
  notMatched: "NOT MATCHED BY TARGET",
  notMatchedBySource: "NOT MATCHED BY SOURCE",
};

const table = (parser: Parser): Relation => ({
  kind: "table",
  name: qualifiedName(parser),
  options: optionalOptions(parser),
});

function withAlias(parser: Parser, input: Relation, op: string): Relation {
  const first = parser.token;
  const alias = optionalTableAlias(parser);
  if (alias?.columns) {
    throw parser.error("COLUMN_ALIASES_NOT_ALLOWED", `In ${op} an alias cannot rename columns`, first, { op });
  }
  return aliased(input, alias);
}

const optionalWhere = (parser: Parser): Term | undefined => (parser.accept("WHERE") ? expression(parser) : undefined);

function assignment(parser: Parser): Assignment {
  const column = qualifiedName(parser);
  parser.expectAny("=", "==");
  return { column, value: expression(parser) };
}

function clauseKind(parser: Parser): MergeClause["when"] | undefined {
  if (parser.at("WHEN", "MATCHED")) return "matched";
  if (parser.at("WHEN", "NOT", "MATCHED", "BY", "SOURCE")) return "notMatchedBySource";
  return parser.at("WHEN", "NOT", "MATCHED") ? "notMatched" : undefined;
}

function clause(parser: Parser, when: MergeClause["when"]): MergeClause {
  parser.expect("WHEN");
  parser.accept("NOT");
  parser.expect("MATCHED");
  if (when !== "matched" && parser.accept("BY")) parser.expectAny("SOURCE", "TARGET");
  const condition = parser.accept("AND") ? expression(parser) : undefined;
  parser.expect("THEN");
  if (when === "notMatched") return { when, condition, action: "insert", assignments: insertedValues(parser) };
  if (parser.expectAny("UPDATE", "DELETE") === "DELETE") return { when, condition, action: "delete", assignments: [] };
  parser.expect("SET");
  const assignments = when === "matched" && parser.accept("*") ? "*" : parser.list(assignment);
  return { when, condition, action: "update", assignments };
}

function insertedValues(parser: Parser): MergeClause["assignments"] {
  const first = parser.token;
  parser.expect("INSERT");
  if (parser.accept("*")) return "*";
  const columns = parser.bracketedList(qualifiedName);
  parser.expect("VALUES");
  const values = parser.bracketedList(expression);
  if (values.length !== columns.length) {
    const message = `INSERT names ${columns.length} columns, and gives ${values.length} values`;
    const counts = { expectedCount: `${columns.length}`, actualCount: `${values.length}` };
    throw parser.error("MERGE_INSERT_VALUE_COUNT_MISMATCH", message, first, counts);
  }
  return columns.map((column, i) => ({ column, value: values[i] }));
}
