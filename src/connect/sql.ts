import type { Expression, Expression_Literal } from "../../gen/spark/connect/expressions_pb.ts";
import type { SQL } from "../../gen/spark/connect/relations_pb.ts";
import type { CommonTable, Parameters, Relation } from "../plan/unresolved.ts";
import { runCommand } from "../session/commands/run.ts";
import { parseStatement } from "../sql/parse.ts";
import type { Scope } from "./client-session.ts";
import { termFrom } from "./expressions.ts";
import { invalidPlan } from "./invalid.ts";
import { literalFrom } from "./literals.ts";

/** A query as it is, or the rows of a command, which is run. `frames` are those of `spark.sql("... {df}", df=df)`. */
export async function sqlFrom(sql: SQL, scope: Scope, frames: readonly Relation[] = []): Promise<Relation> {
  const { session } = scope.client;
  const parameters = parametersFrom(sql, scope);
  const run = (): Promise<Relation> => session.sql(sql.query, parameters, scope.operation);
  if (frames.length === 0) return run();
  const tables = frames.map(commonTableOf);
  if (parseStatement(sql.query, session.config.settings, session.bindings(parameters)).kind === "query") {
    return { kind: "with", tables, recursive: false, input: await run() };
  }
  try {
    for (const { name, query } of tables) {
      await runCommand(
        session,
        { kind: "createFrameView", name: [name], global: false, replace: true, query },
        scope.operation,
      );
    }
    return await run();
  } finally {
    for (const { name: viewName } of tables) {
      await runCommand(session, { kind: "catalog", call: { kind: "dropTempView", viewName } }, scope.operation);
    }
  }
}

function commonTableOf(frame: Relation): CommonTable {
  if (frame.kind === "alias") return { name: frame.name, query: frame.input };
  throw invalidPlan("INVALID_SQL_WITH_REFERENCES", "A frame that SQL text refers to must have an alias.");
}

function parametersFrom(sql: SQL, scope: Scope): Parameters | undefined {
  const literal = (value: Expression_Literal) => literalFrom(value, scope.client.session.config.settings);
  const term = (value: Expression) => termFrom(value, scope);
  const named = new Map([
    ...Object.entries(sql.args).map(([name, value]) => [name, literal(value)] as const),
    ...Object.entries(sql.namedArguments).map(([name, value]) => [name, term(value)] as const),
  ]);
  const positional = [...sql.posArgs.map(literal), ...sql.posArguments.map(term)];
  return named.size || positional.length ? { named, positional } : undefined;
}
