import { nested } from "../../config/limits.ts";
import type { Statement } from "../../plan/commands.ts";
import type { Block, Branch, Handler, Loop, Step } from "../../plan/script.ts";
import { name, qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { query } from "../query.ts";
import { statement } from "../statements/statement.ts";
import { setVariables } from "../statements/variables.ts";
import { argumentText, checked, expressionText, textUpTo } from "./fragments.ts";
import { type Conditions, declareCondition, handler } from "./handlers.ts";

export interface ScriptOptions {
  readonly cursors: boolean;
  readonly continueHandlers: boolean;
  readonly isSparkCondition: (condition: string) => boolean;
}

/** What encloses the statement being read. */
interface Place extends ScriptOptions {
  readonly labels: readonly { readonly name: string; readonly of: "block" | "loop" | "row" }[];
  readonly conditions: readonly Conditions[];
}

export function script(parser: Parser, options: ScriptOptions): Block {
  const whole = block(parser, { ...options, labels: [], conditions: [] }, undefined);
  parser.accept(";");
  if (parser.token.kind !== "end") throw parser.unexpected();
  return whole;
}

/** In a script, SET assigns to variables. */
export function scriptStatement(parser: Parser): Statement {
  return parser.accept("SET") ? setVariables(parser) : statement(parser);
}

const ENDS = ["END", "ELSE", "ELSEIF", "WHEN", "UNTIL"];

function steps(parser: Parser, place: Place): Step[] {
  const found: Step[] = [];
  do {
    if (parser.at("DECLARE")) throw misplacedDeclaration(parser, "NOT_ALLOWED_IN_SCOPE");
    found.push(step(parser, place));
    parser.expect(";");
  } while (!parser.atAny(...ENDS));
  return found;
}

const DECLARATIONS = ["variable", "cursor", "handler"] as const;

function declarationAt(parser: Parser): (typeof DECLARATIONS)[number] | "condition" {
  if (parser.peek(2).key === "HANDLER") return "handler";
  let ahead = 2;
  while (parser.peek(ahead).key === ".") ahead += 2;
  const { key } = parser.peek(ahead);
  return key === "CONDITION" ? "condition" : /^(CURSOR|ASENSITIVE|INSENSITIVE)$/.test(key) ? "cursor" : "variable";
}

function misplacedDeclaration(parser: Parser, why: string): Error {
  const condition = {
    variable: `INVALID_VARIABLE_DECLARATION.${why}`,
    condition: "INVALID_ERROR_CONDITION_DECLARATION.NOT_AT_START_OF_COMPOUND_STATEMENT",
    cursor: "INVALID_CURSOR_DECLARATION",
    handler: "INVALID_HANDLER_DECLARATION.WRONG_PLACE_OF_DECLARATION",
  }[declarationAt(parser)];
  return parser.error(condition, "A BEGIN block starts with its variables and conditions, then cursors, then handlers");
}

function block(parser: Parser, outside: Place, label: string | undefined): Block {
  parser.expect("BEGIN");
  parser.accept("NOT", "ATOMIC");
  const conditions: Conditions = new Set();
  const place = { ...outside, conditions: [conditions, ...outside.conditions] };
  const body: Step[] = [];
  const handlers: Handler[] = [];
  let stage = 0;
  while (!parser.at("END")) {
    const declared = parser.at("DECLARE") ? declarationAt(parser) : undefined;
    const own = declared ? Math.max(0, DECLARATIONS.indexOf(declared as never)) : DECLARATIONS.length;
    if (own < stage) throw misplacedDeclaration(parser, "ONLY_AT_BEGINNING");
    stage = own;
    if (declared && declared !== "variable") parser.next();
    if (declared === "condition") declareCondition(parser, conditions);
    else if (declared === "handler") handlers.push(declareHandler(parser, place, handlers));
    else body.push(declared === "cursor" ? declareCursor(parser, place) : step(parser, place));
    parser.expect(";");
  }
  parser.expect("END");
  return { kind: "block", label, handlers, body };
}

function declareHandler(parser: Parser, place: Place, others: readonly Handler[]): Handler {
  if (parser.at("CONTINUE") && !place.continueHandlers) {
    const message = "CONTINUE handlers need spark.sql.scripting.continueHandlerEnabled=true";
    throw parser.error("UNSUPPORTED_FEATURE.CONTINUE_EXCEPTION_HANDLER", message);
  }
  const isCondition = (condition: string) =>
    place.isSparkCondition(condition) || place.conditions.some((declared) => declared.has(condition));
  return handler(parser, { isCondition, others, body: () => step(parser, place) });
}

function requireCursors(parser: Parser, { cursors }: Place): void {
  if (!cursors)
    throw parser.error("UNSUPPORTED_FEATURE.SQL_CURSOR", "Cursors need spark.sql.scripting.cursorEnabled=true");
}

function declareCursor(parser: Parser, place: Place): Step {
  requireCursors(parser, place);
  const cursor = name(parser);
  parser.acceptAny("ASENSITIVE", "INSENSITIVE");
  parser.expect("CURSOR", "FOR");
  // It may hold markers, whose values come with OPEN.
  const text = textUpTo(parser, () => parser.at("FOR", "READ", "ONLY"));
  parser.accept("FOR", "READ", "ONLY");
  return { kind: "declareCursor", name: cursor, query: text };
}

function newName(parser: Parser, place: Place, of: Place["labels"][number]["of"]): Place["labels"][number] {
  const first = parser.token;
  const label = name(parser).toLowerCase();
  if (/^(builtin|session|sys.*)$/.test(label)) {
    throw parser.error("LABEL_OR_FOR_VARIABLE_NAME_FORBIDDEN", `The name ${label} is reserved`, first);
  }
  if (place.labels.some((other) => other.name === label)) {
    throw parser.error("LABEL_OR_FOR_VARIABLE_ALREADY_EXISTS", `The name ${label} is in use around here`, first);
  }
  return { name: label, of };
}

const step = (parser: Parser, place: Place): Step => nested("maxExpressionDepth", () => anyStep(parser, place));

const LABELLED = ["BEGIN", "WHILE", "LOOP", "REPEAT", "FOR"];

function anyStep(parser: Parser, place: Place): Step {
  if (parser.atAny(...LABELLED) || (parser.peek().key === ":" && LABELLED.includes(parser.peek(2).key))) {
    return labelled(parser, place);
  }
  const word = parser.acceptAny("IF", "CASE", "LEAVE", "ITERATE", "OPEN", "FETCH", "CLOSE");
  switch (word) {
    case "IF":
    case "CASE":
      return choice(parser, place, word);
    case "LEAVE":
    case "ITERATE":
      return jump(parser, place, word === "LEAVE" ? "leave" : "iterate");
    case undefined:
      return { kind: "statement", text: checked(parser, scriptStatement, textUpTo(parser)) };
    default:
      requireCursors(parser, place);
      return cursorStep(parser, word);
  }
}

function labelled(parser: Parser, outside: Place): Step {
  const label =
    parser.peek().key === ":" ? newName(parser, outside, parser.peek(2).key === "BEGIN" ? "block" : "loop") : undefined;
  if (label) parser.expect(":");
  const place = label ? { ...outside, labels: [...outside.labels, label] } : outside;
  const result = parser.at("BEGIN") ? block(parser, place, label?.name) : loop(parser, place, label?.name);
  if (parser.atEnd) return result;
  const first = parser.token;
  const end = name(parser).toLowerCase();
  if (end === label?.name) return result;
  if (!parser.atEnd) throw parser.unexpected(";");
  throw parser.error(label ? "LABELS_MISMATCH" : "END_LABEL_WITHOUT_BEGIN_LABEL", `No label ${end} begins this`, first);
}

function loop(parser: Parser, place: Place, label: string | undefined): Loop {
  const word = parser.expectAny("WHILE", "LOOP", "REPEAT", "FOR");
  const result = loopInside(parser, place, word, label);
  parser.expect("END", word);
  return result;
}

function loopInside(parser: Parser, place: Place, word: string, label: string | undefined): Loop {
  if (word === "WHILE") {
    const condition = expressionText(parser);
    parser.expect("DO");
    return { kind: "while", label, condition, body: steps(parser, place) };
  }
  if (word === "FOR") {
    const row = parser.peek().key === "AS" ? newName(parser, place, "row") : undefined;
    if (row) parser.expect("AS");
    const text = checked(
      parser,
      query,
      textUpTo(parser, () => parser.at("DO") && parser.peek(-1).key !== "."),
    );
    parser.expect("DO");
    const inside = row ? { ...place, labels: [...place.labels, row] } : place;
    return { kind: "for", label, row: row?.name, query: text, body: steps(parser, inside) };
  }
  const body = steps(parser, place);
  if (word === "LOOP") return { kind: "loop", label, body };
  parser.expect("UNTIL");
  return { kind: "repeat", label, body, until: expressionText(parser) };
}

function choice(parser: Parser, place: Place, word: "IF" | "CASE"): Step {
  const subject = word === "CASE" && !parser.at("WHEN") ? expressionText(parser) : undefined;
  if (word === "CASE") parser.expect("WHEN");
  const branches: Branch[] = [];
  do {
    const when = expressionText(parser);
    parser.expect("THEN");
    branches.push({ when, body: steps(parser, place) });
  } while (parser.accept(word === "IF" ? "ELSEIF" : "WHEN"));
  const otherwise = parser.accept("ELSE") ? steps(parser, place) : [];
  parser.expect("END", word);
  return subject === undefined ? { kind: "if", branches, otherwise } : { kind: "case", subject, branches, otherwise };
}

function jump(parser: Parser, { labels }: Place, kind: "leave" | "iterate"): Step {
  const first = parser.token;
  const label = qualifiedName(parser).join(".").toLowerCase();
  const target = labels.find((other) => other.name === label && other.of !== "row");
  if (!target)
    throw parser.error("INVALID_LABEL_USAGE.DOES_NOT_EXIST", `Nothing around here has the label ${label}`, first);
  if (kind === "iterate" && target.of === "block") {
    throw parser.error("INVALID_LABEL_USAGE.ITERATE_IN_COMPOUND", "ITERATE needs the label of a loop", first);
  }
  return { kind, label };
}

function cursorStep(parser: Parser, word: "OPEN" | "FETCH" | "CLOSE"): Step {
  if (word === "FETCH" && !parser.accept("NEXT", "FROM")) parser.accept("FROM");
  const cursor = qualifiedName(parser);
  if (word === "CLOSE") return { kind: "close", cursor };
  if (word === "FETCH") {
    parser.expect("INTO");
    return { kind: "fetch", cursor, into: parser.list(qualifiedName) };
  }
  if (!parser.accept("USING")) return { kind: "open", cursor, args: [] };
  const isBracketed = parser.at("(") && parser.peek(parser.pastBracket()).key === ";";
  return { kind: "open", cursor, args: isBracketed ? parser.bracketedList(argumentText) : parser.list(argumentText) };
}
