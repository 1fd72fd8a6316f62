import type * as proto from "../../gen/spark/connect/base_pb.ts";
import type { Command as ProtoCommand } from "../../gen/spark/connect/commands_pb.ts";
import type { Relation } from "../../gen/spark/connect/relations_pb.ts";
import { catalogCallFrom } from "../connect/catalog.ts";
import { workOf } from "../connect/wire.ts";
import { PiezoError } from "../errors/error.ts";
import type { CatalogCall, Statement } from "../plan/commands.ts";
import type { Session } from "../session/session.ts";
import { parseIdentifier, parseStatement } from "../sql/parse.ts";
import { relationsIn } from "./relations.ts";

/** What a request would do, which is known without running it. `what` is for the user to read. */
export type Intent =
  /** Reads, and changes nothing. */
  | { readonly kind: "query" }
  /** Changes only its own session. */
  | { readonly kind: "state"; readonly what: string; readonly defines?: Definition }
  | { readonly kind: "checkpoint" }
  /** Writes files, or is something that Piezo cannot read. */
  | { readonly kind: "foreign"; readonly what: string }
  | { readonly kind: "catalog"; readonly what: string; readonly changes: boolean };

export interface Definition {
  readonly of: "view" | "function" | "setting";
  readonly name: string;
}

const QUERY: Intent = { kind: "query" };
const WRITE: Intent = { kind: "foreign", what: "it writes files" };
const DELTA: Intent = { kind: "foreign", what: "it uses Delta Lake's statements or another extension" };
const ASKS_CATALOG: Intent = { kind: "catalog", what: "it asks about the permanent catalog", changes: false };
const CHANGES_CATALOG: Intent = { kind: "catalog", what: "it changes the permanent catalog", changes: true };
const CACHING: Intent = { kind: "state", what: "a change to the cache" };

const defining = (of: Definition["of"], name: string): Intent => ({
  kind: "state",
  what: `the ${of} \`${name}\``,
  defines: { of, name },
});

const dropping = (name: string): Intent => ({ kind: "state", what: `dropping the view \`${name}\`` });

export async function intentOf(plan: proto.Plan | undefined, session: Session): Promise<Intent> {
  try {
    const work = await workOf(plan);
    return work.case === "command" ? commandIntent(work.value, session) : relationIntent(work.value, session);
  } catch (error) {
    if (!(error instanceof PiezoError)) throw error;
    // It may be an extension's syntax, and it may write.
    return { kind: "foreign", what: `Piezo cannot read it. ${error.message.trim().split("\n")[0]}` };
  }
}

function commandIntent({ commandType: { case: name, value } }: ProtoCommand, session: Session): Intent {
  switch (name) {
    case "sqlCommand":
      return value.input ? relationIntent(value.input, session) : sqlIntent(value.sql, session);
    case "createDataframeView":
      return value.isGlobal ? CHANGES_CATALOG : defining("view", value.name);
    case "registerFunction":
    case "registerTableFunction":
      return defining("function", value.functionName);
    case "registerDataSource":
      return { kind: "state", what: `the data source \`${value.name}\`` };
    case "writeOperation":
      return value.saveType.case === "table" ? CHANGES_CATALOG : WRITE;
    case "writeOperationV2":
    case "mergeIntoTableCommand":
      return CHANGES_CATALOG;
    case "checkpointCommand":
    case "removeCachedRemoteRelationCommand":
      return { kind: "checkpoint" };
    case "extension":
      return DELTA;
    case "getResourcesCommand":
      return QUERY;
    default:
      return { kind: "foreign", what: `Piezo lacks the command ${name ?? "that it holds"}` };
  }
}

/** SQL text and catalog calls are relations, and may stand anywhere in a plan. */
function relationIntent(root: Relation, session: Session): Intent {
  const intents = relationsIn(root).map(({ relType: { case: name, value } }) => {
    if (name === "extension") return DELTA;
    if (name === "sql") return sqlIntent(value.query, session);
    return name === "catalog" ? callIntent(catalogCallFrom(value, session.config.settings), session) : QUERY;
  });
  const others = intents.filter(({ kind }) => kind !== "query");
  return others.find(({ kind }) => kind !== "state") ?? others[0] ?? QUERY;
}

const sqlIntent = (text: string, session: Session): Intent =>
  statementIntent(parseStatement(text, session.config.settings, session.bindings()), session);

/** With an upstream, the only names that Piezo's own catalog has are those of temporary views. */
const isTemporary = (name: readonly string[], { catalog, config }: Session): boolean =>
  name.length === 1 && catalog.lookup(name, config.settings, undefined) !== undefined;

function statementIntent(statement: Statement, session: Session): Intent {
  switch (statement.kind) {
    case "query":
    case "describeQuery":
    case "describeFunction":
      return QUERY;
    case "delta":
      return DELTA;
    case "explain":
      return ["query", "state"].includes(statementIntent(statement.statement, session).kind) ? QUERY : ASKS_CATALOG;
    case "set":
      return statement.key && statement.value !== undefined ? defining("setting", statement.key) : QUERY;
    case "reset":
      return statement.key ? defining("setting", statement.key) : { kind: "state", what: "RESET" };
    case "createView":
      return statement.scope === "temporary" ? defining("view", statement.name.join(".")) : CHANGES_CATALOG;
    case "alterViewQuery":
      return isTemporary(statement.name, session) ? defining("view", statement.name[0]) : CHANGES_CATALOG;
    case "drop":
      return isTemporary(statement.name, session) ? dropping(statement.name[0]) : CHANGES_CATALOG;
    case "cache":
      if (statement.as) return defining("view", statement.name.join("."));
      return isTemporary(statement.name, session) ? CACHING : ASKS_CATALOG;
    case "uncache":
      return isTemporary(statement.name, session) ? CACHING : ASKS_CATALOG;
    case "clearCache":
      return CACHING;
    case "describeRelation":
    case "showColumns":
      return isTemporary(statement.name, session) ? QUERY : ASKS_CATALOG;
    default:
      return /^(show|describe|refresh)/.test(statement.kind) ? ASKS_CATALOG : CHANGES_CATALOG;
  }
}

function callIntent(call: CatalogCall, session: Session): Intent {
  const isOfView =
    "tableName" in call && !("dbName" in call && call.dbName) && isTemporary(parseIdentifier(call.tableName), session);
  switch (call.kind) {
    case "dropTempView":
      return dropping(call.viewName);
    case "clearCache":
      return CACHING;
    case "cacheTable":
    case "uncacheTable":
      return isOfView ? CACHING : ASKS_CATALOG;
    default:
      if (!/^(current|list|get|refresh|isCached)|Exists$/.test(call.kind)) return CHANGES_CATALOG;
      return isOfView ? QUERY : ASKS_CATALOG;
  }
}

/** What a request sets, or with no value unsets. */
export function settingChanges({ operation }: proto.ConfigRequest): readonly { key: string; value?: string }[] {
  const member = operation?.opType;
  if (member?.case === "set") return member.value.pairs;
  return member?.case === "unset" ? member.value.keys.map((key) => ({ key })) : [];
}
