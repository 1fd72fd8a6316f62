import { analysisError } from "../../errors/error.ts";
import sparkConditions from "../../errors/spark-conditions.json" with { type: "json" };
import type { Command, CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { Parser } from "../../sql/parser.ts";
import { script } from "../../sql/script/parse.ts";
import { STRING } from "../../types/data-type.ts";
import type { Context } from "../commands/context.ts";
import { Interpreter } from "./interpreter.ts";

/** Stands for whatever IDENTIFIER will be given, while only the syntax is checked. */
const ANY_NAME = { type: STRING, value: "name" };

/** Gives the rows of the last query that the script ran. */
export async function runScript(
  context: Context,
  { text, parameters }: CommandOf<"script">,
  run: (context: Context, command: Command) => Promise<Relation>,
): Promise<Relation> {
  const isOn = (key: string) => context.session.config.get(`spark.sql.scripting.${key}`)?.toLowerCase() === "true";
  if (context.nesting) throw analysisError("SQL_SCRIPT_IN_EXECUTE_IMMEDIATE", "EXECUTE IMMEDIATE cannot run a script.");
  if (!isOn("enabled")) {
    throw analysisError("UNSUPPORTED_FEATURE.SQL_SCRIPTING", "Scripts need spark.sql.scripting.enabled=true.");
  }
  if (parameters?.positional.length) {
    const message = "A script takes parameters by name only.";
    throw analysisError("UNSUPPORTED_FEATURE.SQL_SCRIPTING_WITH_POSITIONAL_PARAMETERS", message);
  }
  const whole = script(new Parser(text, context.settings, { parameters, constant: () => ANY_NAME }), {
    cursors: isOn("cursorEnabled"),
    continueHandlers: isOn("continueHandlerEnabled"),
    isSparkCondition: (condition) => Object.hasOwn(sparkConditions, condition),
  });
  const interpreter = new Interpreter(context, parameters, run);
  await interpreter.block(whole, undefined);
  return interpreter.result;
}
