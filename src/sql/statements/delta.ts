import { notSupported } from "../../errors/error.ts";
import {
  type AsOf,
  type DeltaActionOf,
  type DeltaCommand,
  deltaCommand,
  type NameOrPath,
} from "../../plan/delta-commands.ts";
import { expression } from "../expressions.ts";
import { atText, integer, text } from "../literals.ts";
import { isName } from "../lookahead.ts";
import { name, qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { tableProperties } from "../properties.ts";
import { location } from "./clauses.ts";
import { columnDefinition } from "./columns.ts";

// The statements that Delta Lake adds to Spark SQL. Each rule finds its first word already taken.

const nameOrPath = (parser: Parser): NameOrPath =>
  atText(parser) ? { path: text(parser) } : { name: qualifiedName(parser) };

/** An expression as Delta stores it, with one space between any two tokens. */
export function spacedExpression(parser: Parser): string {
  const start = parser.position;
  expression(parser);
  const count = parser.position - start;
  return Array.from({ length: count }, (_, i) => parser.peek(i - count))
    .map((token) => parser.text.slice(token.start, token.end))
    .join(" ");
}

const optionalCondition = (parser: Parser): string[] => (parser.accept("WHERE") ? [spacedExpression(parser)] : []);

/** In `DESCRIBE history` and `DESCRIBE detail.t`, the word is a name. */
export function optionalDeltaDescription(parser: Parser): DeltaCommand | undefined {
  const hasSubject = atText(parser, 1) || (isName(parser.peek()) && parser.peek().key !== "PARTITION");
  const word = hasSubject ? parser.acceptAny("HISTORY", "DETAIL") : undefined;
  if (!word) return undefined;
  const target = nameOrPath(parser);
  if (word === "DETAIL") return deltaCommand({ kind: "detail", target });
  return deltaCommand({ kind: "history", target, limit: parser.accept("LIMIT") ? integer(parser) : undefined });
}

function asOf(parser: Parser): AsOf {
  parser.accept("FOR");
  const word = parser.expectAny("VERSION", "SYSTEM_VERSION", "TIMESTAMP", "SYSTEM_TIME");
  parser.expect("AS", "OF");
  if (!word.endsWith("VERSION")) return { timestamp: text(parser) };
  if (!atText(parser)) return { version: integer(parser) };
  const first = parser.token;
  const digits = text(parser);
  if (!/^\d+$/.test(digits)) throw parser.error("PARSE_SYNTAX_ERROR", "A version is a whole number", first);
  return { version: Number(digits) };
}

export function restore(parser: Parser): DeltaCommand {
  parser.accept("TABLE");
  const target = { name: qualifiedName(parser) };
  parser.accept("TO");
  return deltaCommand({ kind: "restore", target, asOf: asOf(parser) });
}

export function optimize(parser: Parser): DeltaCommand {
  const target = nameOrPath(parser);
  const full = parser.accept("FULL");
  const conditions = optionalCondition(parser);
  const columns = (): string[][] => (parser.at("(") ? parser.bracketedList(qualifiedName) : parser.list(qualifiedName));
  return deltaCommand({
    kind: "optimize",
    target,
    full,
    conditions,
    zOrderBy: parser.accept("ZORDER", "BY") ? columns() : [],
  });
}

export function reorganize(parser: Parser): DeltaCommand {
  parser.expect("TABLE");
  const target = { name: qualifiedName(parser) };
  const conditions = optionalCondition(parser);
  parser.expect("APPLY", "(");
  if (parser.at("UPGRADE")) throw notSupported("REORG TABLE ... UPGRADE UNIFORM");
  parser.expect("PURGE", ")");
  return deltaCommand({ kind: "purge", target, conditions });
}

export function vacuum(parser: Parser): DeltaCommand {
  let action: DeltaActionOf<"vacuum"> = { kind: "vacuum", target: nameOrPath(parser), dryRun: false };
  const seen = new Set<string>();
  while (!parser.atEnd) {
    const first = parser.token;
    const word = parser.expectAny("RETAIN", "DRY", "LITE", "FULL", "USING");
    if (word === "USING") throw notSupported("VACUUM ... USING INVENTORY");
    const clause = word === "FULL" ? "LITE" : word;
    if (seen.has(clause)) throw parser.error("DUPLICATE_CLAUSES", "VACUUM has such a clause already", first);
    seen.add(clause);
    if (word === "DRY") parser.expect("RUN");
    if (word === "RETAIN") action = { ...action, hours: hours(parser) };
    else action = word === "DRY" ? { ...action, dryRun: true } : { ...action, lite: word === "LITE" };
  }
  return deltaCommand(action);
}

function hours(parser: Parser): number {
  const sign = parser.accept("-") ? -1 : 1;
  if (parser.token.kind !== "number") throw parser.unexpected("a number of hours");
  const count = Number.parseFloat(parser.next().text);
  parser.expect("HOURS");
  return sign * count;
}

export function generate(parser: Parser): DeltaCommand {
  const mode = name(parser);
  parser.expect("FOR", "TABLE");
  return deltaCommand({ kind: "generate", mode, target: { name: qualifiedName(parser) } });
}

export function convert(parser: Parser): DeltaCommand {
  parser.expect("TO", "DELTA");
  const table = qualifiedName(parser);
  const statistics = !parser.accept("NO", "STATISTICS");
  const partitionBy = parser.accept("PARTITIONED", "BY") ? parser.bracketedList(columnDefinition) : undefined;
  return deltaCommand({ kind: "convert", name: table, statistics, partitionBy });
}

type CloneHeader = Pick<DeltaActionOf<"clone">, "name" | "ifExists" | "mustExist">;

/** What follows the new table's name and SHALLOW CLONE. */
export function clone(parser: Parser, header: CloneHeader): DeltaCommand {
  return deltaCommand({
    kind: "clone",
    ...header,
    source: { name: qualifiedName(parser) },
    asOf: parser.atEnd || parser.atAny("TBLPROPERTIES", "LOCATION") ? undefined : asOf(parser),
    properties: parser.accept("TBLPROPERTIES") ? tableProperties(parser) : new Map(),
    location: parser.accept("LOCATION") ? location(parser) : undefined,
  });
}
