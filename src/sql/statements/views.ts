import type { Command, CommandOf, SchemaMode } from "../../plan/commands.ts";
import type { Options, Relation } from "../../plan/unresolved.ts";
import { collationName, schemaField } from "../data-types.ts";
import { text } from "../literals.ts";
import { name, qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { propertyList } from "../properties.ts";
import { query } from "../query.ts";
import { ifNotExists, notAllowed, optionalComment, unorderedClauses } from "./clauses.ts";
import { formatName } from "./create-table.ts";

type Scope = CommandOf<"createView">["scope"];

/** A query together with the text that is stored for it. */
export function viewQuery(parser: Parser): { query: Relation; text: string } {
  const first = parser.token;
  return { query: query(parser), text: parser.storedTextFrom(first) };
}

export function schemaMode(parser: Parser): SchemaMode {
  if (!parser.settings.viewSchemaModes) {
    throw parser.error("FEATURE_NOT_ENABLED", "WITH SCHEMA needs spark.sql.legacy.viewSchemaBindingMode=true");
  }
  return parser.accept("TYPE", "EVOLUTION")
    ? "TYPE EVOLUTION"
    : parser.expectAny("BINDING", "COMPENSATION", "EVOLUTION");
}

export function createView(parser: Parser, scope: Scope, replace: boolean): Command {
  const first = parser.token;
  const lenient = ifNotExists(parser);
  const viewName = qualifiedName(parser);
  if (scope !== "permanent" && parser.peek(parser.at("(") ? parser.pastBracket() : 0).key === "USING") {
    return { kind: "createFrameView", name: viewName, global: scope === "global", replace, query: fileRead(parser) };
  }
  const column = () => ({ name: name(parser), comment: optionalComment(parser) });
  const columns = parser.at("(") ? parser.bracketedList(column) : undefined;
  const clauses: { comment?: string; schemaMode?: SchemaMode; collation?: string; properties: Options } = {
    properties: new Map(),
  };
  unorderedClauses(parser, {
    "DEFAULT COLLATION": () => Object.assign(clauses, { collation: collationName(parser) }),
    COMMENT: () => Object.assign(clauses, { comment: text(parser) }),
    TBLPROPERTIES: () => Object.assign(clauses, { properties: propertyList(parser) }),
    "WITH SCHEMA": () => Object.assign(clauses, { schemaMode: schemaMode(parser) }),
  });
  if (lenient && replace) {
    throw parser.error("CREATE_VIEW_WITH_IF_NOT_EXISTS_AND_REPLACE", "OR REPLACE excludes IF NOT EXISTS", first);
  }
  if (scope !== "permanent") {
    if (lenient)
      throw parser.error("_LEGACY_ERROR_TEMP_0053", "A temporary view takes OR REPLACE, not IF NOT EXISTS", first);
    if (clauses.properties.size > 0) throw notAllowed(parser, "A temporary view has no TBLPROPERTIES");
    if (clauses.schemaMode) {
      throw parser.error(
        "UNSUPPORTED_FEATURE.TEMPORARY_VIEW_WITH_SCHEMA_BINDING_MODE",
        "A temporary view has no schema mode",
      );
    }
  }
  parser.expect("AS");
  return {
    kind: "createView",
    name: viewName,
    scope,
    replace,
    ifNotExists: lenient,
    columns,
    ...clauses,
    ...viewQuery(parser),
  };
}

function fileRead(parser: Parser): Relation {
  const schema = parser.at("(") ? parser.bracketedList(schemaField) : undefined;
  parser.expect("USING");
  const format = formatName(parser);
  return {
    kind: "read",
    format,
    paths: [],
    schema,
    options: parser.accept("OPTIONS") ? propertyList(parser) : new Map(),
  };
}
