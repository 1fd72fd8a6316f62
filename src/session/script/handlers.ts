import type { PiezoError } from "../../errors/error.ts";
import { factsOf } from "../../errors/report.ts";
import type { Handler } from "../../plan/script.ts";

/** Of one block's handlers, the one that names the error most closely. */
export async function handlerFor(error: PiezoError, handlers: readonly Handler[]): Promise<Handler | undefined> {
  const { condition } = error;
  const { sqlState = "" } = await factsOf(condition);
  const named = (name: string) => handlers.find(({ conditions }) => conditions.includes(name));
  const general = sqlState.startsWith("02") ? "NOT FOUND" : "SQLEXCEPTION";
  return (
    named(condition) ??
    named(condition.split(".")[0]) ??
    handlers.find(({ sqlStates }) => sqlStates.includes(sqlState)) ??
    (sqlState.startsWith("XX") ? undefined : named(general))
  );
}
