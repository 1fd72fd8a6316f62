import type { ColumnTest, Predicate } from "../../plan/predicate.ts";
import { type Field, STRING } from "../../types/data-type.ts";
import type { Database } from "./dialect.ts";

/** Not a backslash, which means something else in each database's strings. */
const ESCAPE = "!";

export function predicateSql(predicate: Predicate, fields: readonly Field[], database: Database): string {
  const sqlOf = (operand: Predicate): string => `(${predicateSql(operand, fields, database)})`;
  switch (predicate.kind) {
    case "not":
      return `NOT ${sqlOf(predicate.operand)}`;
    case "and":
    case "or":
      return predicate.operands.map(sqlOf).join(` ${predicate.kind.toUpperCase()} `);
    case "test":
      return testSql(predicate, database.dialect.quote(fields[predicate.position].name), database);
  }
}

function testSql({ operator, type, values }: ColumnTest, column: string, database: Database): string {
  const literals = values.map((value) => (value === null ? "NULL" : database.literal(value, type)));
  const like = (before: string, after: string): string => {
    const escaped = (values[0] as string).replace(/[%_!]/g, `${ESCAPE}$&`);
    return `${column} LIKE ${database.literal(before + escaped + after, STRING)} ESCAPE '${ESCAPE}'`;
  };
  switch (operator) {
    case "isNull":
      return `${column} IS NULL`;
    case "isNotNull":
      return `${column} IS NOT NULL`;
    case "in":
      return `${column} IN (${literals.join(", ")})`;
    case "<=>":
      return `${column} IS NOT NULL AND ${column} = ${literals[0]}`;
    case "startsWith":
      return like("", "%");
    case "endsWith":
      return like("%", "");
    case "contains":
      return like("%", "%");
    default:
      return `${column} ${operator} ${literals[0]}`;
  }
}
