import type { Handler, Step } from "../../plan/script.ts";
import { text } from "../literals.ts";
import { qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";

/** The conditions that a block declares, in upper case. As in Spark, a handler may name one, and nothing raises it. */
export type Conditions = Set<string>;

function sqlState(parser: Parser): string {
  parser.accept("VALUE");
  const first = parser.token;
  const state = text(parser);
  if (/^(?!0[01]|XX)[A-Za-z\d]{5}$/.test(state)) return state;
  throw parser.error(
    "INVALID_SQLSTATE",
    "A SQLSTATE has five letters or digits, and starts with none of 00, 01 and XX",
    first,
  );
}

/** After DECLARE: `name CONDITION [FOR SQLSTATE '...']`. */
export function declareCondition(parser: Parser, own: Conditions): void {
  const first = parser.token;
  const [written, qualified] = qualifiedName(parser);
  const name = written.toUpperCase();
  const invalid = (why: string, problem: string) =>
    parser.error(`INVALID_ERROR_CONDITION_DECLARATION.${why}`, problem, first);
  if (qualified) throw invalid("QUALIFIED_CONDITION_NAME", "A condition's name has one part");
  if (!/^\w+$/.test(name)) throw invalid("SPECIAL_CHARACTER_FOUND", "A condition's name has letters, digits and _");
  if (own.has(name)) throw parser.error("DUPLICATE_CONDITION_IN_SCOPE", `${name} is declared twice`, first);
  parser.expect("CONDITION");
  if (parser.accept("FOR", "SQLSTATE")) sqlState(parser);
  own.add(name);
}

const GENERAL_CONDITIONS = ["SQLEXCEPTION", "NOT FOUND"];

export interface HandlerSurroundings {
  readonly isCondition: (condition: string) => boolean;
  readonly others: readonly Handler[];
  readonly body: () => Step;
}

/** After DECLARE: `EXIT HANDLER FOR conditions statement`. */
export function handler(parser: Parser, { isCondition, others, body }: HandlerSurroundings): Handler {
  const first = parser.token;
  const continues = parser.expectAny("EXIT", "CONTINUE") === "CONTINUE";
  parser.expect("HANDLER", "FOR");
  const invalid = (why: string, problem: string) => parser.error(`INVALID_HANDLER_DECLARATION.${why}`, problem, first);
  const conditions: string[] = [];
  const sqlStates: string[] = [];
  parser.list(() => {
    if (parser.accept("SQLSTATE")) return sqlStates.push(sqlState(parser));
    const name = parser.accept("NOT", "FOUND") ? "NOT FOUND" : qualifiedName(parser).join(".").toUpperCase();
    if (!GENERAL_CONDITIONS.includes(name) && !isCondition(name)) {
      throw invalid("CONDITION_NOT_FOUND", `There is no condition ${name}`);
    }
    return conditions.push(name);
  });
  for (const [kind, names] of [
    ["CONDITION", conditions],
    ["SQLSTATE", sqlStates],
  ] as const) {
    if (new Set(names).size < names.length) {
      throw invalid(`DUPLICATE_${kind}_IN_HANDLER_DECLARATION`, "A handler names something twice");
    }
    const handled = others.flatMap((other) => (kind === "CONDITION" ? other.conditions : other.sqlStates));
    const repeated = names.find((name) => handled.includes(name));
    if (repeated) throw parser.error(`DUPLICATE_EXCEPTION_HANDLER.${kind}`, `${repeated} has two handlers`, first);
  }
  const general = conditions.filter((name) => GENERAL_CONDITIONS.includes(name));
  if (general.length > 0 && general.length < conditions.length + sqlStates.length) {
    throw invalid("INVALID_CONDITION_COMBINATION", "SQLEXCEPTION and NOT FOUND cannot stand beside other conditions");
  }
  return { continues, conditions, sqlStates, body: body() };
}
