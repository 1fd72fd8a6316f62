import { isUserError, notSupported } from "../../errors/error.ts";
import type { OperationContext } from "../../executor/operation-context.ts";
import type { Command, CommandOf, Statement } from "../../plan/commands.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { RowCommand } from "../../plan/row-commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { isAboutDelta } from "../delta/dispatch.ts";
import type { Session } from "../session.ts";
import { alter } from "./alter.ts";
import { cache, clearCache, refresh, uncache } from "./caching.ts";
import { callCatalog } from "./catalog-api.ts";
import { type Context, rows, textFields } from "./context.ts";
import { createTable, createTableLike } from "./create-table.ts";
import { alterDatabase, createDatabase, dropDatabase, setCatalog, use } from "./databases.ts";
import { describeDatabase, describeQuery, describeRelation } from "./describe.ts";
import { write, writeTo } from "./frame-writes.ts";
import { createFunction, dropFunction } from "./functions.ts";
import { insert } from "./insert.ts";
import { reset, set } from "./settings.ts";
import * as listings from "./show.ts";
import { showCreateTable } from "./show-create.ts";
import { describeFunction, showFunctions } from "./show-functions.ts";
import { analyze, drop, truncate } from "./tables.ts";
import { declare, dropVariable, executeImmediate, setVariables } from "./variables.ts";
import { alterViewQuery, alterViewSchemaMode, createFrameView, createView } from "./views.ts";

/** Gives the command's rows, or nothing if it has none. */
type Handler<Kind extends Command["kind"]> =
  | ((context: Context, command: CommandOf<Kind>) => Relation | Promise<Relation>)
  | ((context: Context, command: CommandOf<Kind>) => void | Promise<void>);

const HANDLERS: { readonly [Kind in Command["kind"]]: Handler<Kind> } = {
  ...listings,
  declare,
  setVariables,
  dropVariable,
  createFunction,
  dropFunction,
  executeImmediate: (context: Context, command: CommandOf<"executeImmediate">) =>
    executeImmediate(context, command, run),
  script: async (context: Context, command: CommandOf<"script">) =>
    (await import("../script/run.ts")).runScript(context, command, run),
  set,
  reset,
  explain,
  use,
  setCatalog,
  createDatabase,
  alterDatabase,
  dropDatabase,
  createView,
  createFrameView,
  alterViewQuery,
  alterViewSchemaMode,
  createTable,
  createTableLike,
  alter,
  drop,
  truncate,
  analyze,
  delete: changeRows,
  update: changeRows,
  merge: changeRows,
  insert,
  sequence,
  write,
  writeTo,
  showFunctions,
  showCreateTable,
  describeRelation,
  describeQuery,
  describeDatabase,
  describeFunction,
  cache,
  uncache,
  clearCache,
  refresh,
  delta: async (context: Context, { action }: CommandOf<"delta">) =>
    (await import("../delta/statements/run.ts")).runDeltaAction(context, action),
  catalog: (context: Context, { call }: CommandOf<"catalog">) =>
    callCatalog(context, call, (command) => run(context, command)),
};

/** Carries a command out, and gives its rows. */
export function runCommand(session: Session, command: Command, operation: OperationContext): Promise<Relation> {
  return run({ session, catalog: session.catalog, settings: session.config.settings, operation }, command);
}

async function run(context: Context, command: Command): Promise<Relation> {
  const handler = HANDLERS[command.kind] as (context: Context, command: Command) => Promise<Relation | undefined>;
  const result = isAboutDelta(context, command)
    ? await (await import("../delta/run.ts")).runDeltaCommand(context, command)
    : await handler(context, command);
  await context.session.application?.listings.settled();
  return result ?? rows([], []);
}

async function changeRows(context: Context, command: RowCommand): Promise<Relation> {
  return (await import("../delta/rows/run.ts")).changeRows(context, command);
}

async function sequence(context: Context, { commands }: CommandOf<"sequence">): Promise<void> {
  for (const command of commands) await run(context, command);
}

async function explain(context: Context, { statement, mode }: CommandOf<"explain">): Promise<Relation> {
  const plan = (text: string): Relation => rows(textFields("plan?"), [[text]]);
  try {
    return plan(context.session.explain(await planOf(context, statement), mode));
  } catch (error) {
    if (!isUserError(error) || error.exception !== "analysis") throw error;
    return plan(`Error occurred during query planning: \n[${error.condition}] ${error.message}`);
  }
}

async function planOf(context: Context, statement: Statement): Promise<Plan> {
  const { kind } = statement;
  if (kind === "merge" || kind === "update" || kind === "delete")
    return (await import("../delta/rows/run.ts")).planOfRowCommand(context, statement);
  if ((kind === "query" || kind === "insert" || kind === "createTable") && statement.query)
    return context.session.analyze(statement.query, context.operation);
  throw notSupported("EXPLAIN of a command that runs no query");
}
