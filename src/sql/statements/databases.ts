import type { Command } from "../../plan/commands.ts";
import type { Options } from "../../plan/unresolved.ts";
import { defaultCollation } from "../data-types.ts";
import { text } from "../literals.ts";
import { qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { propertyList, propertyRemovals } from "../properties.ts";
import { ifExists, ifNotExists, location, unorderedClauses } from "./clauses.ts";

function databaseProperties(parser: Parser): Options {
  parser.expectAny("DBPROPERTIES", "PROPERTIES");
  const first = parser.token;
  const properties = propertyList(parser);
  const reserved = ["location", "owner"].find((key) => properties.has(key));
  if (reserved)
    throw parser.error("UNSUPPORTED_FEATURE.SET_NAMESPACE_PROPERTY", `The property ${reserved} is reserved`, first);
  return properties;
}

export function createDatabase(parser: Parser): Command {
  const head = { ifNotExists: ifNotExists(parser), name: qualifiedName(parser) };
  const clauses: { comment?: string; location?: string; properties: Options } = { properties: new Map() };
  unorderedClauses(parser, {
    COMMENT: () => Object.assign(clauses, { comment: text(parser) }),
    LOCATION: () => Object.assign(clauses, { location: location(parser) }),
    WITH: () => Object.assign(clauses, { properties: databaseProperties(parser) }),
  });
  return { kind: "createDatabase", ...head, ...clauses };
}

export function alterDatabase(parser: Parser): Command {
  const command = { kind: "alterDatabase", name: qualifiedName(parser) } as const;
  if (parser.accept("DEFAULT", "COLLATION")) {
    defaultCollation(parser);
    return command;
  }
  if (parser.expectAny("SET", "UNSET") === "UNSET") {
    parser.expectAny("DBPROPERTIES", "PROPERTIES");
    return { ...command, properties: propertyRemovals(parser) };
  }
  return parser.accept("LOCATION")
    ? { ...command, location: location(parser) }
    : { ...command, properties: databaseProperties(parser) };
}

export const dropDatabase = (parser: Parser): Command => ({
  kind: "dropDatabase",
  ifExists: ifExists(parser),
  name: qualifiedName(parser),
  cascade: parser.acceptAny("RESTRICT", "CASCADE") === "CASCADE",
});
